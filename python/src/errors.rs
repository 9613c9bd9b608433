//! Turns the library's errors into the exceptions of `echogram._errors`.

use pyo3::prelude::*;

/// The result of a function that Python calls.
pub type Raising<T> = Result<T, Failure>;

pub enum Failure {
    Library(echogram::Error),
    /// A fault in echogram itself, with the message of its panic.
    Panic(String),
    Python(PyErr),
}

impl From<echogram::Error> for Failure {
    fn from(error: echogram::Error) -> Self {
        Self::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Self {
        Self::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> Self {
        let exception = Python::attach(|py| {
            let module = py.import("echogram._errors")?;
            let exception = match failure {
                Failure::Library(error) => {
                    let kind = format!("{:?}", error.kind());
                    let details = (error.to_string(), kind, error.key(), error.file(), error.line());
                    module.call_method1("of_library", details)?
                }
                Failure::Panic(message) => module.call_method1("of_panic", (message,))?,
                Failure::Python(error) => return Err(error),
            };
            Ok(Self::from_value(exception))
        });
        exception.unwrap_or_else(|error| error)
    }
}
