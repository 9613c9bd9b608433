//! The room's surfaces with their materials, as a schedule of finishes lists them.

use std::collections::BTreeMap;

use echogram_geometry::polygon;
use glam::{DVec3, Vec3};

use crate::results::Finish;
use crate::scene::Scene;

/// A surface is of a kind if this share of its area faces that way.
const MIN_SHARE_OF_KIND: f64 = 0.8;
const KINDS: [&str; 3] = ["floor", "wall", "ceiling"];

/// What the walls of one finish add up to.
struct Extent {
    area: f64,
    /// The area of the faces whose other side belongs to it too.
    two_sided: f64,
    /// The area of each of the [`KINDS`].
    facing: [f64; 3],
    bounds: [DVec3; 2],
}

/// Lists the surfaces that sound reaches. Those that share their name and material are one.
pub fn finishes(scene: &Scene) -> Vec<Finish> {
    let mut finishes: Vec<Finish> = Vec::new();
    let mut extents = Vec::new();
    let mut indices = BTreeMap::new();
    let mut finish_of_label = Vec::new();
    for (label, surface) in (0..).zip(&scene.surfaces) {
        let Some(material) = scene.material(label).filter(|_| surface.area > 0.0) else {
            finish_of_label.push(None);
            continue;
        };
        let index = *indices.entry((&surface.name, &surface.host, &material.name)).or_insert_with(|| {
            let (surface, on, material) = (surface.name.clone(), surface.host.clone(), material.name.clone());
            finishes.push(Finish { surface, on, material, ..Finish::default() });
            extents.push(Extent { area: 0.0, two_sided: 0.0, facing: [0.0; 3], bounds: [DVec3::MAX, DVec3::MIN] });
            finishes.len() - 1
        });
        extents[index].area += surface.area;
        finish_of_label.push(Some(index));
    }
    let walls = &scene.room.enclosure.walls;
    let mut finish_of_face = vec![None; 2 * scene.room.model.triangles.len()];
    for wall in walls {
        finish_of_face[wall.face as usize] = finish_of_label[wall.label as usize];
    }
    for wall in walls {
        let Some(index) = finish_of_label[wall.label as usize] else { continue };
        let extent = &mut extents[index];
        if finish_of_face[wall.face as usize ^ 1] == Some(index) {
            extent.two_sided += wall.area;
        }
        let upward = wall.normal().z;
        extent.facing[usize::from(upward < 0.5) + usize::from(upward < -0.5)] += wall.area;
        let [low, high] = polygon::bounds(wall.corners.map(Vec3::as_dvec3));
        extent.bounds = [extent.bounds[0].min(low), extent.bounds[1].max(high)];
    }
    for (finish, extent) in finishes.iter_mut().zip(extents) {
        let total: f64 = extent.facing.iter().sum();
        let kind = (0..KINDS.len()).find(|&kind| extent.facing[kind] > MIN_SHARE_OF_KIND * total);
        finish.kind = kind.map_or("mixed", |kind| KINDS[kind]).to_owned();
        finish.area = extent.area;
        finish.built_area = extent.area - extent.two_sided / 2.0;
        if total > 0.0 {
            let to_millimetres = |corner: DVec3| ((corner + scene.room.model.origin) * 1e3).round() / 1e3 + 0.0;
            finish.bounds = extent.bounds.map(|corner| to_millimetres(corner).to_array());
        }
    }
    finishes
}
