//! Places for sources and receivers, as ISO 3382-2 asks for them in its engineering method: two sources, and six pairs.
//! They are at the height of a head, and well clear of the surfaces and of each other.

use glam::{DVec3, Vec3};

use super::bvh::Ray;
use super::enclosure::Enclosure;
use super::model::Model;
use super::sorting::{sort_ascending, sort_descending};
use super::{polygon, sampling};

/// The height of a standing talker's mouth, m.
const SOURCE_HEIGHT: f32 = 1.5;
/// The height of a seated listener's ears, m.
const RECEIVER_HEIGHT: f32 = 1.2;
/// The distance from the surfaces that ISO 3382-2 asks for, m.
const CLEARANCE: f32 = 1.0;
/// The distance between receivers that it asks for, m.
const RECEIVER_SPACING: f64 = 2.0;
/// The least distance from a source depends on the absorption, and the places must not. So this mean coefficient, which
/// is that of a well damped room, stands in for it.
const ASSUMED_ABSORPTION: f64 = 0.3;
const RECEIVERS: usize = 3;
/// The places are chosen from about this many candidates.
const POINTS: usize = 600;
/// In the open air, places are sought at least this far around what is built, m.
const SITE_MARGIN: f32 = 8.0;

/// Positions in the user's coordinates.
pub struct Places {
    pub sources: Vec<DVec3>,
    pub receivers: Vec<DVec3>,
    /// Whether the room is large enough for them all, at the distances that the standard asks for.
    pub keep_distances: bool,
}

/// Suggests sources and receivers. Any that are given are kept, and no more of their kind are added.
pub fn suggest(model: &Model, enclosure: &Enclosure, sources: &[DVec3], receivers: &[DVec3]) -> Option<Places> {
    let points =
        if enclosure.is_open_air { over_ground(model, enclosure) } else { enclosure.air_points(model, POINTS) };
    // This is d = 2 √(V/cT) of ISO 3382-2, equation (1), with Sabine's T = 55.3 V/cA.
    let source_distance = if enclosure.is_open_air {
        RECEIVER_SPACING
    } else {
        2.0 * (ASSUMED_ABSORPTION * enclosure.area / 55.3).sqrt()
    };
    let mut places = Places { sources: sources.to_vec(), receivers: receivers.to_vec(), keep_distances: true };
    if sources.is_empty() {
        let mut standing = standing_places(model, &points, SOURCE_HEIGHT);
        let is_clear = |place: &DVec3| receivers.iter().all(|receiver| receiver.distance(*place) >= source_distance);
        if standing.iter().any(is_clear) {
            standing.retain(is_clear);
        } else {
            sort_descending(&mut standing, &|&place| nearest(receivers, place));
            standing.truncate(1);
            places.keep_distances = false;
        }
        let first = choose_source(model, &mut standing)?;
        places.sources.push(first);
        places.sources.extend(choose_second_source(model, standing, first));
        places.keep_distances &=
            places.sources.len() == 2 && places.sources.iter().all(|&place| is_clear_of_surfaces(model, place));
    }
    if receivers.is_empty() {
        add_receivers(model, &points, source_distance, &mut places);
    }
    Some(places)
}

/// Returns the distance from a place to the nearest of some others.
fn nearest(others: &[DVec3], place: DVec3) -> f64 {
    others.iter().map(|other| other.distance(place)).fold(f64::MAX, f64::min)
}

fn is_clear_of_surfaces(model: &Model, place: DVec3) -> bool {
    model.nearest(model.local(place), CLEARANCE - 0.01).is_none()
}

/// Keeps only the places that see a source, if most of them do.
fn keep_in_sight(model: &Model, places: &mut Vec<DVec3>, source: DVec3) {
    let in_sight = model.caster().in_sight(places.iter().map(|&place| (model.local(source), model.local(place))));
    if 2 * in_sight.iter().filter(|&&is_seen| is_seen).count() > places.len() {
        let mut in_sight = in_sight.into_iter();
        places.retain(|_| in_sight.next() == Some(true));
    }
}

/// Chooses a place towards one end of the room.
fn choose_source(model: &Model, places: &mut [DVec3]) -> Option<DVec3> {
    let long_axis = model.size.truncate().max_position();
    let short_axis = 1 - long_axis;
    sort_ascending(places, &|place| place[long_axis]);
    let first = places.len() / 16;
    let near_end = &places[first..places.len().div_ceil(5).max(first)];

    // The source stands off the centre line, where symmetry would make paths coincide.
    let ideal = model.origin[short_axis] + 0.08 * model.size[short_axis];
    let millimetres_off = |place: &&DVec3| ((place[short_axis] - ideal).abs() * 1e3) as u64;
    near_end.iter().min_by_key(millimetres_off).or(places.first()).copied()
}

/// Chooses a place a little way from the first source. That leaves most of the room far enough from both for receivers.
fn choose_second_source(model: &Model, mut places: Vec<DVec3>, first: DVec3) -> Option<DVec3> {
    keep_in_sight(model, &mut places, first);
    let spacing = RECEIVER_SPACING.max(model.size.truncate().min_element() / 4.0);
    sort_ascending(&mut places, &|place| (place.distance(first) - spacing).abs());
    places.retain(|place| place.distance(first) >= f64::from(CLEARANCE));
    // Of the places at about that distance, the one nearest to the same end of the room is taken.
    places.truncate(places.len().div_ceil(5));
    let long_axis = model.size.truncate().max_position();
    places.into_iter().min_by(|a, b| a[long_axis].total_cmp(&b[long_axis]))
}

/// Chooses places far from the sources and from each other.
fn add_receivers(model: &Model, points: &[Vec3], source_distance: f64, places: &mut Places) {
    /// Every receiver but the first must be this far from the sources and the others, m.
    const MIN_SEPARATION: f64 = 0.3;

    let Places { sources, receivers, keep_distances } = places;
    let mut seats = standing_places(model, points, RECEIVER_HEIGHT);
    keep_in_sight(model, &mut seats, sources[0]);
    for _ in 0..RECEIVERS {
        // This is 1 or more at a seat that keeps both distances.
        let freedom =
            |&seat: &DVec3| (nearest(sources, seat) / source_distance).min(nearest(receivers, seat) / RECEIVER_SPACING);
        sort_ascending(&mut seats, &freedom);
        // Going only nine tenths of the way to the furthest keeps the receivers out of the corners.
        let usual = &seats[seats.len() * 9 / 10..];
        let Some(&seat) = usual.iter().find(|seat| freedom(seat) >= 1.0).or(usual.last()) else { break };
        *keep_distances &= freedom(&seat) >= 1.0 && is_clear_of_surfaces(model, seat);
        if receivers.is_empty() || nearest(sources, seat).min(nearest(receivers, seat)) > MIN_SEPARATION {
            receivers.push(seat);
        }
    }
}

/// Points under the sky, above the ground among and around what is built on it.
fn over_ground(model: &Model, enclosure: &Enclosure) -> Vec<Vec3> {
    let upright = enclosure.walls.iter().filter(|wall| wall.normal().z.abs() < 0.5);
    let [low, high] = polygon::bounds(upright.flat_map(|wall| wall.corners.map(Vec3::as_dvec3)));
    let [low, high] = if low.is_finite() { [low.as_vec3(), high.as_vec3()] } else { [Vec3::ZERO; 2] };
    let half = model.size.as_vec3() / 2.0;
    let low = (low - SITE_MARGIN).max(-half);
    let high = (high + SITE_MARGIN).min(half);
    let point = |index: u32| {
        let [x, y] = sampling::spread(index, [1 << 31; 2]).map(|bits| bits as f32 / u32::MAX as f32);
        (low + (high - low) * Vec3::new(x, y, 0.0)).with_z(half.z + 2.0 * SOURCE_HEIGHT)
    };
    (0..POINTS as u32).map(point).collect()
}

/// Drops the places that are `height` above a desk or the like, if enough others are left.
fn keep_off_furniture(model: &Model, places: &mut Vec<Vec3>, height: f32) {
    /// Furniture has another surface this far under its top, m. A slab or a platform is thinner, or higher.
    const FURNITURE_HEIGHTS: [f32; 2] = [0.4, 1.1];
    let [least, most] = FURNITURE_HEIGHTS.map(|depth| Vec3::Z * (height + depth));
    let has_nothing_below = model.caster().free(places.iter().map(|&place| (place - least, place - most)));
    if 5 * has_nothing_below.iter().filter(|&&is_free| is_free).count() > places.len() {
        let mut has_nothing_below = has_nothing_below.into_iter();
        places.retain(|_| has_nothing_below.next() == Some(true));
    }
}

/// Moves each point to `height` above whatever is under it, and returns the places that are furthest from all surfaces,
/// in the user's coordinates.
fn standing_places(model: &Model, points: &[Vec3], height: f32) -> Vec<DVec3> {
    let downwards: Vec<Ray> = points.iter().map(|&origin| Ray { origin, direction: Vec3::NEG_Z }).collect();
    let mut places = Vec::new();
    for (&point, hit) in points.iter().zip(model.caster().nearest_hits(&downwards)) {
        if hit.triangle().is_some() && hit.distance() > height {
            places.push(point - Vec3::Z * (hit.distance() - height));
        }
    }
    keep_off_furniture(model, &mut places, height);
    // Nobody stands on top of a reflector, if there is floor enough.
    let is_low = |place: &Vec3| place.z < height + 0.1 * model.size.z as f32 + 1e-3;
    if 2 * places.iter().filter(|place| is_low(place)).count() > places.len() {
        places.retain(is_low);
    }
    if places.len() < 10 {
        places = points.to_vec();
    }

    let mut ranked: Vec<(DVec3, f32)> = Vec::new();
    for place in places {
        let rounded = ((model.origin + place.as_dvec3()) * 100.0).round() / 100.0;
        let clearance = model.nearest(model.local(rounded), CLEARANCE).map_or(CLEARANCE, |(_, distance)| distance);
        ranked.push((rounded, clearance));
    }
    sort_descending(&mut ranked, &|&(_, clearance)| f64::from(clearance));
    // The best fifth are kept, and all that are as good.
    let enough = ranked.get(ranked.len() / 5).map_or(0.0, |&(_, clearance)| clearance);
    ranked.into_iter().filter(|&(_, clearance)| clearance >= enough).map(|(place, _)| place).collect()
}
