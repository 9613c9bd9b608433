//! Tells what lies inside a solid and what outside, however its faces are wound.

use echogram_geometry::polygon::{self, Plane};
use glam::DVec3;

use super::{Bounds, Budget, Face, PROBE, Solid, TOLERANCE, TooIntricate, flat};

/// Rays go in these directions, along which nothing in a building is likely to be lined up.
const DIRECTIONS: [DVec3; 3] =
    [DVec3::new(0.4319, 0.2573, 0.8644), DVec3::new(-0.7907, 0.5431, -0.2826), DVec3::new(0.2141, -0.9127, -0.3481)];
/// Cutting a piece in two counts as this many steps of a budget.
const STEPS_PER_CUT: usize = 100;

/// A solid that is ready for such questions.
pub struct Region<'a> {
    sides: Vec<Side<'a>>,
    pub bounds: Bounds,
}

struct Side<'a> {
    face: &'a Face,
    plane: Plane,
    bounds: Bounds,
}

impl<'a> Region<'a> {
    pub fn new(solid: &'a Solid) -> Self {
        let mut sides = Vec::new();
        for face in &solid.faces {
            sides.push(Side { face, plane: flat::plane(face), bounds: Bounds::of(face).grown(2.0 * PROBE) });
        }
        Self { sides, bounds: solid.bounds().grown(2.0 * PROBE) }
    }

    /// Whether a point is inside. A ray from there crosses an odd number of faces. Two of three rays must agree, so that
    /// one which meets an edge or a crack does no harm.
    pub fn holds(&self, point: DVec3, budget: &Budget) -> Result<bool, TooIntricate> {
        if !self.bounds.holds(point) {
            return Ok(false);
        }
        budget.spend(2 * self.sides.len())?;
        let first = self.crosses_oddly(point, DIRECTIONS[0]);
        let second = self.crosses_oddly(point, DIRECTIONS[1]);
        Ok(if first == second { first } else { self.crosses_oddly(point, DIRECTIONS[2]) })
    }

    fn crosses_oddly(&self, origin: DVec3, direction: DVec3) -> bool {
        let mut is_odd = false;
        for Side { face, plane, bounds } in &self.sides {
            let distance = -plane.height(origin) / plane.normal.dot(direction);
            let hit = origin + distance * direction;
            is_odd ^= distance > 0.0 && bounds.holds(hit) && polygon::margin(face, plane.normal, hit) > 0.0;
        }
        is_odd
    }

    /// Whether the solid lies just in front of a face's middle, and whether it lies just behind.
    pub fn beside(&self, face: &[DVec3], budget: &Budget) -> Result<[bool; 2], TooIntricate> {
        let middle = polygon::centroid(face);
        let step = PROBE * flat::normal(face);
        Ok([self.holds(middle + step, budget)?, self.holds(middle - step, budget)?])
    }

    /// Cuts a face into pieces through which no side of the solid passes.
    pub fn cut(&self, face: &Face, budget: &Budget) -> Result<Vec<Face>, TooIntricate> {
        let bounds = Bounds::of(face);
        if !self.bounds.touches(&bounds) {
            return Ok(vec![face.clone()]);
        }
        budget.spend(self.sides.len())?;
        let own_plane = flat::plane(face);
        let mut pieces = vec![(face.clone(), bounds)];
        for side in self.sides.iter().filter(|side| side.bounds.touches(&bounds)) {
            let [lowest, highest] = flat::heights(side.face, &own_plane);
            let is_parallel = own_plane.normal.cross(side.plane.normal).length() < TOLERANCE;
            if is_parallel || lowest > 2.0 * PROBE || highest < -2.0 * PROBE {
                continue;
            }
            budget.spend(pieces.len())?;
            for index in 0..pieces.len() {
                if !side.bounds.touches(&pieces[index].1) {
                    continue;
                }
                budget.spend(STEPS_PER_CUT)?;
                let [front, back] = flat::split(&pieces[index].0, &side.plane);
                if !front.is_empty() && !back.is_empty() {
                    let [front_bounds, back_bounds] = [Bounds::of(&front), Bounds::of(&back)];
                    pieces[index] = (front, front_bounds);
                    pieces.push((back, back_bounds));
                }
            }
        }
        Ok(pieces.into_iter().map(|(piece, _)| piece).collect())
    }

    /// Divides a face into the pieces that pass a test and those that do not. The test is told what [`Self::beside`]
    /// finds. A face that needs no dividing stays whole.
    pub fn divide(
        &self,
        face: &Face,
        test: fn([bool; 2]) -> bool,
        budget: &Budget,
    ) -> Result<[Vec<Face>; 2], TooIntricate> {
        let mut passed = Vec::new();
        let mut failed = Vec::new();
        for piece in self.cut(face, budget)? {
            if test(self.beside(&piece, budget)?) { passed.push(piece) } else { failed.push(piece) }
        }
        Ok(match (passed.is_empty(), failed.is_empty()) {
            (true, _) => [passed, vec![face.clone()]],
            (_, true) => [vec![face.clone()], failed],
            _ => [flat::merged(passed), flat::merged(failed)],
        })
    }

    /// Returns the distance from a point to the solid's surface.
    pub fn distance(&self, point: DVec3, budget: &Budget) -> Result<f64, TooIntricate> {
        budget.spend(10 * self.sides.len())?;
        Ok(self.sides.iter().map(|side| flat::distance(side.face, point)).fold(f64::INFINITY, f64::min))
    }
}
