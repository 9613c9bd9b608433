//! How many partitions lie between a source and each of its receivers.

use glam::Vec3;

use crate::room::TraceRoom;
use crate::transport::particle::DEPTHS;

/// Sorts the receivers by the fewest partitions that sound must pass to reach them. The last list is never empty, unless
/// it is the only one.
pub fn receivers_by_depth(room: &TraceRoom, source: Vec3, receivers: &[Vec3]) -> Vec<Vec<Vec3>> {
    let inputs = &room.inputs;
    let model = room.model();
    let airspace = &inputs.geometry.airspace;
    if !(0..model.labels.len() as u32).any(|label| inputs.reduces(label)) {
        return vec![receivers.to_vec()];
    }

    // A link takes the greater mark of its two labels. A thick wall has a link into it and one out, and each counts half.
    const THIN_WALL: f64 = 1.0;
    const INSIDE_OF_WALL: f64 = 2.0;
    let links = airspace.transmissive_links(model, |label| match inputs.partition(label) {
        Some(_) if inputs.reduces(label) => THIN_WALL,
        Some(_) => INSIDE_OF_WALL,
        None => 0.0,
    });
    let cost = |mark: f64| if mark == INSIDE_OF_WALL { 0.5 } else { mark };
    let mut depths = vec![f64::INFINITY; airspace.spaces.len()];
    depths[airspace.space_of(model, source)] = 0.0;
    while let Some(&([from, to], mark)) =
        links.iter().find(|&&([from, to], mark)| depths[from] + cost(mark) < depths[to])
    {
        depths[to] = depths[from] + cost(mark);
    }

    let mut by_depth = vec![Vec::new()];
    for &receiver in receivers {
        // No link leads outdoors, so a receiver that none reaches is taken to be beyond a facade.
        let depth = Some(depths[airspace.space_of(model, receiver)]).filter(|depth| depth.is_finite()).unwrap_or(1.0);
        let depth = (depth.ceil() as usize).min(DEPTHS - 1);
        by_depth.resize(by_depth.len().max(depth + 1), Vec::new());
        by_depth[depth].push(receiver);
    }
    by_depth
}
