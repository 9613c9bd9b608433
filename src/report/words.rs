//! Measures and verdicts as people read them.

use echogram_acoustics::measure::Measure;

use super::numbers::{fixed, signed, with_error};
use crate::results::{Noise, Outcome, Verdict};

pub const PROVISIONAL_NOTE: &str = "A provisional limit has not been checked against its standard; confirm it in the scene or in a file of checked limits.";

pub const OPEN_PLAN_NOTE: &str = "rD is where a straight line through the STI of normal speech falls to 0.5. ISO 3382-3 \
    fixes that speech at 57.4 dB(A) at 1 m, and leaves out the masking between bands. Every other STI in these results is \
    for the source's own level, so it falls to 0.5 at another distance.";

/// The name, unit and precision with which a measure is shown.
#[derive(Clone, Copy)]
pub struct MeasureStyle {
    pub name: &'static str,
    pub unit: &'static str,
    pub decimals: usize,
    /// The factor from the measure's SI value to `unit`.
    pub scale: f64,
}

/// The style of a share of a map's area.
const SHARE_STYLE: MeasureStyle = MeasureStyle { name: "Share", unit: "%", decimals: 0, scale: 100.0 };
const UNKNOWN_STYLE: MeasureStyle = MeasureStyle { name: "Unknown measure", unit: "", decimals: 2, scale: 1.0 };

/// Returns the style of the measure that results name by this key. Stored results may name one that is not known.
pub fn style_of_key(key: &str) -> MeasureStyle {
    Measure::from_key(key).map_or(UNKNOWN_STYLE, style_of)
}

pub fn style_of(measure: Measure) -> MeasureStyle {
    let (name, unit, decimals) = match measure {
        Measure::TMf => ("T_mf", "s", 2),
        Measure::T30 => ("T30", "s", 2),
        Measure::T20 => ("T20", "s", 2),
        Measure::Edt => ("EDT", "s", 2),
        Measure::C50 => ("C50", "dB", 1),
        Measure::C80 => ("C80", "dB", 1),
        Measure::D50 => ("D50", "", 2),
        Measure::Ts => ("Ts", "ms", 0),
        Measure::G => ("G", "dB", 1),
        Measure::Lf => ("LF", "", 2),
        Measure::Lfc => ("LFC", "", 2),
        Measure::Lj => ("L_J", "dB", 1),
        Measure::Spl => ("Level", "dB", 1),
        Measure::SplA => ("Level", "dB(A)", 1),
        Measure::Sti => ("STI", "", 2),
        Measure::BassRatio => ("Bass ratio", "", 2),
        Measure::Curvature => ("Curvature", "%", 1),
        Measure::NonLinearity => ("Non-linearity", "‰", 1),
        Measure::Noise => ("Ambient noise", "dB(A)", 1),
        Measure::Nr => ("Noise rating", "", 0),
        Measure::Exposure => ("Daily exposure", "dB(A)", 1),
        Measure::MethodA => ("Method A", "m²", 1),
        Measure::MethodB => ("Method B", "m²", 1),
        Measure::Rw => ("Rw", "dB", 1),
        Measure::LnW => ("Ln,w", "dB", 1),
        Measure::AOverV => ("A/V", "m²/m³", 3),
        Measure::ClassCShare => ("Class C absorber", "% of the floor", 1),
        Measure::D2s => ("D2,S", "dB", 1),
        Measure::LpAS4m => ("Lp,A,S,4m", "dB", 1),
        Measure::Rc => ("rC", "m", 1),
        Measure::Rd => ("rD", "m", 1),
        Measure::Dl2 => ("DL2", "dB", 1),
        Measure::Dlf => ("DLf", "dB", 1),
        Measure::StEarly => ("ST_early", "dB", 1),
        Measure::StLate => ("ST_late", "dB", 1),
        Measure::Babble => ("Babble", "dB(A)", 1),
        Measure::TableSti => ("STI across a table", "", 2),
        Measure::Capacity => ("Acoustic capacity", "people", 0),
    };
    let scale = match measure {
        Measure::Ts => 1000.0,
        Measure::ClassCShare => 100.0,
        _ => 1.0,
    };
    MeasureStyle { name, unit, decimals, scale }
}

impl MeasureStyle {
    /// Returns the measure's name with its unit, like "C80, dB".
    pub fn heading(&self) -> String {
        if self.unit.is_empty() { self.name.to_owned() } else { format!("{}, {}", self.name, self.unit) }
    }

    /// Converts an SI value to the unit in which it is shown.
    pub fn scaled(&self, value: Option<f64>) -> Option<f64> {
        value.map(|value| value * self.scale)
    }

    /// Formats an SI value, without its unit.
    pub fn format(&self, value: Option<f64>) -> String {
        fixed(self.scaled(value), self.decimals)
    }

    pub fn with_unit(&self, number: &str) -> String {
        if self.unit.is_empty() { number.to_owned() } else { format!("{number} {}", self.unit) }
    }

    /// Formats a range of SI values that may be open at either end.
    pub fn range(&self, min: Option<f64>, max: Option<f64>) -> String {
        let range = match (min, max) {
            (Some(_), Some(_)) => format!("{} to {}", self.format(min), self.format(max)),
            (Some(_), None) => format!("≥ {}", self.format(min)),
            (None, Some(_)) => format!("≤ {}", self.format(max)),
            (None, None) => return "-".to_owned(),
        };
        self.with_unit(&range)
    }
}

/// Formats a frequency with its unit, like "500 Hz" or "1 kHz".
pub fn frequency(hertz: u32) -> String {
    if hertz < 1000 { format!("{hertz} Hz") } else { format!("{} kHz", f64::from(hertz) / 1000.0) }
}

/// Names one band, or the first and last of several. No bands stand for a single number, and give no text.
pub fn band_range(bands: &[u32]) -> String {
    match *bands {
        [] => String::new(),
        [only] => frequency(only),
        [first, .., last] => format!("{} to {}", frequency(first), frequency(last)),
    }
}

pub fn pair_name(source: &str, receiver: &str) -> String {
    format!("{source}-{receiver}")
}

/// Gives the level of the background noise, and its rating if it has one.
pub fn noise_level(noise: &Noise) -> String {
    match noise.nr {
        Some(rating) => format!("{:.1} dB(A), NR {rating}", noise.level_a),
        None => format!("{:.1} dB(A)", noise.level_a),
    }
}

/// Returns the words that follow anything which rests on a provisional limit.
pub fn provisional_mark(is_provisional: bool) -> &'static str {
    if is_provisional { " (provisional)" } else { "" }
}

pub fn outcome(verdict: &Verdict) -> String {
    let word = match verdict.outcome {
        Outcome::Pass => "Pass",
        Outcome::Fail => "Fail",
        Outcome::TooClose => "Too close to call",
        Outcome::Unknown => "Cannot be judged",
    };
    format!("{word}{}", provisional_mark(verdict.provisional))
}

/// The parts of a verdict in words.
pub struct VerdictWords {
    /// The measure, with its bands and its place.
    pub subject: String,
    pub value: String,
    pub limit: String,
    pub margin: String,
    /// How much absorption is missing, followed by the verdict's note. It may be empty.
    pub remark: String,
    /// The style of the value and its limits.
    pub style: MeasureStyle,
}

impl VerdictWords {
    pub fn new(verdict: &Verdict) -> Self {
        let mut style = style_of_key(&verdict.measure);
        let mut subject = style.name.to_owned();
        // On a map the value is a share of the area, and the limits on the measure itself are in the verdict's range.
        if verdict.scope == "map"
            && let Some(range) = verdict.ranges.first()
        {
            subject += &format!(" {}", style.range(range.min, range.max));
            style = SHARE_STYLE;
        }
        for part in [&band_range(&verdict.bands), verdict.place.as_deref().unwrap_or_default()] {
            if !part.is_empty() {
                subject += &format!(", {part}");
            }
        }

        let mut remarks = Vec::new();
        if verdict.design_margin.is_some() && verdict.outcome != Outcome::Pass {
            let needed = style.with_unit(&signed(style.scaled(verdict.design_margin), style.decimals));
            remarks.push(format!("A pass needs a margin of {needed}."));
        }
        match verdict.missing_absorption {
            Some(area) if area > 0.0 => remarks.push(format!("About {area:.1} m² of absorption is missing.")),
            Some(area) => remarks.push(format!("There is about {:.1} m² too much absorption.", -area)),
            None => {}
        }
        remarks.extend(verdict.note.clone());

        // With two decimals, the sampling error of a time or of STI would be lost in the rounding.
        let decimals = if verdict.error.is_some() && style.decimals == 2 { 3 } else { style.decimals };
        Self {
            subject,
            value: style.with_unit(&with_error(style.scaled(verdict.value), style.scaled(verdict.error), decimals)),
            limit: style.range(verdict.min, verdict.max),
            margin: style.with_unit(&signed(style.scaled(verdict.margin), decimals)),
            remark: remarks.join(" "),
            style,
        }
    }
}
