//! Solids that a profile makes as it moves along a line, about an axis or along a curve.

use glam::{DAffine3, DVec3};

use super::profiles::ellipse;
use super::reader::{Reader, Reading, Trouble};
use super::step::Entity;
use crate::solid::Solid;
use crate::solid::sweep::{self, Section};

impl Reader<'_> {
    pub fn extruded(&self, item: &Entity) -> Reading<Vec<Solid>> {
        let sections = self.profile(item.at(0))?;
        let travel = self.direction(item.at(2))?.unwrap_or(DVec3::Z) * self.length(item, 3)?;
        let ends = if item.kind == "EXTRUDEDAREASOLID" { sections.clone() } else { self.profile(item.at(4))? };
        let mut solids = Vec::new();
        for (start, end) in sections.into_iter().zip(ends) {
            if !start.rings().map(Vec::len).eq(end.rings().map(Vec::len)) {
                return Err(Trouble::malformed(item));
            }
            self.count_sweep(&start, 1)?;
            solids.push(sweep::loft(&[start, end.transformed(&DAffine3::from_translation(travel))], false));
        }
        Ok(solids)
    }

    pub fn revolved(&self, item: &Entity) -> Reading<Vec<Solid>> {
        let axis = self.follow(item.at(2))?;
        let pivot = self.point(axis.at(0))?;
        let direction = self.direction(axis.at(1))?.unwrap_or(DVec3::Z);
        let angle = item.at(3).number().ok_or_else(|| Trouble::malformed(item))? * self.radian;
        let mut solids = Vec::new();
        for section in &self.profile(item.at(0))? {
            solids.push(self.through(section, &sweep::revolution(section, pivot, direction, angle))?);
        }
        Ok(solids)
    }

    /// The profile's x axis keeps to a fixed direction, or to the normal of the surface in which the curve lies.
    pub fn swept_area(&self, item: &Entity) -> Reading<Vec<Solid>> {
        let path = self.directrix(item, 2, 3)?;
        let reference = self.follow(item.at(5))?;
        let places = match reference.kind {
            "DIRECTION" => {
                let fixed = self.direction(item.at(5))?;
                sweep::following(&path, &|_| fixed)
            }
            "PLANE" => {
                let normal = self.axes(reference.at(0))?.z_axis;
                sweep::following(&path, &|_| Some(normal))
            }
            "SURFACEOFLINEAREXTRUSION" => {
                let extrusion = self.direction(reference.at(2))?.unwrap_or(DVec3::Z);
                let extrusion = self.axes(reference.at(1))?.transform_vector3(extrusion);
                sweep::following(&path, &|along| Some(along.cross(extrusion)))
            }
            _ => return Err(Trouble::unsupported(&reference)),
        };
        let mut solids = Vec::new();
        for section in &self.profile(item.at(0))? {
            solids.push(self.through(section, &places)?);
        }
        Ok(solids)
    }

    pub fn swept_disk(&self, item: &Entity) -> Reading<Solid> {
        let mut section = Section::of(ellipse([self.length(item, 1)?; 2]));
        section.holes.extend(self.length(item, 2).ok().map(|radius| ellipse([radius; 2])));
        self.through(&section, &sweep::following(&self.directrix(item, 0, 3)?, &|_| None))
    }

    fn through(&self, section: &Section, places: &[DAffine3]) -> Reading<Solid> {
        self.count_sweep(section, places.len())?;
        Ok(sweep::through(section, places))
    }

    fn count_sweep(&self, section: &Section, step_count: usize) -> Reading<()> {
        self.count_faces(section.corner_count() * step_count)?;
        self.spend(section.corner_count() * section.corner_count().min(400))
    }
}
