//! Which seats each reflector serves, and from which frequency. It needs only the geometry.

use std::collections::BTreeMap;

use echogram_geometry::model::Model;
use echogram_geometry::polygon;
use echogram_geometry::sorting::sort_ascending;
use glam::DVec3;

use crate::results::view::Unstored;
use crate::results::{Reflector, ServedSeat};
use crate::scene::Scene;

/// Two facets are parts of one curved piece if they meet at an angle whose cosine is above this, which is 30°.
const SMOOTH_COSINE: f64 = 0.866;
/// A piece with less than this share of the area of its surface's largest is the edge of a thick panel.
const MIN_SHARE_OF_LARGEST: f64 = 0.2;
/// A surface with more triangles than this is no single reflector, and would take long.
const MAX_FACETS: usize = 20_000;

/// One side of a triangle, in the model's local coordinates.
#[derive(Clone)]
struct Facet {
    /// They are wound anticlockwise about the normal.
    corners: [DVec3; 3],
    normal: DVec3,
    area: f64,
    /// The normal of the smooth surface at each corner. With it, the beams of a curved reflector leave no gaps.
    corner_normals: [DVec3; 3],
}

/// Lists each piece of each reflector with each source.
pub fn coverage(scene: &Scene) -> Vec<Reflector> {
    let model = &*scene.room.model;
    let receivers: Vec<DVec3> = scene.receivers.iter().map(|receiver| receiver.position).collect();
    let mut reflectors = Vec::new();
    for (index, source) in scene.sources.iter().enumerate().filter(|(_, source)| source.part_of.is_none()) {
        let position = source.position - model.origin;
        for &label in scene.reflectors.iter().filter(|&&label| scene.surfaces[label as usize].area > 0.0) {
            let pieces = pieces(facets_facing(model, label, position));
            let name = &scene.surfaces[label as usize].name;
            for (number, facets) in (1..).zip(&pieces) {
                let mirror = Mirror { model, facets, source: position, sound_speed: scene.air.sound_speed() };
                let mut maps = Vec::new();
                for map in &scene.maps {
                    let seats = map.seats.iter().filter(|_| map.source == index).map(|seat| seat.position);
                    maps.push(mirror.served(&Vec::from_iter(seats)));
                }
                reflectors.push(Reflector {
                    name: if pieces.len() > 1 { format!("{name} {number}") } else { name.clone() },
                    source: source.name.clone(),
                    area: area(facets),
                    centre: rounded(centre(facets) + model.origin),
                    receivers: mirror.served(&receivers),
                    maps,
                    outline: Unstored(facets.iter().map(|facet| facet.corners.map(|at| at + model.origin)).collect()),
                });
            }
        }
    }
    reflectors
}

fn facets_facing(model: &Model, label: u32, source: DVec3) -> Vec<Facet> {
    let mut facets = Vec::new();
    for triangle in model.triangles.iter().filter(|triangle| triangle.labels.contains(&label)) {
        let [a, b, c] = triangle.corners;
        let side = usize::from(triangle.normal().dot(source - a) < 0.0);
        if triangle.labels[side] == label && facets.len() < MAX_FACETS {
            let (corners, normal) = [([a, b, c], triangle.normal()), ([a, c, b], -triangle.normal())][side];
            facets.push(Facet { corners, normal, area: triangle.area(), corner_normals: [normal; 3] });
        }
    }
    facets
}

/// Joins facets that meet smoothly. The pieces come in the order of their positions, by x and then by y.
fn pieces(facets: Vec<Facet>) -> Vec<Vec<Facet>> {
    let key = |corner: DVec3| (corner * 1e3).round().as_i64vec3().to_array();
    let mut at_corner: BTreeMap<[i64; 3], Vec<(usize, usize)>> = BTreeMap::new();
    for (index, facet) in facets.iter().enumerate() {
        for corner in 0..3 {
            at_corner.entry(key(facet.corners[corner])).or_default().push((index, corner));
        }
    }
    let mut is_taken = vec![false; facets.len()];
    let mut pieces = Vec::new();
    for start in 0..facets.len() {
        let mut waiting = if std::mem::replace(&mut is_taken[start], true) { Vec::new() } else { vec![start] };
        let mut piece = Vec::new();
        while let Some(index) = waiting.pop() {
            let mut facet = facets[index].clone();
            for corner in 0..3 {
                let mut normal = DVec3::ZERO;
                for &(other, its_corner) in &at_corner[&key(facet.corners[corner])] {
                    if facets[other].normal.dot(facet.normal) > SMOOTH_COSINE {
                        // Weighting by the angle makes the normal the same however a face is cut into triangles.
                        let [at, next, last] = [0, 1, 2].map(|step| facets[other].corners[(its_corner + step) % 3]);
                        normal += facets[other].normal * (next - at).angle_between(last - at);
                        if !std::mem::replace(&mut is_taken[other], true) {
                            waiting.push(other);
                        }
                    }
                }
                facet.corner_normals[corner] = normal.normalize_or(facet.normal);
            }
            piece.push(facet);
        }
        pieces.push(piece);
    }
    let largest = pieces.iter().map(|piece| area(piece)).fold(0.0, f64::max);
    pieces.retain(|piece| area(piece) > MIN_SHARE_OF_LARGEST * largest);
    for axis in [1, 0] {
        sort_ascending(&mut pieces, &|piece| (100.0 * centre(piece)[axis]).round());
    }
    pieces
}

fn area(facets: &[Facet]) -> f64 {
    facets.iter().map(|facet| facet.area).sum()
}

fn centre(facets: &[Facet]) -> DVec3 {
    facets.iter().map(|facet| polygon::centroid(&facet.corners) * facet.area).sum::<DVec3>() / area(facets)
}

fn rounded(point: DVec3) -> [f64; 3] {
    ((point * 1e3).round() / 1e3 + 0.0).to_array()
}

/// One piece of a reflector and one source, in the model's local coordinates.
struct Mirror<'a> {
    model: &'a Model,
    facets: &'a [Facet],
    source: DVec3,
    sound_speed: f64,
}

impl Mirror<'_> {
    /// The seats are in the user's coordinates.
    fn served(&self, seats: &[DVec3]) -> Vec<ServedSeat> {
        let mut caster = self.model.caster();
        let mut served = Vec::new();
        for (index, seat) in seats.iter().map(|&seat| seat - self.model.origin).enumerate() {
            for facet in self.facets {
                let Some(point) = self.reflection_point(facet, seat) else { continue };
                let off_surface = point.as_vec3() + facet.normal.as_vec3() * 2.0 * self.model.bvh.clearance();
                if caster.in_sight([self.source, seat].map(|end| (off_surface, end.as_vec3()))).contains(&false) {
                    continue;
                }
                let [to_source, to_seat] = [self.source, seat].map(|end| end.distance(point));
                // Rindel (1986) gives this limit for each dimension of a panel, and the narrower one decides.
                let distance = 2.0 * to_source * to_seat / (to_source + to_seat);
                let width = self.least_width((point - self.source) / to_source);
                served.push(ServedSeat {
                    index,
                    delay: (to_source + to_seat - self.source.distance(seat)) / self.sound_speed,
                    lowest_frequency: (self.sound_speed * distance / (2.0 * width * width)).round(),
                    point: rounded(point + self.model.origin),
                });
                break;
            }
        }
        served
    }

    /// Returns where a facet reflects the sound to a seat, if the seat lies between the rays from its three corners.
    fn reflection_point(&self, facet: &Facet, seat: DVec3) -> Option<DVec3> {
        let Facet { corners, corner_normals, normal, .. } = facet;
        let rays = [0, 1, 2].map(|corner| (corners[corner] - self.source).reflect(corner_normals[corner]));
        // For a flat facet, these are in proportion to the barycentric coordinates of the point.
        let weights = [[1, 2], [2, 0], [0, 1]]
            .map(|[from, to]| (rays[from] + rays[to]).cross(corners[to] - corners[from]).dot(seat - corners[from]));
        let total: f64 = weights.iter().sum();
        let is_inside = weights.iter().all(|weight| weight / total >= -1e-9) && normal.dot(seat - corners[0]) > 0.0;
        is_inside.then(|| (0..3).map(|corner| corners[corner] * weights[corner] / total).sum())
    }

    /// Returns the shorter side of the rectangle that has the reflector's second moments, as seen along a direction, m.
    fn least_width(&self, direction: DVec3) -> f64 {
        let (across, up) = direction.any_orthonormal_pair();
        let centre = centre(self.facets);
        let mut moments = DVec3::ZERO;
        for facet in self.facets {
            // The middles of a triangle's edges integrate a quadratic exactly.
            for (from, to) in polygon::edges(&facet.corners) {
                let [x, y] = [across, up].map(|axis| axis.dot(from.midpoint(to) - centre));
                moments += DVec3::new(x * x, y * y, x * y) * facet.area / 3.0;
            }
        }
        let [xx, yy, xy] = (moments / area(self.facets)).to_array();
        let least_variance = (xx + yy) / 2.0 - ((xx - yy) / 2.0).hypot(xy);
        (12.0 * least_variance).max(1e-6).sqrt()
    }
}
