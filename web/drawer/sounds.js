// Dry sounds to play through a room. Each ends in a pause, in which the room is heard alone.

/** @param {AudioContext} context @param {number} seconds @param {(time: number) => number} wave */
function synthesise(context, seconds, wave) {
  const buffer = context.createBuffer(1, Math.round(seconds * context.sampleRate), context.sampleRate);
  const samples = buffer.getChannelData(0);
  for (let index = 0; index < samples.length; index++) samples[index] = wave(index / context.sampleRate);
  return buffer;
}

/** Three bursts of dull noise. @param {AudioContext} context */
export function claps(context) {
  const INTERVAL = 0.45;
  let smoothed = 0;
  return synthesise(context, 3.6, (time) => {
    smoothed += 0.35 * (2 * Math.random() - 1 - smoothed);
    return time < 3 * INTERVAL ? 5 * smoothed * Math.exp(-(time % INTERVAL) / 0.008) : 0;
  });
}

/** A quick run of short, plucked notes, which reverberation blurs. @param {AudioContext} context */
export function melody(context) {
  const SEMITONES = [0, 4, 7, 12, 16, 12, 7, 4, -3, 0, 5, 9, 14, 11, 7, 12];
  const NOTE_SECONDS = 0.17;
  return synthesise(context, 4.8, (time) => {
    const note = Math.floor(time / NOTE_SECONDS);
    if (note >= SEMITONES.length) return 0;
    const age = time - note * NOTE_SECONDS;
    const frequency = 196 * 2 ** (SEMITONES[note] / 12);
    let sum = 0;
    for (let harmonic = 1; harmonic <= 10; harmonic++) {
      sum += (Math.sin(2 * Math.PI * harmonic * frequency * age) * Math.exp(-age * (18 + 3 * harmonic))) / harmonic;
    }
    return 0.5 * sum * Math.min(1, age / 0.002, (NOTE_SECONDS - age) / 0.01);
  });
}
