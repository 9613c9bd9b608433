//! Pictures as SVG, which need no script and can stand as files of their own.
//!
//! `canvas` draws shapes in pixels and `chart` draws between two axes. The other modules make the pictures.

pub mod against;
mod canvas;
mod chart;
pub mod colours;
pub mod crowd;
pub mod drawings;
pub mod echoes;
pub mod maps;
pub mod measured;
pub mod run;
pub mod study;
pub mod waves;

pub use self::canvas::{Canvas, LegendSymbol, Picture, TITLE_HEIGHT, clipped, escape, path_through};
pub use self::chart::FULL_WIDTH;
