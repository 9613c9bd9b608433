//! Shapes without acoustics: polygons, their repair, ray casting, and the air that they enclose.

pub mod air;
pub mod bvh;
mod contacts;
pub mod enclosure;
pub mod escape;
pub mod grid;
pub mod mesh;
pub mod model;
mod overlap;
pub mod polygon;
pub mod proximity;
pub mod sampling;
pub mod shapes;
