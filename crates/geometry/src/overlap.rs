//! Faces that lie on top of one another, such as a doubled wall or a window drawn over one.
//!
//! Left alone they would count twice in the areas, and rounding would decide which of them a ray meets.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use glam::DVec3;
use rayon::prelude::*;

use super::groups::Groups;
use super::mesh::Triangle;
use super::polygon::{self, Plane};
use super::proximity::Proximity;
use super::sorting;

/// Faces this close to one plane lie in it, m.
const COPLANAR: f64 = 1e-3;
/// Overlaps narrower than this are rounding, m.
const SLIVER: f64 = 1e-4;
/// This many neighbours of a triangle are enough to join it to its surface.
const NEIGHBOURS: usize = 16;
/// This many pairs of triangles may be compared in all, and the second number more for each triangle.
const MAX_COMPARISONS: usize = 50_000_000;
const COMPARISONS_PER_TRIANGLE: usize = 100;
/// Resolving an overlap costs about as much as this many comparisons.
const OVERLAP_COST: usize = 20;
/// A face under more triangles than this is divided into tiles before they are cut out of it.
const COVERS_PER_TILE: usize = 16;

/// So many faces lie in one place that comparing them would take too long.
#[derive(Clone, Copy, Debug)]
pub struct Tangled;

/// The area that was taken away, with the middle of its largest piece.
#[derive(Clone, Copy, Debug, Default)]
pub struct Removed {
    pub area: f64,
    pub place: DVec3,
}

/// Two neighbouring triangles in one plane, by their indices.
struct CoplanarPair {
    later: u32,
    earlier: u32,
    overlaps: bool,
}

/// Resolves every overlap, or returns `None` if there is none.
///
/// The smaller surface replaces what is under it. Two surfaces of one outline that face opposite ways become the two
/// sides of one.
pub fn resolve(triangles: &mut Vec<Triangle>, proximity: &Proximity) -> Result<Option<Removed>, Tangled> {
    let pairs = coplanar_pairs(triangles, proximity)?;
    if !pairs.iter().any(|pair| pair.overlaps) {
        return Ok(None);
    }
    let covers = stack_overlaps(triangles, &pairs);
    Ok(Some(remove_covered(triangles, &covers)))
}

/// Finds all pairs that overlap, and enough of those that merely touch to link up each flat surface.
fn coplanar_pairs(triangles: &[Triangle], proximity: &Proximity) -> Result<Vec<CoplanarPair>, Tangled> {
    let budget = MAX_COMPARISONS + COMPARISONS_PER_TRIANGLE * triangles.len();
    let spent = AtomicUsize::new(0);
    let pairs_with_earlier = |index: usize| {
        let mut pairs = Vec::new();
        if spent.load(Relaxed) >= budget {
            return pairs;
        }
        let triangle = &triangles[index];
        let nearby = proximity.near(triangle.bounds(), COPLANAR);
        let mut cost = nearby.len();
        let mut touching = 0;
        for &other in nearby.iter().filter(|&&other| other < index && coplanar(triangle, &triangles[other])) {
            let overlaps = overlap(triangle, &triangles[other]);
            if overlaps {
                cost += OVERLAP_COST;
            } else {
                touching += 1;
            }
            if overlaps || touching <= NEIGHBOURS {
                pairs.push(CoplanarPair { later: index as u32, earlier: other as u32, overlaps });
            }
        }
        // Most triangles cost next to nothing, and must not fight over the counter.
        if cost > 50 {
            spent.fetch_add(cost, Relaxed);
        }
        pairs
    };
    let pairs = (0..triangles.len()).into_par_iter().flat_map_iter(pairs_with_earlier).collect();
    if spent.into_inner() >= budget { Err(Tangled) } else { Ok(pairs) }
}

/// Decides which triangle of each overlapping pair stays on top. Returns, for each covered triangle, those that cover
/// it. A triangle on top takes over the label of one that lies back to back with it.
fn stack_overlaps(triangles: &mut [Triangle], pairs: &[CoplanarPair]) -> BTreeMap<usize, Vec<usize>> {
    let sheets = sheet_bounds(triangles, pairs);
    let rank = |index: usize| {
        let [low, high] = sheets[index];
        (((high - low).length() / COPLANAR).round() as u64, index)
    };
    let mut covers: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for pair in pairs.iter().filter(|pair| pair.overlaps) {
        let later = pair.later as usize;
        let earlier = pair.earlier as usize;
        let [upper, lower] = if rank(later) < rank(earlier) { [later, earlier] } else { [earlier, later] };
        covers.entry(lower).or_default().push(upper);
        let same_outline = (0..2).all(|end| sheets[upper][end].abs_diff_eq(sheets[lower][end], COPLANAR));
        if same_outline && triangles[upper].normal().dot(triangles[lower].normal()) < 0.0 {
            triangles[upper].labels[1] = triangles[lower].labels[0];
        }
    }
    covers
}

/// Replaces each covered triangle by the parts of it that still show.
fn remove_covered(triangles: &mut Vec<Triangle>, covers: &BTreeMap<usize, Vec<usize>>) -> Removed {
    let remains: Vec<Vec<Triangle>> =
        covers.par_iter().map(|(&lower, uppers)| uncovered(triangles, lower, uppers)).collect();
    let mut removed = Removed::default();
    let mut largest_loss = 0.0;
    // Going backwards, `swap_remove` never moves a triangle that is still to be removed.
    for (&lower, parts) in covers.keys().zip(&remains).rev() {
        let triangle = triangles.swap_remove(lower);
        let loss = triangle.area() - parts.iter().map(Triangle::area).sum::<f64>();
        removed.area += loss;
        if loss > largest_loss {
            largest_loss = loss;
            removed.place = triangle.corners.iter().sum::<DVec3>() / 3.0;
        }
    }
    triangles.extend(remains.into_iter().flatten());
    removed
}

fn coplanar(a: &Triangle, b: &Triangle) -> bool {
    let area_a = a.vector_area();
    let area_b = b.vector_area();
    let squared_a = area_a.length_squared();
    let squared_b = area_b.length_squared();
    if area_a.dot(area_b).powi(2) < 0.9999 * squared_a * squared_b {
        return false;
    }
    let (large, small) = if squared_a >= squared_b { (a, b) } else { (b, a) };
    let plane = Plane::through(large.corners[0], large.normal());
    small.corners.iter().all(|&corner| plane.height(corner).abs() <= COPLANAR)
}

/// Two triangles in one plane overlap unless an edge of one separates them.
fn overlap(a: &Triangle, b: &Triangle) -> bool {
    let separates = |triangle: &Triangle, other: &Triangle| {
        let up = triangle.vector_area();
        polygon::edges(&triangle.corners).any(|(from, to)| {
            let edge = Plane::along(from, to, up);
            other.corners.iter().all(|&corner| edge.height(corner) < SLIVER)
        })
    };
    !separates(a, b) && !separates(b, a)
}

/// Returns, for each triangle, the box around the whole flat stretch of surface that has its label.
fn sheet_bounds(triangles: &[Triangle], pairs: &[CoplanarPair]) -> Vec<[DVec3; 2]> {
    let mut groups = Groups::new(triangles.len());
    let mut bounds: Vec<[DVec3; 2]> = triangles.iter().map(Triangle::bounds).collect();
    for pair in pairs {
        if triangles[pair.later as usize].labels[0] == triangles[pair.earlier as usize].labels[0] {
            let old_root = groups.root(pair.later as usize);
            let root = groups.root(pair.earlier as usize);
            groups.join(old_root, root);
            bounds[root] = polygon::bounds([bounds[old_root], bounds[root]].concat());
        }
    }
    (0..triangles.len()).map(|index| bounds[groups.root(index)]).collect()
}

/// Returns the parts of triangle `lower` that none of the `uppers` covers.
fn uncovered(triangles: &[Triangle], lower: usize, uppers: &[usize]) -> Vec<Triangle> {
    let triangle = &triangles[lower];
    let mut parts = Vec::new();
    cut_away(triangle.corners.to_vec(), triangles, uppers, &mut parts);
    let pieces = parts.iter().flat_map(|part| polygon::fan(part));
    pieces.map(|corners| Triangle { corners, ..*triangle }).filter(Triangle::has_area).collect()
}

/// Adds to `remains` the parts of a convex polygon that none of the `uppers` covers.
///
/// A floor may carry thousands of legs. It is halved until each tile carries a few, so that a leg cuts only its own
/// tile. The work then grows with the number of legs and not with its square, and the parts stay compact.
fn cut_away(outline: Vec<DVec3>, triangles: &[Triangle], uppers: &[usize], remains: &mut Vec<Vec<DVec3>>) {
    if let Some((plane, halves)) = halve(triangles, uppers) {
        for (tile, half) in polygon::split(&outline, &plane).into_iter().zip(&halves) {
            if !tile.is_empty() {
                cut_away(tile, triangles, half, remains);
            }
        }
        return;
    }
    let mut parts = vec![outline];
    for &upper in uppers {
        for part in std::mem::take(&mut parts) {
            let (outside, _) = polygon::subtract(&part, &triangles[upper].corners);
            parts.extend(outside);
        }
    }
    remains.extend(parts);
}

/// Returns a plane between many triangles, with those that reach in front of it and those that reach behind it.
/// Returns `None` if they are few, or if most of them would lie on both sides.
fn halve(triangles: &[Triangle], indices: &[usize]) -> Option<(Plane, [Vec<usize>; 2])> {
    if indices.len() <= COVERS_PER_TILE {
        return None;
    }
    let boxes: Vec<[DVec3; 2]> = indices.iter().map(|&index| triangles[index].bounds()).collect();
    let [low, high] = polygon::bounds(boxes.iter().map(|[low, high]| low.midpoint(*high)));
    let axis = (high - low).max_position();
    // The plane passes a little before the box that starts at the median, so that it seldom cuts a leg.
    let mut starts: Vec<f64> = boxes.iter().map(|[low, _]| low[axis]).collect();
    sorting::sort_ascending(&mut starts, &|&start| start);
    let median = starts[starts.len() / 2];
    let ends_before = boxes.iter().map(|[_, high]| high[axis]).filter(|&end| end <= median);
    let offset = ends_before.reduce(f64::max).map_or(median, |end| end.midpoint(median));
    let mut halves = [Vec::new(), Vec::new()];
    for (&index, [low, high]) in indices.iter().zip(&boxes) {
        if high[axis] > offset {
            halves[0].push(index);
        }
        if low[axis] < offset {
            halves[1].push(index);
        }
    }
    let is_progress = halves.iter().all(|half| 8 * half.len() <= 7 * indices.len());
    is_progress.then_some((Plane { normal: DVec3::AXES[axis], offset }, halves))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_floor_under_many_legs_keeps_its_area_in_few_parts() {
        const ROWS: usize = 30;
        const SIDE: f64 = 0.05;
        let flat =
            |corners: [[f64; 2]; 3]| Triangle { corners: corners.map(|[x, y]| DVec3::new(x, y, 0.0)), labels: [0, 0] };
        let mut triangles = vec![flat([[0.0, 0.0], [70.0, 0.0], [0.0, 70.0]])];
        for leg in 0..ROWS * ROWS {
            let x = 1.0 + (leg % ROWS) as f64 + 0.01 * (leg % 7) as f64;
            let y = 1.0 + (leg / ROWS) as f64;
            triangles.push(flat([[x, y], [x + SIDE, y + 0.01], [x, y + SIDE]]));
        }
        let legs: Vec<usize> = (1..triangles.len()).collect();
        let parts = uncovered(&triangles, 0, &legs);
        let expected = triangles[0].area() - legs.len() as f64 * SIDE * SIDE / 2.0;
        assert!((parts.iter().map(Triangle::area).sum::<f64>() - expected).abs() < 1e-6);
        assert!(parts.len() < 20 * legs.len(), "{}", parts.len());
    }
}
