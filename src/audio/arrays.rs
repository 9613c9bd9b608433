//! Sorts the receivers into arrays, which are those that stand near enough to each other to share their late sound.

use echogram_geometry::bvh::Ray;
use echogram_geometry::polygon;
use echogram_geometry::sorting::sort_ascending;
use glam::DVec3;

use crate::diagnostics::Warning;
use crate::scene::Scene;

/// Further apart than this, m, two points of a diffuse field have a coherence of under 0.1 from 125 Hz up.
const MAX_SPACING: f64 = 4.0;
/// An array with a directional microphone spans at most this along each axis, m. All its receivers get their late sound
/// from the directions that were found at one of them, and the sphere in which those are found is about this large.
const MAX_DIRECTIONAL_SPAN: f64 = 1.001;
/// It is worth a warning if receivers as near to each other as this are in different arrays, m.
const CLOSE_SPACING: f64 = 0.5;

/// The indices of the receivers of each array. A receiver that stands alone is an array of one.
pub struct Arrays {
    pub all: Vec<Vec<usize>>,
    pub warning: Option<Warning>,
}

/// A branch of the shortest tree that joins all the receivers.
struct Link {
    ends: [usize; 2],
    length: f64,
}

impl Arrays {
    /// Joins the nearest receivers first. `is_directional` says whether a receiver's microphone tells directions apart.
    pub fn find(scene: &Scene, is_directional: &dyn Fn(usize) -> bool) -> Self {
        let positions: Vec<DVec3> = scene.receivers.iter().map(|receiver| receiver.position).collect();
        let mut links = shortest_tree(&positions);
        links.retain(|link| link.length <= MAX_SPACING && is_clear(scene, link.ends.map(|end| positions[end])));
        sort_ascending(&mut links, &|link| link.length);

        let mut array_of: Vec<usize> = (0..positions.len()).collect();
        let mut all: Vec<Vec<usize>> = array_of.iter().map(|&receiver| vec![receiver]).collect();
        let mut warning = None;
        for Link { ends, length } in links {
            let [kept, emptied] = ends.map(|end| array_of[end]);
            let joined = [&all[kept][..], &all[emptied]].concat();
            let [low, high] = polygon::bounds(joined.iter().map(|&receiver| positions[receiver]));
            if (high - low).max_element() > MAX_DIRECTIONAL_SPAN && joined.iter().any(|&index| is_directional(index)) {
                if length < CLOSE_SPACING {
                    warning.get_or_insert_with(|| split_warning(scene, ends));
                }
                continue;
            }
            for receiver in std::mem::take(&mut all[emptied]) {
                array_of[receiver] = kept;
            }
            all[kept] = joined;
        }
        all.retain(|receivers| !receivers.is_empty());
        Self { all, warning }
    }
}

/// Prim's method.
fn shortest_tree(positions: &[DVec3]) -> Vec<Link> {
    let link = |from: usize, to: usize| Link { ends: [from, to], length: positions[from].distance(positions[to]) };
    // For each point that is not in the tree yet, this has its shortest link to one that is.
    let mut candidates: Vec<Link> = (1..positions.len()).map(|to| link(0, to)).collect();
    let mut tree = Vec::new();
    while let Some(best) = (0..candidates.len()).min_by(|&a, &b| candidates[a].length.total_cmp(&candidates[b].length))
    {
        let added = candidates.swap_remove(best);
        for candidate in &mut candidates {
            let other = link(added.ends[1], candidate.ends[1]);
            if other.length < candidate.length {
                *candidate = other;
            }
        }
        tree.push(added);
    }
    tree
}

/// Whether no surface lies between two points.
fn is_clear(scene: &Scene, [from, to]: [DVec3; 2]) -> bool {
    let model = &scene.room.model;
    let Some(direction) = (to - from).try_normalize() else { return true };
    let hit = model.caster().nearest_hits(&[Ray { origin: model.local(from), direction: direction.as_vec3() }])[0];
    hit.triangle().is_none() || f64::from(hit.distance()) > from.distance(to)
}

fn split_warning(scene: &Scene, ends: [usize; 2]) -> Warning {
    let [first, second] = ends.map(|end| &scene.receivers[end].name);
    let message = format!(
        "Directional microphones share their late sound only within arrays of up to 1 m, so that of {first} is \
         unrelated to that of {second}, although they stand close together."
    );
    Warning::new("array_split", message)
}
