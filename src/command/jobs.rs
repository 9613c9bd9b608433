//! What each command writes, so that it can refuse to replace a user's file before its work starts.

use std::path::{Path, PathBuf};

use crate::diagnostics::Result;
use crate::output::check_folder;
use crate::results::{Analysed, CheckReport, Compared, Estimated, Results, Schedule, StudyResults};
use crate::{Auralisation, ListenOptions, Scene, Study};

/// A command that writes into a folder.
pub enum OutputJob<'a> {
    Run,
    Estimate,
    Check,
    Analyse,
    Compare,
    Building,
    Study(&'a Study),
    Listen(&'a Scene, &'a ListenOptions),
}

impl OutputJob<'_> {
    /// Refuses if the job would replace one of its inputs in this folder, or a file that is not as echogram left it.
    pub fn check(&self, folder: &Path, mut inputs: Vec<PathBuf>) -> Result<()> {
        match self {
            Self::Study(study) => inputs.extend(study.files()),
            Self::Listen(_, options) => inputs.extend(options.files()),
            _ => {}
        }
        check_folder(folder, &self.file_names(), &inputs)
    }

    /// Returns the names of the files that the job writes. A name that ends in a slash is a sub-folder.
    fn file_names(&self) -> Vec<String> {
        let names: &[&str] = match self {
            Self::Run => &[
                "report.html",
                "report.docx",
                "charts/",
                "results.json",
                "measures.csv",
                "results.xlsx",
                "decays.csv",
                "reflections.csv",
                "estimates.csv",
                "transfer.csv",
                "ranges.csv",
                "modes.csv",
            ],
            Self::Estimate => &["estimates.csv", "estimates.json"],
            Self::Check => &["check.html", "charts/", "check.json"],
            Self::Analyse => &["analysis.html", "measured.csv", "analysis.json"],
            Self::Compare => &["comparison.html", "differences.csv", "comparison.json"],
            Self::Building => &["schedule.html", "schedule.xlsx", "schedule.json", "rooms/"],
            Self::Study(study) if study.optimises() => &[
                "study.html",
                "charts/",
                "study.json",
                "study.xlsx",
                "variants.csv",
                "optimised.toml",
                "optimised.html",
                "optimised.docx",
            ],
            Self::Study(_) => &["study.html", "charts/", "study.json", "study.xlsx", "variants.csv"],
            Self::Listen(scene, options) => return options.outputs(scene),
        };
        names.iter().map(|&name| name.to_owned()).collect()
    }

    /// Says in a few words what `--out` would give.
    pub fn files_in_words(&self) -> &'static str {
        match self {
            Self::Run => "a report, a workbook, JSON and CSV",
            Self::Estimate => "every method as JSON and CSV",
            Self::Check => "a page that shows the room in 3D",
            Self::Analyse => "a page with the decays, JSON and CSV",
            Self::Compare => "a page with charts, JSON and CSV",
            Self::Building => "a page with plans, a workbook, JSON and each room's report",
            Self::Study(_) => "a page, a workbook, JSON and CSV, and lets a study resume",
            Self::Listen(..) => "the WAV files, JSON and CSV",
        }
    }
}

/// The three forms in which a command can hand over its results.
pub trait Deliverable {
    fn json(&self) -> String;
    fn text(&self) -> String;
    fn write_files(&self, folder: &Path) -> Result<Vec<PathBuf>>;
}

macro_rules! impl_deliverable {
    ($($results:ty),*) => {$(
        impl Deliverable for $results {
            fn json(&self) -> String {
                self.to_json()
            }

            fn text(&self) -> String {
                self.summary()
            }

            fn write_files(&self, folder: &Path) -> Result<Vec<PathBuf>> {
                self.write(folder)
            }
        }
    )*};
}

impl_deliverable!(Results, Estimated, CheckReport, Analysed, Compared, StudyResults, Schedule, Auralisation);
