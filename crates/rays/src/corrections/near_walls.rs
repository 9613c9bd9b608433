//! The rise in level within a quarter wavelength of a wall, where sound and its reflection are in phase
//! (Waterhouse, JASA 27, 1955).
//!
//! Further out the level ripples by a few tenths of a decibel. That depends on the phase of the reflection, which an
//! absorption coefficient does not give, and is left out.

use std::f64::consts::{PI, TAU};

use echogram_geometry::bvh::{Caster, Ray};
use echogram_geometry::sampling;
use echogram_geometry::sorting::sort_descending;
use glam::{DVec3, Vec3};

use crate::acoustics::RoomAcoustics;
use crate::room::TraceRoom;

/// Walls are sought in this many directions.
const SEARCH_DIRECTIONS: u32 = 128;
/// Two walls count as square to each other if the cosine between their normals is below this, which is beyond 63°.
const SQUARE_COSINE: f32 = 0.45;
/// A wall's distance is probed from this many points of a spiral around the source or the receiver.
const PROBES: usize = 256;
/// The spiral starts at this radius, m.
const INNERMOST_RADIUS: f64 = 0.004;
/// The radius of the first Fresnel zone is about this many wavelengths. A wall counts as far as it fills that zone.
const ZONE_WAVELENGTHS: f64 = 0.3;
/// Probes that are more than this many zone radii out weigh too little to count.
const MAX_ZONE_RADII: f64 = 3.0;
/// The correlation is averaged over this many frequencies in each band.
const FREQUENCIES_PER_BAND: usize = 8;

/// One of the walls, square to each other, that are nearest to a point.
#[derive(Clone, Debug)]
pub struct NearWall {
    /// The unit vector from the point to the wall.
    pub towards: DVec3,
    /// How far along that vector the wall is from the origin, m.
    offset: f64,
    /// The parts of the wall that count in each band.
    parts_by_band: Vec<Vec<NearWallPart>>,
}

/// The part of a wall that has one label.
#[derive(Clone, Copy, Debug)]
struct NearWallPart {
    label: u32,
    /// The correlation between the sound at the point and its reflection from this part. It is 1 for an endless wall
    /// that touches the point.
    correlation: f64,
}

/// A ray straight towards a wall, from a place beside the point.
struct WallProbe {
    /// The distance from the point to that place, m.
    radius: f64,
    hit: Option<WallProbeHit>,
}

#[derive(Clone, Copy)]
struct WallProbeHit {
    distance: f64,
    label: u32,
}

impl WallProbe {
    /// Returns the probe's weight in a Gaussian window of this radius. The spiral widens in proportion, so each probe
    /// stands for an area that goes with the square of its radius.
    fn weight(&self, window_radius: f64) -> f64 {
        self.radius.powi(2) * (-(self.radius / window_radius).powi(2)).exp()
    }
}

fn total_weight(probes: &[WallProbe], window_radius: f64) -> f64 {
    probes.iter().map(|probe| probe.weight(window_radius)).sum()
}

impl NearWall {
    /// Finds the walls that raise the level at a point, which is in the model's local coordinates.
    pub fn all(room: &TraceRoom, caster: &mut Caster, point: DVec3) -> Vec<Self> {
        let [lowest_hertz, _] = room.inputs.bands.edges(0);
        let quarter_wavelength = room.sound_speed / lowest_hertz / 4.0;
        if room.model().nearest(point.as_vec3(), quarter_wavelength as f32).is_none() {
            return Vec::new();
        }
        let reach = 2.0 * quarter_wavelength;
        let mut walls = Vec::new();
        for towards in directions_of_walls(caster, point.as_vec3(), reach as f32) {
            let towards = towards.as_dvec3().normalize();
            let probes = probe_wall(room, caster, point, towards, reach);
            walls.extend(Self::new(room, point, towards, &probes));
        }
        walls
    }

    /// Returns `None` if the wall is too far away in every band.
    fn new(room: &TraceRoom, point: DVec3, towards: DVec3, probes: &[WallProbe]) -> Option<Self> {
        let mut parts_by_band = Vec::new();
        let mut weighted_distances = 0.0;
        let mut correlation_sum = 0.0;
        for band in 0..room.inputs.bands.len() {
            let zone_radius = ZONE_WAVELENGTHS * room.sound_speed / room.inputs.bands[band].exact();
            let weights: Vec<f64> = probes.iter().map(|probe| probe.weight(zone_radius)).collect();
            let total_weight: f64 = weights.iter().sum();
            // On a flat wall most probes find the same distance.
            let mut known_distance = f64::NAN;
            let mut known_correlation = 0.0;
            let mut parts: Vec<NearWallPart> = Vec::new();
            for (probe, weight) in
                probes.iter().zip(weights).filter(|(probe, _)| probe.radius < MAX_ZONE_RADII * zone_radius)
            {
                let Some(WallProbeHit { distance, label }) = probe.hit else { continue };
                if distance != known_distance {
                    known_distance = distance;
                    known_correlation = diffuse_correlation(room, band, distance);
                }
                let correlation = known_correlation * weight / total_weight;
                weighted_distances += correlation * distance;
                correlation_sum += correlation;
                match parts.iter_mut().find(|part| part.label == label) {
                    Some(part) => part.correlation += correlation,
                    None => parts.push(NearWallPart { label, correlation }),
                }
            }
            parts_by_band.push(parts);
        }
        let distance = weighted_distances / correlation_sum;
        let facing = share_facing(probes, distance);
        for part in parts_by_band.iter_mut().flatten() {
            part.correlation *= facing;
        }
        (correlation_sum > 0.0).then_some(Self { towards, offset: point.dot(towards) + distance, parts_by_band })
    }

    /// Returns whether two walls lie in one plane, to within about 3° and 10 cm.
    pub fn is_same(&self, other: &Self) -> bool {
        self.towards.dot(other.towards) > 0.999 && (self.offset - other.offset).abs() < 0.1
    }

    /// Returns the factor on the energy of a diffuse field. `evenness` is 1 unless a source has a weak image in the wall.
    pub fn gain(&self, acoustics: RoomAcoustics, band: usize, evenness: f64) -> f64 {
        let rise = |part: &NearWallPart| part.correlation * rise_at_surface(acoustics, part.label, band, evenness);
        1.0 + self.parts_by_band[band].iter().map(rise).sum::<f64>()
    }
}

/// Returns Waterhouse's sin(2kd) / 2kd at `distance` metres from a wall, as a mean over the band. It is taken as zero
/// beyond its first zero.
fn diffuse_correlation(room: &TraceRoom, band: usize, distance: f64) -> f64 {
    let frequencies = room.inputs.bands.samples(band, FREQUENCIES_PER_BAND);
    let phases = frequencies.map(|hertz| 2.0 * TAU * hertz * distance / room.sound_speed);
    let sum: f64 = phases.take_while(|&phase| phase < PI).map(|phase| phase.sin() / phase).sum();
    sum / FREQUENCIES_PER_BAND as f64
}

/// Returns the share of the view straight ahead that a wall at this distance fills. A wall that is seen edge on, as from
/// a doorway, does nothing.
fn share_facing(probes: &[WallProbe], distance: f64) -> f64 {
    /// The window keeps this radius for a point that touches the wall, m.
    const MIN_WINDOW_RADIUS: f64 = 0.05;
    let window_radius = distance + MIN_WINDOW_RADIUS;
    let mut on_wall = 0.0;
    for probe in probes {
        if probe.hit.is_some_and(|hit| hit.distance < distance + 2.0 * window_radius) {
            on_wall += probe.weight(window_radius);
        }
    }
    on_wall / total_weight(probes, window_radius)
}

/// Returns what the product of the rises at the source and at the receiver must be divided by, for reverberant sound.
///
/// Over all places of the two, the sound gains Waterhouse's factor 1 + Sλ/8V once, and not twice.
pub fn double_count(acoustics: RoomAcoustics, band: usize) -> f64 {
    /// Leaving out the ripples raises the mean rise by this factor: the integral of sin x / x to π, over that to infinity.
    const WITHOUT_RIPPLES: f64 = 1.179;
    let volume = acoustics.room.inputs.geometry.enclosure.volume;
    let mut reflecting_area = 0.0;
    for (label, area) in (0..).zip(&acoustics.room.areas) {
        reflecting_area += area * rise_at_surface(acoustics, label, band, 1.0);
    }
    let wavelength = acoustics.sound_speed() / acoustics.bands()[band].exact();
    let excess = if volume > 0.0 { reflecting_area * wavelength / (8.0 * volume) } else { 0.0 };
    // The rises from three walls that are square to each other multiply.
    let mean_rise = (1.0 + WITHOUT_RIPPLES * excess / 3.0).powi(3);
    mean_rise * mean_rise / (1.0 + excess)
}

/// Returns the rise right at a surface, as a share of the energy. It is 1 for a hard, smooth one.
fn rise_at_surface(acoustics: RoomAcoustics, label: u32, band: usize, evenness: f64) -> f64 {
    let split = acoustics.energy_split(label, band);
    2.0 * (evenness * split.specular).sqrt() / (2.0 - split.absorbed())
}

/// A direction that is square to a surface, and how much counts for it.
struct WallVote {
    towards: Vec3,
    weight: f32,
}

/// Returns the directions, roughly square to each other, in which most surface lies within `reach` metres.
fn directions_of_walls(caster: &mut Caster, origin: Vec3, reach: f32) -> Vec<Vec3> {
    /// A vote counts for another direction by this power of the cosine between them, which is a half at about 17°.
    const COSINE_POWER: i32 = 16;
    let rays: Vec<Ray> = sampling::directions(SEARCH_DIRECTIONS).map(|direction| Ray { origin, direction }).collect();
    let mut votes = Vec::new();
    for (ray, hit) in rays.iter().zip(caster.nearest_hits(&rays)) {
        if hit.distance() < reach
            && let Some(landing) = caster.land(ray, hit)
        {
            // A further hit stands for more surface, but its weight fades out towards the end of the reach.
            let weight = hit.distance() * (1.0 - hit.distance() / reach).powi(2);
            votes.push(WallVote { towards: -landing.normal, weight });
        }
    }

    let mut candidates = Vec::with_capacity(votes.len());
    for &WallVote { towards, .. } in &votes {
        let support = |vote: &WallVote| vote.weight * vote.towards.dot(towards).max(0.0).powi(COSINE_POWER);
        candidates.push(WallVote { towards, weight: votes.iter().map(support).sum() });
    }
    sort_descending(&mut candidates, &|candidate| f64::from(candidate.weight));
    let mut directions: Vec<Vec3> = Vec::new();
    for WallVote { towards, .. } in candidates {
        if directions.iter().all(|chosen| chosen.dot(towards).abs() < SQUARE_COSINE) {
            directions.push(towards);
        }
    }
    directions
}

/// Looks towards a wall from places within `reach` metres of the point. Places beyond an inner corner are left out,
/// because there the next wall mirrors this one onwards. Seats do not count, as the seat dip has their effect.
fn probe_wall(room: &TraceRoom, caster: &mut Caster, point: DVec3, towards: DVec3, reach: f64) -> Vec<WallProbe> {
    const GOLDEN_ANGLE: f64 = 2.399_963_229_728_653;
    /// A distance counts as at least this, m, since the correlation divides by it.
    const MIN_DISTANCE: f64 = 1e-6;
    let model = room.model();
    let (across, up) = towards.any_orthonormal_pair();
    let mut spiral = Vec::with_capacity(PROBES);
    for step in 0..PROBES {
        let radius = INNERMOST_RADIUS * (reach / INNERMOST_RADIUS).powf(step as f64 / PROBES as f64);
        let (sin, cos) = (GOLDEN_ANGLE * step as f64).sin_cos();
        spiral.push((radius, (point + (across * cos + up * sin) * radius).as_vec3()));
    }
    let in_sight = caster.in_sight(spiral.iter().map(|&(_, place)| (point.as_vec3(), place)));

    let mut probes = Vec::new();
    let mut rays = Vec::new();
    for ((radius, origin), is_in_sight) in spiral.into_iter().zip(in_sight) {
        if is_in_sight {
            probes.push(WallProbe { radius, hit: None });
            rays.push(Ray { origin, direction: towards.as_vec3() });
        }
    }
    for ((probe, ray), hit) in probes.iter_mut().zip(&rays).zip(caster.nearest_hits(&rays)) {
        let Some(triangle) = hit.triangle() else { continue };
        let side = model.bvh.land(ray, hit.distance(), triangle).side;
        let label = model.triangles[triangle].labels[side];
        if room.inputs.is_plain(label) {
            probe.hit = Some(WallProbeHit { distance: f64::from(hit.distance()).max(MIN_DISTANCE), label });
        }
    }
    probes
}
