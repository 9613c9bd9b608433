//! From an energy response to the measures of ISO 3382 and IEC 60268-16, whether it was simulated or measured.
//!
//! This crate is a part of `echogram` and promises nothing: any release may change it.

pub mod decay;
pub mod echo;
pub mod floor;
pub mod fourier;
pub mod harmonics;
pub mod impulse;
pub mod iso3382;
pub mod jnd;
pub mod modes;
pub mod plane_waves;
pub mod pulses;
pub mod resample;
pub mod response;
pub mod samples;
pub mod sti;
pub mod sweep;
pub mod timeline;
pub mod waveform;
