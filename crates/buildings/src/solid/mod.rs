//! Solids that are bounded by convex faces, and the ways of making and cutting them.

mod boolean;
pub mod flat;
mod region;
pub mod sweep;

use std::cell::Cell;
use std::collections::HashMap;

use echogram_geometry::polygon;
use glam::{DAffine3, DVec3};

pub use self::boolean::{Operation, combine};
pub use self::region::Region;

/// The corners of a flat, convex polygon.
pub type Face = Vec<DVec3>;

/// Points that are nearer than this to a plane lie in it, m. Site coordinates are still a hundred times finer.
pub const TOLERANCE: f64 = 1e-6;
/// What lies beside a face is found out this far from it, m. So faces that are nearer than this count as touching.
pub const PROBE: f64 = 1e-4;

/// The faces need not meet corner to corner, and may be wound either way unless something says otherwise.
#[derive(Clone, Debug, Default)]
pub struct Solid {
    pub faces: Vec<Face>,
}

impl Solid {
    pub fn bounds(&self) -> Bounds {
        Bounds::around(self.faces.iter().flatten().copied())
    }

    pub fn transformed(&self, placement: &DAffine3) -> Self {
        let mut moved = self.clone();
        for corner in moved.faces.iter_mut().flatten() {
            *corner = placement.transform_point3(*corner);
        }
        moved
    }

    /// The volume of a solid that faces outwards, m³.
    pub fn volume(&self) -> f64 {
        let middle = self.bounds().middle();
        self.faces.iter().map(|face| (face[0] - middle).dot(polygon::vector_area(face)) / 3.0).sum()
    }

    /// The faces that a solid which faces outwards stands on.
    pub fn floor(&self) -> impl Iterator<Item = &Face> {
        self.faces.iter().filter(|face| flat::normal(face).z < -0.5)
    }

    /// The area of those faces as seen from above, m².
    pub fn floor_area(&self) -> f64 {
        self.floor().map(|face| -polygon::vector_area(face).z).sum()
    }

    /// Whether a solid that faces outwards has no hole to speak of. The vector areas of a closed one add up to nothing,
    /// and it has the same volume along each axis.
    pub fn is_closed(&self) -> bool {
        const MAX_SHARE: f64 = 0.005;
        let middle = self.bounds().middle();
        let mut sum = DVec3::ZERO;
        let mut volumes = DVec3::ZERO;
        for face in &self.faces {
            let vector_area = polygon::vector_area(face);
            sum += vector_area;
            volumes += (polygon::centroid(face) - middle) * vector_area;
        }
        let disagreement = volumes.max_element() - volumes.min_element();
        sum.length() <= MAX_SHARE * flat::total_area(&self.faces)
            && disagreement <= 4.0 * MAX_SHARE * volumes.max_element().abs()
    }

    /// Winds every face anticlockwise as seen from outside, and drops those that have the solid on both sides.
    pub fn facing_outwards(mut self, budget: &Budget) -> Result<Self, TooIntricate> {
        /// A solid with more faces than this is taken at its word if they all agree.
        const MAX_TESTED: usize = 500;
        if self.faces.len() <= MAX_TESTED || !self.is_wound_one_way() {
            return boolean::oriented(&self, budget);
        }
        if self.volume() < 0.0 {
            for face in &mut self.faces {
                face.reverse();
            }
        }
        Ok(self)
    }

    /// Cuts each face where another meets it. A face may bound the solid in part only, as when a hole lies on the edge
    /// of an outline.
    pub fn cut_by_itself(&self, budget: &Budget) -> Result<Self, TooIntricate> {
        let region = Region::new(self);
        let mut faces = Vec::new();
        for face in &self.faces {
            faces.extend(region.cut(face, budget)?);
        }
        Ok(Self { faces })
    }

    /// Keeps one of the faces that lie on top of one another. Some programs draw both sides of every face.
    pub fn without_overlaps(&self, budget: &Budget) -> Result<Self, TooIntricate> {
        let bounds: Vec<Bounds> = self.faces.iter().map(|face| Bounds::of(face).grown(TOLERANCE)).collect();
        let mut faces = Vec::new();
        for (index, face) in self.faces.iter().enumerate() {
            budget.spend(index)?;
            let plane = flat::plane(face);
            let mut rest = vec![face.clone()];
            for earlier in (0..index).filter(|&earlier| bounds[earlier].touches(&bounds[index])) {
                budget.spend(20 * (1 + rest.len()))?;
                if flat::heights(&self.faces[earlier], &plane).iter().all(|height| height.abs() < PROBE) {
                    flat::take_covered(&mut rest, &self.faces[earlier]);
                }
            }
            faces.append(&mut rest);
        }
        Ok(Self { faces })
    }

    /// Whether every edge is run through as often in one direction as in the other.
    fn is_wound_one_way(&self) -> bool {
        let key = |point: DVec3| (point / TOLERANCE).round().as_i64vec3().to_array();
        let mut balance: HashMap<[[i64; 3]; 2], i32> = HashMap::new();
        for face in &self.faces {
            for (start, end) in polygon::edges(face) {
                let [start, end] = [key(start), key(end)];
                *balance.entry([start.min(end), start.max(end)]).or_default() += start.cmp(&end) as i32;
            }
        }
        balance.values().all(|&count| count == 0)
    }
}

/// A box along the axes. The default is empty.
#[derive(Clone, Copy, Debug)]
pub struct Bounds {
    pub low: DVec3,
    pub high: DVec3,
}

impl Default for Bounds {
    fn default() -> Self {
        Self { low: DVec3::INFINITY, high: DVec3::NEG_INFINITY }
    }
}

impl Bounds {
    fn around(points: impl IntoIterator<Item = DVec3>) -> Self {
        let [low, high] = polygon::bounds(points);
        Self { low, high }
    }

    pub fn of(face: &[DVec3]) -> Self {
        Self::around(face.iter().copied())
    }

    pub fn with(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    pub fn grown(self, margin: f64) -> Self {
        Self { low: self.low - margin, high: self.high + margin }
    }

    #[inline]
    pub fn touches(&self, other: &Self) -> bool {
        self.low.cmple(other.high).all() && other.low.cmple(self.high).all()
    }

    #[inline]
    pub fn holds(&self, point: DVec3) -> bool {
        self.low.cmple(point).all() && point.cmple(self.high).all()
    }

    pub fn middle(&self) -> DVec3 {
        self.low.midpoint(self.high)
    }

    pub fn size(&self) -> DVec3 {
        self.high - self.low
    }
}

/// The work on some solids has used up its budget.
#[derive(Clone, Copy, Debug)]
pub struct TooIntricate;

/// How many steps some work may still take. A step is about one test of a point against a box. Counting them keeps a
/// bad file from taking hours, and gives the same outcome on every machine.
pub struct Budget(Cell<u64>);

impl Budget {
    pub fn new(steps: u64) -> Self {
        Self(Cell::new(steps))
    }

    /// Returns enough for any one solid of a real building. It lasts about a second.
    pub fn for_one_solid() -> Self {
        Self::new(150_000_000)
    }

    pub fn left(&self) -> u64 {
        self.0.get()
    }

    #[inline]
    pub fn spend(&self, steps: usize) -> Result<(), TooIntricate> {
        self.0.set(self.left().saturating_sub(steps as u64));
        if self.left() == 0 { Err(TooIntricate) } else { Ok(()) }
    }
}
