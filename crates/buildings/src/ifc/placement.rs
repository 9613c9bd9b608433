//! Where things stand, and the units in which the file says so.

use glam::{DAffine3, DMat3, DVec3};

use super::reader::{Reader, Reading, Trouble};
use super::step::{Entity, Value};

/// The prefixes of SI units that a building may have, with their factors.
const PREFIXES: [(&str, f64); 8] = [
    ("", 1.0),
    ("KILO", 1e3),
    ("HECTO", 1e2),
    ("DECA", 10.0),
    ("DECI", 0.1),
    ("CENTI", 0.01),
    ("MILLI", 1e-3),
    ("MICRO", 1e-6),
];

impl Reader<'_> {
    /// Returns the size in SI units of the project's unit for a quantity, such as LENGTHUNIT, if it declares one.
    pub fn unit(&self, project: &Entity, quantity: &str) -> Reading<Option<f64>> {
        let Some(assignment) = self.follow_if_set(project.at(8))? else { return Ok(None) };
        for unit in assignment.at(0).items() {
            let unit = self.follow(unit)?;
            if unit.at(1).word() == quantity {
                return self.size_of_unit(&unit).map(Some);
            }
        }
        Ok(None)
    }

    fn size_of_unit(&self, unit: &Entity) -> Reading<f64> {
        let _inside = self.enter(unit)?;
        let size = if unit.kind == "SIUNIT" {
            PREFIXES.iter().find(|(prefix, _)| *prefix == unit.at(2).word()).map(|&(_, factor)| factor)
        } else {
            let measure = self.follow(unit.at(3))?;
            let base = self.size_of_unit(&self.follow(measure.at(1))?)?;
            measure.at(0).number().map(|count| count * base)
        };
        size.filter(|size| (1e-7..1e4).contains(size)).ok_or_else(|| Trouble::malformed(unit))
    }

    /// Reads a product's placement, in the coordinates of the project.
    pub fn object_placement(&self, reference: &Value) -> Reading<DAffine3> {
        let known = reference.reference().and_then(|id| self.placements.borrow().get(&id).copied());
        if let Some(known) = known {
            return Ok(known);
        }
        let Some(placement) = self.follow_if_set(reference)? else { return Ok(DAffine3::IDENTITY) };
        let _inside = self.enter(&placement)?;
        let absolute = match placement.kind {
            "LOCALPLACEMENT" => self.object_placement(placement.at(0))? * self.axes(placement.at(1))?,
            // A placement along an alignment may give the same place in ordinary coordinates too.
            "LINEARPLACEMENT" if placement.at(2).reference().is_some() => {
                self.object_placement(placement.at(0))? * self.axes(placement.at(2))?
            }
            "GRIDPLACEMENT" => self.grid_placement(&placement)?,
            _ => return Err(Trouble::unsupported(&placement)),
        };
        self.placements.borrow_mut().insert(placement.id, absolute);
        Ok(absolute)
    }

    /// Reads an IfcAxis2Placement. One that is not set changes nothing.
    pub fn axes(&self, reference: &Value) -> Reading<DAffine3> {
        let Some(axes) = self.follow_if_set(reference)? else { return Ok(DAffine3::IDENTITY) };
        let rotation = match axes.kind {
            "AXIS2PLACEMENT3D" => frame(self.direction(axes.at(1))?, self.direction(axes.at(2))?),
            "AXIS2PLACEMENT2D" => frame(None, self.direction(axes.at(1))?),
            _ => return Err(Trouble::unsupported(&axes)),
        };
        Ok(DAffine3::from_mat3_translation(rotation, self.point(axes.at(0))?))
    }

    /// Reads an IfcCartesianTransformationOperator, which may scale and mirror.
    pub fn operator(&self, reference: &Value) -> Reading<DAffine3> {
        let operator = self.follow(reference)?;
        let is_flat = operator.kind.contains("2D");
        let third_axis = if is_flat { None } else { self.direction(operator.at(4))? };
        let first_axis = self.direction(operator.at(0))?;
        let mut matrix = frame(third_axis, first_axis);
        if self.direction(operator.at(1))?.is_some_and(|second_axis| second_axis.dot(matrix.y_axis) < 0.0) {
            matrix.y_axis = -matrix.y_axis;
        }
        let scale = operator.at(3).number().unwrap_or(1.0);
        let scale_at = |index: usize| operator.at(index).number().unwrap_or(scale);
        let scales = if is_flat { [scale, scale_at(4), 1.0] } else { [scale, scale_at(5), scale_at(6)] };
        if scales.iter().any(|scale| !(1e-9..1e9).contains(&scale.abs())) {
            return Err(Trouble::malformed(&operator));
        }
        Ok(DAffine3::from_mat3_translation(matrix * DMat3::from_diagonal(scales.into()), self.point(operator.at(2))?))
    }
}

/// Returns the right-handed axes that have this z, and an x as near as can be to the one that is wanted.
pub fn frame(z: Option<DVec3>, wanted_x: Option<DVec3>) -> DMat3 {
    let z = z.unwrap_or(DVec3::Z);
    let across = |x: DVec3| Some(x - x.dot(z) * z).filter(|x| x.length() > 1e-9).map(DVec3::normalize);
    let x = wanted_x.and_then(across).or(across(DVec3::X)).unwrap_or(DVec3::Y);
    DMat3::from_cols(x, z.cross(x), z)
}
