//! Finished variants and samples, kept on disk so that a study can be resumed or shared among machines.

use std::path::{Path, PathBuf};

use echogram_formats::files::{self, names_in};
use serde::Serialize;
use serde::de::DeserializeOwned;
use sha2::{Digest, Sha256};

use crate::diagnostics::{Error, Result};
use crate::output::{Claim, claim, json, remove_abandoned, write_whole};
use crate::program::Program;

/// A fingerprint has this many hexadecimal digits.
const FINGERPRINT_DIGITS: usize = 32;

/// Everything that a study's results depend on, apart from the program.
pub struct StudyInputs {
    /// The keys and values of the study and of its scene.
    pub text: String,
    pub files: Vec<PathBuf>,
}

impl StudyInputs {
    /// Returns a name that changes with the text, with the content of any of the files, and with the program itself.
    fn fingerprint(&self) -> String {
        let mut hasher = Sha256::new_with_prefix(format!("{}\n{}", env!("CARGO_PKG_VERSION"), self.text));
        for path in self.files.iter().chain(&Program::current().map(|program| program.file)) {
            hasher.update(Sha256::digest(files::read(path).unwrap_or_default()));
        }
        hasher.finalize().iter().take(FINGERPRINT_DIGITS / 2).map(|byte| format!("{byte:02x}")).collect()
    }
}

/// The kinds of results that a store keeps. Each result is a file, with a name like `variant-12.json`.
#[derive(Clone, Copy)]
pub enum StoredKind {
    Variant,
    Sample,
}

impl StoredKind {
    fn file_name(self, index: usize) -> String {
        match self {
            Self::Variant => format!("variant-{index}.json"),
            Self::Sample => format!("sample-{index}.json"),
        }
    }

    fn is_file_name(name: &str) -> bool {
        let parts = name.strip_suffix(".json").and_then(|stem| stem.split_once('-'));
        matches!(parts, Some(("variant" | "sample", index)) if index.parse::<usize>().is_ok())
    }
}

/// The results of one version of a study.
pub struct Store {
    /// The folder is named after the fingerprint of the inputs. Without one, nothing is kept.
    folder: Option<PathBuf>,
    inputs: StudyInputs,
}

impl Store {
    /// `parent` is the folder that holds the stores of all versions of the study.
    pub fn new(parent: Option<&Path>, inputs: StudyInputs) -> Self {
        Self { folder: parent.map(|parent| parent.join(inputs.fingerprint())), inputs }
    }

    /// Keeps other studies from clearing this store away, for as long as the claim lives.
    pub fn claim(&self) -> Result<Option<Claim>> {
        let Some(folder) = &self.folder else { return Ok(None) };
        // A study that is tidying at this moment may remove the empty folder during the first try.
        claim(folder).or_else(|_| claim(folder)).map(Some)
    }

    /// Reads a stored result. A damaged one counts as missing.
    pub fn get<T: DeserializeOwned>(&self, kind: StoredKind, index: usize) -> Option<T> {
        let path = self.folder.as_ref()?.join(kind.file_name(index));
        let text = std::fs::read_to_string(path).ok()?;
        serde_json::from_str(&text).ok()
    }

    pub fn put(&self, kind: StoredKind, index: usize, result: &impl Serialize) -> Result<()> {
        let Some(folder) = &self.folder else { return Ok(()) };
        write_whole(folder.join(kind.file_name(index)), json::to_compact_string(result).as_bytes())
    }

    /// Fails if an input has changed since the store was opened. The stored results may then belong to either version,
    /// so they are thrown away.
    pub fn check_unchanged(&self) -> Result<()> {
        if let Some(folder) = &self.folder
            && !folder.ends_with(self.inputs.fingerprint())
        {
            remove_results(folder);
            return Err(Error::system(
                "a file of the study, or echogram itself, was changed while it ran; run it again",
            ));
        }
        Ok(())
    }

    /// Removes the stores of other versions of the study, unless they are running, and any file that a killed run left
    /// half written.
    pub fn tidy(&self) {
        let Some(folder) = &self.folder else { return };
        let Some(parent) = folder.parent() else { return };
        for name in names_in(parent) {
            let is_store = name.len() == FINGERPRINT_DIGITS && name.bytes().all(|byte| byte.is_ascii_hexdigit());
            if !is_store {
                continue;
            }
            let store = parent.join(name);
            let is_idle = remove_abandoned(&store);
            if is_idle && store != *folder {
                remove_results(&store);
            }
        }
    }
}

/// Removes what a study stored in a folder, and the folder too if nothing else is in it.
fn remove_results(folder: &Path) {
    for name in names_in(folder) {
        if StoredKind::is_file_name(&name) {
            _ = std::fs::remove_file(folder.join(name));
        }
    }
    _ = std::fs::remove_dir(folder);
}
