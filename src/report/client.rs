//! Words for a client, who has seen neither the scene file nor the command line.

use echogram_acoustics::measure::Measure;

use super::numbers::with_minus_sign;
use super::symbols::{is_part_of_word, starts_with_word};
use super::words::{MeasureStyle, VerdictWords, style_of, style_of_key};
use crate::results::names::{spaced, within_sentence};
use crate::results::{Interval, Results, Verdict};

/// Advice that starts with one of these words is for whoever makes the model.
const MODELLERS_VERBS: [&str; 12] =
    ["set", "give", "add", "raise", "try", "draw", "write", "list", "remove", "make", "a check", "a simulation"];

/// Says what a measure is, with its symbol.
pub fn plain_name(measure: Measure) -> String {
    use Measure::*;
    let meaning = match measure {
        TMf | T30 | T20 => "Reverberation time",
        Edt => "Early decay time",
        C50 => "Clarity of speech",
        C80 => "Clarity of music",
        D50 => "Definition",
        Ts => "Centre time",
        G => "Strength",
        Lf | Lfc => "Share of sound from the sides",
        Lj => "Envelopment",
        Sti => "Speech intelligibility",
        MethodA => "Area of absorber,",
        MethodB => "Absorption,",
        AOverV => "Absorption for the volume",
        Rw => "Sound insulation",
        LnW => "Impact sound",
        D2s => "Decay of speech with distance",
        LpAS4m => "Level of speech at 4 m",
        Rc => "Comfort distance",
        Rd => "Distraction distance",
        Dl2 => "Decay of noise with distance",
        Dlf => "Excess of noise over the open air",
        StEarly | StLate => "Stage support",
        _ => return style_of(measure).name.to_owned(),
    };
    format!("{meaning} {}", style_of(measure).name)
}

/// Names what a verdict is on, within a sentence.
pub fn subject(verdict: &Verdict) -> String {
    let style = style_of_key(&verdict.measure);
    match (&verdict.place, verdict.ranges.first()) {
        (Some(map), Some(range)) if verdict.scope == "map" => {
            format!("the share of {map} with {} {}", style.name, in_words(&style, range.min, range.max))
        }
        _ => format!("the {}", within_sentence(&verdict.known_measure().map_or(style.name.to_owned(), plain_name))),
    }
}

/// Gives the limits on a verdict's value, like "at most 0.60 s".
pub fn limits(verdict: &Verdict) -> String {
    in_words(&VerdictWords::new(verdict).style, verdict.min, verdict.max)
}

fn in_words(style: &MeasureStyle, min: Option<f64>, max: Option<f64>) -> String {
    match (min, max) {
        (Some(_), None) => format!("at least {}", quantity(style, min)),
        (None, Some(_)) => format!("at most {}", quantity(style, max)),
        _ => with_minus_sign(&style.range(min, max)),
    }
}

/// Formats an SI value with its unit.
pub fn quantity(style: &MeasureStyle, value: Option<f64>) -> String {
    if value.is_none() { "–".to_owned() } else { style.with_unit(&with_minus_sign(&style.format(value))) }
}

/// Gives the range of a measure over some bands, without its unit. It is empty if there is none.
pub fn range(range: Option<&Interval>, measure: Measure, bands: &[usize]) -> String {
    let ends = range.and_then(|range| range.low.pick(measure, bands).zip(range.high.pick(measure, bands)));
    let format = |value: f64| with_minus_sign(&style_of(measure).format(Some(value)));
    ends.map_or(String::new(), |(low, high)| format!("{} to {}", format(low), format(high)))
}

/// Gives the range of the value that a verdict is on, if that is the mean or a pair's.
pub fn range_of_verdict(results: &Results, verdict: &Verdict) -> String {
    let Some(measure) = verdict.known_measure().filter(|_| verdict.scope != "map") else { return String::new() };
    let interval = match &verdict.place {
        None => results.mean.range.as_ref(),
        Some(place) => {
            let pair =
                results.pairs.iter().find(|pair| super::words::pair_name(&pair.source, &pair.receiver) == *place);
            pair.and_then(|pair| pair.range.as_ref())
        }
    };
    let bands: Vec<usize> =
        (0..results.bands.len()).filter(|&band| verdict.bands.contains(&results.bands[band])).collect();
    range(interval, measure, &bands)
}

/// Rewrites the messages that are meant for the modeller.
pub struct Editor<'a> {
    /// The names of the materials, surfaces and objects that are written with underscores, each with what replaces it.
    keys: Vec<(&'a str, String)>,
    /// The user's names that look like scene keys, and are none.
    names: Vec<&'a str>,
}

impl<'a> Editor<'a> {
    pub fn new(results: &'a Results) -> Self {
        let calculations = &results.calculations;
        let mut keys: Vec<&str> = calculations.materials.iter().map(|material| material.name.as_str()).collect();
        keys.extend(results.finishes.iter().map(|finish| finish.surface.as_str()));
        keys.extend(calculations.objects.iter().map(|objects| objects.name.as_str()));
        let mut names = keys.clone();
        names.extend(calculations.sources.iter().chain(&calculations.receivers).map(|place| place.name.as_str()));
        names.extend(results.maps.iter().map(|map| map.name.as_str()));
        names.retain(|name| has_syntax(name));
        keys.retain(|key| key.contains('_'));
        let is_described = |key: &str| results.material(key).is_some_and(|material| material.description.is_some());
        let words_for =
            |key: &str| if is_described(key) { within_sentence(&results.view.title_of(key)) } else { spaced(key) };
        Self { keys: keys.into_iter().map(|key| (key, words_for(key))).collect(), names }
    }

    /// Replaces the names in a text that are written as keys.
    pub fn readable(&self, text: &str) -> String {
        let mut edited = String::new();
        let mut rest = text;
        while let Some(letter) = rest.chars().next() {
            let key =
                self.keys.iter().find(|(key, _)| !edited.ends_with(is_part_of_word) && starts_with_word(rest, key));
            match key {
                Some((_, words)) => edited += words,
                None => edited.push(letter),
            }
            rest = &rest[key.map_or(letter.len_utf8(), |(key, _)| key.len())..];
        }
        edited
    }

    /// Leaves out the advice on scene keys and commands. Returns `None` if the message is about nothing else.
    pub fn for_client(&self, message: &str) -> Option<String> {
        let is_for_modeller = |clause: &str| {
            has_syntax(&self.names.iter().fold(clause.to_owned(), |clause, name| clause.replace(name, "")))
        };
        let mut sentences = Vec::new();
        for sentence in message.trim_end_matches('.').split(". ") {
            let is_advice = |clause: &str| MODELLERS_VERBS.iter().any(|verb| starts_with_word(clause, verb));
            let clauses: Vec<&str> =
                sentence.split("; ").take_while(|clause| !is_for_modeller(clause) && !is_advice(clause)).collect();
            if !clauses.is_empty() {
                sentences.push(clauses.join("; ") + ".");
            } else if sentences.is_empty() {
                return None;
            }
        }
        Some(self.readable(&sentences.join(" ")))
    }
}

/// Whether a text has a scene key, a table's heading, a flag or a file's name in it.
fn has_syntax(text: &str) -> bool {
    let letters: Vec<char> = text.chars().collect();
    let is_syntax = |three: &[char]| match *three {
        [before, '.', after] => before.is_ascii_lowercase() && after.is_ascii_lowercase(),
        [' ', '[', after] => after == '[' || after.is_ascii_lowercase(),
        [' ', '-', '-'] => true,
        _ => false,
    };
    text.contains('`') || text.starts_with('[') || letters.windows(3).any(is_syntax)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_loses_its_keys_and_its_advice_but_not_its_finding() {
        let editor = Editor { keys: vec![("painted_block", "painted block".to_owned())], names: vec!["seat.one"] };
        let message = "At seat.one, painted_block is 0.5 m away; raise simulation.rays. It is near; so beware.";
        assert_eq!(
            editor.for_client(message).unwrap(),
            "At seat.one, painted block is 0.5 m away. It is near; so beware."
        );
        assert_eq!(editor.for_client("[surfaces] lists \"x\", which matches no surface. Did you mean y?"), None);
    }
}
