//! The lowest modes of a box with hard walls.

use glam::UVec3;

use crate::results::Mode;
use crate::scene::Scene;

const COUNT: u32 = 20;

pub fn lowest(scene: &Scene) -> Vec<Mode> {
    let Some(size) = scene.room.outline().box_size else { return Vec::new() };
    let side = COUNT + 1;
    let orders = (1..side.pow(3)).map(|index| UVec3::new(index % side, index / side % side, index / side / side));
    let frequency = |order: UVec3| scene.air.sound_speed() / 2.0 * (order.as_dvec3() / size).length();
    let mut modes: Vec<(f64, UVec3)> = orders.map(|order| (frequency(order), order)).collect();
    modes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mode = |&(frequency, order): &(f64, UVec3)| {
        let kind = ["axial", "tangential", "oblique"][order.min(UVec3::ONE).element_sum() as usize - 1];
        Mode { frequency, order: order.to_array(), kind: kind.to_owned() }
    };
    modes.iter().take(COUNT as usize).map(mode).collect()
}
