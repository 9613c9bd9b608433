//! Echoes in the summed sound of a system. A late source makes one, and the sources may hide each other's.

use echogram_acoustics::levels;
use echogram_metrics::echo::criterion::{MUSIC, Pulse, SPEECH, share_of_limits};
use echogram_metrics::echo::{self, Peak};
use echogram_metrics::response::BIN_WIDTH;

use super::reflections::middle_octaves;
use crate::results::{Echo, Pair};
use crate::scene::{Scene, SourceSystem};

/// Delays count from the first source that is within this of the strongest, like the start of a response in ISO 3382-1, dB.
const FIRST_SOUND_LEVEL: f64 = -20.0;
/// A peak is put down to the sources whose direct sound brings at least this share of it.
const MIN_SHARE_OF_PEAK: f64 = 0.5;
/// An echo of one source has a part in a peak of the sum if it brings at least this share of it.
const MIN_OWN_SHARE: f64 = 0.1;

/// What one source brings to a listener from 500 Hz to 2 kHz, at its own power.
struct Arrival<'a> {
    pair: &'a Pair,
    /// When it starts, ms.
    time: f64,
    direct: f64,
    /// The rest of its energy, in each millisecond from then on.
    reflected: Vec<f64>,
}

/// The sum of a system's sources at one listener. Its times count from the first source that is heard.
struct Mix<'a> {
    arrivals: Vec<Arrival<'a>>,
    /// The direct sound of each arrival.
    pulses: Vec<Pulse>,
    /// The peaks that are heard as echoes, which do not say where they come from.
    echoes: Vec<(Peak, Echo)>,
}

impl<'a> Mix<'a> {
    /// Returns `None` if there is nothing to sum. `pairs` has every source at every receiver, the receivers running fastest.
    fn new(scene: &Scene, system: &SourceSystem, pairs: &'a [Pair], receiver: usize) -> Option<Self> {
        let mut arrivals = arrivals(scene, system, pairs, receiver);
        arrivals.get(1)?;
        let first_burst = |arrival: &Arrival| arrival.direct + arrival.reflected.iter().take(echo::WINDOW).sum::<f64>();
        let faintest = arrivals.iter().map(first_burst).fold(0.0, f64::max) * levels::ratio(FIRST_SOUND_LEVEL);
        let heard = arrivals.iter().filter(|arrival| first_burst(arrival) >= faintest);
        let start = heard.map(|arrival| arrival.time).reduce(f64::min)?;
        let mut last_event = 0.0f64;
        for arrival in &mut arrivals {
            arrival.time -= start;
            let last_echo = arrival.pair.echoes.last().map_or(0.0, |echo| echo.delay / BIN_WIDTH);
            last_event = last_event.max(arrival.time + last_echo);
        }

        let longest = arrivals.iter().map(|arrival| arrival.reflected.len()).max()?;
        let criterion_span = last_event as usize + 2 * MUSIC.window;
        let mut reflected = vec![0.0; criterion_span + longest];
        let mut pulses = Vec::new();
        for arrival in &arrivals {
            for (bin, energy) in arrival.reflected.iter().enumerate() {
                reflected[(arrival.time + bin as f64).max(0.0) as usize] += energy;
            }
            pulses.push(Pulse { delay: arrival.time.max(0.0), energy: arrival.direct });
        }
        let mut whole = reflected.clone();
        for pulse in &pulses {
            whole[pulse.delay as usize] += pulse.energy;
        }

        let first_direct: f64 = pulses.iter().filter(|pulse| pulse.delay < 1.0).map(|pulse| pulse.energy).sum();
        let curves = [&SPEECH, &MUSIC].map(|criterion| criterion.curve(&pulses, &reflected, criterion_span));
        let mut echoes = Vec::new();
        for peak in echo::peaks(&whole) {
            let speech = SPEECH.value_at(&curves[0], &peak);
            let music = MUSIC.value_at(&curves[1], &peak);
            let risk = peak.risk(share_of_limits(speech, music));
            let over_direct = (first_direct > 0.0).then(|| levels::decibels(peak.energy / first_direct));
            let Peak { level, prominence, .. } = peak;
            if risk >= 0.0 {
                echoes.push((peak, Echo { level, prominence, over_direct, risk, speech, music, ..Echo::default() }));
            }
        }
        Some(Self { arrivals, pulses, echoes })
    }

    /// Whether an echo of one arrival is also heard in the sum.
    fn keeps(&self, arrival: &Arrival, echo: &Echo) -> bool {
        let delay = arrival.time + echo.delay / BIN_WIDTH;
        let start = ((echo.delay / BIN_WIDTH) as usize).saturating_sub(echo::WINDOW / 2);
        let energy: f64 = arrival.reflected.iter().skip(start).take(echo::WINDOW).sum();
        let is_in =
            |peak: &Peak| (peak.delay - delay).abs() <= echo::WINDOW as f64 && energy >= MIN_OWN_SHARE * peak.energy;
        self.echoes.iter().any(|(peak, _)| is_in(peak))
    }
}

/// Returns the echoes at a receiver that are the direct sound of one of a system's sources.
pub fn of_late_sources(scene: &Scene, system: &SourceSystem, pairs: &[Pair], receiver: usize) -> Vec<Echo> {
    let Some(Mix { arrivals, pulses, echoes }) = Mix::new(scene, system, pairs, receiver) else { return Vec::new() };
    let mut found = Vec::new();
    for (peak, echo) in echoes {
        let in_peak = || pulses.iter().zip(&arrivals).filter(|(pulse, _)| peak.bins.contains(&(pulse.delay as usize)));
        let direct: f64 = in_peak().map(|(pulse, _)| pulse.energy).sum();
        let strongest = in_peak().max_by(|(a, _), (b, _)| a.energy.total_cmp(&b.energy));
        if let Some((pulse, arrival)) = strongest.filter(|_| direct >= MIN_SHARE_OF_PEAK * peak.energy) {
            found.push(Echo { delay: pulse.delay * BIN_WIDTH, late_source: Some(arrival.pair.source.clone()), ..echo });
        }
    }
    found
}

/// Marks each echo of a source that the other sources hide, in every system that it belongs to.
pub fn mark_masked(scene: &Scene, pairs: &mut [Pair]) {
    for index in 0..pairs.len() {
        if pairs[index].echoes.is_empty() {
            continue;
        }
        let source = index / scene.receivers.len();
        let systems = scene.systems.iter().filter(|system| system.sources.contains(&source));
        let mixes: Vec<Option<Mix>> =
            systems.map(|system| Mix::new(scene, system, pairs, index % scene.receivers.len())).collect();
        let hides = |mix: &Mix, echo: &Echo| {
            let own = mix.arrivals.iter().find(|arrival| arrival.pair.source == pairs[index].source);
            own.is_some_and(|arrival| !mix.keeps(arrival, echo))
        };
        let is_masked =
            |echo: &Echo| !mixes.is_empty() && mixes.iter().all(|mix| mix.as_ref().is_some_and(|mix| hides(mix, echo)));
        let marks: Vec<bool> = pairs[index].echoes.iter().map(is_masked).collect();
        for (echo, masked) in pairs[index].echoes.iter_mut().zip(marks) {
            echo.masked = masked;
        }
    }
}

fn arrivals<'a>(scene: &Scene, system: &SourceSystem, pairs: &'a [Pair], receiver: usize) -> Vec<Arrival<'a>> {
    let power = |source: usize, band: usize| scene.sources[source].power[band].map_or(0.0, levels::ratio);
    let mut arrivals = Vec::new();
    // A line or an area is a source of noise, whose points carry no common signal.
    for &source in system.sources.iter().filter(|&&source| scene.sources[source].part_of.is_none()) {
        let pair = &pairs[source * scene.receivers.len() + receiver];
        let Some(time_origin) = pair.time_origin else { continue };
        let direct_path = pair.reflections.iter().find(|reflection| reflection.order == 0);
        let mut direct = 0.0;
        let mut reflected = vec![0.0; pair.response.first().map_or(0, Vec::len)];
        for band in middle_octaves().into_iter().flat_map(|octave| scene.bands.within(octave)) {
            // The bands count alike, as they do for one source.
            let total_power: f64 = system.sources.iter().map(|&other| power(other, band)).sum();
            let share = power(source, band) / total_power.max(f64::MIN_POSITIVE);
            direct += share * direct_path.and_then(|path| path.level[band]).map_or(0.0, levels::ratio);
            for (sum, &energy) in reflected.iter_mut().zip(pair.response.get(band).into_iter().flatten()) {
                *sum += share * f64::from(energy);
            }
        }
        if let Some(first) = reflected.first_mut() {
            *first = (*first - direct).max(0.0);
        }
        let time = (time_origin + scene.sources[source].delay) / BIN_WIDTH;
        arrivals.push(Arrival { pair, time, direct, reflected });
    }
    arrivals
}
