//! The room's triangles, as bytes for the page.

use echogram_geometry::room::RoomGeometry;
use glam::Vec3;

/// A wall whose area is off from that of its triangle by more than this factor stands for other, tiny triangles.
const SAMPLE_FACTOR: f32 = 1.05;
/// Tiny triangles are drawn from a side on which at least this share of their label's samples face the room.
const MIN_SIDE_SHARE: f64 = 0.1;

/// Returns 32-bit numbers, the least significant byte first. The first is the revision. Each triangle then has nine
/// coordinates and its label. Its corners run anticlockwise as seen from the room, so that the page can leave out the
/// walls that it sees from behind.
pub fn encode(room: &RoomGeometry, revision: u64) -> Vec<u8> {
    let mut words = vec![revision as u32];
    let mut add = |corners: [Vec3; 3], label: u32| {
        for corner in corners {
            words.extend([corner.x.to_bits(), corner.y.to_bits(), corner.z.to_bits()]);
        }
        words.push(label);
    };

    let model = &room.model;
    let mut is_drawn = vec![false; model.triangles.len()];
    // For each label, the area of its samples that face the room with their fronts, and with their backs.
    let mut sampled_areas = vec![[0.0; 2]; model.labels.len()];
    for wall in &room.reached().walls {
        add(wall.corners, wall.label);
        is_drawn[wall.face as usize / 2] = true;
        let [a, b, c] = wall.corners;
        if wall.area as f32 > SAMPLE_FACTOR * (b - a).cross(c - a).length() / 2.0 {
            sampled_areas[wall.label as usize][wall.face as usize % 2] += wall.area;
        }
    }

    // The room knows only a sample of the tiny triangles, which would leave a finely meshed surface full of holes.
    let [low, high] = room.reached().bounds();
    for (index, triangle) in model.triangles.iter().enumerate() {
        if is_drawn[index] {
            continue;
        }
        let [a, b, c] = triangle.corners;
        let centre = (a + b + c) / 3.0;
        if centre.clamp(low, high).distance(centre) > 0.1 || room.airspace.spaces_beside(index, centre).is_some() {
            continue;
        }
        for (side, corners) in [[a, b, c], [a, c, b]].into_iter().enumerate() {
            let label = triangle.labels[side];
            let areas = sampled_areas[label as usize];
            if areas[side] > MIN_SIDE_SHARE * (areas[0] + areas[1]) {
                add([corners[0].as_vec3(), corners[1].as_vec3(), corners[2].as_vec3()], label);
            }
        }
    }
    to_bytes(words)
}

pub fn to_bytes(mut words: Vec<u32>) -> Vec<u8> {
    for word in &mut words {
        *word = word.to_le();
    }
    bytemuck::cast_slice(&words).to_vec()
}
