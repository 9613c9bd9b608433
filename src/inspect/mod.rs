//! Getting started with a model: what is in it, a first scene for it, and materials to choose from.

mod check;
mod draft;
mod library;

pub use check::check;
pub use draft::draft;
#[cfg(feature = "cli")]
pub use draft::{choose_unit_and_up, guess_materials};
pub use library::materials;
