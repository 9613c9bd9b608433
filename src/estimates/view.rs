//! The mesh that a report's 3D viewer draws.

use std::collections::BTreeMap;

use echogram_geometry::enclosure::Wall;
use echogram_geometry::sorting::sort_descending;
use glam::Vec3;

use crate::results::names::{spaced, titled};
use crate::results::view::{RoomView, ViewFace, ViewLeak};
use crate::scene::Scene;

/// A page holds at most this many faces. The smallest are left out.
const MAX_FACES: usize = 60_000;
const MAX_LEAKS: usize = 50;
/// A face stands for others if a triangle of its area would be this many times as wide as it is.
const MIN_ENLARGEMENT: f32 = 1.05;
const MAX_ENLARGEMENT: f32 = 20.0;

/// Builds the viewer's mesh from the surfaces that the sound reaches. Finding the leaks takes rays, so it is optional.
pub fn view(scene: &Scene, mark_leaks: bool) -> RoomView {
    let materials = materials_by_area(scene);
    let material_indices: BTreeMap<&String, usize> = materials.iter().copied().zip(0..).collect();

    let mut walls: Vec<&Wall> = scene.room.reached().walls.iter().collect();
    sort_descending(&mut walls, &|wall| wall.area);
    let omitted_area: f64 = walls.iter().skip(MAX_FACES).map(|wall| wall.area).sum();
    let mut faces = Vec::new();
    for wall in walls.iter().take(MAX_FACES) {
        if let Some(&material) = material_indices.get(material_name(scene, wall.label)) {
            faces.push(ViewFace { corners: drawn_corners(scene, wall, omitted_area), material });
        }
    }

    let mut leaks = Vec::new();
    if mark_leaks {
        leaks.extend(
            scene.room.leaks().iter().take(MAX_LEAKS).map(|leak| ViewLeak { position: leak.place, area: leak.area }),
        );
    }
    RoomView {
        clips: Default::default(),
        origin: scene.room.model.origin,
        faces,
        material_titles: materials.iter().map(|name| short_title(scene, name)).collect(),
        materials: materials.into_iter().cloned().collect(),
        leaks,
        logo: scene.project.logo.clone(),
        map_cells: scene.maps.iter().map(|map| super::map_cells::cells(scene, map)).collect(),
        emissions: scene.sources.iter().map(|source| (source.power.clone(), source.directivity.clone())).collect(),
    }
}

/// Returns the name of a label's material, or the surface's name if it has no material.
fn material_name(scene: &Scene, label: u32) -> &String {
    scene.material(label).map_or(&scene.surfaces[label as usize].name, |material| &material.name)
}

/// Returns a material's description up to its first comma, or all of it if another starts alike. Without one it is the name.
fn short_title(scene: &Scene, name: &str) -> String {
    let material = scene.materials.iter().find(|material| material.name == name);
    let Some(description) = material.and_then(|material| material.description.as_deref()) else { return titled(name) };
    let start = description.split(", ").next().unwrap_or(description);
    let others =
        || scene.materials.iter().filter(|other| other.name != name).filter_map(|other| other.description.as_deref());
    if others().any(|other| other == description) {
        format!("{start} ({})", spaced(name))
    } else if others().any(|other| other.starts_with(start)) {
        description.to_owned()
    } else {
        start.to_owned()
    }
}

/// Names the materials that the sound reaches, with the largest area first.
fn materials_by_area(scene: &Scene) -> Vec<&String> {
    let mut areas: BTreeMap<&String, f64> = BTreeMap::new();
    for (area, label) in scene.room.reached_areas().into_iter().zip(0..) {
        if area > 0.0 {
            *areas.entry(material_name(scene, label)).or_default() += area;
        }
    }
    let mut materials: Vec<&String> = areas.keys().copied().collect();
    sort_descending(&mut materials, &|material| areas[material]);
    materials
}

/// Returns the corners at which a face is drawn. In a very fine mesh one tiny face carries the area of many, and it is
/// drawn larger so that the surface shows no holes. `omitted_area` is that of the faces that are not drawn, m².
fn drawn_corners(scene: &Scene, wall: &Wall, omitted_area: f64) -> [Vec3; 3] {
    let [a, b, c] = wall.corners;
    let twice_triangle_area = (b - a).cross(c - a).length().max(1e-12);
    let enlargement = (2.0 * wall.area as f32 / twice_triangle_area).sqrt().min(MAX_ENLARGEMENT);
    let scale = if enlargement > MIN_ENLARGEMENT && scene.room.model.triangles.len() > MAX_FACES {
        2.0 * enlargement * (1.0 + 2.0 * omitted_area / scene.room.reached().area) as f32
    } else {
        1.0
    };
    let centre = wall.centre();
    wall.corners.map(|corner| centre + (corner - centre) * scale)
}
