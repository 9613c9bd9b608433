//! Shares an echo out among the surfaces that send it back, given a sample of its paths.
//!
//! A path meets several surfaces, but the one that makes it late is that at which it turns back. That one is blamed.
//! Facets that share a material, the stem of their name and a side of the room count as one surface.

use std::collections::BTreeMap;

use echogram_acoustics::levels;
use echogram_geometry::sorting::sort_descending;
use echogram_metrics::response::Bounce;
use glam::DVec3;

use crate::results::names::{is_plain_wall, spaced, stem_and_number, surfaces_in_words};
use crate::results::{Echo, EchoCause, EchoKind, EchoPath};
use crate::scene::Scene;

/// A surface is a cause if it sends back this share of an echo, or else if it sends back most.
const MIN_SHARE: f64 = 0.15;
/// What is left of an echo is harmless if it is this far under the threshold, dB.
const RESERVE: f64 = 3.0;
/// The paths that are drawn stand for at most this share of the echo, so that stray ones are left out.
const DRAWN_SHARE: f64 = 0.85;
/// An echo has at most about this many paths drawn.
const DRAWN_PATHS: usize = 12;
/// A mirror focuses if its normals converge, and differ from their mean by over this angle in radians, which is 2°.
const MIN_NORMAL_SPREAD: f64 = 0.035;
/// Two surfaces are parallel if the cosine of the angle between them is above this, which is that of 2°.
const PARALLEL_COSINE: f64 = 0.9994;
/// A surface with one of these words in its name is all ceiling, however steep its lower part is.
const VAULT_WORDS: [&str; 3] = ["dome", "vault", "cupola"];

/// One of the paths that arrive during an echo.
pub struct SampledPath {
    pub energy: f64,
    /// The time of arrival after the time origin, s.
    pub delay: f64,
    pub bounces: Vec<Bounce>,
    pub is_scattered: bool,
}

/// A side of the room, as an audience has it that faces the source.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Side {
    Rear,
    Front,
    Left,
    Right,
    Ceiling,
    Floor,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Element<'a> {
    stem: &'a str,
    material: Option<usize>,
    side: Side,
}

/// The room as one source sees it.
pub struct Auditorium<'a> {
    scene: &'a Scene,
    /// The source's position, in local coordinates.
    source: DVec3,
    /// The level unit vector from the source's end of the room to the other.
    backwards: DVec3,
    /// For each surface, whether its name has one of the [`VAULT_WORDS`].
    is_vault: Vec<bool>,
}

impl<'a> Auditorium<'a> {
    pub fn new(scene: &'a Scene, source: usize) -> Self {
        let origin = scene.room.model.origin;
        let source = scene.sources[source].position - origin;
        let [low, high] = scene.room.enclosure.bounds();
        let positions = scene.receivers.iter().map(|receiver| receiver.position - origin);
        let audience = positions.sum::<DVec3>() / scene.receivers.len() as f64;
        let roughly = low.midpoint(high) + audience - 2.0 * source;
        let mut backwards = DVec3::X;
        let mut best_match = f64::MIN;
        for axis in scene.room.enclosure.main_axes().into_iter().filter(|axis| axis.z.abs() < 0.7) {
            let axis = axis.with_z(0.0).normalize();
            if axis.dot(roughly).abs() > best_match {
                best_match = axis.dot(roughly).abs();
                backwards = axis * axis.dot(roughly).signum();
            }
        }
        let is_vault = |name: &str| VAULT_WORDS.iter().any(|word| name.to_lowercase().contains(word));
        Self {
            scene,
            source,
            backwards,
            is_vault: scene.surfaces.iter().map(|surface| is_vault(&surface.name)).collect(),
        }
    }

    /// Fills in an echo's kind, causes and paths. The listener is in the user's coordinates.
    pub fn blame(&self, echo: &mut Echo, listener: DVec3, paths: &[SampledPath]) {
        let listener = listener - self.scene.room.model.origin;
        let detour = |bounce: &Bounce| bounce.point.distance(self.source) + bounce.point.distance(listener);
        let total: f64 = paths.iter().map(|path| path.energy).sum();
        let mut unblamed: Vec<&SampledPath> = paths.iter().collect();
        let mut elements: Vec<(Element, Vec<TurningPath>)> = Vec::new();
        // Causes are sought until what is left of the echo would be safely under the threshold.
        let harmless = total * levels::ratio(-echo.risk - RESERVE);
        while unblamed.iter().map(|path| path.energy).sum::<f64>() > harmless {
            let mut energies: BTreeMap<Element, f64> = BTreeMap::new();
            for path in &unblamed {
                if let Some(turn) = path.bounces.iter().max_by(|a, b| detour(a).total_cmp(&detour(b))) {
                    *energies.entry(self.element(turn.label, turn.normal)).or_default() += path.energy;
                }
            }
            let strongest = energies.into_iter().max_by(|(_, a), (_, b)| a.total_cmp(b));
            let Some((element, _)) =
                strongest.filter(|&(_, energy)| elements.is_empty() || energy >= MIN_SHARE * total)
            else {
                break;
            };
            // Treating a surface stops every path that meets it, also one that turns in the corner beside it.
            let mut met = Vec::new();
            unblamed.retain(|path| {
                let turn = path.bounces.iter().find(|bounce| self.element(bounce.label, bounce.normal) == element);
                met.extend(turn.map(|turn| TurningPath { path, turn }));
                turn.is_none()
            });
            elements.push((element, met));
        }
        let Some((_, main_paths)) = elements.first().filter(|_| total > 0.0) else { return };

        let kind = kind_of(main_paths);
        echo.kind = Some(kind);
        echo.opposite = self.opposite(main_paths).map(|element| self.describe(element, 0.0).place);
        echo.causes = elements.iter().map(|(element, paths)| self.describe(*element, energy(paths) / total)).collect();
        let mut typical: Vec<TurningPath> = elements.iter().flat_map(|(_, paths)| paths.iter().copied()).collect();
        typical.retain(|turning| turning.path.is_scattered == (kind == EchoKind::Scattered));
        echo.paths = drawn(&typical).into_iter().map(|path| self.describe_path(path)).collect();
        if echo.surfaces.is_empty()
            && let Some(strongest) = echo.paths.first()
        {
            echo.surfaces.clone_from(&strongest.surfaces);
        }
    }

    /// Returns the surface that faces a cause, if most of the paths go from one of the two to the other and back.
    fn opposite(&self, paths: &[TurningPath]) -> Option<Element<'a>> {
        let mut energies: BTreeMap<Element, f64> = BTreeMap::new();
        for TurningPath { path, turn } in paths {
            let is_parallel = |bounce: &&Bounce| bounce.normal.dot(turn.normal).abs() > PARALLEL_COSINE;
            let parallel: Vec<&Bounce> = path.bounces.iter().filter(is_parallel).collect();
            let facing = parallel.iter().find(|bounce| bounce.normal.dot(turn.normal) < 0.0);
            if let Some(facing) = facing.filter(|_| parallel.len() > 2) {
                *energies.entry(self.element(facing.label, facing.normal)).or_default() += path.energy;
            }
        }
        energies.into_iter().find(|&(_, between)| between > energy(paths) / 2.0).map(|(element, _)| element)
    }

    fn element(&self, label: u32, normal: DVec3) -> Element<'a> {
        let surface = &self.scene.surfaces[label as usize];
        let backward = normal.dot(self.backwards);
        let leftward = normal.dot(self.backwards.cross(DVec3::Z));
        let side = if self.is_vault[label as usize] {
            Side::Ceiling
        } else if normal.z.abs() > 0.5 {
            if normal.z > 0.0 { Side::Floor } else { Side::Ceiling }
        } else if backward.abs() > leftward.abs() {
            if backward > 0.0 { Side::Front } else { Side::Rear }
        } else if leftward > 0.0 {
            Side::Right
        } else {
            Side::Left
        };
        Element { stem: stem_and_number(&surface.name).0, material: surface.material, side }
    }

    fn describe(&self, element: Element, share: f64) -> EchoCause {
        /// A name tells where a surface is if this share of it is on one side. A free panel has half on each.
        const MIN_SHARE_ON_SIDE: f64 = 0.4;
        let scene = self.scene;
        let mut areas: BTreeMap<u32, f64> = BTreeMap::new();
        for wall in &scene.room.reached().walls {
            if self.element(wall.label, wall.normal().as_dvec3()) == element {
                *areas.entry(wall.label).or_default() += wall.area;
            }
        }
        let area: f64 = areas.values().sum();
        let whole_area: f64 = areas.keys().map(|&label| scene.surfaces[label as usize].area).sum();
        let mut names: Vec<&str> = areas.keys().map(|&label| scene.surfaces[label as usize].name.as_str()).collect();
        names.dedup();
        let material = element.material.map_or("", |material| &scene.materials[material].name);

        let side = match element.side {
            Side::Rear => "the rear wall",
            Side::Front => "the front wall",
            Side::Left => "the left wall",
            Side::Right => "the right wall",
            Side::Ceiling => "the ceiling",
            Side::Floor => "the floor",
        };
        let named = surfaces_in_words(&names);
        let place = match names[..] {
            [] | ["walls"] => side.to_owned(),
            _ if named == side => named,
            [only] if is_plain_wall(only) || only == material => format!("{side} ({})", spaced(only)),
            _ if is_plain_wall(element.stem) || area < MIN_SHARE_ON_SIDE * whole_area => format!("{side} ({named})"),
            _ => named,
        };
        let surfaces = names.into_iter().map(str::to_owned).collect();
        EchoCause { place, surfaces, material: material.to_owned(), area, share }
    }

    fn describe_path(&self, path: &SampledPath) -> EchoPath {
        let in_scene = |bounce: &Bounce| ((bounce.point + self.scene.room.model.origin) * 1e3).round() / 1e3 + 0.0;
        EchoPath {
            delay: path.delay,
            surfaces: path
                .bounces
                .iter()
                .map(|bounce| self.scene.surfaces[bounce.label as usize].name.clone())
                .collect(),
            points: path.bounces.iter().map(|bounce| in_scene(bounce).to_array()).collect(),
        }
    }
}

/// A path, and the reflection at which it turns back.
#[derive(Clone, Copy)]
struct TurningPath<'a> {
    path: &'a SampledPath,
    turn: &'a Bounce,
}

fn energy(paths: &[TurningPath]) -> f64 {
    paths.iter().map(|turning| turning.path.energy).sum()
}

/// Tells from the paths that turn at one surface how it sends the sound back.
fn kind_of(paths: &[TurningPath]) -> EchoKind {
    let mirrored: Vec<TurningPath> = paths.iter().copied().filter(|turning| !turning.path.is_scattered).collect();
    let total = energy(&mirrored);
    if total < energy(paths) / 2.0 {
        return EchoKind::Scattered;
    }
    let mean = |of: &dyn Fn(&Bounce) -> DVec3| {
        mirrored.iter().map(|turning| of(turning.turn) * turning.path.energy).sum::<DVec3>() / total
    };
    let mean_point = mean(&|turn| turn.point);
    let mean_normal = mean(&|turn| turn.normal);
    let divergence = mean(&|turn| (turn.point - mean_point) * (turn.normal - mean_normal)).element_sum();
    let is_curved = 1.0 - mean_normal.length_squared() > MIN_NORMAL_SPREAD.powi(2);
    if is_curved && divergence < 0.0 { EchoKind::Focused } else { EchoKind::Specular }
}

/// Chooses paths that stand for all, the strongest route first. Mirrored paths over the same planes are one route.
fn drawn<'a>(paths: &[TurningPath<'a>]) -> Vec<&'a SampledPath> {
    let mut routes: BTreeMap<Vec<[i64; 4]>, Vec<TurningPath>> = BTreeMap::new();
    for turning in paths {
        let plane =
            |bounce: &Bounce| (50.0 * bounce.normal).round().as_i64vec3().extend(bounce.label.into()).to_array();
        routes.entry(turning.path.bounces.iter().map(plane).collect()).or_default().push(*turning);
    }
    let mut routes: Vec<Vec<TurningPath>> = routes.into_values().collect();
    sort_descending(&mut routes, &|route| energy(route));
    let total = energy(paths);
    let mut chosen = Vec::new();
    let mut covered = 0.0;
    for route in &routes {
        let share = energy(route) / total * DRAWN_PATHS as f64;
        if covered >= DRAWN_SHARE * total || chosen.len() >= DRAWN_PATHS {
            break;
        }
        covered += energy(route);
        // Scattered sound comes from all over its surface, and several paths show that.
        let count = if route[0].path.is_scattered { (share.round() as usize).clamp(1, route.len()) } else { 1 };
        chosen.extend((0..count).map(|index| route[(2 * index + 1) * route.len() / (2 * count)].path));
    }
    chosen
}
