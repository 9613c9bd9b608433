//! Chooses and words what every kind of report says about the wave bands.

use echogram_geometry::sorting::sort_ascending;

use super::numbers::largest_first;
use crate::results::{Results, RoomMode, Waves};

/// This follows the heading of a band that waves solved.
pub const WAVE_MARK: &str = "†";
pub const WAVE_FOOTNOTE: &str = "Solved with waves. The error there is that of the grid, and not of sampling.";
pub const MODES_CAVEAT: &str = "Where modes overlap, only some are found, and those are mostly the slow ones. So do not \
                                average these times. Modes that share both frequency and time are listed once.";

/// A mode is strong if its highest peak is within this of the highest of all, dB.
const STRONG_RANGE: f64 = 10.0;

/// Returns what to call the simulation beside the formulas, after "the".
pub fn solver_name(results: &Results) -> &'static str {
    if results.has_wave_bands() { "simulation" } else { "rays" }
}

/// Returns the same, to stand first in a label.
pub fn solver_label(results: &Results) -> &'static str {
    if results.has_wave_bands() { "Simulation" } else { "Rays" }
}

/// Says which bands waves solved, without the sentence on what more of them would cost.
pub fn method(waves: &Waves) -> &str {
    waves.note.split(" Waves at ").next().unwrap_or_default()
}

pub fn modes(results: &Results) -> &[RoomMode] {
    results.waves.as_ref().map_or(&[], |waves| &waves.modes)
}

/// Returns the index of the pair at which a mode has its highest peak, and the level of that.
pub fn highest_peak(mode: &RoomMode) -> Option<(usize, f64)> {
    let known = mode.level.iter().enumerate().filter_map(|(pair, &level)| Some((pair, level?)));
    known.max_by(|(_, a), (_, b)| a.total_cmp(b))
}

/// Returns, in order of frequency, at most `count` modes with the highest peaks.
pub fn strongest(modes: &[RoomMode], count: usize) -> Vec<&RoomMode> {
    let peaks: Vec<f64> = modes.iter().map(peak_level).collect();
    let mut chosen: Vec<&RoomMode> = largest_first(&peaks).into_iter().take(count).map(|index| &modes[index]).collect();
    sort_ascending(&mut chosen, &|mode| mode.frequency);
    chosen
}

/// Returns the strong modes, the slowest first.
pub fn slowest_strong(modes: &[RoomMode]) -> Vec<&RoomMode> {
    let highest = modes.iter().map(peak_level).fold(f64::MIN, f64::max);
    let times: Vec<f64> = modes.iter().map(|mode| mode.t60).collect();
    let by_time = largest_first(&times).into_iter().map(|index| &modes[index]);
    by_time.filter(|mode| peak_level(mode) >= highest - STRONG_RANGE).collect()
}

fn peak_level(mode: &RoomMode) -> f64 {
    highest_peak(mode).map_or(f64::MIN, |(_, level)| level)
}

/// Gives a mode's orders like "(1,0,0)", or nothing if it has none.
pub fn order_in_words(mode: &RoomMode) -> String {
    mode.order.map_or(String::new(), |[x, y, z]| format!("({x},{y},{z})"))
}

/// Names a mode like "55.4 Hz (0,1,0)".
pub fn mode_name(mode: &RoomMode) -> String {
    format!("{:.1} Hz {}", mode.frequency, order_in_words(mode)).trim_end().to_owned()
}
