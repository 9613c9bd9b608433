//! The paths that are worked out exactly: the direct sound, image sources, and paths that bend round edges.
//!
//! `scouts.rs` nominates image sources, `visibility.rs` tests them, and `images.rs` runs the two. `beams.rs` then hands
//! the narrow beams back to the rays, and `diffraction/` adds what edges do.

pub mod beams;
pub mod diffraction;
pub mod exact_path;
pub mod images;
pub mod mirror;
pub mod scouts;
mod visibility;
