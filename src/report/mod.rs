//! Results as text and files.
//!
//! `tables` arranges the results in tables, which `terminal`, `page` and `workbook` each show in their own way. `svg`
//! draws the charts of the pages, and `docx` shows a page in Word. `json` and `csv` are for other programs to read.

mod advice;
mod building;
mod client;
mod csv;
mod docx;
mod json;
mod lettering;
mod methods;
mod numbers;
mod page;
mod ranges;
mod ranking;
mod svg;
mod symbols;
mod tables;
mod terminal;
mod waves;
mod words;
mod workbook;

use std::path::{Path, PathBuf};

use echogram_geometry::parallel;

use self::page::Page;
use crate::audio::Auralisation;
use crate::diagnostics::Result;
use crate::output::json::write_indented;
use crate::output::{Folder, chart_file_stem};
use crate::results::{Analysed, CheckReport, Compared, Estimated, Library, Results, StudyResults};

impl Results {
    /// Returns one screen of text with the main figures and the warnings.
    pub fn summary(&self) -> String {
        terminal::summary::of_run(self)
    }

    /// Writes report.html with its charts, report.docx, results.json, results.xlsx and the CSV tables into a folder, which is made
    /// if need be. Each file appears whole or not at all. Returns their paths.
    ///
    /// The folder keeps a record of them. If one would replace a file that is not in the record, or that has changed
    /// since, nothing is written and that is an error.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        add_report(&mut folder, "report", self)?;
        add_json_and_measures(&mut folder, self)?;
        folder.add("results.xlsx", |file| file.write_all(&workbook::to_bytes(&tables::run::sheets(self))?))?;
        folder.add("decays.csv", |file| csv::decays(self, file))?;
        folder.add("reflections.csv", |file| csv::reflections(self, file))?;
        folder.add("estimates.csv", |file| csv::estimates(&self.estimates, &self.bands, file))?;
        // These two are written without waves too, so that none is left over from an earlier run.
        folder.add("transfer.csv", |file| csv::transfer(self, file))?;
        folder.add("ranges.csv", |file| csv::ranges(self, file))?;
        folder.add("modes.csv", |file| csv::modes(self, file))?;
        folder.commit()
    }
}

impl Estimated {
    /// Returns one screen of text with every method, its limits and the warnings.
    pub fn summary(&self) -> String {
        terminal::summary::of_estimate(self)
    }

    /// Writes estimates.json and estimates.csv, in the way that [`Results::write`] writes its files.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        folder.add("estimates.csv", |file| csv::estimates(&self.estimates, &self.bands, file))?;
        folder.add_text("estimates.json", &self.to_json())?;
        folder.commit()
    }
}

impl CheckReport {
    /// Returns one screen of text with the size, areas, leaks and warnings.
    pub fn summary(&self) -> String {
        terminal::check::of_check(self)
    }

    /// Writes check.html, which shows the room, and check.json, in the way that [`Results::write`] writes its files.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        add_page(&mut folder, "check.html", &page::check::build(self))?;
        folder.add_text("check.json", &self.to_json())?;
        folder.commit()
    }
}

impl Analysed {
    /// Returns the main figures and the warnings as text.
    pub fn summary(&self) -> String {
        terminal::measured::of_analysis(self)
    }

    /// Writes analysis.html, analysis.json and measured.csv, in the way that [`Results::write`] writes its files.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        folder.add_text("analysis.html", &page::measured::analysis(self).html())?;
        folder.add("measured.csv", |file| csv::measured(self, file))?;
        folder.add_text("analysis.json", &self.to_json())?;
        folder.commit()
    }
}

impl Compared {
    /// Returns the score, the distances by measure, band and position, and the warnings as text.
    pub fn summary(&self) -> String {
        terminal::measured::of_comparison(self)
    }

    /// Writes comparison.html, comparison.json and differences.csv, in the way that [`Results::write`] writes its
    /// files.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        folder.add_text("comparison.html", &page::measured::comparison(self).html())?;
        folder.add("differences.csv", |file| csv::differences(self, file))?;
        folder.add_text("comparison.json", &self.to_json())?;
        folder.commit()
    }
}

impl StudyResults {
    /// Returns as text the variants or the best of them, whatever else was asked for, and the warnings.
    pub fn summary(&self) -> String {
        terminal::study::of_study(self)
    }

    /// Writes study.html with its charts, study.json, study.xlsx and variants.csv, in the way that [`Results::write`]
    /// writes its files. If the study has just been run and found a treatment, it also writes optimised.toml.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        write_study(self, folder.as_ref())
    }
}

fn write_study(study: &StudyResults, path: &Path) -> Result<Vec<PathBuf>> {
    let mut folder = Folder::new(path)?;
    add_page(&mut folder, "study.html", &page::study::build(study))?;

    // The JSON of a large study takes long to write, so the workbook and the table are made meanwhile.
    let add_json = || folder.add("study.json", |file| write_indented(study, file));
    let make_tables = || (workbook::to_bytes(&tables::study::sheets(study)), csv::variants(study));
    let (json_outcome, (workbook, variants)) = parallel::join(add_json, make_tables);
    json_outcome?;
    folder.add("study.xlsx", |file| file.write_all(&workbook?))?;
    folder.add("variants.csv", |file| file.write_all(&variants?))?;

    if let Some(results) = study.optimum.as_ref().and_then(|optimum| optimum.report.0.as_ref()) {
        add_report(&mut folder, "optimised", results)?;
    }
    if let Some(scene) = study.optimum.as_ref().and_then(|optimum| optimum.scene.as_ref()) {
        let saved = scene.saved_at(&path.join("optimised.toml"))?;
        folder.add_text("optimised.toml", &saved.text)?;
        if let Some(mesh_file) = saved.mesh_file {
            folder.add_text(&mesh_file.name, &mesh_file.text)?;
        }
    }
    folder.commit()
}

impl Auralisation {
    /// Returns the results as JSON, with the key `sound`.
    pub fn to_json(&self) -> String {
        self.results.to_json()
    }

    /// Returns the main figures, the files and their gain, and the warnings, as text.
    pub fn summary(&self) -> String {
        terminal::sound::of_auralisation(&self.results)
    }

    /// Writes a WAV file for each pair's response, measures.csv, results.json and, with players, report.html. The
    /// recording as heard at each pair goes into the folder `played`. Each file appears whole or not at all. Returns
    /// their paths.
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        self.add_sound_files(&mut folder)?;
        if !self.results.view.clips.all.is_empty() {
            add_page(&mut folder, "report.html", &page::run::build(&self.results))?;
        }
        add_json_and_measures(&mut folder, &self.results)?;
        folder.commit()
    }
}

impl Library {
    /// Returns the entries as a table of text.
    pub fn summary(&self) -> String {
        terminal::library::of_library(self)
    }
}

fn add_json_and_measures(folder: &mut Folder, results: &Results) -> Result<()> {
    folder.add("results.json", |file| write_indented(results, file))?;
    folder.add("measures.csv", |file| csv::measures(results, file))
}

/// Adds the report of a run as a page and as a Word file, whose names start with `stem`.
fn add_report(folder: &mut Folder, stem: &str, results: &Results) -> Result<()> {
    let page = page::run::build(results);
    add_page(folder, &format!("{stem}.html"), &page)?;
    folder.add(&format!("{stem}.docx"), |file| file.write_all(&docx::to_bytes(&page)?))
}

/// Adds a page, and each of its pictures as a file that is named after the picture's title.
fn add_page(folder: &mut Folder, name: &str, page: &Page) -> Result<()> {
    folder.add_text(name, &page.html())?;
    for (index, picture) in page.pictures().iter().enumerate() {
        let file_name = format!("{:02}-{}.svg", index + 1, chart_file_stem(&picture.title));
        folder.add_chart(name, &file_name, &picture.svg)?;
    }
    Ok(())
}
