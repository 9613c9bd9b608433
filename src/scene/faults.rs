//! Faults that stop a run but not a check, which lists them all.

use crate::diagnostics::{Error, Warning};

#[derive(Debug, Default)]
pub struct Faults(Vec<Warning>);

impl Faults {
    pub fn add(&mut self, code: &str, place: &str, message: impl std::fmt::Display) {
        self.0.push(Warning::new(code, format!("{place}: {message}")));
    }

    pub fn first(&self) -> Option<Error> {
        self.0.first().map(|fault| Error::input(&fault.message))
    }

    pub fn into_warnings(self) -> Vec<Warning> {
        self.0
    }
}
