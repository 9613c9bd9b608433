//! The union, difference and intersection of two solids.
//!
//! The faces of each solid are cut where the other passes through them. A piece belongs to the result if that lies on
//! just one side of it. This needs no winding, and faces that touch need no rule of their own.

use super::{Budget, Face, Region, Solid, TooIntricate, flat};

/// Getting a face ready, and putting it into the result, count as this many steps of a budget.
const STEPS_PER_FACE: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Union,
    Difference,
    Intersection,
}

impl Operation {
    fn holds(self, in_first: bool, in_second: bool) -> bool {
        match self {
            Self::Union => in_first || in_second,
            Self::Difference => in_first && !in_second,
            Self::Intersection => in_first && in_second,
        }
    }
}

/// Combines two solids. The result faces outwards.
pub fn combine(first: &Solid, operation: Operation, second: &Solid, budget: &Budget) -> Result<Solid, TooIntricate> {
    budget.spend(STEPS_PER_FACE * (first.faces.len() + second.faces.len()))?;
    let first_region = Region::new(first);
    let second_region = Region::new(second);
    let mut result = Solid::default();
    for (solid, other, is_second) in [(first, &second_region, false), (second, &first_region, true)] {
        for face in &solid.faces {
            let pieces = other.cut(face, budget)?;
            let piece_count = pieces.len();
            let mut kept = Outward::default();
            for piece in pieces {
                let [first_in_front, first_behind] = first_region.beside(&piece, budget)?;
                let [second_in_front, second_behind] = second_region.beside(&piece, budget)?;
                // Where the two surfaces coincide, the first one's piece stands for both.
                if !is_second || first_in_front == first_behind {
                    let in_front = operation.holds(first_in_front, second_in_front);
                    kept.add(piece, [in_front, operation.holds(first_behind, second_behind)]);
                }
            }
            result.faces.extend(kept.joined(face, piece_count));
        }
    }
    Ok(result)
}

/// Returns the faces that bound a solid, wound anticlockwise as seen from outside.
pub fn oriented(solid: &Solid, budget: &Budget) -> Result<Solid, TooIntricate> {
    let region = Region::new(solid);
    let mut kept = Outward::default();
    for face in &solid.faces {
        kept.add(face.clone(), region.beside(face, budget)?);
    }
    kept.as_drawn.append(&mut kept.turned);
    Ok(Solid { faces: kept.as_drawn })
}

/// Pieces that bound a solid.
#[derive(Default)]
struct Outward {
    as_drawn: Vec<Face>,
    turned: Vec<Face>,
}

impl Outward {
    /// `sides` says whether the solid lies in front of the piece, and whether it lies behind.
    fn add(&mut self, mut piece: Face, sides: [bool; 2]) {
        match sides {
            [false, true] => self.as_drawn.push(piece),
            [true, false] => {
                piece.reverse();
                self.turned.push(piece);
            }
            _ => {}
        }
    }

    /// Puts the pieces together again, as far as that goes. `face` was cut into `piece_count` of them.
    fn joined(self, face: &Face, piece_count: usize) -> Vec<Face> {
        if self.as_drawn.len() == piece_count {
            return vec![face.clone()];
        }
        if self.turned.len() == piece_count {
            return vec![face.iter().rev().copied().collect()];
        }
        [flat::merged(self.as_drawn), flat::merged(self.turned)].concat()
    }
}

#[cfg(test)]
mod tests {
    use glam::{DAffine3, DVec3};

    use super::super::sweep;
    use super::*;

    fn block(low: DVec3, size: DVec3, placement: &DAffine3) -> Solid {
        sweep::block(size).transformed(&(*placement * DAffine3::from_translation(low)))
    }

    /// The second block lies apart from the first, touches it, shares some of its planes, or passes through it. All of
    /// that is done again askew, and in site coordinates.
    #[test]
    fn two_blocks_have_the_volumes_that_their_overlap_gives() {
        let askew = DAffine3::from_axis_angle(DVec3::new(1.0, 2.0, 3.0).normalize(), 0.7);
        let on_site = DAffine3::from_translation(DVec3::new(512_345.678, 6_123_456.789, 80.0)) * askew;
        let size = DVec3::new(2.0, 3.0, 1.0);
        for placement in [DAffine3::IDENTITY, askew, on_site] {
            for index in 0..125 {
                let low = DVec3::new(f64::from(index % 5), f64::from(index / 5 % 5), f64::from(index / 25)) - 1.0;
                let overlap = ((low + size).min(DVec3::splat(3.0)) - low.max(DVec3::ZERO)).max(DVec3::ZERO);
                let overlap = overlap.element_product();
                let first = block(DVec3::ZERO, DVec3::splat(3.0), &placement);
                let second = block(low, size, &placement);
                let expected = [
                    (Operation::Union, 33.0 - overlap),
                    (Operation::Difference, 27.0 - overlap),
                    (Operation::Intersection, overlap),
                ];
                for (operation, volume) in expected {
                    let result = combine(&first, operation, &second, &Budget::new(1 << 30)).unwrap();
                    assert!((result.volume() - volume).abs() < 1e-5, "{operation:?} at {low}: {}", result.volume());
                    assert!(volume == 0.0 || result.is_closed());
                }
            }
        }
    }

    #[test]
    fn faces_that_are_wound_both_ways_are_turned_outwards() {
        let mut solid = sweep::block(DVec3::new(2.0, 3.0, 4.0));
        solid.faces[0].reverse();
        solid.faces[3].reverse();
        let solid = solid.facing_outwards(&Budget::new(1 << 20)).unwrap();
        assert!((solid.volume() - 24.0).abs() < 1e-9 && (solid.floor_area() - 6.0).abs() < 1e-9);
    }

    #[test]
    fn a_tube_is_not_closed() {
        let mut tube = sweep::block(DVec3::ONE).facing_outwards(&Budget::new(1 << 20)).unwrap();
        tube.faces.retain(|face| flat::normal(face).z == 0.0);
        assert!(!tube.is_closed());
    }
}
