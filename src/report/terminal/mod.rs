//! The text that the commands print.

pub mod check;
pub mod library;
pub mod measured;
mod methods;
mod sections;
pub mod sound;
pub mod study;
pub mod summary;
pub mod text;
