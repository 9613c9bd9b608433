//! Shapes without acoustics: polygons, their repair, ray casting, and the air that they enclose.

pub mod air;
pub mod bvh;
mod contacts;
pub mod enclosure;
pub mod escape;
pub mod grid;
mod groups;
pub mod mesh;
pub mod model;
pub mod outline;
mod overlap;
pub mod patches;
pub mod polygon;
pub mod proximity;
pub mod sampling;
pub mod shapes;
pub mod stairs;
pub mod subspaces;
