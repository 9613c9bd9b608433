//! What to build and what to change, in sentences.

use echogram_acoustics::levels;
use echogram_acoustics::measure::Measure;
use echogram_geometry::sorting::sort_descending;

use super::client::{self, Editor, quantity};
use super::words::{band_range, style_of_key};
use super::{ranges, waves};
use crate::results::names::{capitalised, joined, surfaces_in_words, titled};
use crate::results::{
    Against, Echo, EchoKind, Finish, Flutter, Lining, MaterialRecord, Outcome, Results, RoomMode, Verdict,
};

/// The lowest weighted coefficients of the classes A, C and D.
const CLASS_A: f64 = 0.9;
const CLASS_C: f64 = 0.6;
const CLASS_D: f64 = 0.3;
/// A cure aims this far below the threshold of an echo, since the sound around the echo stays, dB.
const ECHO_RESERVE: f64 = 3.0;
/// A surface that scatters this much at 1 kHz is a diffuser. The second is the most that one can be asked for.
pub const DIFFUSER_SCATTERING: [f64; 2] = [0.7, 0.9];
/// A mode booms if it lasts this many times as long as the mid frequencies, and its peak is this many dB above their level.
const BOOM_RATIO: f64 = 1.5;
const BOOM_EXCESS: f64 = 12.0;
/// The summary names at most this many echoes and this many finishes.
const MAX_ECHOES: usize = 3;
const MAX_FINISHES: usize = 4;
/// It names a finish below class C only if that takes at least this share of the absorption.
const MIN_SHARE_OF_ABSORPTION: f64 = 0.1;
const TOO_DRY: &str =
    " So much would make the room too dry for its other target, so first try reflectors, which add early sound.";

/// Says what must change for the room to meet its targets and to lose its faults. It is empty if nothing must.
pub fn remedies(results: &Results) -> Vec<String> {
    let editor = Editor::new(results);
    let echoes = separate_echoes(results);
    let mut steps: Vec<String> = echoes.iter().filter_map(|echo| echo_cure(results, echo)).collect();
    steps.extend(proposal(results));
    let proposed = results.proposal.as_ref().map_or(&[][..], |proposal| &proposal.verdicts);
    for verdict in results.verdicts.iter().filter(|verdict| verdict.counterpart_in(proposed).is_none()) {
        steps.extend(remedy(results, &editor, verdict).filter(|step| !steps.contains(step)));
    }
    let blamed: Vec<&String> = echoes.iter().flat_map(|echo| &echo.causes).flat_map(|cause| &cause.surfaces).collect();
    if let Some(flutter) =
        flutter(results).filter(|flutter| !flutter.surfaces.iter().any(|name| blamed.contains(&name)))
    {
        steps.push(format!(
            "To stop the flutter between {}, line one of the two with an absorber or a diffuser from seated to standing \
             head height, or splay it by 5°.",
            flutter.surfaces_in_words()
        ));
    }
    steps.extend(boom(results).map(|mode| boom_cure(results, mode)));
    steps
}

/// Returns the flutter that lasts longest.
pub fn flutter(results: &Results) -> Option<&Flutter> {
    results.pairs.iter().flat_map(|pair| &pair.flutter).max_by(|a, b| a.duration.total_cmp(&b.duration))
}

pub fn flutter_in_words(flutter: &Flutter) -> String {
    format!(
        "The flutter between {} repeats every {:.0} ms, and stands out for {:.1} s.",
        flutter.surfaces_in_words(),
        1000.0 * flutter.period,
        flutter.duration
    )
}

/// Returns the worst echo, and the next worst that its cure would leave because they meet none of its causes.
fn separate_echoes(results: &Results) -> Vec<&Echo> {
    let mut echoes: Vec<&Echo> = results.echoes().collect();
    sort_descending(&mut echoes, &|echo| echo.risk);
    let mut separate: Vec<&Echo> = Vec::new();
    for echo in echoes {
        let mut treated = separate.iter().flat_map(|earlier| &earlier.causes).flat_map(|cause| &cause.surfaces);
        let is_cured = treated
            .any(|name| echo.surfaces.contains(name) || echo.causes.iter().any(|cause| cause.surfaces.contains(name)));
        let is_new = match echo.late_source {
            Some(_) => separate.iter().all(|earlier| earlier.late_source.is_none()),
            None => !is_cured && !echo.causes.is_empty(),
        };
        if separate.is_empty() || (is_new && separate.len() < MAX_ECHOES) {
            separate.push(echo);
        }
    }
    separate
}

/// Whether an absorber on an echo's causes would not be enough.
fn needs_reshaping(results: &Results, echo: &Echo) -> bool {
    let material = echo.causes.first().and_then(|cause| results.material(&cause.material));
    let absorption = material.map_or(0.0, |material| material.alpha_w);
    let attenuation = levels::decibels((1.0 - absorption) / (1.0 - CLASS_A));
    absorption >= CLASS_C || echo.risk + ECHO_RESERVE / 2.0 > attenuation
}

/// Returns the part of the proposed treatment that lies on all the causes of an echo.
fn lining_on_causes<'a>(results: &'a Results, echo: &Echo) -> Option<&'a Lining> {
    let surfaces = || echo.causes.iter().flat_map(|cause| &cause.surfaces);
    let linings = &results.proposal.as_ref().filter(|_| surfaces().next().is_some())?.linings;
    linings.iter().find(|lining| surfaces().all(|name| lining.on.contains(name)))
}

fn is_cured_by_proposal(results: &Results, echo: &Echo) -> bool {
    lining_on_causes(results, echo).is_some_and(|lining| lining.share >= 1.0) && !needs_reshaping(results, echo)
}

/// Returns `None` if the proposed treatment is the cure.
fn echo_cure(results: &Results, echo: &Echo) -> Option<String> {
    let delay = 1000.0 * echo.delay;
    if let Some(source) = &echo.late_source {
        return Some(format!(
            "Set the delays of the sound system so that its sources reach each seat within 30 ms of each other. The sound of \
             {source} now comes up to {delay:.0} ms after the first, so delay the loudspeakers that are heard before it, or \
             shorten its own delay."
        ));
    }
    if echo.causes.is_empty() {
        return Some(format!("Find and treat what causes the echo at {delay:.0} ms. No single surface does."));
    }
    if is_cured_by_proposal(results, echo) {
        return None;
    }
    let places = joined(&Vec::from_iter(echo.causes.iter().map(|cause| cause.place.clone())));
    let area: f64 = echo.causes.iter().map(|cause| cause.area).sum();
    if needs_reshaping(results, echo) {
        return Some(format!(
            "Reshape or tilt {places}, so that it sends the sound away from the listeners, and line it with an absorber of \
             class A ({area:.0} m²). The echo must fall by over {:.0} dB, and a lining alone may not do that.",
            echo.risk.ceil()
        ));
    }
    let material = results.material(&echo.causes[0].material);
    let mirrored = 1.0 - material.map_or(0.0, |material| scattering_at_1_khz(results, material));
    let scattering = (1.0 - mirrored * levels::ratio(-echo.risk - ECHO_RESERVE)).max(DIFFUSER_SCATTERING[0]);
    let diffusers = format!(
        "diffusers with a scattering coefficient of at least {:.2} from 500 Hz to 2 kHz",
        (20.0 * scattering).ceil() / 20.0
    );
    let can_diffuse = echo.kind != Some(EchoKind::Scattered) && scattering <= DIFFUSER_SCATTERING[1];
    let must_stay_live = results.verdicts.iter().any(|verdict| {
        let is_too_long = verdict.value.zip(verdict.max).is_some_and(|(value, max)| value > max);
        verdict.known_measure().is_some_and(Measure::is_reverberation_time) && verdict.min.is_some() && !is_too_long
    });
    let fault = match echo.opposite {
        Some(_) => "the echoes that go to and fro".to_owned(),
        None => format!("the echo at {delay:.0} ms"),
    };
    let start = format!("To cure {fault}, cover {places}, {area:.0} m² in all, with");
    Some(match (can_diffuse, must_stay_live) {
        (true, _) if lining_on_causes(results, echo).is_some() => {
            format!("{start} the absorbers that are given below, and between them {diffusers}.")
        }
        (true, true) => {
            format!("{start} {diffusers}. An absorber of class A cures it too, but may make the room too dry.")
        }
        (true, false) => format!("{start} an absorber of class A. If the reverberation should stay, use {diffusers}."),
        (false, true) => format!("{start} an absorber of class A. That shortens the reverberation, so check it again."),
        (false, false) => format!("{start} an absorber of class A."),
    })
}

/// Describes the treatment that was simulated, and what it gives.
pub fn proposal(results: &Results) -> Option<String> {
    let proposal = results.proposal.as_ref()?;
    let mut parts = Vec::new();
    for lining in &proposal.linings {
        let on = surfaces_in_words(&Vec::from_iter(lining.on.iter().map(String::as_str)));
        parts.push(match lining.share {
            1.0.. => format!("{} m² to cover {on}", lining.area.ceil()),
            _ => format!("{} m² spread over {on} ({:.0} % of that area)", lining.area.ceil(), 100.0 * lining.share),
        });
    }
    let is_wall =
        |name: &String| results.finishes.iter().any(|finish| finish.surface == *name && finish.kind == "wall");
    let mut remarks = String::new();
    if proposal.linings.iter().any(|lining| lining.share < 1.0 && lining.on.iter().any(is_wall)) {
        remarks += " On the walls, start at head height.";
    }
    if let Some(echo) = results.worst_echo().filter(|echo| is_cured_by_proposal(results, echo)) {
        remarks += &format!(" Covering {} is also the cure for the echo.", echo.causes[0].place);
    }
    let mut gains = Vec::new();
    let mut losses = String::new();
    for verdict in &proposal.verdicts {
        let style = style_of_key(&verdict.measure);
        let value = format!("{} of {}", style.name, quantity(&style, verdict.value));
        if verdict.outcome == Outcome::Pass {
            let chance = verdict.chance.map(|chance| format!(" (chance of passing {})", ranges::chance(chance)));
            gains.push(value + &chance.unwrap_or_default());
        } else {
            losses += &format!(" It also gives {value}, which misses {}.", style.range(verdict.min, verdict.max));
        }
    }
    Some(format!(
        "Fit absorbers of class A: {}. Simulated with them, the room has {}.{losses}{remarks}",
        parts.join(", and "),
        joined(&gains)
    ))
}

/// Says what can be done about a verdict that is not a pass, without a simulation of the cure.
fn remedy(results: &Results, editor: &Editor, verdict: &Verdict) -> Option<String> {
    let subject = client::subject(verdict);
    let limit = client::limits(verdict);
    let note = verdict.note.as_deref().and_then(|note| editor.for_client(note)).unwrap_or_default();
    let measure = verdict.known_measure();
    let at_bands = if verdict.bands.is_empty() { String::new() } else { format!(" at {}", band_range(&verdict.bands)) };
    let is_bass = verdict.bands.last().is_some_and(|&hertz| hertz < 250);
    let improvement = results.noise.as_ref().and_then(|noise| noise.improvement.as_ref());
    let sentence = match (verdict.outcome, measure, verdict.missing_absorption) {
        (Outcome::Pass, ..) => return None,
        (Outcome::Unknown, Some(Measure::MethodB), _) => format!("Have the room judged by Method A instead. {note}"),
        (Outcome::Unknown, ..) => format!("Check {subject} in another way, since we could not judge it. {note}"),
        (Outcome::TooClose, ..) => format!("Leave more to spare on {subject}, which is on its limit ({limit})."),
        (_, Some(Measure::MethodA), Some(area)) => {
            format!(
                "Add {} m² of absorber of class C or better, spread evenly over the ceilings and soffits.",
                area.ceil()
            )
        }
        (_, Some(Measure::Rw | Measure::LnW), _) => {
            format!(
                "Choose a construction for {} with a laboratory rating {} of {limit}.",
                verdict.target,
                style_of_key(&verdict.measure).name
            )
        }
        (_, Some(Measure::Noise), _) if improvement.is_some() => {
            format!("Bring the background noise to {limit}. {note}")
        }
        (_, Some(Measure::Noise | Measure::Nr), _) => {
            format!("Keep the noise of the services and from outside lower, so that {subject} is {limit}.")
        }
        (_, Some(Measure::D2s | Measure::LpAS4m | Measure::Rc | Measure::Rd), _) => office_cure(results),
        (_, Some(Measure::Capacity | Measure::Babble | Measure::TableSti), None) => {
            "To quieten the crowd, add absorbers to the ceiling and the walls, or seat fewer people. Twice the absorption lets \
             about twice as many converse."
                .to_owned()
        }
        (_, _, Some(area)) if area > 0.0 && is_bass => format!(
            "Add bass absorbers with about {} m² of absorption{at_bands}, such as membrane panels in the corners, to meet \
             the limit on {}. This is an estimate, so simulate the chosen product.",
            area.ceil(),
            style_of_key(&verdict.measure).name
        ),
        (_, _, Some(area)) if area > 0.0 => format!(
            "Add about {} m² of absorption{at_bands}, which is {} m² of absorber of class A on surfaces that are now hard, to \
             meet the limit on {}. This is an estimate for absorbers spread over ceiling and walls, so simulate the chosen layout.{}",
            area.ceil(),
            (area / (CLASS_A - 0.1)).ceil(),
            style_of_key(&verdict.measure).name,
            if would_be_too_dry(results, area) { TOO_DRY } else { "" }
        ),
        (_, _, Some(area)) => format!(
            "Take out about {} m² of absorption{at_bands}, by making absorbing finishes hard, to meet the limit on {}.",
            (-area).ceil(),
            style_of_key(&verdict.measure).name
        ),
        _ => format!("Change the design so that {subject} is {limit}."),
    };
    Some(sentence.trim_end().to_owned())
}

/// Whether some more absorption area would take a reverberation time below its lower limit, by Sabine's formula.
fn would_be_too_dry(results: &Results, area: f64) -> bool {
    let absorption = |time: f64| 0.161 * results.room.volume / time;
    results.verdicts.iter().any(|verdict| {
        verdict.known_measure().is_some_and(Measure::is_reverberation_time)
            && verdict.value.zip(verdict.min).is_some_and(|(time, min)| absorption(time) + area > absorption(min))
    })
}

fn office_cure(results: &Results) -> String {
    let ceilings = results.finishes.iter().filter(|finish| finish.kind == "ceiling");
    let largest =
        ceilings.max_by(|a, b| a.area.total_cmp(&b.area)).and_then(|finish| results.material(&finish.material));
    let ceiling =
        if largest.is_some_and(|material| material.alpha_w >= CLASS_A) { "" } else { "make the ceiling class A, " };
    format!(
        "To keep speech from carrying, {ceiling}have absorbing screens at least 1.6 m high between the desks, and line any \
         hard walls beside the desks. Then simulate the layout."
    )
}

/// Returns the loudest mode that booms, if the scene looks at the deep bass.
pub fn boom(results: &Results) -> Option<&RoomMode> {
    let measures = &results.mean.measures;
    let (time, level) = measures.t_mf.zip(measures.single_number.g).filter(|_| results.bands[0] < 100)?;
    let slow = waves::modes(results).iter().filter(|mode| mode.t60 > BOOM_RATIO * time);
    let (mode, peak) =
        slow.filter_map(|mode| Some((mode, waves::highest_peak(mode)?.1))).max_by(|(_, a), (_, b)| a.total_cmp(b))?;
    (peak > level + BOOM_EXCESS).then_some(mode)
}

fn boom_cure(results: &Results, mode: &RoomMode) -> String {
    let has_compass = results.finishes.iter().any(|finish| finish.surface == "north");
    let place = match mode.order {
        Some([(1..), 0, 0]) if has_compass => "on the east or the west wall",
        Some([0, (1..), 0]) if has_compass => "on the north or the south wall",
        Some([0, 0, (1..)]) => "on the ceiling",
        _ => "in the corners",
    };
    format!(
        "To tame the boom, fit a membrane absorber tuned to about {:.0} Hz {place}, and simulate its size. Thin porous \
         panels do little at that frequency.",
        mode.frequency
    )
}

pub fn scattering_at_1_khz(results: &Results, material: &MaterialRecord) -> f64 {
    super::numbers::index_of_1_khz(&results.bands).map_or(0.0, |band| material.scattering[band])
}

/// Names the finishes that the result depends on, with their places and areas: the absorbers, diffusers and reflectors.
pub fn key_finishes(results: &Results) -> Vec<String> {
    let materials = results.calculations.materials.iter().map(|material| material.alpha_w * material.area);
    let linings = results.proposal.iter().flat_map(|proposal| &proposal.linings).map(|lining| CLASS_A * lining.area);
    let least_absorption = MIN_SHARE_OF_ABSORPTION * materials.chain(linings).sum::<f64>();
    let mut ranked = Vec::new();
    for material in &results.calculations.materials {
        let finishes: Vec<&Finish> =
            results.finishes.iter().filter(|finish| finish.material == material.name).collect();
        let scattering = scattering_at_1_khz(results, material);
        let is_diffuser = scattering >= DIFFUSER_SCATTERING[0] && finishes.iter().any(|finish| finish.kind != "floor");
        let matters = material.alpha_w * material.area >= least_absorption;
        let (amount, requirement) = match &material.class {
            _ if material.seating => (material.alpha_w, format!("seating with αw of {:.2}", material.alpha_w)),
            _ if is_diffuser && material.alpha_w < CLASS_C => {
                (scattering, format!("a scattering coefficient of {scattering:.2} at 1 kHz"))
            }
            Some(class) if material.alpha_w >= CLASS_C || (material.alpha_w >= CLASS_D && matters) => {
                (material.alpha_w, format!("absorption class {class}, with αw of {:.2}", material.alpha_w))
            }
            _ if material.absorption[0] >= CLASS_D => (
                material.absorption[0],
                format!("an absorption of {:.2} at {} Hz", material.absorption[0], results.bands[0]),
            ),
            _ => continue,
        };
        if finishes.is_empty() || material.name == "opening" || material.name.starts_with("open side") {
            continue;
        }
        let area: f64 = finishes.iter().map(|finish| finish.built_area).sum();
        let places = Finish::places_in_words(&finishes);
        // A material that is only named after its place adds nothing to that.
        let says_more =
            material.description.is_some() || !places.to_lowercase().contains(&material.title().to_lowercase());
        let product = if says_more { format!(" of {}", results.material_name(&material.name)) } else { String::new() };
        let sentence = format!("{}: {area:.1} m²{product}; {requirement}.", capitalised(&places));
        ranked.push((amount * material.area, sentence));
    }
    sort_descending(&mut ranked, &|(importance, _)| *importance);
    let mut sentences: Vec<String> = ranked.into_iter().take(MAX_FINISHES).map(|(_, sentence)| sentence).collect();

    let first_source = results.reflectors.first().map(|reflector| &reflector.source);
    let areas = results
        .reflectors
        .iter()
        .filter(|reflector| Some(&reflector.source) == first_source)
        .map(|reflector| reflector.area);
    match Vec::from_iter(areas)[..] {
        [] => {}
        [area] => sentences.push(format!("The reflector: {area:.0} m², at the height and the angle that are drawn.")),
        ref areas => sentences.push(format!(
            "The {} reflectors: {:.0} m² in all, at the heights and the angles that are drawn.",
            areas.len(),
            areas.iter().sum::<f64>()
        )),
    }
    sentences.extend(idle_reflectors(results));
    sentences
}

/// Names the reflectors that serve no seat from any source. Only a map has enough seats to tell.
fn idle_reflectors(results: &Results) -> Option<String> {
    let mut names = Vec::new();
    for reflector in results.reflectors.iter().filter(|_| results.maps.iter().any(|map| !map.echo_risk.is_empty())) {
        let mut for_each_source = results.reflectors.iter().filter(|other| other.name == reflector.name);
        let is_idle = for_each_source.all(|other| other.receivers.is_empty() && other.maps.iter().all(Vec::is_empty));
        names.extend(Some(titled(&reflector.name)).filter(|name| is_idle && !names.contains(name)));
    }
    let advice = match names.len() {
        0 => return None,
        1 => "serves none of the seats, so check its angle",
        _ => "serve none of the seats, so check their angles",
    };
    Some(format!("{} {advice}.", joined(&names)))
}

/// Lists what was changed from another design, or says that nothing was.
pub fn changes(against: &Against) -> Vec<String> {
    let nothing =
        || vec!["No change was found in the surfaces, the materials, the positions, the noise or the air.".to_owned()];
    if against.changes.is_empty() { nothing() } else { against.changes.clone() }
}

/// Says what has become of the worst echo of the earlier design.
pub fn echo_change(results: &Results) -> Option<String> {
    let describe = |echo: &Echo| format!("echo at {:.0} ms, {},", 1000.0 * echo.delay, echo.origin_in_words());
    let can_tell = results.pairs.iter().all(|pair| pair.echo_risk.is_some() || pair.time_origin.is_none());
    match (results.before()?.worst_echo(), results.worst_echo()) {
        (None, None) => None,
        (Some(old), None) if can_tell => Some(format!("The {} is gone.", describe(old))),
        (Some(old), None) => {
            Some(format!("The {} is no longer found, but the simulation is too coarse to be sure.", describe(old)))
        }
        (None, Some(new)) => Some(format!("The {} is new.", describe(new))),
        (Some(old), Some(new)) => Some(format!(
            "The worst echo was {:.0} dB above the threshold, and is now {:.0} dB above it.",
            old.risk, new.risk
        )),
    }
}
