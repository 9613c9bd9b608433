//! A model together with the part of its air that is the room.

use std::collections::BTreeSet;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, OnceLock};

use glam::DVec3;

use crate::airspace::{Airspace, OUTDOORS};
use crate::enclosure::{Enclosure, Wall};
use crate::headroom::Headroom;
use crate::leaks::{self, WallGap};
use crate::model::Model;
use crate::obstacles::Obstacles;
use crate::outline::Outline;
use crate::panels::Panels;
use crate::polygon::Plane;
use crate::subspaces::Subspaces;
use crate::walks::{self, Walk};

/// Between these transparencies, a surface goes from parting two rooms to hanging within one.
const PARTING: f64 = 0.1;
const JOINING: f64 = 0.5;

/// Which spaces of a model's air make up the room. The sources and receivers decide that, but it stays the same while
/// they move within those spaces.
#[derive(Clone, Debug, PartialEq)]
pub struct SpaceSelection {
    /// Whether sound is meant to leave the room.
    pub open: bool,
    /// The spaces that count in full, whatever their walls let through.
    pub rooms: BTreeSet<usize>,
    /// For each space, the share of it that counts towards the volume.
    pub counted: Vec<f64>,
    /// For each space, 1 if the sound is followed there and otherwise 0.
    pub reached: Vec<f64>,
}

/// The room in a model. What only some uses need is worked out when it is first asked for.
#[derive(Debug)]
pub struct RoomGeometry {
    pub model: Arc<Model>,
    pub airspace: Arc<Airspace>,
    /// What the volume, the areas and the diffuse-field formulas are for.
    pub enclosure: Enclosure,
    /// All that the sound is followed through, if that is more.
    reached: Option<Enclosure>,
    /// For each space, whether the sound is followed there.
    is_reached: Vec<bool>,
    /// Whether sound is meant to leave it.
    pub open: bool,
    /// The spaces that count in full.
    rooms: BTreeSet<usize>,
    /// The planes that divide it into sub-spaces, in the user's coordinates.
    pub cuts: Vec<Plane>,
    outline: OnceLock<Outline>,
    subspaces: OnceLock<Subspaces>,
    leaks: OnceLock<Vec<WallGap>>,
    panels: OnceLock<Panels>,
    obstacles: OnceLock<Obstacles>,
    headroom: OnceLock<Headroom>,
    walks: OnceLock<Vec<Walk>>,
    fingerprint: OnceLock<u64>,
}

impl RoomGeometry {
    pub fn new(model: Arc<Model>, airspace: Arc<Airspace>, selection: &SpaceSelection, cuts: Vec<Plane>) -> Self {
        let measure = |shares: &[f64]| Enclosure::measure(&model, &airspace, shares);
        Self {
            enclosure: measure(&selection.counted),
            reached: (selection.reached != selection.counted).then(|| measure(&selection.reached)),
            is_reached: selection.reached.iter().map(|&share| share > 0.0).collect(),
            open: selection.open,
            rooms: selection.rooms.clone(),
            model,
            airspace,
            cuts,
            outline: OnceLock::new(),
            subspaces: OnceLock::new(),
            leaks: OnceLock::new(),
            panels: OnceLock::new(),
            obstacles: OnceLock::new(),
            headroom: OnceLock::new(),
            walks: OnceLock::new(),
            fingerprint: OnceLock::new(),
        }
    }

    /// The room with the spaces beyond its transmissive walls and narrow gaps, and with the outdoors if a source or a
    /// receiver is there.
    pub fn reached(&self) -> &Enclosure {
        self.reached.as_ref().unwrap_or(&self.enclosure)
    }

    /// Whether the sound is followed through a space.
    pub fn reaches(&self, space: usize) -> bool {
        self.is_reached[space]
    }

    /// Whether sound is meant to leave it, and has gaps to leave by.
    pub fn has_openings(&self) -> bool {
        self.enclosure.is_open_air || self.open && self.enclosure.open_area > 0.0
    }

    pub fn outline(&self) -> &Outline {
        once(&self.outline, || Outline::new(&self.model, &self.enclosure))
    }

    pub fn subspaces(&self) -> &Subspaces {
        let local = |cut: &Plane| Plane { offset: -cut.height(self.model.origin), ..*cut };
        let cuts = self.cuts.iter().filter(|_| !self.enclosure.is_open_air);
        once(&self.subspaces, || Subspaces::new(&self.model, self.divided(), cuts.map(local).collect()))
    }

    /// What the sub-spaces fill: the room, with the enclosed spaces beyond its transmissive walls.
    pub fn divided(&self) -> &Enclosure {
        let is_room_alone = self.model.bvh.transmissive.is_empty() || self.reached().is_open_air;
        if is_room_alone { &self.enclosure } else { self.reached() }
    }

    /// The index of the space that a point is in, unless it is outdoors. The point is in the user's coordinates.
    pub fn space_of(&self, point: DVec3) -> Option<usize> {
        Some(self.airspace.space_of(&self.model, self.model.local(point))).filter(|&space| space != OUTDOORS)
    }

    pub fn panels(&self) -> &Panels {
        once(&self.panels, || Panels::new(&self.model, self.reached()))
    }

    pub fn obstacles(&self) -> &Obstacles {
        once(&self.obstacles, || Obstacles::new(&self.model, self.reached()))
    }

    pub fn headroom(&self) -> &Headroom {
        once(&self.headroom, || Headroom::new(&self.model, self.reached()))
    }

    /// Settles for a rough look at the obstacles and the headroom, unless they are known already.
    pub fn probe_roughly(&self) {
        once(&self.obstacles, || Obstacles::rough(&self.model, self.reached()));
        once(&self.headroom, || Headroom::rough(&self.model, self.reached()));
    }

    pub fn walks(&self) -> &[Walk] {
        once(&self.walks, || walks::through(&self.model, &self.enclosure)).as_slice()
    }

    /// The gaps in the model, the largest first.
    pub fn leaks(&self) -> &[WallGap] {
        once(&self.leaks, || leaks::find(&self.model, &self.airspace, &self.enclosure)).as_slice()
    }

    /// The volume, and the area of each label, that the room would have if its labels had these transparencies.
    pub fn extent_with(&self, transparency: impl Fn(u32) -> f64) -> (f64, Vec<f64>) {
        let coupling = |label: u32| coupling(transparency(label));
        let is_unchanged =
            |label: u32| self.model.coupling(label).is_none_or(|usual| (usual - coupling(label)).abs() < 1e-9);
        if self.enclosure.is_open_air || (0..self.model.labels.len() as u32).all(is_unchanged) {
            return (self.enclosure.volume, self.areas());
        }
        let links = self.airspace.transmissive_links(&self.model, coupling);
        let enclosure =
            Enclosure::measure(&self.model, &self.airspace, &counted_shares(&self.airspace, &self.rooms, &links));
        (enclosure.volume, self.areas_by_label(&enclosure.walls))
    }

    /// The area of each label in the room, m².
    pub fn areas(&self) -> Vec<f64> {
        self.areas_by_label(&self.enclosure.walls)
    }

    /// The area of each label that the sound is followed to, m².
    pub fn reached_areas(&self) -> Vec<f64> {
        self.areas_by_label(&self.reached().walls)
    }

    /// The area of each label on which the sound may fall once it has left an open room, m².
    pub fn areas_outdoors(&self) -> Vec<f64> {
        let mut walls = Vec::new();
        if self.open && !self.reached().is_open_air {
            for &side in &self.airspace.spaces[OUTDOORS].sides {
                walls.extend(self.airspace.walls(&self.model, side));
            }
        }
        self.areas_by_label(&walls)
    }

    fn areas_by_label(&self, walls: &[Wall]) -> Vec<f64> {
        let mut areas = vec![0.0; self.model.labels.len()];
        for wall in walls {
            areas[wall.label as usize] += wall.area;
        }
        areas
    }

    /// A hash of the triangles, of which of them let sound through, and of the part of the air that is the room.
    fn work_out_fingerprint(&self) -> u64 {
        let mut state = DefaultHasher::new();
        let model = &self.model;
        let bits = |point: DVec3| point.to_array().map(f64::to_bits);
        (bits(model.origin), bits(model.size), self.open).hash(&mut state);
        for triangle in &model.triangles {
            (triangle.corners.map(bits), triangle.labels).hash(&mut state);
        }
        model.bvh.transmissive.hash(&mut state);
        for enclosure in [&self.enclosure, self.reached()] {
            (enclosure.volume.to_bits(), enclosure.area.to_bits(), enclosure.walls.len()).hash(&mut state);
            for wall in &enclosure.walls {
                wall.face.hash(&mut state);
            }
        }
        state.finish()
    }
}

/// Two rooms hash alike if sound takes the same paths in them, however they were made.
impl Hash for RoomGeometry {
    fn hash<H: Hasher>(&self, state: &mut H) {
        once(&self.fingerprint, || self.work_out_fingerprint()).hash(state);
    }
}

/// How far a surface of this transparency makes one room of the spaces on its two sides, from 0 to 1.
pub fn coupling(transparency: f64) -> f64 {
    ((transparency - PARTING) / (JOINING - PARTING)).clamp(0.0, 1.0)
}

/// Whether a space is the outdoors, or loses sound to it.
pub fn is_open_to_sky(airspace: &Airspace, space: usize) -> bool {
    !airspace.is_enclosed(space) || airspace.spaces[space].leaving > 0.0
}

/// The share of each space that counts towards the volume: all of the `rooms`, and a part of what lies behind their
/// transmissive surfaces. Each link leads from one space to another, with its [`coupling`].
pub fn counted_shares(airspace: &Airspace, rooms: &BTreeSet<usize>, links: &[([usize; 2], f64)]) -> Vec<f64> {
    let counts = |space: usize| rooms.contains(&space) || rooms.contains(&OUTDOORS) && is_open_to_sky(airspace, space);
    let mut shares: Vec<f64> = (0..airspace.spaces.len()).map(|space| f64::from(counts(space))).collect();
    while let Some(&([from, to], coupling)) =
        links.iter().find(|&&([from, to], coupling)| shares[from] * coupling > shares[to])
    {
        shares[to] = shares[from] * coupling;
    }
    shares
}

/// Works a value out without holding its lock. A thread that waits for its own parallel work may be handed a task that
/// asks for the same value, and would otherwise wait for itself.
fn once<T>(cell: &OnceLock<T>, work: impl FnOnce() -> T) -> &T {
    cell.get().unwrap_or_else(|| {
        let value = work();
        cell.get_or_init(|| value)
    })
}
