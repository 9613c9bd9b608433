//! Warnings about the results of a simulation: why a value is missing, and when to distrust one.

use std::collections::BTreeSet;

use echogram_acoustics::measure::Measure;
use echogram_geometry::sorting::sort_descending;
use echogram_metrics::echo::criterion::{MUSIC, SPEECH};
use echogram_waves::LONGEST_SOUND;

use super::waves;
use crate::diagnostics::{Warning, list};
use crate::results::{Echo, Pair, Results};
use crate::scene::{Effect, NOTICEABLE_LEAK, Scene, StopCriterion};

/// The largest curvature of a straight decay by ISO 3382-2, Annex B, in per cent.
const MAX_CURVATURE: f64 = 10.0;
/// The largest non-linearity of a straight decay by the same annex, in per mille.
const MAX_NON_LINEARITY: f64 = 10.0;
/// A gap from Sabine's time of over this share is worth explaining.
const LARGE_SABINE_GAP: f64 = 0.2;
/// A reverberation time of over this many times Sabine's shows that much of the sound avoids the absorption.
const TRAPPED_SOUND_RATIO: f64 = 1.3;

/// Adds to each verdict that asks for more absorption that its position matters, if much of the sound avoids the
/// absorption or the verdict is on bands that waves solved.
pub fn note_trapped_sound(results: &mut Results) {
    const ADVICE: &str = "Much of the sound avoids the absorption that is there already. Put the added absorption on \
                          the hard surfaces, or make those surfaces scatter more.";
    const ADVICE_FOR_MODES: &str = "The room's modes decide this value, so the area depends on where it is put. It \
                                    does most where the slow modes are loud, as in the corners.";
    let times = results.mean.measures.t_mf.zip(results.estimates.sabine.t_mf);
    let is_trapped = times.is_some_and(|(traced_time, sabine_time)| traced_time > TRAPPED_SOUND_RATIO * sabine_time);
    let mut wave_bands = results.bands.clone();
    wave_bands.retain(|hertz| results.bands.binary_search(hertz).is_ok_and(|band| results.is_wave_band(band)));
    for verdict in &mut results.verdicts {
        let lacks_absorption = verdict.missing_absorption.is_some_and(|area| area > 0.0);
        // Methods A and B count areas, wherever they lie and however they scatter.
        let counts_areas_only = verdict.known_measure().is_some_and(Measure::is_circulation_method);
        // A single number has no bands of its own, and reaches up to 1 kHz at least.
        let is_by_waves = wave_bands.contains(verdict.bands.last().unwrap_or(&1000));
        if (is_trapped || is_by_waves) && lacks_absorption && !counts_areas_only {
            let advice = if is_by_waves { ADVICE_FOR_MODES } else { ADVICE };
            verdict.note = Some(match &verdict.note {
                Some(note) => format!("{note} {advice}"),
                None => advice.to_owned(),
            });
        }
    }
}

/// Lists the warnings about a simulation. `dies_away` says for each band whether every source's sound dies away in it.
/// `absorption_errors` has, for each wave band and label, by how much the wall on the grid absorbs more than it should.
pub fn warnings(scene: &Scene, results: &Results, dies_away: &[bool], absorption_errors: &[Vec<f64>]) -> Vec<Warning> {
    let checks = ResultChecks { scene, results, dies_away };
    let messages = [
        ("not_converged", checks.not_converged()),
        ("lost_energy", checks.lost_energy()),
        ("no_decay", checks.no_decay()),
        ("no_sound", checks.no_sound()),
        ("waves_cut_off", checks.waves_cut_off()),
        ("no_direct_sound", checks.no_direct_sound()),
        ("decay_range", checks.decay_range()),
        ("no_late_sound", checks.no_late_sound()),
        ("no_source_power", checks.no_source_power()),
        ("decay_curved", checks.decay_curved()),
        ("below_schroeder", checks.below_schroeder()),
        ("sabine_gap", checks.sabine_gap()),
        ("echo", checks.echo()),
        ("echo_criterion", checks.echo_criterion()),
        ("flutter", checks.flutter()),
    ];
    let mut warnings = Vec::new();
    for (code, message) in messages.into_iter().chain(waves::messages(scene, results, absorption_errors)) {
        if let Some(message) = message {
            warnings.push(Warning::new(code, message));
        }
    }
    warnings
}

/// Has a method for each warning code, which returns the message if that warning is due.
struct ResultChecks<'a> {
    scene: &'a Scene,
    results: &'a Results,
    dies_away: &'a [bool],
}

impl ResultChecks<'_> {
    fn not_converged(&self) -> Option<String> {
        if self.results.run.converged {
            return None;
        }
        let sampling_error = self.results.run.precision;
        Some(match self.scene.settings.stop {
            StopCriterion::Precision { jnd, max_rays } if sampling_error > jnd => format!(
                "The simulation stopped at its limit of {max_rays} rays with a sampling error of {sampling_error:.2} \
                 JND, above the {jnd} JND that was asked for; raise simulation.max_rays."
            ),
            StopCriterion::Rays(_) if sampling_error > self.scene.settings.stop.precision() => {
                format!(
                    "With so few rays the sampling error is {sampling_error:.2} JND; raise simulation.rays, or set \
                     simulation.precision in its place."
                )
            }
            _ => "The simulation does not count as converged, because some values are missing; the next warnings say \
                  which and why. Each mean is taken over only the pairs that have a value."
                .to_owned(),
        })
    }

    fn lost_energy(&self) -> Option<String> {
        let lost_share = self.results.run.lost_energy;
        let percent = 100.0 * lost_share;
        (lost_share > NOTICEABLE_LEAK && !self.scene.room.open).then(|| {
            format!(
                "{percent:.1} % of the sound is lost through gaps in the model, which shortens the decays; a check of \
                 the scene shows where the gaps are."
            )
        })
    }

    fn no_decay(&self) -> Option<String> {
        let of_solver = |by_waves: bool, limit: &str, cure: &str| {
            let bands =
                self.bands_where(&|band| !self.dies_away[band] && self.scene.wave_bands.has(band) == by_waves)?;
            Some(format!(
                "The sound at {bands} takes over {limit} to die away, so there are no results at those frequencies, \
                 and no STI or dB(A) level; {cure}."
            ))
        };
        joined(
            of_solver(
                true,
                &format!("the {LONGEST_SOUND} s for which waves are followed"),
                "add absorption, or set simulation.waves = \"off\", since rays are followed for a minute",
            ),
            of_solver(false, "a minute", "add absorption"),
        )
    }

    fn no_sound(&self) -> Option<String> {
        let places = self.pairs_and_bands_where(&|pair, band| {
            self.dies_away[band] && !has_sound(pair, band) && !self.is_cut_off_on_grid(pair, band)
        })?;
        Some(format!("No sound, or too little to measure, arrives for {places}, so there are no values."))
    }

    fn waves_cut_off(&self) -> Option<String> {
        let places = self.pairs_and_bands_where(&|pair, band| self.is_cut_off_on_grid(pair, band))?;
        Some(format!(
            "The waves bring no sound for {places}, although rays do in other bands. If the only way is a gap of a few \
             centimetres, their grid has closed it; draw the gap wider, or set simulation.waves = \"off\"."
        ))
    }

    /// Whether a wave band is silent at a pair for which the rays find a way.
    fn is_cut_off_on_grid(&self, pair: &Pair, band: usize) -> bool {
        let wave_bands = &self.scene.wave_bands;
        let has_rays = (0..self.scene.bands.len()).any(|other| !wave_bands.has(other) && has_sound(pair, other));
        wave_bands.has(band) && self.dies_away[band] && !has_sound(pair, band) && has_rays
    }

    fn no_direct_sound(&self) -> Option<String> {
        let pairs = self.pairs_where(&|pair| !pair.direct_visible && pair.time_origin.is_some())?;
        let origin = if self.scene.has(Effect::SmoothMeasures) {
            "the first sound that arrives in each band"
        } else {
            "the moment when 1 % of the energy at 1 kHz has arrived"
        };
        Some(format!("There is no direct sound for {pairs}, so time is measured from {origin}."))
    }

    fn decay_range(&self) -> Option<String> {
        let of_solver = |by_waves: bool, reason: &str| {
            let places = self.pairs_and_bands_where(&|pair, band| {
                let measures = &pair.measures;
                let lacks_time = [measures.t30[band], measures.t20[band], measures.edt[band]].contains(&None);
                has_sound(pair, band) && lacks_time && self.scene.wave_bands.has(band) == by_waves
            })?;
            Some(format!(
                "Decay times are missing for {places}: the decay curve drops through their evaluation range in one \
                 jump, or ends too soon after that range. {reason}"
            ))
        };
        joined(
            of_solver(true, "Waves solve this, so more rays will not help."),
            of_solver(false, "Either the direct sound dominates, or there are too few rays."),
        )
    }

    fn no_late_sound(&self) -> Option<String> {
        let places = self.pairs_and_bands_where(&|pair, band| {
            has_sound(pair, band) && (pair.measures.c80[band].is_none() || pair.measures.lj[band].is_none())
        })?;
        Some(format!("Clarity or L_J is missing for {places}, because no late sound arrives."))
    }

    fn no_source_power(&self) -> Option<String> {
        let bands = self.bands_where(&|band| self.scene.sources.iter().any(|source| source.power[band].is_none()))?;
        Some(format!("Speech has no standard level at {bands}, so `spl` is missing there; give the source a `power`."))
    }

    fn decay_curved(&self) -> Option<String> {
        let places = self.pairs_and_bands_where(&|pair, band| {
            pair.measures.curvature[band].is_some_and(|curvature| curvature.abs() > MAX_CURVATURE)
                || pair.measures.non_linearity[band].is_some_and(|non_linearity| non_linearity > MAX_NON_LINEARITY)
        })?;
        Some(format!(
            "The decay is not straight for {places} (ISO 3382-2 curvature or non-linearity), so one reverberation \
             time does not describe it."
        ))
    }

    fn below_schroeder(&self) -> Option<String> {
        let frequency = self.results.schroeder_frequency?;
        let bands =
            self.bands_where(&|band| !self.scene.wave_bands.has(band) && self.scene.bands[band].nominal() < frequency)?;
        Some(format!(
            "Below the Schroeder frequency of {frequency:.0} Hz the room has separate modes, which ray tracing does \
             not model; treat the results at {bands} with caution."
        ))
    }

    fn sabine_gap(&self) -> Option<String> {
        let results = self.results;
        if results.explanation.is_some() {
            return None;
        }
        let differs = |band: usize| match (results.mean.measures.t30[band], results.estimates.sabine.t[band]) {
            (Some(traced_time), Some(sabine_time)) => (traced_time / sabine_time - 1.0).abs() > LARGE_SABINE_GAP,
            _ => false,
        };
        // That modes do not follow Sabine's formula is no reason to doubt the waves.
        let bands = self.bands_where(&|band| differs(band) && !self.scene.wave_bands.has(band))?;
        Some(format!(
            "T30 differs from Sabine's time by over 20 % at {bands}, which often means that it depends on the \
             scattering; a simulation with the `explain` option shows why."
        ))
    }

    /// Names the worst echo of each pair and map that has one.
    fn echo(&self) -> Option<String> {
        let describe = |echo: &Echo| {
            let level = echo.over_direct.map(|level| format!(", {level:+.0} dB on the direct sound"));
            Some(format!("{:.0} ms{}, {}", 1000.0 * echo.delay, level.unwrap_or_default(), echo.origin_in_words()))
        };
        Some(format!("An echo stands out for {}.", self.worst_echoes(&describe)?))
    }

    fn echo_criterion(&self) -> Option<String> {
        let describe = |echo: &Echo| {
            let for_speech = echo.speech.filter(|&value| value > SPEECH.limit).map(|value| (value, "speech"));
            let (value, signal) =
                for_speech.or(echo.music.filter(|&value| value > MUSIC.limit).map(|value| (value, "music")))?;
            Some(format!("{value:.2} for {signal} at {:.0} ms, {}", 1000.0 * echo.delay, echo.origin_in_words()))
        };
        Some(format!(
            "By the Dietsch-Kraak criterion some listeners will hear an echo for {}.",
            self.worst_echoes(&describe)?
        ))
    }

    /// Lists each pair, system and map with the worst of its echoes that gets a description. Returns `None` if none does.
    fn worst_echoes(&self, describe: &dyn Fn(&Echo) -> Option<String>) -> Option<String> {
        const MAX_LISTED: usize = 5;
        let mut found = Vec::new();
        let all = self.results.echoes_at_receivers();
        for of_pair in all.chunk_by(|a, b| a.source == b.source && a.receiver == b.receiver) {
            let described = of_pair.iter().filter_map(|heard| Some((heard.echo.risk, describe(heard.echo)?)));
            if let Some((risk, words)) = described.max_by(|(a, _), (b, _)| a.total_cmp(b)) {
                found.push((risk, format!("{}-{}: {words}", of_pair[0].source, of_pair[0].receiver)));
            }
        }
        sort_descending(&mut found, &|(risk, _)| *risk);
        let mut parts: Vec<String> = found.iter().take(MAX_LISTED).map(|(_, words)| words.clone()).collect();
        if found.len() > MAX_LISTED {
            parts.push(format!("{} more", found.len() - MAX_LISTED));
        }
        for map in &self.results.maps {
            if let Some(words) = map.worst_echo.as_ref().and_then(|worst| describe(&worst.echo)) {
                parts.push(format!("the worst point of {}: {words}", map.name));
            }
        }
        (!parts.is_empty()).then(|| parts.join("; for "))
    }

    fn flutter(&self) -> Option<String> {
        let pairs = self.pairs_where(&|pair| !pair.flutter.is_empty())?;
        let mut surface_lists = BTreeSet::new();
        for pair in &self.results.pairs {
            for flutter in &pair.flutter {
                surface_lists.insert(list(&flutter.surfaces));
            }
        }
        let surfaces = Vec::from_iter(surface_lists).join(", and between ");
        Some(format!(
            "There is a flutter echo for {pairs}, between {surfaces}; make one side absorb or scatter, or splay it."
        ))
    }

    /// Names the pairs that pass a test. Returns `None` if none does.
    fn pairs_where(&self, test: &dyn Fn(&Pair) -> bool) -> Option<String> {
        let pairs = &self.results.pairs;
        let names: Vec<String> = pairs.iter().filter(|pair| test(pair)).map(pair_name).collect();
        match names.len() {
            0 => None,
            count if count > 1 && count == pairs.len() => Some("every pair".to_owned()),
            _ => Some(list(names)),
        }
    }

    /// Names the bands whose indices pass a test. Returns `None` if none does.
    fn bands_where(&self, test: &dyn Fn(usize) -> bool) -> Option<String> {
        if (0..self.scene.bands.len()).all(test) {
            return Some("every band".to_owned());
        }
        self.scene.bands.describe_where(test)
    }

    /// Names the pairs that pass a test in some band, and the bands in which some pair does, as in "S1-R1 at 125 Hz".
    fn pairs_and_bands_where(&self, test: &dyn Fn(&Pair, usize) -> bool) -> Option<String> {
        let bands = self.bands_where(&|band| self.results.pairs.iter().any(|pair| test(pair, band)))?;
        let pairs = self.pairs_where(&|pair| (0..self.scene.bands.len()).any(|band| test(pair, band)))?;
        Some(format!("{pairs} at {bands}"))
    }
}

/// Returns whichever of two messages there are, as one.
fn joined(first: Option<String>, second: Option<String>) -> Option<String> {
    first.into_iter().chain(second).reduce(|first, second| format!("{first} {second}"))
}

fn has_sound(pair: &Pair, band: usize) -> bool {
    pair.measures.g[band].is_some()
}

fn pair_name(pair: &Pair) -> String {
    format!("{}-{}", pair.source, pair.receiver)
}
