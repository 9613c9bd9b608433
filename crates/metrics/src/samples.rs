//! Loops over every sample of a sound, which are here so that they are compiled with vector instructions.

/// Returns the largest magnitude among some samples.
#[inline(never)]
pub fn peak(samples: &[f32]) -> f32 {
    samples.iter().fold(0.0, |peak, sample| peak.max(sample.abs()))
}

/// Multiplies some samples by a gain.
#[inline(never)]
pub fn scale(samples: &mut [f32], gain: f32) {
    for sample in samples {
        *sample *= gain;
    }
}

/// Lists the samples of equally long channels, frame by frame.
#[inline(never)]
pub fn interleave(channels: &[&[f32]]) -> Vec<f32> {
    let mut samples = vec![0.0; channels[0].len() * channels.len()];
    for (index, channel) in channels.iter().enumerate() {
        for (frame, &sample) in samples.chunks_exact_mut(channels.len()).zip(*channel) {
            frame[index] = sample;
        }
    }
    samples
}

/// Returns the bytes of equally long channels as a WAV file of floats holds them: interleaved and little-endian.
#[inline(never)]
pub fn interleaved_bytes(channels: &[&[f32]]) -> Vec<u8> {
    let words: Vec<[u8; 4]> = interleave(channels).into_iter().map(f32::to_le_bytes).collect();
    words.into_flattened()
}
