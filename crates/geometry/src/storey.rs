//! The level floor and the level ceiling that most of a room lies between.

use super::enclosure::Enclosure;
use super::sorting::sort_ascending;

const WALL_POINTS: usize = 4096;
/// A surface faces up or down if its normal has at least this much along the vertical.
const MIN_VERTICAL: f32 = 0.7;
/// A surface counts less and less as a part of the floor or the ceiling as it lies this share of the height from it.
const TOLERANCE: f64 = 0.05;

/// The floor or the ceiling.
#[derive(Clone, Debug)]
pub struct Deck {
    /// In local coordinates.
    pub level: f64,
    /// The labels that it is made of, each with its share of the deck.
    pub labels: Vec<(u32, f64)>,
    /// The share of the room's plan that it covers.
    pub coverage: f64,
}

#[derive(Clone, Debug)]
pub struct Storey {
    pub floor: Deck,
    pub ceiling: Deck,
}

impl Storey {
    /// Returns `None` in the open air, and if the ceiling is not above the floor.
    pub fn find(enclosure: &Enclosure) -> Option<Self> {
        let floor_level = median_level(enclosure, 1.0)?;
        let ceiling_level = median_level(enclosure, -1.0)?;
        let height = ceiling_level - floor_level;
        if height <= 0.0 || enclosure.volume <= 0.0 {
            return None;
        }
        let deck = |level: f64, upwards: f32| {
            let mut labels: Vec<(u32, f64)> = Vec::new();
            let mut area = 0.0;
            for (height_of_point, label) in facing(enclosure, upwards) {
                let nearness = (-((height_of_point - level) / (TOLERANCE * height)).powi(2)).exp();
                let counted = nearness * enclosure.area / WALL_POINTS as f64;
                area += counted;
                match labels.iter_mut().find(|(known, _)| *known == label) {
                    Some((_, sum)) => *sum += counted,
                    None => labels.push((label, counted)),
                }
            }
            for (_, share) in &mut labels {
                *share /= area;
            }
            Deck { level, labels, coverage: (area * height / enclosure.volume).min(1.0) }
        };
        Some(Self { floor: deck(floor_level, 1.0), ceiling: deck(ceiling_level, -1.0) })
    }

    pub fn height(&self) -> f64 {
        self.ceiling.level - self.floor.level
    }
}

/// The height below which half of the surface that faces one way lies. Tables and stages hardly move it.
fn median_level(enclosure: &Enclosure, upwards: f32) -> Option<f64> {
    let mut points = facing(enclosure, upwards);
    sort_ascending(&mut points, &|&(height, _)| height);
    points.get(points.len() / 2).map(|&(height, _)| height)
}

/// The heights and labels of points all over the surfaces that face up, for 1, or down, for −1.
fn facing(enclosure: &Enclosure, upwards: f32) -> Vec<(f64, u32)> {
    let mut points = Vec::new();
    for (point, wall) in enclosure.places(WALL_POINTS) {
        if wall.normal().z * upwards > MIN_VERTICAL {
            points.push((f64::from(point.z), wall.label));
        }
    }
    points
}
