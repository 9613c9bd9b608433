//! `listen` with arrays of microphones, polar patterns, higher orders of Ambisonics and systems of sources.

use std::f64::consts::TAU;

use echogram::results::Channels;
use echogram::{Auralisation, ListenOptions, Options};
use num_complex::Complex64;
use realfft::RealFftPlanner;

use crate::support::*;

const RATE: f64 = 16_000.0;

#[track_caller]
fn listen(room: &TestRoom, options: ListenOptions) -> Auralisation {
    let options = options.rate(RATE as u32);
    echogram::listen(&room.resolve().unwrap(), &options, Options::default()).unwrap_or_else(|error| panic!("{error}"))
}

fn free_field(source: [f64; 3], receivers: &[[f64; 3]]) -> TestRoom {
    TestRoom::new(1.0, 0.0).set("geometry.box=[10,10,10]").place(source, receivers).set("simulation.rays=100")
}

fn spectrum_at(samples: &[f32], hertz: f64) -> Complex64 {
    let term =
        |(&sample, index): (&f32, u32)| f64::from(sample) * Complex64::cis(-TAU * hertz * f64::from(index) / RATE);
    samples.iter().zip(0..).map(term).sum()
}

/// The sum of the samples, which for one flat pulse is its pressure.
fn pressure(samples: &[f32]) -> f64 {
    spectrum_at(samples, 0.0).re
}

/// The spectrum of the sound from 0.1 to 1.1 s, with a line for each hertz. Its decay is taken out first, so that all of
/// that second counts.
fn late_spectrum(samples: &[f32], decay_time: f64) -> Vec<Complex64> {
    let level = |index: usize| f64::from(samples[index]) * 1000f64.powf(index as f64 / RATE / decay_time);
    let mut signal: Vec<f32> = (1600..17_600).map(|index| level(index) as f32).collect();
    let transform = RealFftPlanner::new().plan_fft_forward(signal.len());
    let mut spectrum = transform.make_output_vec();
    transform.process(&mut signal, &mut spectrum).unwrap();
    spectrum.iter().map(|line| Complex64::new(line.re.into(), line.im.into())).collect()
}

/// Compares the coherence of the first receiver and each other with `expected`, which is given kd, in each octave.
///
/// Six seeds of a second each give the lowest octave about 1,000 independent values, so the standard error is 0.03.
fn assert_coherence(room: TestRoom, spacings: &[f64], expected: &dyn Fn(f64) -> f64) {
    let mut room = room.set("simulation.rays=8000");
    let mut spectra = vec![Vec::new(); spacings.len() + 1];
    for seed in 1..=6 {
        room = room.set(format!("simulation.seed={seed}"));
        let heard = listen(&room, ListenOptions::default());
        for (of_receiver, response) in spectra.iter_mut().zip(&heard.responses) {
            of_receiver.push(late_spectrum(&response[0], heard.results.mean.measures.t_mf.unwrap()));
        }
    }
    for (other, spacing) in spectra[1..].iter().zip(spacings) {
        for low in [88, 177, 354, 707, 1414, 2828] {
            let product = |first: &[Vec<Complex64>], second: &[Vec<Complex64>]| -> f64 {
                let of_seed =
                    |seed: usize| (low..2 * low).map(move |line| (first[seed][line] * second[seed][line].conj()).re);
                (0..first.len()).flat_map(of_seed).sum()
            };
            let found =
                product(&spectra[0], other) / (product(&spectra[0], &spectra[0]) * product(other, other)).sqrt();
            let sum: f64 = (low..2 * low).map(|hertz| expected(TAU * hertz as f64 / SOUND_SPEED * spacing)).sum();
            assert!(
                (found - sum / low as f64).abs() < 0.1,
                "{spacing} m, from {low} Hz: {found}, {}",
                sum / low as f64
            );
        }
    }
}

#[test]
fn the_late_sound_at_an_array_has_the_coherence_of_a_diffuse_field() {
    let receivers = [[3.0, 3.0, 2.5], [3.02, 3.0, 2.5], [3.0, 3.1, 2.5], [3.0, 3.0, 2.2], [2.4, 2.2, 2.5]];
    let room = TestRoom::new(0.08, 1.0).place(SOURCE, &receivers);
    assert_coherence(room, &[0.02, 0.1, 0.3, 1.0], &|kd| kd.sin() / kd);
}

/// The closed form is that for two figures of eight side by side, averaged over all directions of a plane wave.
#[test]
fn figures_of_eight_have_their_own_coherence() {
    let microphone = |y: f64| format!("{{position=[3,{y},2.5],direction=[0,0,1],pattern='figure_of_eight'}}");
    let room = TestRoom::new(0.08, 1.0).set(format!("receivers=[{},{}]", microphone(3.0), microphone(3.2)));
    assert_coherence(room, &[0.2], &|kd| 3.0 * (kd.sin() - kd * kd.cos()) / kd.powi(3));
}

/// Up to the fifth order the mirrors give only image sources, and those beyond the second have random signs.
#[test]
fn close_receivers_get_the_same_signs_from_the_image_sources() {
    let room = TestRoom::new(0.3, 0.0).place(SOURCE, &[RECEIVER, [3.4, 3.102, 2.2]]).set("simulation.rays=2000");
    let heard = listen(&room, ListenOptions::default());
    let [first, second] = [0, 1].map(|receiver| &heard.responses[receiver][0][500..1200]);
    let product = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>();
    assert!(product(first, second) > 0.97 * (product(first, first) * product(second, second)).sqrt());
}

#[test]
fn the_direct_sound_falls_between_the_samples() {
    let distances = [3.0, 3.007, 3.0113, 3.0161];
    let heard = listen(&free_field([1.0, 5.0, 5.0], &distances.map(|x| [1.0 + x, 5.0, 5.0])), ListenOptions::default());
    for (response, distance) in heard.responses.iter().zip(distances) {
        for hertz in [300.0, 2000.0, 6000.0] {
            let undelayed = spectrum_at(&response[0], hertz) * Complex64::cis(TAU * hertz * distance / SOUND_SPEED);
            assert_close(undelayed.arg() / TAU / hertz * RATE, 0.0, 0.01);
            assert_close(undelayed.norm() * distance, 1.0, 0.005);
        }
    }
}

/// The source is 3 m away, at an angle to the microphone's axis whose cosine is -2/3.
#[test]
fn a_pattern_weighs_the_sound_by_its_angle_to_the_axis() {
    let room = |pattern: &str| {
        let room = free_field([4.0, 7.0, 7.0], &[[5.0; 3]]).set("receivers.0.direction=[0,0,-1]");
        room.set(format!("receivers.0.pattern={pattern}"))
    };
    for (pattern, gain) in [("omni", 1.0), ("cardioid", 1.0 / 6.0), ("figure_of_eight", -2.0 / 3.0), ("0.4", 0.0)] {
        assert_close(3.0 * pressure(&listen(&room(pattern), ListenOptions::default()).responses[0][0]), gain, 1e-3);
    }
    let stereo = listen(&room("cardioid"), ListenOptions::default().channels(Channels::Stereo));
    assert!(warning(&stereo.results.warnings, "pattern_unused").is_some());
    assert_mentions(&room("kidney").refusal(), &["receivers.0.pattern", "cardioid"]);
}

/// In a diffuse field, a channel of order n has 1 / (2n + 1) of the energy of W.
#[test]
fn higher_orders_share_a_diffuse_field_evenly_and_leave_the_waves_out() {
    let room = TestRoom::new(0.08, 1.0).set("simulation.rays=8000").set("simulation.waves=125");
    let heard = listen(&room, ListenOptions::default().order(3));
    let energies = heard.responses[0].iter().map(|channel| channel[1600..].iter().map(|x| f64::from(x * x)).sum());
    let energies: Vec<f64> = energies.collect();
    let relative = (0..16usize).map(|channel| energies[channel] / energies[0] * (2 * channel.isqrt() + 1) as f64);
    assert_all_close(relative, &[1.0; 16], 0.2);
    assert_mentions(warning(&heard.results.warnings, "waves_left_out").unwrap(), &["125 Hz"]);
    assert_eq!(heard.results.sound.unwrap().order, Some(3));
    for flags in ["--order 8", "--order 2 --channels stereo"] {
        let output = room.command_line(&format!("listen scene.toml {flags}"));
        assert_eq!(output.status.code(), Some(2));
        assert_mentions(text(&output.stderr), &["order"]);
    }
}

/// The first source is 2 m in front. The second is 4 m to the left, 6 dB weaker and delayed by 10.03 ms.
#[test]
fn a_system_mixes_its_sources_with_their_gains_and_delays_for_a_head_that_holds_still() {
    let room = free_field([7.0, 5.0, 5.0], &[[5.0; 3]]).set("sources.1={position=[5,9,5],gain=-6,delay=0.01003}");
    let room = room.set("sources.2.position=[1,1,1]").set("systems=[{name='PA',noise=['S3']}]");
    let heard = listen(&room, ListenOptions::default().channels(Channels::Ambisonic));
    for hertz in [200.0, 1234.0, 5000.0] {
        let front = Complex64::from_polar(0.5, -TAU * hertz * 2.0 / SOUND_SPEED);
        let left = Complex64::from_polar(0.25 * 10f64.powf(-0.3), -TAU * hertz * (4.0 / SOUND_SPEED + 0.01003));
        for (channel, expected) in heard.systems[0].iter().zip([front + left, left, Complex64::ZERO, front]) {
            assert_close((spectrum_at(channel, hertz) - expected).norm(), 0.0, 0.01);
        }
    }
    heard.write(room.path("out")).unwrap();
    assert!(room.path("out/PA-R1.wav").exists());
}

#[test]
fn a_long_array_of_directional_microphones_is_split_with_a_warning() {
    let line: Vec<[f64; 3]> = (0..6).map(|step| [3.0 + 0.3 * f64::from(step), 5.0, 5.0]).collect();
    let is_split = |channels: Channels| {
        let heard = listen(&free_field([1.0; 3], &line), ListenOptions::default().channels(channels));
        warning(&heard.results.warnings, "array_split").is_some()
    };
    assert!(is_split(Channels::Binaural) && !is_split(Channels::Mono));
}
