//! The flat sections that solids are swept from. The small roundings of steel sections are left out.

use glam::{DAffine3, DVec3};

use super::curves::{Conic, check_corners};
use super::reader::{Reader, Reading, Trouble};
use super::step::{Entity, Value};
use crate::solid::flat;
use crate::solid::sweep::{Section, rectangle};

impl Reader<'_> {
    /// Reads a profile, which may have several separate parts.
    pub fn profile(&self, reference: &Value) -> Reading<Vec<Section>> {
        let profile = self.follow(reference)?;
        let _inside = self.enter(&profile)?;
        let (sections, placement) = match profile.kind {
            "ARBITRARYCLOSEDPROFILEDEF" | "ARBITRARYPROFILEDEFWITHVOIDS" => {
                let mut section = Section::of(flat::without_repeats(self.curve(profile.at(2))?));
                for hole in profile.at(3).items() {
                    section.holes.push(flat::without_repeats(self.curve(hole)?));
                    check_corners(section.corner_count())?;
                }
                (vec![section], DAffine3::IDENTITY)
            }
            "CENTERLINEPROFILEDEF" => {
                (vec![strip(self.curve(profile.at(2))?, self.length(&profile, 3)?)], DAffine3::IDENTITY)
            }
            "COMPOSITEPROFILEDEF" => {
                let mut sections = Vec::new();
                for part in profile.at(2).items() {
                    sections.extend(self.profile(part)?);
                    check_corners(sections.len())?;
                }
                (sections, DAffine3::IDENTITY)
            }
            "DERIVEDPROFILEDEF" => (self.profile(profile.at(2))?, self.operator(profile.at(3))?),
            "MIRROREDPROFILEDEF" => (self.profile(profile.at(2))?, DAffine3::from_scale(DVec3::new(-1.0, 1.0, 1.0))),
            _ => (vec![self.standard_section(&profile)?], self.axes(profile.at(2))?),
        };
        self.count_faces(sections.iter().map(Section::corner_count).sum())?;
        Ok(sections.iter().map(|section| section.transformed(&placement)).collect())
    }

    /// Reads a profile that is given by its dimensions. It lies about the middle of its box.
    fn standard_section(&self, profile: &Entity) -> Reading<Section> {
        let size = |index: usize| self.length(profile, 3 + index);
        let outline = |corners: &[[f64; 2]]| Section::of(corners.iter().map(|&[x, y]| DVec3::new(x, y, 0.0)).collect());
        let mirrored = |half: &[[f64; 2]], signs: [f64; 2]| {
            let mut corners = half.to_vec();
            corners.extend(half.iter().rev().map(|[x, y]| [x * signs[0], y * signs[1]]));
            outline(&corners)
        };
        Ok(match profile.kind {
            "RECTANGLEPROFILEDEF" => Section::of(rectangle(size(0)?, size(1)?)),
            "ROUNDEDRECTANGLEPROFILEDEF" => Section::of(rounded_rectangle(size(0)?, size(1)?, size(2)?)),
            "RECTANGLEHOLLOWPROFILEDEF" => {
                let hole = rectangle(size(0)? - 2.0 * size(2)?, size(1)? - 2.0 * size(2)?);
                Section { outline: rectangle(size(0)?, size(1)?), holes: vec![hole] }
            }
            "CIRCLEPROFILEDEF" => Section::of(ellipse([size(0)?; 2])),
            "CIRCLEHOLLOWPROFILEDEF" => {
                Section { outline: ellipse([size(0)?; 2]), holes: vec![ellipse([size(0)? - size(1)?; 2])] }
            }
            "ELLIPSEPROFILEDEF" => Section::of(ellipse([size(0)?, size(1)?])),
            "TRAPEZIUMPROFILEDEF" => {
                let [x, y] = [size(0)? / 2.0, size(2)? / 2.0];
                let top_left = size(3)? - x;
                outline(&[[-x, -y], [x, -y], [top_left + size(1)?, y], [top_left, y]])
            }
            "ISHAPEPROFILEDEF" | "ASYMMETRICISHAPEPROFILEDEF" => {
                let [y, web] = [size(1)? / 2.0, size(2)? / 2.0];
                let is_even = profile.kind == "ISHAPEPROFILEDEF";
                let [bottom, top] = [size(0)? / 2.0, size(if is_even { 0 } else { 5 })? / 2.0];
                let lower = size(3)? - y;
                let upper = y - size(if is_even { 3 } else { 6 }).or(size(3))?;
                mirrored(
                    &[[bottom, -y], [bottom, lower], [web, lower], [web, upper], [top, upper], [top, y]],
                    [-1.0, 1.0],
                )
            }
            "TSHAPEPROFILEDEF" => {
                let [y, x, web] = [size(0)? / 2.0, size(1)? / 2.0, size(2)? / 2.0];
                let inner = y - size(3)?;
                mirrored(&[[web, -y], [web, inner], [x, inner], [x, y]], [-1.0, 1.0])
            }
            "LSHAPEPROFILEDEF" => {
                let [y, x, leg] = [size(0)? / 2.0, size(1).or(size(0))? / 2.0, size(2)?];
                outline(&[[-x, -y], [x, -y], [x, leg - y], [leg - x, leg - y], [leg - x, y], [-x, y]])
            }
            "USHAPEPROFILEDEF" => {
                let [y, x] = [size(0)? / 2.0, size(1)? / 2.0];
                let [web, inner] = [size(2)? - x, y - size(3)?];
                mirrored(&[[-x, -y], [x, -y], [x, -inner], [web, -inner]], [1.0, -1.0])
            }
            "CSHAPEPROFILEDEF" => {
                let [y, x, wall] = [size(0)? / 2.0, size(1)? / 2.0, size(2)?];
                let [lip, inner] = [size(3)? - y, wall - y];
                mirrored(
                    &[[-x, -y], [x, -y], [x, lip], [x - wall, lip], [x - wall, inner], [wall - x, inner]],
                    [1.0, -1.0],
                )
            }
            // The width of a flange includes the web, as it does in the other sections.
            "ZSHAPEPROFILEDEF" => {
                let [y, web] = [size(0)? / 2.0, size(2)? / 2.0];
                let [x, inner] = [size(1)? - web, y - size(3)?];
                let lower = [[-web, -y], [x, -y], [x, -inner], [web, -inner]];
                outline(&[lower, lower.map(|[x, y]| [-x, -y])].concat())
            }
            _ => return Err(Trouble::unsupported(profile)),
        })
    }
}

pub fn ellipse(radii: [f64; 2]) -> Vec<DVec3> {
    flat::without_repeats(Conic { axes: DAffine3::IDENTITY, radii }.whole())
}

fn rounded_rectangle(width: f64, depth: f64, radius: f64) -> Vec<DVec3> {
    let circle = Conic { axes: DAffine3::IDENTITY, radii: [radius; 2] }.whole();
    let quarter = (circle.len() - 1) / 4;
    let mut centres = rectangle(width - 2.0 * radius, depth - 2.0 * radius);
    // The circle starts on the x axis, so its first quarter belongs to the corner with the greatest x and y.
    centres.rotate_left(2);
    let mut corners = Vec::new();
    for (index, &centre) in centres.iter().enumerate() {
        corners.extend(flat::shifted(&circle[index * quarter..=(index + 1) * quarter], centre));
    }
    flat::without_repeats(corners)
}

/// Returns a strip of this width along a line, with mitred corners.
fn strip(mut line: Vec<DVec3>, width: f64) -> Section {
    line.dedup();
    let mut left = Vec::new();
    let mut right = Vec::new();
    for (index, &point) in line.iter().enumerate() {
        let before = (point - line[index.saturating_sub(1)]).normalize_or_zero();
        let after = (line[(index + 1).min(line.len() - 1)] - point).normalize_or_zero();
        let along = (before + after).normalize_or_zero();
        let cosine = along.dot(before).max(along.dot(after)).max(0.2);
        let sideways = DVec3::Z.cross(along) * width / 2.0 / cosine;
        left.push(point + sideways);
        right.push(point - sideways);
    }
    right.extend(left.iter().rev());
    Section::of(right)
}
