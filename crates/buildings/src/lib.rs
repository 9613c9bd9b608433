//! Models of whole buildings, and the rooms that their spaces make.
//!
//! The readers of IFC, HBJSON and gbXML each give a [`Building`], which has spaces and elements as [solids](solid). A
//! [`Room`] is one space, or several that are joined, with each part of its shell named after the element behind it.
//! Lengths are in metres, z points up, and coordinates are those of the file, in double precision.
//!
//! This crate is a part of `echogram` and promises nothing: any release may change it.

mod building;
mod gbxml;
mod hbjson;
mod ifc;
mod reading;
mod room;
mod solid;

pub use self::building::{Building, Space};
pub use self::reading::{parse, read};
pub use self::room::{ID_PREFIX, Role, Room, SharedBoundary, SurfaceNames};
