//! A room acoustics simulator that says how sure it is.
//!
//! Load a [`Scene`], or change a [`SceneFile`] first; [`simulate`] it; read the [`Results`].
//!
//! ```
//! let mut file = echogram::SceneFile::example();
//! file.set("materials.ceiling.absorption=0.9")?;
//! let results = echogram::simulate(&file.resolve()?)?;
//! let (time, error) = (results.mean.measures.t_mf.unwrap(), results.mean.error.t_mf.unwrap());
//! assert!(error < 0.01 * time);
//! # Ok::<(), echogram::Error>(())
//! ```
//!
//! The default feature `cli` adds the `echogram` command, as a binary and as the function `run_command`.

#![warn(missing_docs)]

mod analysis;
mod audio;
#[doc(hidden)]
pub mod binding;
mod building;
#[cfg(feature = "cli")]
mod command;
mod criteria;
mod diagnostics;
mod estimates;
mod explain;
#[cfg(any(test, fuzzing))]
#[doc(hidden)]
pub mod fuzzing;
mod inspect;
mod measured;
mod output;
mod program;
mod ranges;
mod report;
pub mod results;
mod scene;
mod simulator;
mod study;
#[cfg(feature = "cli")]
mod workbench;

pub use audio::{Auralisation, ListenOptions, listen};
pub use building::Building;
#[cfg(feature = "cli")]
pub use command::run_command;
pub use diagnostics::{Error, ErrorKind, Result, Warning};
pub use inspect::{check, draft, materials};
pub use measured::{AnalyseOptions, FitOptions, Measured, analyse, compare, fit};
pub use output::{abandon_writes, write_whole};
#[doc(no_inline)]
pub use results::Results;
pub use scene::{Mesh, Scene, SceneFile, Value};
pub use simulator::{Options, Simulator, estimate, simulate, simulate_with};
pub use study::Study;

/// This makes `cargo test` run the programs in the manual.
#[cfg(doctest)]
#[doc = include_str!("../docs/library.md")]
struct LibraryPage;

/// Another name for [`AnalyseOptions`].
pub type Analysis = AnalyseOptions;
/// Another name for [`FitOptions`].
pub type Fitting = FitOptions;
/// Another name for [`Auralisation`].
pub type Listened = Auralisation;
/// Another name for [`ListenOptions`].
pub type Listening = ListenOptions;
