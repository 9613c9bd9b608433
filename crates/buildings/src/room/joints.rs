//! Closes the gaps between spaces that are joined.
//!
//! Two spaces are usually a wall's thickness apart. A doorway between them needs its reveals, or the room would leak. The
//! wall itself needs its edges, so that sound which enters it can only come out on the other side.
//!
//! Each gap is a prism behind a piece of a shell. A face is only taken away where air lies beyond it, so the room stays
//! closed even if its spaces disagree on where they are open.

use glam::DVec3;

use crate::solid::sweep::{self, Section};
use crate::solid::{Bounds, Budget, Face, PROBE, Region, Solid, TooIntricate, flat};

/// A test of whether a solid lies in front of a face, and whether it lies behind.
type SideTest = fn([bool; 2]) -> bool;
const IN_FRONT: SideTest = |[front, _]| front;
const ON_EITHER_SIDE: SideTest = |[front, back]| front || back;

#[derive(Default)]
pub struct Gaps {
    /// The pieces of the shells that are open to a space which is joined.
    pub open_faces: Vec<Face>,
    doorways: Vec<Solid>,
    walls: Vec<Solid>,
    /// The label of one of those walls.
    wall_label: Option<u32>,
}

impl Gaps {
    /// Adds the gap that lies behind some faces of a shell. They have a label unless they are open.
    pub fn add(&mut self, faces: Vec<Face>, outward: DVec3, depth: f64, label: Option<u32>) {
        if depth < PROBE / 2.0 {
            return;
        }
        let gaps = if label.is_some() { &mut self.walls } else { &mut self.doorways };
        gaps.extend(flat::merged(faces).into_iter().map(|face| sweep::extrude(&Section::of(face), depth * outward)));
        self.wall_label = label.or(self.wall_label);
    }

    /// Returns the faces that close the gaps, each facing away from its gap. Those around a doorway have no label yet.
    pub fn rims(&self, shells: &[Solid], budget: &Budget) -> Result<Vec<(Face, Option<u32>)>, TooIntricate> {
        let solids: Vec<&Solid> = shells.iter().chain(&self.doorways).chain(&self.walls).collect();
        let regions: Vec<Region> = solids.iter().map(|solid| Region::new(solid)).collect();
        let air_count = shells.len() + self.doorways.len();
        let mut rims = Vec::new();
        for face in &self.open_faces {
            let closed = apart_from(vec![face.clone()], &regions[..air_count], IN_FRONT, budget)?;
            rims.extend(closed.into_iter().map(|face| (face, None)));
        }
        for index in shells.len()..solids.len() {
            let (end, label) = if index < air_count { (air_count, None) } else { (solids.len(), self.wall_label) };
            for face in &solids[index].faces {
                // Where two gaps have a face in the same place, the earlier one's stands for both.
                let faces = apart_from(vec![face.clone()], &regions[..index], ON_EITHER_SIDE, budget)?;
                let faces = apart_from(faces, &regions[index + 1..end], IN_FRONT, budget)?;
                rims.extend(faces.into_iter().map(|face| (face, label)));
            }
        }
        Ok(rims)
    }
}

/// Returns the pieces of some faces that pass the test for none of the regions.
fn apart_from(
    mut faces: Vec<Face>,
    regions: &[Region],
    test: SideTest,
    budget: &Budget,
) -> Result<Vec<Face>, TooIntricate> {
    budget.spend(regions.len())?;
    let bounds = Bounds::of(&faces.concat());
    for region in regions.iter().filter(|region| region.bounds.touches(&bounds)) {
        for face in std::mem::take(&mut faces) {
            budget.spend(100)?;
            let [_, apart] = region.divide(&face, test, budget)?;
            faces.extend(apart);
        }
    }
    Ok(faces)
}
