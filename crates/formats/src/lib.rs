//! Other programs' file formats: bytes in, plain data out.
//!
//! This crate is a part of `echogram` and promises nothing: any release may change it.

mod ac3d;
mod assembly;
pub mod catt;
mod collada;
mod drawing;
mod dxf;
mod fault;
pub mod files;
mod foreign;
mod gltf;
mod library;
pub mod material_table;
pub mod measured;
mod model;
mod obj;
mod odeon;
pub mod panics;
mod ply;
pub mod point_table;
pub mod sofa;
pub mod speaker;
mod stl;
pub mod table;
pub mod text;
pub mod wav;
pub mod wording;
pub mod xml;

pub use self::drawing::{Drawing, MAX_COORDINATE, MAX_CORNERS, MAX_TRIANGLES, Marker, UNITS, Up};
use self::drawing::{check_size, rounding_note};
pub use self::fault::{Fault, Noted};
pub use self::files::extension;
pub use self::foreign::by_content as other_format;
pub use self::library::{parse_library, read_library};
pub use self::model::{
    companions, is_building, is_model, neither_scene_nor_model, parse_model, read_model, set_sketchup_reader,
};
