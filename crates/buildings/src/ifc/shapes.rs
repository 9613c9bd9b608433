//! The solids that a product's representation is made of.

use std::collections::HashSet;
use std::f64::consts::TAU;

use glam::{DAffine3, DVec3};

use super::profiles::ellipse;
use super::reader::{Reader, Reading, Trouble};
use super::step::{Entity, Value};
use crate::building::{Part, bounds_of};
use crate::solid::sweep::{self, Section};
use crate::solid::{Budget, Operation, Solid, combine, flat};

/// These representations never hold a product's own body.
const NOT_BODIES: [&str; 9] =
    ["Axis", "FootPrint", "Box", "Annotation", "Clearance", "Lighting", "Profile", "CoG", "Plan"];
/// A shape that reaches further than this from the origin can only come from a damaged file, m.
const MAX_REACH: f64 = 1e8;

/// The parts of a product that could be read, and why the first of the others could not.
#[derive(Default)]
pub struct Shape {
    pub parts: Vec<Part>,
    pub omission: Option<String>,
}

impl Reader<'_> {
    /// Reads a product's body, in the coordinates of the project.
    pub fn shape(&self, product: &Entity) -> Reading<Shape> {
        let Some(definition) = self.follow_if_set(product.at(6))? else { return Ok(Shape::default()) };
        let placement = self.object_placement(product.at(5))?;
        let mut bodies = Vec::new();
        let mut others = Vec::new();
        for representation in definition.at(2).items() {
            let representation = self.follow(representation)?;
            let identifier = representation.at(1).text().unwrap_or_default();
            if identifier.eq_ignore_ascii_case("Body") {
                bodies.push(representation);
            } else if !NOT_BODIES.iter().any(|name| identifier.eq_ignore_ascii_case(name)) {
                others.push(representation);
            }
        }
        // Several bodies are different ways of drawing one thing, so the first that can be read whole is taken.
        let mut best = Shape::default();
        for representation in bodies.iter().chain(&others) {
            let shape = self.representation(representation)?;
            let is_whole = shape.omission.is_none() && !shape.parts.is_empty();
            if is_whole || best.parts.is_empty() && best.omission.is_none() {
                best = shape;
            }
            if is_whole {
                break;
            }
        }
        best.parts = self.moved(&best.parts, &placement)?;
        self.spend(best.parts.iter().map(|part| part.solid.faces.len()).sum())?;
        let bounds = bounds_of(&best.parts);
        if !best.parts.is_empty() && !bounds.low.abs().max(bounds.high.abs()).cmplt(DVec3::splat(MAX_REACH)).all() {
            return Err(Trouble::Skip("it lies absurdly far away".to_owned()));
        }
        Ok(best)
    }

    fn representation(&self, representation: &Entity) -> Reading<Shape> {
        let mut shape = Shape::default();
        for item in representation.at(3).items() {
            match self.follow(item).and_then(|item| self.item(&item)) {
                Ok(parts) => shape.parts.extend(parts),
                Err(Trouble::Skip(reason)) => _ = shape.omission.get_or_insert(reason),
                Err(refusal) => return Err(refusal),
            }
        }
        Ok(shape)
    }

    fn moved(&self, parts: &[Part], placement: &DAffine3) -> Reading<Vec<Part>> {
        self.count_faces(parts.len())?;
        Ok(parts
            .iter()
            .map(|part| Part { solid: part.solid.clone(), placement: *placement * part.placement })
            .collect())
    }

    fn item(&self, item: &Entity) -> Reading<Vec<Part>> {
        let _inside = self.enter(item)?;
        let mut solids = Vec::new();
        let mut placement = DAffine3::IDENTITY;
        match item.kind {
            "MAPPEDITEM" => return self.mapped_item(item),
            "CSGSOLID" => return self.item(&self.follow(item.at(0))?),
            "BOOLEANRESULT" | "BOOLEANCLIPPINGRESULT" => solids.push(self.boolean(item)?),
            "FACETEDBREP" | "FACETEDBREPWITHVOIDS" | "ADVANCEDBREP" | "ADVANCEDBREPWITHVOIDS" => {
                let shells: Vec<&Value> = std::iter::once(item.at(0)).chain(item.at(1).items()).collect();
                solids.push(self.shells(&shells)?);
            }
            "FACEBASEDSURFACEMODEL" | "SHELLBASEDSURFACEMODEL" => {
                solids.push(self.shells(&Vec::from_iter(item.at(0).items()))?);
            }
            "TRIANGULATEDFACESET" | "POLYGONALFACESET" => solids.push(self.face_set(item)?),
            "EXTRUDEDAREASOLID" | "EXTRUDEDAREASOLIDTAPERED" => {
                solids = self.extruded(item)?;
                placement = self.axes(item.at(1))?;
            }
            "REVOLVEDAREASOLID" => {
                solids = self.revolved(item)?;
                placement = self.axes(item.at(1))?;
            }
            "FIXEDREFERENCESWEPTAREASOLID" | "SURFACECURVESWEPTAREASOLID" => {
                solids = self.swept_area(item)?;
                placement = self.axes(item.at(1))?;
            }
            "SWEPTDISKSOLID" | "SWEPTDISKSOLIDPOLYGONAL" => solids.push(self.swept_disk(item)?),
            "BLOCK" | "RIGHTCIRCULARCYLINDER" | "RIGHTCIRCULARCONE" | "RECTANGULARPYRAMID" | "SPHERE" => {
                solids.push(self.primitive(item)?);
                placement = self.axes(item.at(0))?;
            }
            // Lines, points and texts have no area.
            "GEOMETRICSET" | "GEOMETRICCURVESET" | "BOUNDINGBOX" | "CARTESIANPOINT" | "POLYLINE" => {}
            kind if kind.ends_with("CURVE") || kind.starts_with("TEXT") || kind.starts_with("ANNOTATION") => {}
            _ => return Err(Trouble::unsupported(item)),
        }
        solids.retain(|solid| !solid.faces.is_empty());
        Ok(solids.into_iter().map(|solid| Part { placement, ..Part::of(solid) }).collect())
    }

    fn mapped_item(&self, item: &Entity) -> Reading<Vec<Part>> {
        let source = self.follow(item.at(0))?;
        if !self.shared_shapes.borrow().contains_key(&source.id) {
            let Shape { parts, omission } = self.representation(&self.follow(source.at(1))?)?;
            if let Some(reason) = omission {
                return Err(Trouble::Skip(reason));
            }
            self.shared_shapes.borrow_mut().insert(source.id, parts);
        }
        let placement = self.operator(item.at(1))? * self.axes(source.at(0))?;
        self.moved(&self.shared_shapes.borrow()[&source.id], &placement)
    }

    fn primitive(&self, item: &Entity) -> Reading<Solid> {
        let size = |index: usize| self.length(item, 1 + index);
        let pointed = |base: Vec<DVec3>, tip: DVec3| {
            let tip = Section::of(vec![tip; base.len()]);
            sweep::loft(&[Section::of(base), tip], false)
        };
        let solid = match item.kind {
            "BLOCK" => sweep::block(DVec3::new(size(0)?, size(1)?, size(2)?)),
            "RIGHTCIRCULARCYLINDER" => sweep::extrude(&Section::of(ellipse([size(1)?; 2])), size(0)? * DVec3::Z),
            "RIGHTCIRCULARCONE" => pointed(ellipse([size(1)?; 2]), size(0)? * DVec3::Z),
            "RECTANGULARPYRAMID" => {
                let middle = DVec3::new(size(0)?, size(1)?, 0.0) / 2.0;
                pointed(flat::shifted(&sweep::rectangle(size(0)?, size(1)?), middle), middle.with_z(size(2)?))
            }
            _ => {
                let mut half = ellipse([size(0)?; 2]);
                half.truncate(half.len() / 2 + 1);
                let half = Section::of(half);
                sweep::through(&half, &sweep::revolution(&half, DVec3::ZERO, DVec3::X, TAU))
            }
        };
        self.count_faces(solid.faces.len())?;
        Ok(solid)
    }

    /// A wall may be clipped hundreds of times, each result being the first operand of the next. So that chain is
    /// followed by a loop, and not by recursion. The whole chain has the budget of one solid.
    fn boolean(&self, item: &Entity) -> Reading<Solid> {
        let least_steps_left = self.steps_left().saturating_sub(Budget::for_one_solid().left());
        let mut chain = Vec::new();
        let mut seen = HashSet::new();
        let mut operand = self.entity(item.id)?;
        while matches!(operand.kind, "BOOLEANRESULT" | "BOOLEANCLIPPINGRESULT") {
            if !seen.insert(operand.id) {
                return Err(self.refers_to_itself(&operand));
            }
            self.count_faces(1)?;
            let first = self.follow(operand.at(1))?;
            chain.push(std::mem::replace(&mut operand, first));
        }
        let mut solid = self.union(&self.item(&operand)?)?;
        for step in chain.iter().rev() {
            let operation = match step.at(0).word() {
                "UNION" => Operation::Union,
                "INTERSECTION" => Operation::Intersection,
                _ => Operation::Difference,
            };
            let second = self.follow(step.at(2))?;
            let tool = match second.kind {
                "HALFSPACESOLID" | "BOXEDHALFSPACE" | "POLYGONALBOUNDEDHALFSPACE" => {
                    self.half_space(&second, &solid)?
                }
                _ => self.union(&self.item(&second)?)?,
            };
            solid = self.with_budget(|budget| combine(&solid, operation, &tool, budget))?;
            if self.steps_left() < least_steps_left {
                return Err(Trouble::too_intricate());
            }
        }
        self.count_faces(solid.faces.len())?;
        Ok(solid)
    }

    /// Makes one solid of some parts.
    pub fn union(&self, parts: &[Part]) -> Reading<Solid> {
        let Some((first, others)) = parts.split_first() else { return Ok(Solid::default()) };
        self.spend(parts.iter().map(|part| 20 * part.solid.faces.len()).sum())?;
        self.with_budget(|budget| {
            let mut whole = first.placed();
            for other in others {
                whole = combine(&whole, Operation::Union, &other.placed(), budget)?;
            }
            Ok(whole)
        })
    }

    /// Returns as much of a half space as can touch a solid.
    fn half_space(&self, item: &Entity, solid: &Solid) -> Reading<Solid> {
        let surface = self.follow(item.at(0))?;
        if surface.kind != "PLANE" {
            return Err(Trouble::unsupported(&surface));
        }
        if solid.faces.is_empty() {
            return Ok(Solid::default());
        }
        let bounds = solid.bounds();
        let reach = bounds.size().length() + 1.0;
        let axes = self.axes(surface.at(0))?;
        let middle = axes.inverse().transform_point3(bounds.middle());
        // If the flag is true, the plane's normal points away from the material.
        let inwards = if item.at(1).word() == "F" { DVec3::Z } else { DVec3::NEG_Z };
        let base = Section::of(flat::shifted(&sweep::rectangle(2.0 * reach, 2.0 * reach), middle.with_z(0.0)));
        let half = sweep::extrude(&base, (middle.z.abs() + reach) * inwards).transformed(&axes);
        if item.kind != "POLYGONALBOUNDEDHALFSPACE" {
            return Ok(half);
        }
        let axes = self.axes(item.at(2))?;
        let level = axes.inverse().transform_point3(bounds.middle()).z - reach;
        let boundary = flat::shifted(&flat::without_repeats(self.curve(item.at(3))?), level * DVec3::Z);
        let prism = sweep::extrude(&Section::of(boundary), 2.0 * reach * DVec3::Z).transformed(&axes);
        self.with_budget(|budget| combine(&prism, Operation::Intersection, &half, budget))
    }
}
