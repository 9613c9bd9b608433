//! Says in sentences how one design differs from another, from what their results record of them.

use std::collections::BTreeMap;

use glam::DVec3;

use crate::results::names::{capitalised, joined, spaced, surfaces_in_words};
use crate::results::{Against, Finish, MaterialRecord, Place, Results};

/// Anything that moves by no more than this has stayed where it was, m.
const SAME_PLACE: f64 = 0.005;
/// Coefficients that differ by no more than this are the same.
const SAME_COEFFICIENT: f64 = 0.0005;

pub fn between(before: &Results, after: &Results) -> Vec<String> {
    let mut changes = Vec::new();
    if (after.room.volume - before.room.volume).abs() > 0.002 * before.room.volume.max(25.0) {
        changes.push(format!("The volume changes from {:.1} to {:.1} m³.", before.room.volume, after.room.volume));
    }
    finishes(before, after, &mut changes);
    for material in &after.calculations.materials {
        changes.extend(coefficients(before, after, material));
    }
    objects(before, after, &mut changes);
    places("source", &before.calculations.sources, &after.calculations.sources, &mut changes);
    places("receiver", &before.calculations.receivers, &after.calculations.receivers, &mut changes);
    for (source, emission) in after.calculations.sources.iter().zip(&after.view.emissions) {
        let index = before.calculations.sources.iter().position(|other| other.name == source.name);
        let other = index.and_then(|index| before.view.emissions.get(index));
        if before.bands == after.bands && other.is_some_and(|other| other != emission) {
            changes.push(format!("The source {} changes its level, its directivity or its aim.", source.name));
        }
    }
    conditions(before, after, &mut changes);
    changes
}

fn is_same_surface(a: &Finish, b: &Finish) -> bool {
    a.surface == b.surface && a.on == b.on
}

/// Finds a finish in another design, with the same material if it is there with several.
fn counterpart<'a>(finish: &Finish, other: &'a Results) -> Option<&'a Finish> {
    let mut alike = other.finishes.iter().filter(|candidate| is_same_surface(candidate, finish));
    alike.clone().find(|candidate| candidate.material == finish.material).or(alike.next())
}

fn finishes(before: &Results, after: &Results, changes: &mut Vec<String>) {
    let mut replaced: BTreeMap<(&str, &str), Vec<&Finish>> = BTreeMap::new();
    let mut reshaped = Vec::new();
    let place = |finish: &Finish| capitalised(&Finish::places_in_words(&[finish]));
    let describe = |results: &Results, finish: &Finish| {
        format!("{:.1} m² of {}.", finish.built_area, results.material_in_words(&finish.material))
    };
    for finish in &after.finishes {
        let Some(old) = counterpart(finish, before) else {
            changes.push(format!("{}: add {}", place(finish), describe(after, finish)));
            continue;
        };
        if old.material != finish.material {
            replaced.entry((&old.material, &finish.material)).or_default().push(finish);
        }
        let has_moved =
            (0..2).any(|corner| DVec3::from(old.bounds[corner]).distance(finish.bounds[corner].into()) > SAME_PLACE);
        // A surface only gives way to the patches on it, so its area and its bounds say nothing.
        let has_patches =
            [before, after].iter().any(|results| results.finishes.iter().any(|patch| patch.lies_on(finish)));
        if finish.on.is_some() && (finish.built_area - old.built_area).abs() > 0.05 {
            changes.push(format!(
                "{}: change from {:.1} to {}",
                place(finish),
                old.built_area,
                describe(after, finish)
            ));
        } else if has_moved && !has_patches {
            reshaped.push(finish.surface.as_str());
        }
    }
    for finish in before.finishes.iter().filter(|finish| counterpart(finish, after).is_none()) {
        // A surface that patches now cover wholly has not been taken out.
        if !after.finishes.iter().any(|patch| patch.lies_on(finish)) {
            changes.push(format!("{}: take out {}", place(finish), describe(before, finish)));
        }
    }
    for ((old, new), finishes) in replaced {
        let (old, new) = (before.material_in_words(old), after.material_in_words(new));
        changes.push(format!("{}: {new} takes the place of {old}.", surfaces_with_area(&finishes)));
    }
    if !reshaped.is_empty() {
        changes.push(format!("Moved or reshaped: {}.", surfaces_in_words(&reshaped)));
    }
}

fn surfaces_with_area(finishes: &[&Finish]) -> String {
    let area: f64 = finishes.iter().map(|finish| finish.built_area).sum();
    format!("{}, {area:.1} m²", capitalised(&Finish::places_in_words(finishes)))
}

/// Says how a material's coefficients have changed, each in the band where it has changed most.
fn coefficients(before: &Results, after: &Results, material: &MaterialRecord) -> Option<String> {
    let old = before.material(&material.name)?;
    let mut parts = Vec::new();
    for (name, old_values, values) in [
        ("absorption", &old.absorption, &material.absorption),
        ("scattering", &old.scattering, &material.scattering),
        ("transparency", &old.transparency, &material.transparency),
    ] {
        let mut largest = (SAME_COEFFICIENT, None);
        for (&hertz, &value) in after.bands.iter().zip(values) {
            let Some(old_value) = before.bands.iter().position(|&other| other == hertz).map(|band| old_values[band])
            else {
                continue;
            };
            // Among like changes, that at 1 kHz says most.
            let size = (value - old_value).abs() * if hertz == 1000 { 1.5 } else { 1.0 };
            if size > largest.0 {
                largest = (size, Some(format!("the {name} at {hertz} Hz changes from {old_value:.2} to {value:.2}")));
            }
        }
        parts.extend(largest.1);
    }
    let finishes: Vec<&Finish> = after.finishes.iter().filter(|finish| finish.material == material.name).collect();
    (!parts.is_empty()).then(|| format!("{}: {}.", surfaces_with_area(&finishes), joined(&parts)))
}

fn objects(before: &Results, after: &Results, changes: &mut Vec<String>) {
    let mut areas: BTreeMap<&str, [f64; 2]> = BTreeMap::new();
    for (design, results) in [before, after].into_iter().enumerate() {
        let band = results.bands.iter().position(|&hertz| hertz == 1000).unwrap_or(0);
        for objects in &results.calculations.objects {
            areas.entry(&objects.name).or_default()[design] += objects.absorption_area[band];
        }
    }
    for (name, [old, new]) in areas.into_iter().filter(|(_, [old, new])| (new - old).abs() > 0.005) {
        changes.push(format!("The absorption of {} at 1 kHz changes from {old:.1} to {new:.1} m².", spaced(name)));
    }
}

fn places(kind: &str, before: &[Place], after: &[Place], changes: &mut Vec<String>) {
    let position_in = |places: &[Place], name: &str| {
        places.iter().find(|place| place.name == name).map(|place| DVec3::from(place.position))
    };
    let mut moved = Vec::new();
    let mut added = Vec::new();
    for place in after {
        match position_in(before, &place.name).map(|old| old.distance(place.position.into())) {
            Some(distance) if distance > SAME_PLACE => moved.push(format!("{} by {distance:.2} m", place.name)),
            Some(_) => {}
            None => added.push(place.name.clone()),
        }
    }
    let removed = before.iter().filter(|place| position_in(after, &place.name).is_none());
    for (verb, names) in
        [("moved", moved), ("added", added), ("removed", removed.map(|place| place.name.clone()).collect())]
    {
        if !names.is_empty() {
            let plural = if names.len() > 1 { "s" } else { "" };
            changes.push(format!("{}{plural} {verb}: {}.", capitalised(kind), joined(&names)));
        }
    }
}

/// Compares the noise, the air and the method.
fn conditions(before: &Results, after: &Results, changes: &mut Vec<String>) {
    type Describer = fn(&Results) -> String;
    let describers: [(&str, Describer); 4] = [
        ("The background noise", |results| {
            results.noise.as_ref().map_or("none".to_owned(), |noise| format!("{:.1} dB(A)", noise.level_a))
        }),
        ("The air", |results| {
            let air = &results.calculations.air;
            format!("{} °C and {} % humidity", air.temperature, air.humidity)
        }),
        ("The crowd", |results| {
            results.crowd.as_ref().map_or("none".to_owned(), |crowd| format!("{} people", crowd.people))
        }),
        (Against::CHANGE_OF_METHOD, |results| {
            let top = (0..results.bands.len()).rfind(|&band| results.is_wave_band(band));
            let waves = top.map_or("no waves".to_owned(), |band| format!("waves up to {} Hz", results.bands[band]));
            format!("{} physics with {waves}", results.run.physics)
        }),
    ];
    for (subject, describe) in describers {
        if describe(before) != describe(after) {
            changes.push(format!("{subject} changes from {} to {}.", describe(before), describe(after)));
        }
    }
}
