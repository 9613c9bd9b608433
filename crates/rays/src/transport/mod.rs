//! How rays fly, and what surfaces and air do to their energy.

pub mod coefficients;
mod draws;
mod landings;
pub mod particle;
pub mod reflection;
pub mod tracer;
