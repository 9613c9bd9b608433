//! Shapes that are given face by face.

use std::f64::consts::{PI, TAU};

use echogram_geometry::polygon;
use echogram_geometry::sorting::{sort_ascending, sort_descending};
use glam::{DAffine3, DVec2, DVec3};

use super::curves::check_corners;
use super::reader::{Reader, Reading, Trouble, pick};
use super::step::{Entity, Value};
use crate::solid::{Face, Solid, flat};

/// A face on a curved surface is taken as flat if its edges lie within this of one plane, m. Small curved faces pass too.
const NEARLY_FLAT: f64 = 0.05;

impl Reader<'_> {
    /// Reads a list of shells as one solid.
    pub fn shells(&self, references: &[&Value]) -> Reading<Solid> {
        let mut solid = Solid::default();
        for reference in references {
            let shell = self.follow(reference)?;
            self.count_faces(shell.at(0).items().len())?;
            for face in shell.at(0).items() {
                solid.faces.extend(self.face(&self.follow(face)?)?);
            }
        }
        Ok(solid)
    }

    fn face(&self, face: &Entity) -> Reading<Vec<Face>> {
        let mut rings = Vec::new();
        let mut corner_count = 0;
        for bound in face.at(0).items() {
            let bound = self.follow(bound)?;
            let mut ring = self.ring(&self.follow(bound.at(0))?)?;
            if bound.at(1).word() == "F" {
                ring.reverse();
            }
            corner_count += ring.len();
            check_corners(corner_count)?;
            rings.push(ring);
        }
        rings.retain(|ring| ring.len() >= 3);
        // Not every program marks the outer ring, but it is the largest.
        sort_descending(&mut rings, &|ring| flat::area(ring));
        let Some((outline, holes)) = rings.split_first() else { return Ok(Vec::new()) };
        let faces = match self.follow_if_set(face.at(1))? {
            Some(surface) if surface.kind == "CYLINDRICALSURFACE" => {
                self.spend(corner_count * corner_count)?;
                on_cylinder(&rings, &self.axes(surface.at(0))?)
            }
            Some(surface) if surface.kind != "PLANE" && !is_nearly_flat(&rings) => {
                return Err(Trouble::unsupported(&surface));
            }
            _ => self.convex_faces(outline.clone(), holes)?,
        };
        self.count_faces(faces.len().saturating_sub(1))?;
        Ok(faces)
    }

    fn convex_faces(&self, outline: Vec<DVec3>, holes: &[Vec<DVec3>]) -> Reading<Vec<Face>> {
        let corner_count = outline.len() + holes.iter().map(Vec::len).sum::<usize>();
        check_corners(corner_count)?;
        self.spend(corner_count * corner_count.min(200))?;
        Ok(flat::convex_faces(outline, holes))
    }

    fn ring(&self, ring: &Entity) -> Reading<Vec<DVec3>> {
        let mut points = Vec::new();
        match ring.kind {
            "POLYLOOP" => points = self.points(ring.at(0))?,
            "VERTEXLOOP" => {}
            "EDGELOOP" => {
                for oriented in ring.at(0).items() {
                    points.extend(self.oriented_edge(&self.follow(oriented)?)?);
                    check_corners(points.len())?;
                }
            }
            _ => return Err(Trouble::unsupported(ring)),
        }
        Ok(flat::without_repeats(points))
    }

    fn oriented_edge(&self, oriented: &Entity) -> Reading<Vec<DVec3>> {
        let edge = self.follow(oriented.at(2))?;
        let vertex = |index: usize| self.point(self.follow(edge.at(index))?.at(0));
        let ends = [vertex(0)?, vertex(1)?];
        let mut points = match edge.kind {
            "EDGECURVE" => self.edge(edge.at(2), ends, edge.at(3).word() != "F")?,
            _ => ends.to_vec(),
        };
        if oriented.at(3).word() == "F" {
            points.reverse();
        }
        Ok(points)
    }

    /// Reads an IfcTriangulatedFaceSet or an IfcPolygonalFaceSet.
    pub fn face_set(&self, set: &Entity) -> Reading<Solid> {
        let is_polygonal = set.kind == "POLYGONALFACESET";
        let mut points = self.point_list(set.at(0))?;
        // The first edition of IFC4 has the indices of normals here, as a list of lists.
        let renumbering = set.at(if is_polygonal { 3 } else { 4 });
        if renumbering.items().first().is_some_and(|first| first.number().is_some()) {
            points = pick(set, &points, renumbering)?;
        }
        let listed = set.at(if is_polygonal { 2 } else { 3 }).items();
        self.count_faces(listed.len())?;
        let mut solid = Solid::default();
        for item in listed {
            if !is_polygonal {
                solid.faces.extend(self.convex_faces(pick(set, &points, item)?, &[])?);
                continue;
            }
            let face = self.follow(item)?;
            let mut holes = Vec::new();
            for hole in face.at(1).items() {
                holes.push(pick(&face, &points, hole)?);
            }
            let faces = self.convex_faces(pick(&face, &points, face.at(0))?, &holes)?;
            self.count_faces(faces.len().saturating_sub(1))?;
            solid.faces.extend(faces);
        }
        Ok(solid)
    }
}

fn is_nearly_flat(rings: &[Vec<DVec3>]) -> bool {
    let [lowest, highest] = flat::heights(&rings.concat(), &flat::plane(&rings[0]));
    highest - lowest < NEARLY_FLAT
}

/// Fills the rings on a cylinder with strips along its axis, one from each corner's angle to the next.
fn on_cylinder(rings: &[Vec<DVec3>], axes: &DAffine3) -> Vec<Face> {
    let to_local = axes.inverse();
    let angle_of = |point: DVec3| to_local.transform_point3(point).truncate().to_angle();
    let mut angles: Vec<f64> = rings.iter().flatten().map(|&point| angle_of(point)).collect();
    sort_ascending(&mut angles, &|&angle| angle);
    angles.push(angles[0] + TAU);
    let turn = |angle: f64| (angle + PI).rem_euclid(TAU) - PI;

    let mut faces = Vec::new();
    for pair in angles.windows(2).filter(|pair| pair[1] - pair[0] > 1e-7) {
        let middle = pair[0].midpoint(pair[1]);
        // These are the edges that cross the strip, each cut down to it. The face lies between every other pair of them.
        let mut crossings: Vec<[DVec3; 2]> = Vec::new();
        for (start, end) in rings.iter().flat_map(|ring| polygon::edges(ring)) {
            let [from, to] = [turn(angle_of(start) - middle), turn(angle_of(end) - middle)];
            if from * to < 0.0 && (to - from).abs() < PI {
                let [a, b] = [start, end].map(|point| to_local.transform_point3(point).truncate());
                let at = |angle: f64| {
                    let radial = DVec2::from_angle(angle);
                    start.lerp(end, radial.perp_dot(a) / radial.perp_dot(a - b))
                };
                crossings.push([at(pair[0]), at(pair[1])]);
            }
        }
        crossings.retain(|[a, b]| a.is_finite() && b.is_finite());
        sort_ascending(&mut crossings, &|[a, b]| to_local.transform_point3(a.midpoint(*b)).z);
        for edges in crossings.chunks_exact(2) {
            faces.extend(flat::convex_faces(vec![edges[0][0], edges[0][1], edges[1][1], edges[1][0]], &[]));
        }
    }
    faces
}
