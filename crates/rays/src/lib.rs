//! The geometrical solver: image sources for the early specular paths, and rays for all the rest.
//!
//! The work has four stages, and each takes only what it depends on, so that a caller can keep its result:
//!
//! 1. [`TraceRoom`] prepares a room from its [`RoomInputs`].
//! 2. [`SourcePaths`] finds the image sources and the diffracted paths for one source's [`TraceInputs`].
//! 3. [`Trace`] sends out rays. The [`Losses`] tell it where rays are worth spending, and weigh what they bring.
//! 4. [`ReceivedSound`] holds what has arrived, and gives each receiver's energy response.
//!
//! Absorption is a weight on a path. It changes how likely the path is to be traced, but never where it goes. So a trace
//! that has recorded its paths can [weigh them again](Trace::reweigh) for other losses, with no new rays.
//!
//! # Where to start reading
//!
//! - `transport/tracer.rs` explains how a ray is followed, and why the result is unbiased.
//! - `collector.rs` counts the rays that pass a receiver, with the detectors of `detection/`.
//! - `trace.rs` divides the rays into batches and runs them on all threads.
//! - `importance/` decides where rays are worth spending.
//! - `paths/` finds the *exact paths*, which are those of image sources and of diffraction. `early_response.rs` gives them
//!   their energy, with the wave effects of `corrections/`.
//!
//! This crate is a part of `echogram` and promises nothing: any release may change it.

pub mod absorbed;
mod acoustics;
mod angles;
mod collector;
mod corrections;
mod detection;
mod early_response;
mod edges;
mod effects;
mod importance;
mod inputs;
mod ordered;
mod paths;
mod received;
mod recording;
mod room;
pub mod routes;
mod source_paths;
mod steps;
mod trace;
mod transport;

pub use echogram_geometry::monitor::{Cancelled, Monitor};

pub use self::detection::tally::RAY_GROUPS;
pub use self::effects::{Effect, Effects};
pub use self::inputs::{
    DetectorSize, Losses, ObjectLayer, PointReceiver, PointSource, RoomInputs, SurfaceProperties, TraceInputs,
};
pub use self::received::{RayCounts, ReceivedSound, ResponseOptions};
pub use self::room::TraceRoom;
pub use self::source_paths::SourcePaths;
pub use self::trace::{ROUGH_BATCHES, Trace};
