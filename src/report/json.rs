//! Results to and from JSON.
//!
//! The readers are large, and the command needs few of them. `#[inline]` leaves each to be compiled by whoever calls it.

use serde::Deserialize;
use serde::de::DeserializeOwned;

use crate::diagnostics::{Error, Result};
use crate::output::json::to_indented_string;
use crate::results::{Analysed, CheckReport, Compared, Estimated, FORMAT, Library, Results, Schedule, StudyResults};

macro_rules! impl_to_json {
    ($($results:ty),*) => {$(
        impl $results {
            /// Returns these results as JSON.
            pub fn to_json(&self) -> String {
                to_indented_string(self)
            }
        }
    )*};
}

macro_rules! impl_from_json {
    ($($results:ty),*) => {$(
        impl $results {
            /// Reads results that this or an earlier version wrote as JSON.
            #[inline]
            pub fn from_json(text: &str) -> Result<Self> {
                read(text)
            }
        }
    )*};
}

impl_to_json!(Results, Estimated, CheckReport, Analysed, Compared, StudyResults, Library, Schedule);
impl_from_json!(Estimated, Analysed, Compared, Schedule);

impl Results {
    /// Reads results that this or an earlier version wrote as JSON.
    ///
    /// The JSON has neither the pairs' [`response`](crate::results::Pair::response) nor the room's shape. So these results
    /// are not equal to those that were written, and [`write`](Self::write) gives them an empty decays.csv.
    #[inline]
    pub fn from_json(text: &str) -> Result<Self> {
        read(text)
    }
}

impl StudyResults {
    /// Reads results that this or an earlier version wrote as JSON.
    #[inline]
    pub fn from_json(text: &str) -> Result<Self> {
        let study: Self = read(text)?;
        // The reports find a variant from its factors' values, so there must be one for each combination.
        let combinations = study.factors.iter().map(|factor| factor.values.len()).reduce(usize::saturating_mul);
        let is_complete = combinations != Some(0) && combinations.unwrap_or(0) == study.variants.len();
        if !is_complete || study.measures.is_empty() {
            return Err(Error::input("these are not a whole study's results: its variants do not fit its factors"));
        }
        Ok(study)
    }
}

/// The one key that results of every format have.
#[derive(Deserialize)]
struct FormatKey {
    format: u32,
}

fn read<T: DeserializeOwned>(text: &str) -> Result<T> {
    check_format(text)?;
    serde_json::from_str(text).map_err(not_results)
}

fn check_format(text: &str) -> Result<()> {
    let FormatKey { format } = serde_json::from_str(text).map_err(not_results)?;
    if format != FORMAT {
        return Err(Error::input(format!(
            "these results have format {format}, and this version reads {FORMAT}; use a newer echogram"
        )));
    }
    Ok(())
}

fn not_results(error: serde_json::Error) -> Error {
    Error::input(format!("these are not echogram's results: {error}"))
}
