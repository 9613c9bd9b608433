//! Where the rays of one chunk meet their surfaces.
//!
//! Each number has an array of its own, so that the geometry is worked out for a whole vector of rays at once.

use echogram_geometry::bvh::{Hit, Ray};
use glam::Vec3;

use super::particle::Particle;
use super::reflection::{Angles, Incidence};
use super::tracer::CHUNK;
use crate::room::TraceRoom;

/// The loops over the arrays run to a multiple of this, which is the most that any processor takes together.
const VECTOR: usize = 8;

/// One vector for each ray, with an array for each axis.
pub struct Vectors([[f32; CHUNK]; 3]);

impl Vectors {
    const ZERO: Self = Self([[0.0; CHUNK]; 3]);

    #[inline(always)]
    pub fn get(&self, index: usize) -> Vec3 {
        let [x, y, z] = &self.0;
        Vec3::new(x[index], y[index], z[index])
    }

    #[inline(always)]
    pub fn set(&mut self, index: usize, vector: Vec3) {
        let [x, y, z] = &mut self.0;
        [x[index], y[index], z[index]] = vector.to_array();
    }
}

/// The entries of a ray that has left the model mean nothing.
pub struct Landings {
    /// Where each ray goes on from, and its specular direction.
    pub points: Vectors,
    pub mirrored: Vectors,
    pub normals: Vectors,
    /// The length of the path up to the surface, m.
    pub lengths: [f32; CHUNK],
    /// The side of the triangle that was met.
    pub sides: [u32; CHUNK],
    /// The cell of the room's grid.
    pub cells: [u32; CHUNK],
    /// The rest is only for the full physics.
    exposure_cells: [u32; CHUNK],
    cosines: [f32; CHUNK],
    steepnesses: [f32; CHUNK],
    uprightnesses: [f32; CHUNK],
}

impl Landings {
    pub const BLANK: Self = Self {
        points: Vectors::ZERO,
        mirrored: Vectors::ZERO,
        normals: Vectors::ZERO,
        lengths: [0.0; _],
        sides: [0; _],
        cells: [0; _],
        exposure_cells: [0; _],
        cosines: [0.0; _],
        steepnesses: [0.0; _],
        uprightnesses: [0.0; _],
    };

    #[inline(always)]
    pub fn find(&mut self, room: &TraceRoom, particles: &[Particle], hits: &[Hit], has_lobes: bool) {
        let bvh = &room.model().bvh;
        let mut distances = [0.0; CHUNK];
        // At first the arrays hold the rays as they come, and the fronts of their triangles.
        for (index, (particle, hit)) in particles.iter().zip(hits).enumerate().take(CHUNK) {
            self.points.set(index, particle.ray.origin);
            self.mirrored.set(index, particle.ray.direction);
            self.normals.set(index, bvh.front(hit.triangle().unwrap_or(0)));
            self.lengths[index] = particle.length;
            distances[index] = hit.distance();
        }

        let count = particles.len().next_multiple_of(VECTOR).min(CHUNK);
        let clearance = bvh.clearance();
        let grid = room.grid;
        for (index, &distance) in distances.iter().enumerate().take(count) {
            let ray = Ray { origin: self.points.get(index), direction: self.mirrored.get(index) };
            let landing = ray.land(distance, self.normals.get(index), clearance);
            self.points.set(index, landing.point);
            self.mirrored.set(index, landing.mirrored);
            self.normals.set(index, landing.normal);
            self.lengths[index] += distance;
            self.sides[index] = landing.side as u32;
            self.cells[index] = grid.cell(landing.point + landing.normal * room.cell_offset) as u32;
        }
        if !has_lobes {
            return;
        }
        for index in 0..count {
            let angles = Angles::new(self.mirrored.get(index), self.normals.get(index));
            self.cosines[index] = angles.cosine;
            self.steepnesses[index] = angles.steepness;
            self.uprightnesses[index] = angles.uprightness;
        }
        if let Some(grid) = room.edge_scattering.exposure_grid() {
            for index in 0..count {
                self.exposure_cells[index] = grid.cell(self.points.get(index), self.normals.get(index)) as u32;
            }
        }
    }

    /// `face` is twice the index of the triangle, and one more for its back.
    #[inline(always)]
    pub fn incidence(&self, room: &TraceRoom, index: usize, face: usize, label: u32) -> Incidence {
        let edges = &room.edge_scattering;
        Incidence {
            label,
            normal: self.normals.get(index),
            mirrored: self.mirrored.get(index),
            angles: Angles {
                cosine: self.cosines[index],
                steepness: self.steepnesses[index],
                uprightness: self.uprightnesses[index],
            },
            height: self.points.get(index).z,
            panel: edges.panel(face),
            exposure_step: edges.exposure_step(self.exposure_cells[index] as usize),
        }
    }
}
