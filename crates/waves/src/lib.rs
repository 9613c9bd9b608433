//! The wave equation on a grid, from a room to the sound in its bass bands.
//!
//! Each band is solved by itself, with the walls as they are in that band. So no coefficient moves another band's result,
//! every wall has just the absorption that it was given, and the lower bands get by with coarser grids.
//!
//! 1. A [`Ladder`] gives the size of the cells for a band.
//! 2. A [`Grid`] holds the room's air as nodes and links. It does not depend on absorption or on the source.
//! 3. [`solve`] gives the walls their admittances, sends a pulse, and steps the pressure until the sound has died away.
//! 4. A [`Recording`] divides the pulse out, undoes the grid's mean dispersion, and gives true spectra.
//!
//! [`BoxModes`] needs no grid, and gives the decay in an empty box.
//!
//! This crate is a part of `echogram` and promises nothing: any release may change it.

mod box_modes;
mod dispersion;
mod emitter;
mod fading;
mod grid;
mod interpolation;
mod ladder;
mod linear;
mod pulse;
mod recording;
mod solve;
mod spectrum;
mod stepping;
#[cfg(test)]
mod tests;
mod walls;

pub use self::box_modes::BoxModes;
pub use self::emitter::Emitter;
pub use self::grid::{Grid, GridSpec, Outdoors};
pub use self::ladder::Ladder;
pub use self::recording::Recording;
pub use self::solve::{BandAcoustics, LONGEST_SOUND, Probe, Purpose, solve};
pub use self::walls::{WallLaw, rules};
