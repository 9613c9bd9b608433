//! Getting started with a model: what is in it, a first scene for it, and materials to choose from.

mod check;
mod draft;
mod library;

pub use check::check;
pub use draft::draft;
pub use library::materials;
