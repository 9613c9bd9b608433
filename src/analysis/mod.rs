//! From energy responses to measures with their error bars, reflections and echoes, whichever solver made them.

mod against;
pub mod analyser;
pub mod averages;
pub mod blame;
mod changes;
pub mod crowd;
pub mod echoes;
mod flutter;
mod focus;
pub mod jackknife;
pub mod lines;
pub mod neighbours;
mod origin;
pub mod pairs;
pub mod precision;
pub mod reanalyse;
mod reflections;
mod regression;
mod scant;
pub mod statistics;
pub mod system_echoes;
pub mod systems;
pub mod time_bins;
mod workroom;
