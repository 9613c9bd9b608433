//! A sample of the routes by which sound travels, to find out where a late arrival has been.
//!
//! The main trace forgets where its rays have been, which keeps it quick. This one keeps every reflection of a few rays
//! in one band. It uses only the materials' own coefficients, since it shares out an arrival and does not measure it.

use std::f32::consts::PI;
use std::ops::Range;

use echogram_geometry::bvh::Ray;
use echogram_geometry::sampling;
use echogram_metrics::response::Bounce;
use glam::{DVec3, Vec3};
use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

use crate::acoustics::RoomAcoustics;
use crate::inputs::{Losses, PointSource};
use crate::room::TraceRoom;

const RAYS: u32 = 1 << 16;
/// This bounds the memory. No echo that stands out has met more surfaces.
const MAX_REFLECTIONS: usize = 24;
/// A ray that has less than this share of its first energy plays Russian roulette.
const ROULETTE_ENERGY: f32 = 0.5;
/// A listener catches the mirrored rays that pass within this share of their length. About 25 come from a flat wall.
const CATCHING_SLOPE: f32 = 0.04;
/// Every hit scatters sound to the listener, so it is enough to ask one in so many.
const SCATTERING_STRIDE: usize = 8;

/// One way from the source to a listener.
pub struct Route {
    /// Its energy, on a scale that all routes share.
    pub energy: f64,
    /// Its whole length, m.
    pub length: f64,
    pub bounces: Vec<Bounce>,
    /// Whether any of its surfaces scattered it.
    pub is_scattered: bool,
}

/// One straight flight of a ray.
#[derive(Clone, Copy)]
struct Flight {
    ray: Ray,
    /// The length of the path before it, m.
    start: f32,
    distance: f32,
    energy: f32,
    /// The index of the flight before it.
    previous: Option<u32>,
    is_scattered: bool,
    /// Whether it left a surface by Lambert's law. The sound of such a flight is sent to the listener directly.
    starts_diffusely: bool,
    /// The surface that it ends on, unless it leaves the model or goes through that surface.
    end: Option<FlightEnd>,
}

#[derive(Clone, Copy)]
struct FlightEnd {
    point: Vec3,
    normal: Vec3,
    label: u32,
    face: u32,
    /// The share of the flight's energy that the surface scatters.
    scattered: f32,
}

pub struct RouteSample<'a> {
    room: &'a TraceRoom,
    flights: Vec<Flight>,
}

impl<'a> RouteSample<'a> {
    /// Follows the sound of one band for `max_length` metres.
    pub fn trace(room: &'a TraceRoom, losses: &Losses, source: &PointSource, band: usize, max_length: f64) -> Self {
        let model = room.model();
        let origin = model.local(source.position);
        let emitted = |direction: Vec3| Flight {
            ray: Ray { origin, direction },
            start: 0.0,
            distance: 0.0,
            energy: source.directivity.towards(direction.as_dvec3())(band) as f32,
            previous: None,
            is_scattered: false,
            starts_diffusely: false,
            end: None,
        };
        let mut under_way: Vec<Flight> = sampling::directions(RAYS).map(emitted).collect();
        let mut flights = Vec::new();
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
        for _ in 0..=MAX_REFLECTIONS {
            let rays: Vec<Ray> = under_way.iter().map(|flight| flight.ray).collect();
            let hits = model.caster().next_surfaces(&rays);
            for (mut flight, hit) in std::mem::take(&mut under_way).into_iter().zip(hits) {
                flight.distance = hit.distance();
                let start = flight.start + flight.distance;
                if let Some(triangle) = hit.triangle().filter(|_| f64::from(start) < max_length) {
                    let landing = model.bvh.land(&flight.ray, flight.distance, triangle);
                    let label = model.triangles[triangle].labels[landing.side];
                    let split = RoomAcoustics { room, losses }.energy_split(label, band);
                    let choice = f64::from(sampling::unit(rng.next_u32())) * split.unabsorbed();
                    let passes = choice < split.transmitted;
                    let scatters = !passes && choice < split.transmitted + split.scattered;
                    let direction = match scatters {
                        true => sampling::lambert(landing.normal, [rng.next_u32(), rng.next_u32()]),
                        false => landing.mirrored,
                    };
                    let ray = match passes {
                        true => model.bvh.pass(&flight.ray, flight.distance, triangle),
                        false => Ray { origin: landing.point, direction },
                    };
                    flight.end = (!passes).then(|| FlightEnd {
                        point: landing.point,
                        normal: landing.normal,
                        label,
                        face: (2 * triangle + landing.side) as u32,
                        scattered: (split.scattered * split.unabsorbed() / (split.specular + split.scattered)) as f32,
                    });
                    let energy = flight.energy * split.unabsorbed() as f32;
                    if energy > ROULETTE_ENERGY * sampling::unit(rng.next_u32()) {
                        under_way.push(Flight {
                            ray,
                            start,
                            distance: 0.0,
                            energy: energy.max(ROULETTE_ENERGY),
                            previous: Some(flights.len() as u32),
                            is_scattered: flight.is_scattered || scatters,
                            starts_diffusely: scatters,
                            end: None,
                        });
                    }
                }
                flights.push(flight);
            }
        }
        Self { room, flights }
    }

    /// Returns the routes to a point whose lengths are within a range, m. The point is in the user's coordinates.
    pub fn routes_to(&self, listener: DVec3, lengths: Range<f64>) -> Vec<Route> {
        let model = self.room.model();
        let listener = model.local(listener);
        let lengths = lengths.start as f32..lengths.end as f32;
        let radius = CATCHING_SLOPE * lengths.end;
        let mut routes = Vec::new();
        let mut last_legs = Vec::new();
        for (index, flight) in self.flights.iter().enumerate() {
            let along = flight.ray.direction.dot(listener - flight.ray.origin);
            let length = flight.start + flight.ray.origin.distance(listener);
            if lengths.contains(&length)
                && !flight.starts_diffusely
                && (0.0..flight.distance).contains(&along)
                && flight.ray.at(along).distance(listener) < radius
                && let Some(previous) = flight.previous
            {
                let energy = flight.energy / (PI * radius * radius);
                routes.push(self.route(previous, energy, length, flight.is_scattered));
                last_legs.push((flight.ray.at(along), listener));
            }
            let Some(end) = flight.end.filter(|end| index % SCATTERING_STRIDE == 0 && end.scattered > 0.0) else {
                continue;
            };
            let (direction, distance) = (listener - end.point).normalize_and_length();
            let length = flight.start + flight.distance + distance;
            let cosine = direction.dot(end.normal);
            if cosine > 0.0 && lengths.contains(&length) {
                // A hit just beside the listener would count for more than all the rest.
                let intensity = end.scattered * cosine / (PI * distance.max(radius).powi(2));
                routes.push(self.route(
                    index as u32,
                    flight.energy * intensity * SCATTERING_STRIDE as f32,
                    length,
                    true,
                ));
                last_legs.push((end.point, listener));
            }
        }
        let mut is_in_sight = model.caster().in_sight(last_legs).into_iter();
        routes.retain(|route| is_in_sight.next() == Some(true) && !route.bounces.is_empty());
        routes
    }

    /// Makes the route whose last reflection ends the flight with this index.
    fn route(&self, last_flight: u32, energy: f32, length: f32, is_scattered: bool) -> Route {
        let mut bounces = Vec::new();
        for index in std::iter::successors(Some(last_flight), |&index| self.flights[index as usize].previous) {
            if let Some(FlightEnd { point, normal, label, face, .. }) = self.flights[index as usize].end {
                bounces.push(Bounce { point: point.as_dvec3(), normal: normal.as_dvec3(), label, face: Some(face) });
            }
        }
        bounces.reverse();
        Route { energy: f64::from(energy), length: f64::from(length), bounces, is_scattered }
    }
}
