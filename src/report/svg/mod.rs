//! Pictures as SVG, which need no script and can stand as files of their own.
//!
//! `canvas` draws shapes in pixels and `chart` draws between two axes. The other modules make the pictures.

mod canvas;
mod chart;
pub mod colours;
pub mod crowd;
pub mod drawings;
pub mod measured;
pub mod run;
pub mod study;
pub mod waves;

pub use self::canvas::{Canvas, LegendSymbol, Picture, clipped, escape, path_through};
