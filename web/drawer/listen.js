// Plays a sound through the room, and switches between two designs while it plays.

import { h } from "../dom.js";
import { ask, complain, startTask } from "../server.js";
import { isCurrent, state, update } from "../store.js";
import { button, callout, fileButton, segments, taskStatus } from "../widgets.js";
import { comparedDesign, designChoice } from "./compare.js";
import { chosenPair, pairChoice } from "./seats.js";
import { claps, melody } from "./sounds.js";

/** A switch between the designs fades with this time constant, s. */
const FADE = 0.015;
/** The louder design is played with this gain in energy, which leaves room for its peaks. */
const LOUDNESS = 0.1;

/** @type {AudioContext | null} */
let context = null;
/** @type {{player: AudioBufferSourceNode, gains: GainNode[], level: number} | null} */
let playing = null;
/** The pair and the design that the responses were made for. */
let madeFor = "";
/** Whether the responses are to be played as soon as they come. */
let isWaiting = false;
let heard = "now";
let sound = "claps";
/** The user's own recording, which never leaves the browser. @type {File | null} */
let recording = null;

export function stopPlaying() {
  playing?.player.stop();
  playing = null;
  isWaiting = false;
}

function wantedKey() {
  return `${chosenPair().index} ${comparedDesign()}`;
}

function isReady() {
  return Boolean(state.sound?.outcome) && isCurrent(state.sound) && madeFor === wantedKey();
}

async function start() {
  stopPlaying();
  if (!isReady()) {
    const { source, receiver } = chosenPair();
    madeFor = wantedKey();
    if (!(await startTask("sound", { source: source.name, receiver: receiver.name, design: comparedDesign() || null })))
      return;
  }
  isWaiting = true;
  update();
}

/** Fetches the response of one design. @param {AudioContext} context @param {number} index */
async function responseOf(context, index) {
  const samples = new Float32Array(await (await ask(`sound/${index}`)).arrayBuffer());
  const length = samples.length / 2;
  const buffer = context.createBuffer(2, length, context.sampleRate);
  for (const ear of [0, 1]) buffer.copyToChannel(samples.subarray(ear * length, (ear + 1) * length), ear);
  return { buffer, energy: samples.reduce((sum, sample) => sum + sample * sample, 0) / 2 };
}

/** Both designs play all the time, with one gain for both, so a switch changes nothing but the room.
 * @param {{rate: number, design: string | null}} outcome */
async function play({ rate, design }) {
  const audio = (context ??= new AudioContext({ sampleRate: rate }));
  audio.resume();
  const responses = await Promise.all((design ? [0, 1] : [0]).map((index) => responseOf(audio, index)));
  const own = sound === "own" && recording ? await audio.decodeAudioData(await recording.arrayBuffer()) : null;
  const player = new AudioBufferSourceNode(audio, {
    buffer: own ?? (sound === "melody" ? melody(audio) : claps(audio)),
    loop: true,
  });
  // A source in the room is one point, so a stereo recording is mixed down.
  const mono = player.connect(new GainNode(audio, { channelCount: 1, channelCountMode: "explicit" }));
  const gains = responses.map(({ buffer }) => {
    const gain = new GainNode(audio, { gain: 0 });
    mono
      .connect(new ConvolverNode(audio, { buffer, disableNormalization: true }))
      .connect(gain)
      .connect(audio.destination);
    return gain;
  });
  stopPlaying();
  playing = { player, gains, level: Math.sqrt(LOUDNESS / Math.max(1e-12, ...responses.map(({ energy }) => energy))) };
  player.start();
  hear(design ? heard : "now");
}

/** @param {string} design */
function hear(design) {
  heard = design;
  const { gains = [], level = 0 } = playing ?? {};
  gains.forEach((node, index) =>
    node.gain.setTargetAtTime(index === (heard === "now" ? 0 : 1) ? level : 0, node.context.currentTime, FADE),
  );
  update();
}

/** @param {string} name */
function chooseSound(name) {
  sound = name;
  if (playing) start();
  update();
}

export function listenView() {
  const task = state.sound;
  if (isWaiting && task?.outcome) {
    isWaiting = false;
    play(task.outcome).catch(complain);
  }
  const design = comparedDesign();
  const stop = () => {
    stopPlaying();
    update();
  };
  const takeRecording = (/** @type {File[]} */ [file]) => {
    recording = file ?? recording;
    if (file) chooseSound("own");
  };
  /** @type {[string, string][]} */
  const sounds = [
    ["claps", "Claps"],
    ["melody", "Melody"],
  ];
  if (recording) sounds.push(["own", "Mine"]);
  const transport = h(
    "div.line",
    null,
    playing
      ? button("Stop", stop, { icon: "stop", class: "primary" })
      : button("Play", start, { icon: "play", class: "primary" }),
    design &&
      h(
        "div.grow",
        null,
        segments(
          [
            ["kept", design],
            ["now", "Now"],
          ],
          heard,
          hear,
        ),
      ),
  );
  const isOutdated =
    playing &&
    !isReady() &&
    callout("warning", "You are hearing the room as it was. ", button("Update", start, { class: "quiet" }));
  return [
    h("div.options", null, pairChoice(), designChoice()),
    h(
      "div.scale",
      null,
      taskStatus(task, "sound", "Making the sound at both ears"),
      typeof task?.progress !== "number" && transport,
      h(
        "div.line",
        null,
        segments(sounds, sound, chooseSound),
        fileButton("A recording of mine", takeRecording, { accept: "audio/*" }),
      ),
      isOutdated ||
        h(
          "p.soft",
          null,
          design
            ? "Use headphones. Switch designs while it plays."
            : "Use headphones. Keep a design to switch between two.",
        ),
    ),
  ];
}
