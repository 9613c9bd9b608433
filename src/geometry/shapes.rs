//! Rooms built from a few dimensions.

use glam::DVec3;

use super::mesh::Mesh;

/// A box from the origin, with the surfaces floor, ceiling, west (x = 0), east, south (y = 0) and north.
pub fn shoebox(size: DVec3) -> Mesh {
    let mut mesh = Mesh::default();
    let corner = |bits: usize| size * DVec3::new((bits & 1) as f64, (bits >> 1 & 1) as f64, (bits >> 2) as f64);
    for (names, corners) in [
        (["floor", ""], [0, 1, 3, 2]),
        (["ceiling", ""], [4, 6, 7, 5]),
        (["west", "walls"], [0, 2, 6, 4]),
        (["east", "walls"], [1, 5, 7, 3]),
        (["south", "walls"], [0, 4, 5, 1]),
        (["north", "walls"], [2, 3, 7, 6]),
    ] {
        let label = mesh.label(names);
        mesh.add_polygon(&corners.map(corner), label);
    }
    mesh
}
