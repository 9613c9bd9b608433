//! Closes the gaps between spaces that are joined.
//!
//! Two spaces are usually a wall's thickness apart. A doorway between them needs its reveals, or the room would leak. The
//! wall itself needs its edges, so that sound which enters it can only come out on the other side.

use glam::DVec3;

use crate::solid::sweep::{self, Section};
use crate::solid::{Budget, Face, Operation, PROBE, Region, Solid, TooIntricate, combine};

#[derive(Default)]
pub struct Gaps {
    doorways: Vec<Solid>,
    walls: Vec<Solid>,
    /// The label of one of those walls.
    wall_label: Option<u32>,
}

impl Gaps {
    /// Adds the gap that lies behind some faces of a shell. They have a label unless they are open.
    pub fn add(&mut self, faces: &[Face], across: DVec3, label: Option<u32>) {
        if across.length() < 2.0 * PROBE {
            return;
        }
        let gaps = if label.is_some() { &mut self.walls } else { &mut self.doorways };
        gaps.extend(faces.iter().map(|face| sweep::extrude(&Section::of(face.clone()), across)));
        self.wall_label = label.or(self.wall_label);
    }

    /// Returns the faces around the gaps, each facing away from its gap. Those around a doorway have no label yet.
    pub fn rims(&self, shells: &[Solid], budget: &Budget) -> Result<Vec<(Face, Option<u32>)>, TooIntricate> {
        let doorways = union(&self.doorways, budget)?;
        let walls = union(&self.walls, budget)?;
        let mut air: Vec<Region> = shells.iter().map(Region::new).collect();
        let mut rims = Vec::new();
        for (gap, label) in [(&doorways, None), (&walls, self.wall_label)] {
            let mut faces = gap.faces.clone();
            for region in &air {
                for face in std::mem::take(&mut faces) {
                    let [_, apart] = region.divide(&face, |[front, back]| front || back, budget)?;
                    faces.extend(apart);
                }
            }
            rims.extend(faces.into_iter().map(|face| (face, label)));
            air.push(Region::new(gap));
        }
        Ok(rims)
    }
}

fn union(solids: &[Solid], budget: &Budget) -> Result<Solid, TooIntricate> {
    let mut whole = Solid::default();
    for solid in solids {
        whole = combine(&whole, Operation::Union, solid, budget)?;
    }
    Ok(whole)
}
