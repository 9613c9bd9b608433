//! Placements at the crossing of two axes of a grid.

use glam::{DAffine3, DVec3};

use super::placement::frame;
use super::reader::{Reader, Reading, Trouble};
use super::step::{Entity, Value};

impl Reader<'_> {
    /// Reads an IfcGridPlacement, in the coordinates of the project.
    pub fn grid_placement(&self, placement: &Entity) -> Reading<DAffine3> {
        // IFC 4x3 has one more attribute in front.
        let first = usize::from(self.file.schema.starts_with("IFC4X3"));
        let crossing = self.follow(placement.at(first))?;
        let [origin, tangent] = self.crossing(&crossing)?;
        let x = match self.follow_if_set(placement.at(first + 1))? {
            None => Some(tangent),
            Some(aim) if aim.kind == "DIRECTION" => self.direction(placement.at(first + 1))?,
            Some(aim) => Some(self.crossing(&aim)?[0] - origin),
        };
        let axis = crossing.at(0).items().first().and_then(Value::reference);
        let grid = axis.and_then(|axis| self.grid_of_axis.get(&axis)).ok_or_else(|| Trouble::malformed(placement))?;
        let of_grid = self.object_placement(self.entity(*grid)?.at(5))?;
        Ok(of_grid * DAffine3::from_mat3_translation(frame(None, x), origin))
    }

    /// Reads an IfcVirtualGridIntersection as its point, and the direction of its first axis there.
    fn crossing(&self, crossing: &Entity) -> Reading<[DVec3; 2]> {
        let offset =
            |index: usize| crossing.at(1).items().get(index).and_then(Value::number).unwrap_or(0.0) * self.metre;
        let [first, second] = crossing.at(0).items() else { return Err(Trouble::malformed(crossing)) };
        let first = self.grid_axis(first, offset(0))?;
        let second = self.grid_axis(second, offset(1))?;
        self.spend(first.len() * second.len())?;
        // An axis may be drawn short of the crossing, so the two stretches that come nearest to it are taken.
        let mut best = Err(Trouble::malformed(crossing));
        let mut least_overshoot = f64::INFINITY;
        for &[start, step] in &first {
            for &[other_start, other_step] in &second {
                let shares =
                    [other_step, step].map(|across| (other_start - start).cross(across).z / step.cross(other_step).z);
                let overshoot: f64 = shares.iter().map(|share| (share - share.clamp(0.0, 1.0)).abs()).sum();
                if overshoot < least_overshoot {
                    least_overshoot = overshoot;
                    best = Ok([(start + shares[0] * step).with_z(offset(2)), step]);
                }
            }
        }
        best
    }

    /// Returns the start and the step of each straight stretch of an axis, moved to its left by `offset`.
    fn grid_axis(&self, reference: &Value, offset: f64) -> Reading<Vec<[DVec3; 2]>> {
        let axis = self.follow(reference)?;
        let curve = self.follow(axis.at(1))?;
        let mut points = match curve.kind {
            "LINE" => self.line(&curve).map(|[start, step]| vec![start, start + step])?,
            _ => self.curve(axis.at(1))?,
        };
        if axis.at(2).word() == "F" {
            points.reverse();
        }
        let mut stretches = Vec::new();
        for pair in points.windows(2) {
            let step = pair[1] - pair[0];
            stretches.push([pair[0] + offset * DVec3::Z.cross(step).normalize_or_zero(), step]);
        }
        Ok(stretches)
    }
}
