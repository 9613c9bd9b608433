//! Sorts the points of a map into plans: one for each surface that it names, and more where floors lie above each other.

use std::collections::BTreeMap;

use echogram_geometry::seating::Seat;
use echogram_geometry::sorting::sort_ascending;

/// Some of a map's points, of which none lies above another.
#[derive(Clone, Debug)]
pub struct MapPlan {
    /// The surface's name with its level, if it has several. It is empty for the only plan over all the floors.
    pub name: String,
    /// The labels of the surface. There are none if the map lies over all the floors.
    pub labels: Vec<u32>,
    /// The indices of its points.
    pub points: Vec<usize>,
}

/// Returns the greatest difference in height between two neighbouring points on one floor, m.
pub fn max_step(spacing: f64) -> f64 {
    (0.3 + 0.7 * spacing).min(1.5)
}

/// Returns the column of the grid that each point is in.
pub fn columns(positions: &[[f64; 3]], spacing: f64) -> Vec<[i64; 2]> {
    let column =
        |position: &[f64; 3]| [0, 1].map(|axis| ((position[axis] - positions[0][axis]) / spacing).round() as i64);
    positions.iter().map(column).collect()
}

/// `surfaces` has the name and the labels of each surface that the map names, if it names any.
pub fn sort(seats: &[Seat], spacing: f64, surfaces: &[(String, Vec<u32>)]) -> Vec<MapPlan> {
    let all_floors = [(String::new(), Vec::new())];
    let mut plans = Vec::new();
    for (index, (name, labels)) in if surfaces.is_empty() { &all_floors[..] } else { surfaces }.iter().enumerate() {
        let is_on_surface = |&point: &usize| {
            surfaces.iter().position(|(_, labels)| labels.contains(&seats[point].label)).unwrap_or(0) == index
        };
        let points: Vec<usize> = (0..seats.len()).filter(is_on_surface).collect();
        let positions: Vec<[f64; 3]> = points.iter().map(|&point| seats[point].position.to_array()).collect();
        let mut by_level: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for (point, level) in points.into_iter().zip(levels(&positions, spacing)) {
            by_level.entry(level).or_default().push(point);
        }
        let has_levels = by_level.len() > 1;
        for (number, points) in (1..).zip(by_level.into_values()) {
            let name = match (has_levels, name.is_empty()) {
                (false, _) => name.clone(),
                (true, true) => format!("level {number}"),
                (true, false) => format!("{name}, level {number}"),
            };
            plans.push(MapPlan { name, labels: labels.clone(), points });
        }
    }
    plans
}

/// Gives each point a level. A connected floor keeps to one level, even where only a part of it overhangs another, unless
/// it winds above itself as a stair does.
fn levels(positions: &[[f64; 3]], spacing: f64) -> Vec<usize> {
    let columns = columns(positions, spacing);
    let mut lowest_first: Vec<usize> = (0..positions.len()).collect();
    sort_ascending(&mut lowest_first, &|&point| positions[point][2]);
    let mut stacks: BTreeMap<[i64; 2], Vec<usize>> = BTreeMap::new();
    for &point in &lowest_first {
        stacks.entry(columns[point]).or_default().push(point);
    }

    let mut is_reached = vec![false; positions.len()];
    let mut levels = vec![0; positions.len()];
    // This is the lowest level above all that have been given out in each column.
    let mut free_levels: BTreeMap<[i64; 2], usize> = BTreeMap::new();
    for &start in &lowest_first {
        if std::mem::replace(&mut is_reached[start], true) {
            continue;
        }
        let mut floor = vec![start];
        let mut next = 0;
        while let Some(&point) = floor.get(next) {
            next += 1;
            let [x, y] = columns[point];
            for neighbours in [[x - 1, y], [x + 1, y], [x, y - 1], [x, y + 1]].iter().filter_map(|key| stacks.get(key))
            {
                for &other in neighbours {
                    let is_joined = (positions[other][2] - positions[point][2]).abs() <= max_step(spacing);
                    if is_joined && !std::mem::replace(&mut is_reached[other], true) {
                        floor.push(other);
                    }
                }
            }
        }
        let base = floor.iter().filter_map(|&point| free_levels.get(&columns[point]).copied()).max().unwrap_or(0);
        sort_ascending(&mut floor, &|&point| positions[point][2]);
        for point in floor {
            let free_level = free_levels.entry(columns[point]).or_default();
            levels[point] = base.max(*free_level);
            *free_level = levels[point] + 1;
        }
    }
    levels
}
