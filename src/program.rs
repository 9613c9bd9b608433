//! Which program this code is running in. Under Python, the process's own file is only the interpreter.

use std::ffi::OsString;
use std::io;
use std::path::PathBuf;
use std::sync::OnceLock;

static HOSTED: OnceLock<Program> = OnceLock::new();

/// The program that holds echogram.
#[derive(Clone, Debug)]
pub struct Program {
    /// The words that start the `echogram` command in another process.
    pub command: Vec<OsString>,
    /// The file that has this code.
    pub file: PathBuf,
}

impl Program {
    /// Says that this, and not the process's own file, is the program. Only the first call counts.
    pub fn declare(self) {
        _ = HOSTED.set(self);
    }

    pub(crate) fn current() -> io::Result<Self> {
        if let Some(program) = HOSTED.get() {
            return Ok(program.clone());
        }
        let file = std::env::current_exe()?;
        Ok(Self { command: vec![file.clone().into()], file })
    }
}
