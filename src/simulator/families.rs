//! Simulates many scenes at once, sorted into families that can share a trace.

use std::collections::HashMap;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use echogram_geometry::parallel;

use super::Simulator;
use super::assemble::ReplicatedResults;
use super::inputs::{self, PathInputs, fingerprint};
use super::kinship::{Kin, sort_into_families};
use super::shared::{Deliver, Family, MakeScene, simulate_alone};
use super::similarity::{LossProfile, MAX_SHARED_WEIGHT};
use super::waves::WaveSolver;
use crate::diagnostics::Result;
use crate::scene::Scene;

/// A family with this many scenes to do keeps all threads busy by itself.
const LARGE_FAMILY: usize = 16;
/// A label that reflects less than this cannot stand for others, since the ratio of two such shares may be 0 / 0.
const MIN_PLAIN_SHARE: f64 = 1e-6;

/// What is kept of a scene to find its family.
pub struct TraceSignature {
    /// The fingerprint of its [`PathInputs`].
    paths: u64,
    /// Whether it needs ranges, which only a trace of its own gives.
    stands_alone: bool,
    losses: LossProfile,
}

impl TraceSignature {
    pub fn of(scene: &Scene) -> Self {
        Self {
            paths: fingerprint(&PathInputs::of(scene)),
            stands_alone: scene.needs_ranges(),
            losses: LossProfile::of(scene),
        }
    }
}

/// Numbered scenes, which are made when they are needed.
pub struct Families<'a> {
    signatures: Vec<TraceSignature>,
    families: Vec<Kin>,
    make_scene: MakeScene<'a>,
    waves: &'a Arc<WaveSolver>,
}

/// The scenes of one family that are to be worked out.
struct FamilyTask<'a> {
    kin: &'a Kin,
    wanted: Vec<usize>,
}

impl<'a> Families<'a> {
    /// The scenes share the grids and the wave solutions of `simulator`.
    pub fn new(signatures: Vec<TraceSignature>, make_scene: MakeScene<'a>, simulator: &'a Simulator) -> Self {
        let mut families = Vec::new();
        let mut by_paths: HashMap<u64, Vec<usize>> = HashMap::new();
        for (number, signature) in signatures.iter().enumerate() {
            if signature.stands_alone {
                families.push(Kin { members: vec![number], founder: number });
            } else {
                by_paths.entry(signature.paths).or_default().push(number);
            }
        }
        for numbers in by_paths.into_values() {
            families.extend(sort_into_families(numbers, &|number| &signatures[number].losses));
        }
        families.sort_by_key(|family| family.members[0]);
        Self { signatures, families, make_scene, waves: &simulator.waves }
    }

    /// The numbers of all the scenes, with those of each family together.
    pub fn order(&self) -> Vec<usize> {
        self.families.iter().flat_map(|family| &family.members).copied().collect()
    }

    /// Simulates the scenes that are wanted. If scene 0 is among them, it is delivered before any other.
    pub fn simulate(&self, is_wanted: &dyn Fn(usize) -> bool, deliver: Deliver) -> Result<()> {
        let mut small_tasks = Vec::new();
        for kin in &self.families {
            let task =
                FamilyTask { kin, wanted: kin.members.iter().copied().filter(|&number| is_wanted(number)).collect() };
            match task.wanted[..] {
                [] => {}
                [first, ..] if first == 0 || task.wanted.len() >= LARGE_FAMILY => self.run(&task, deliver)?,
                _ => small_tasks.push(task),
            }
        }
        // Each thread has one task at a time, which bounds the memory.
        let next_task = AtomicUsize::new(0);
        let outcomes: Result<Vec<()>> = parallel::try_map(rayon::current_num_threads(), &|_| {
            while let Some(task) = small_tasks.get(next_task.fetch_add(1, Ordering::Relaxed)) {
                self.run(task, deliver).inspect_err(|_| next_task.store(small_tasks.len(), Ordering::Relaxed))?;
            }
            Ok(())
        });
        outcomes.map(drop)
    }

    fn run(&self, task: &FamilyTask, deliver: Deliver) -> Result<()> {
        if let [only] = task.kin.members[..] {
            return deliver(only, simulate_alone((self.make_scene)(only), self.waves));
        }
        let (baseline, others) = task.wanted.split_at(usize::from(task.wanted[0] == 0));
        self.family(task.kin)?.simulate(&[baseline, others], deliver)
    }

    /// Chooses the losses to trace a family with: the founder's, but reflecting more where some member needs that.
    fn family(&self, kin: &Kin) -> Result<Family<'a>> {
        let Kin { members, founder } = kin;
        let founder_losses = &self.signatures[*founder].losses;
        let typical = self.typical_members(kin).into_iter().map(self.make_scene).collect::<Result<Vec<Scene>>>()?;
        let mut traced_losses = inputs::losses(&typical[0]);
        let mut spread_varies = false;
        let of_founder = founder_losses.spread.concat();
        for &member in members {
            let wanted = self.signatures[member].losses.spread.concat();
            for (index, traced) in traced_losses.spread.iter_mut().flatten().enumerate() {
                spread_varies |= (wanted[index] - of_founder[index]).abs() > 1e-12;
                *traced = traced.max(wanted[index] / MAX_SHARED_WEIGHT);
            }
        }

        let mut groups = Vec::new();
        // Labels that absorb alike in every member and band, and at every angle, are one group.
        let mut group_by_shares: HashMap<Vec<u64>, u32> = HashMap::new();
        for (label, traced) in traced_losses.unabsorbed.iter_mut().enumerate() {
            let of_members =
                |band: usize| members.iter().map(move |&member| self.signatures[member].losses.unabsorbed[band][label]);
            let of_founder = |band: usize| founder_losses.unabsorbed[band][label];
            let bands = 0..traced.len();
            let is_constant = |band: usize| of_members(band).all(|share| (share - of_founder(band)).abs() <= 1e-12);
            if !spread_varies && bands.clone().all(is_constant) {
                groups.push(None);
                continue;
            }
            for (band, traced) in traced.iter_mut().enumerate() {
                *traced = of_members(band).map(|share| share / MAX_SHARED_WEIGHT).fold(of_founder(band), f64::max);
            }
            let new_group = group_by_shares.len() as u32;
            // Only the spread changes at a label whose share does not, and it does so alike at all of them.
            let is_plain = bands.clone().all(|band| is_constant(band) && of_founder(band) > MIN_PLAIN_SHARE)
                && typical[0].material(label as u32).is_some_and(|material| material.transmission.is_empty());
            let mut shares: Vec<u64> =
                if is_plain { Vec::new() } else { bands.flat_map(of_members).map(f64::to_bits).collect() };
            let material = typical[0].surfaces[label].material;
            shares.extend(
                material.filter(|&index| typical[0].materials[index].impedance.is_some()).map(|index| index as u64),
            );
            groups.push(Some(*group_by_shares.entry(shares).or_insert(new_group)));
        }
        let rates = members.iter().map(|&member| founder_losses.slowest_rate_of(&self.signatures[member].losses));
        let slowest_rate = rates.fold(1.0, f64::min);
        Ok(Family { typical, traced_losses, slowest_rate, groups, make_scene: self.make_scene, waves: self.waves })
    }

    /// The founder, the member that decays most slowly and the one that decays fastest.
    fn typical_members(&self, Kin { members, founder }: &Kin) -> Vec<usize> {
        let rate = |member: &&usize| {
            let areas = &self.signatures[**member].losses.absorption_area;
            areas.iter().map(|area| area.ln()).sum::<f64>().exp().to_bits()
        };
        let mut typical = vec![*founder];
        typical.extend(members.iter().min_by_key(rate));
        typical.extend(members.iter().max_by_key(rate));
        typical.dedup();
        typical
    }
}

/// Simulates scenes that differ only a little in absorption from the first, all on the same rays. `keep` takes what is
/// needed of each one's results.
pub fn simulate_on_shared_trace<T: Send + Sync>(
    simulator: &Simulator,
    scenes: &[Scene],
    keep: &(dyn Fn(ReplicatedResults) -> T + Sync),
) -> Result<Vec<T>> {
    let signatures: Vec<TraceSignature> = scenes.iter().map(TraceSignature::of).collect();
    debug_assert!(signatures.iter().all(|signature| signature.paths == signatures[0].paths));
    let make_scene = |number: usize| Ok(scenes[number].clone());
    let families = Families {
        signatures,
        families: vec![Kin { members: (0..scenes.len()).collect(), founder: 0 }],
        make_scene: &make_scene,
        waves: &simulator.waves,
    };
    let kept: Vec<OnceLock<T>> = scenes.iter().map(|_| OnceLock::new()).collect();
    families.simulate(&|_| true, &|number, results| {
        let _ = kept[number].set(keep(results?));
        Ok(())
    })?;
    Ok(kept.into_iter().filter_map(OnceLock::into_inner).collect())
}
