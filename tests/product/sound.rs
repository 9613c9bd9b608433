//! `listen`: impulse responses, and recordings through them.

use std::f64::consts::TAU;
use std::path::Path;

use echogram::results::Channels;
use echogram::{Analysis, Listened, Listening, Options};

use crate::browser::Browser;
use crate::support::*;

#[track_caller]
fn listen(room: &TestRoom, listening: &Listening) -> Listened {
    echogram::listen(&room.resolve().unwrap(), listening, Options::default()).unwrap_or_else(|error| panic!("{error}"))
}

/// The listener faces along x, and the source is this far forwards, to the left and up.
fn free_field(offset: [f64; 3]) -> TestRoom {
    let room = TestRoom::new(1.0, 0.0)
        .set("geometry.box=[10,10,10]")
        .place(offset.map(|distance| 5.0 + distance), &[[5.0; 3]]);
    room.set("receivers.0.direction=[1,0,0]").set("simulation.rays=100")
}

/// Finds the index of the sample with the largest magnitude.
fn peak_index(samples: &[f32]) -> usize {
    (0..samples.len()).max_by(|&a, &b| samples[a].abs().total_cmp(&samples[b].abs())).unwrap()
}

/// Adds up the samples, which for one flat pulse gives its pressure, wherever it falls between them.
fn pressure(samples: &[f32]) -> f64 {
    samples.iter().copied().map(f64::from).sum()
}

fn energy(samples: &[f32]) -> f64 {
    samples.iter().map(|&sample| f64::from(sample).powi(2)).sum()
}

/// Reads a WAV file of floats that echogram has written.
fn samples(path: &Path) -> Vec<f32> {
    const HEADER_BYTES: usize = 58;
    let file = std::fs::read(path).unwrap();
    let (words, _) = file[HEADER_BYTES..].as_chunks();
    words.iter().map(|&word| f32::from_le_bytes(word)).collect()
}

/// At 4 m the pulse comes after 4 m / c, with a quarter of the pressure at 1 m.
#[test]
fn a_free_field_gives_one_pulse_at_its_time_and_level() {
    for rate in [16_000, 44_100, 96_000] {
        let heard = listen(&free_field([4.0, 0.0, 0.0]), &Listening::default().rate(rate));
        let response = &heard.responses[0][0];
        assert_close(peak_index(response) as f64, 4.0 / SOUND_SPEED * f64::from(rate), 0.6);
        assert_close(pressure(response), 0.25, 1e-5);
    }
}

/// The channels are W, Y, Z and X. The source is 3 m away, so they are 1/3 times 1 and the three direction cosines.
#[test]
fn ambisonics_has_the_signs_of_the_direction() {
    let heard = listen(&free_field([-1.0, 2.0, 2.0]), &Listening::default().channels(Channels::Ambisonic));
    assert_all_close(heard.responses[0].iter().map(|channel| 9.0 * pressure(channel)), &[3.0, 2.0, 2.0, -1.0], 1e-4);
}

/// The delay between the ears is where their cross-correlation peaks.
#[test]
fn a_source_on_the_left_is_earlier_and_louder_there() {
    let mut cases = vec![
        (Listening::default().channels(Channels::Stereo), 0.5),
        (Listening::default().channels(Channels::Binaural), 0.66),
    ];
    let kemar = Path::new("/usr/share/libmysofa/default.sofa");
    assert!(kemar.exists() || std::env::var_os("ECHOGRAM_NEEDS_TOOLS").is_none(), "libmysofa1 is not installed");
    if kemar.exists() {
        cases.push((Listening::default().sofa(kemar), 0.66));
    }
    for (listening, milliseconds) in cases {
        let ears = listen(&free_field([0.0, 3.0, 0.0]), &listening).responses.remove(0);
        let correlation_at = |lag: usize| ears[0].iter().zip(&ears[1][lag..]).map(|(left, right)| left * right).sum();
        // Woodworth's sphere gives 0.66 ms, and the pair's spacing 0.5.
        let correlation: Vec<f32> = (0..60).map(correlation_at).collect();
        assert_close(peak_index(&correlation) as f64 / 48.0, milliseconds, 0.1);
        assert!(energy(&ears[0]) > 4.0 * energy(&ears[1]));
    }
}

/// Analysing the synthesised responses must give back the measures of the simulation, within half a just-noticeable
/// difference.
#[test]
fn the_wav_has_the_simulated_measures_and_is_silent_before_the_direct_sound() {
    let room = TestRoom::new(0.2, 0.2)
        .set("materials.all.absorption=[0.1,0.12,0.16,0.2,0.3,0.35]")
        .set("geometry.box=[14,9,6]");
    let heard = listen(
        &room.place(SOURCE, &[RECEIVER, [11.0, 7.0, 1.2]]).set("simulation.physics=full"),
        &Listening::default(),
    );
    let out = tempfile::TempDir::new().unwrap();
    heard.write(out.path()).unwrap();
    let analysed = echogram::analyse(&[out.path()], &Analysis::default()).unwrap();
    assert_eq!(analysed.pairs.len(), heard.results.pairs.len());
    for (index, measured) in analysed.pairs.iter().enumerate() {
        let simulated = &heard.results.pairs[index];
        // The just-noticeable difference of a decay time is 5 % of it.
        for (measure, fixed_jnd) in [(T30, None), (EDT, None), (C80, Some(1.0)), (D50, Some(0.05))] {
            let from_wav = unwrap_all(measure(&measured.measures));
            let from_rays = unwrap_all(measure(&simulated.measures));
            let distances = [2, 3, 4, 5]
                .map(|band| (from_wav[band] - from_rays[band]).abs() / fixed_jnd.unwrap_or(0.05 * from_rays[band]));
            assert!(mean_of(&distances).value < 0.5);
        }
        let response = &heard.responses[index][0];
        // A pulse between two samples spreads over 16 to either side, and is within 20 dB of its peak for up to five.
        let direct = simulated.time_origin.unwrap() * 48e3;
        assert_close(measured.time_origin * 48e3, direct - 2.0, 3.0);
        assert_eq!(energy(&response[..direct as usize - 16]), 0.0);
        assert_eq!(&samples(Path::new(&measured.file)), response);
    }
}

/// In a diffuse field each of X, Y and Z has a third of the energy of W. Sound from straight ahead is the same at both
/// ears.
#[test]
fn a_diffuse_tail_comes_from_all_round_and_the_ears_share_only_its_bass() {
    let room = TestRoom::new(0.05, 1.0);
    let channels = listen(&room, &Listening::default().channels(Channels::Ambisonic)).responses.remove(0);
    assert_all_close(
        channels.iter().map(|channel| energy(&channel[4800..]) / energy(&channels[0][4800..])),
        &[1.0, 0.333, 0.333, 0.333],
        0.04,
    );
    let binaural = listen(&room, &Listening::default().channels(Channels::Binaural)).results.sound.unwrap();
    let late = unwrap_all(&binaural.responses[0].iacc_late);
    assert!(late[0] > 0.85 && late[4] < 0.2, "{late:?}");
    let ahead =
        listen(&free_field([3.0, 0.0, 0.0]), &Listening::default().channels(Channels::Binaural)).results.sound.unwrap();
    assert_all_close(unwrap_all(&ahead.responses[0].iacc_early), &[1.0; 7], 1e-3);
}

/// In a free field the result is the tone itself, delayed and divided by the distance. The nearer receiver needs 13 dB
/// less to stay within full scale.
#[test]
fn a_recording_is_resampled_and_played_with_one_gain_that_does_not_clip() {
    let room = free_field([0.25, 0.0, 0.0]).set("receivers.1.position=[3.25,5,5]");
    let tone = |time: f64| 0.9 * (TAU * 3000.0 * time).sin() * (std::f64::consts::PI * time / 2.0).sin();
    let recording: Vec<f64> = (0..88_200).map(|index| tone(f64::from(index) / 44_100.0)).collect();
    let dry = room.write("dry.wav", wav(&recording, 44_100, 1, 24));
    let heard = listen(&room, &Listening::default().dry(&dry));
    heard.write(room.folder.path()).unwrap();
    let sound = heard.results.sound.unwrap();
    assert_eq!(sound.gain, -13.0);
    for (response, distance) in sound.responses.iter().zip([0.25, 2.0]) {
        let played = samples(&room.path(response.played.as_ref().unwrap()));
        let delay = distance / SOUND_SPEED * 48e3;
        let expected: Vec<f64> = (0..96_000)
            .map(|index| tone((f64::from(index) - delay).max(0.0) / 48e3) * 10f64.powf(-0.65) / distance)
            .collect();
        // The file goes on for as long as the response lasts.
        assert_all_close(played[..expected.len()].iter().copied().map(f64::from), &expected, 3e-4);
    }
    let refusal =
        echogram::listen(&room.resolve().unwrap(), &Listening::default().gain(0.0), Options::default()).unwrap_err();
    assert_mentions(&refusal.to_string(), &["clip", "-13 dB"]);
}

/// The message must name the file and its fault.
#[test]
fn a_bad_recording_or_head_is_refused_and_nothing_is_written() {
    let room = TestRoom::new(0.2, 0.2);
    let good = wav(&[0.5; 4000], 8000, 1, 16);
    for (flag, bytes, words) in [
        ("--dry", &good[..3000], "cut short"),
        ("--dry", b"ID3 song", "not a WAV"),
        ("--dry", &wav(&[0.0; 4000], 8000, 2, 16), "silent"),
        ("--sofa", &good, "SOFA"),
    ] {
        room.write("given", bytes);
        let output = room.command(&["listen", "scene.toml", flag, "given", "--out", "out"]);
        assert!(output.status.code() == Some(2) && !room.path("out").exists());
        assert_mentions(text(&output.stderr), &["given", words]);
    }
}

/// The baseline and two variants absorb more and more, so no player may last longer than the one before it.
#[test]
fn the_players_of_a_study_load_in_a_browser() {
    let room = TestRoom::new(0.2, 0.2);
    room.write("study.toml", "scene = 'scene.toml'\n[vary]\nmaterials.all.absorption = [0.3, 0.5]");
    assert!(room.command(&["study", "study.toml", "--players", "--out", "out"]).status.success());
    let Some(mut browser) = Browser::open(&room.path("out/study.html"), &room.path("profile")) else {
        return;
    };
    browser.value("players = [...document.querySelectorAll('audio')], null");
    while browser.value("players.every(player => player.readyState > 0 || player.error)") == false {}
    assert_eq!(browser.value("players.length"), 3);
    assert_eq!(browser.value("players.every(player => player.duration > 0.1)"), true);
    assert_eq!(browser.value("players.some((player, index) => player.duration > players[index - 1]?.duration)"), false);
}
