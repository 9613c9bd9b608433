//! Methods A and B for corridors, entrance halls and stairwells: Approved Document E; BB93 (2003), Appendix 7.

use super::ledger::{Ledger, Ledgers};
use crate::geometry::outline::CEILING;
use crate::results::{Circulation, MaterialRecord, MethodA, MethodB};
use crate::scene::{self, Passage, Scene};

/// A surface this near the lowest one is the ground floor, m.
const GROUND: f32 = 0.05;

pub fn check(scene: &Scene, ledgers: &Ledgers, materials: &[MaterialRecord]) -> Option<Circulation> {
    let circulation = scene.circulation.as_ref()?;
    Some(Circulation {
        kind: circulation.kind.name().to_owned(),
        method_a: method_a(scene, circulation.kind, materials),
        method_b: method_b(scene, circulation, ledgers),
    })
}

fn method_a(scene: &Scene, kind: Passage, materials: &[MaterialRecord]) -> MethodA {
    let present = |worst: &str| {
        let good = materials.iter().filter(|material| material.class.as_deref().is_some_and(|class| class <= worst));
        good.fold(0.0, |sum, material| sum + material.area)
    };
    let (plan, class_c_present, class_d_present) = (scene.room.outline().plan_area, present("C"), present("D"));
    let class_d_needed = (kind == Passage::Stairwell).then(|| plan + treads_and_landings(scene));
    let class_c_needed = class_d_needed.map_or(plan, |area| area / 2.0);
    let enough = |present: f64, needed: f64| present >= needed * (1.0 - 1e-6);
    let met =
        enough(class_c_present, class_c_needed) || class_d_needed.is_some_and(|area| enough(class_d_present, area));
    let shortfall = if met { 0.0 } else { class_c_needed - class_c_present };
    MethodA { class_c_needed, class_c_present, class_d_needed, class_d_present, shortfall }
}

/// The plan area of all that faces upwards above the ground floor.
fn treads_and_landings(scene: &Scene) -> f64 {
    let upward = || scene.room.enclosure.walls.iter().filter(|wall| wall.normal().z > 0.5);
    let ground = upward().map(|wall| wall.centre().z).fold(f32::MAX, f32::min) + GROUND;
    upward().filter(|wall| wall.centre().z > ground).map(|wall| wall.area * f64::from(wall.normal().z)).sum()
}

fn method_b(scene: &Scene, circulation: &scene::Circulation, ledgers: &Ledgers) -> Option<MethodB> {
    let needed = scene.room.enclosure.volume
        * match circulation.kind {
            Passage::Corridor => 0.25,
            Passage::EntranceHall => 0.2,
            Passage::Stairwell => return None,
        };
    let treated: Vec<f64> = match &circulation.treat {
        Some(labels) => {
            ledgers.areas.iter().zip(0..).map(|(area, own)| area * f64::from(labels.contains(&own))).collect()
        }
        None => scene.room.outline().faces[CEILING].clone(),
    };
    let (treated_area, octaves) = (treated.iter().sum::<f64>(), &ledgers.octaves[1..]);
    let untreated = |ledger: &Ledger| ledgers.absorption(ledger) - ledger.sum(&treated, |own| own.absorption);
    let coefficient = |ledger| (treated_area > 0.0).then(|| ((needed - untreated(ledger)) / treated_area).max(0.0));
    Some(MethodB {
        bands: octaves.iter().map(|ledger| ledger.band.nominal() as u32).collect(),
        needed,
        present: octaves.iter().map(|ledger| ledgers.absorption(ledger)).collect(),
        shortfall: octaves.iter().map(|ledger| (needed - ledgers.absorption(ledger)).max(0.0)).collect(),
        treated_area,
        untreated: octaves.iter().map(untreated).collect(),
        coefficient_needed: octaves.iter().map(coefficient).collect(),
    })
}
