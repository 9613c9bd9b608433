//! The schedule of a building and the list of its spaces, as text and files.

pub mod plans;
pub mod spaces;
pub mod tables;
mod text;

use std::path::{Path, PathBuf};

use super::{page, workbook};
use crate::building::SCHEDULE_JSON;
use crate::diagnostics::Result;
use crate::output::Folder;
use crate::results::{Results, Schedule};

impl Schedule {
    /// Returns as text a line for each room, what has changed, and the warnings.
    pub fn summary(&self) -> String {
        text::of_schedule(self)
    }

    /// Writes schedule.html, schedule.xlsx and schedule.json, in the way that [`Results::write`] writes its files. The
    /// page's links lead to the rooms' reports if this is the building's own [folder](crate::Building::folder).
    pub fn write(&self, folder: impl AsRef<Path>) -> Result<Vec<PathBuf>> {
        let mut folder = Folder::new(folder.as_ref())?;
        folder.add_text("schedule.html", &page::schedule::build(self).html())?;
        folder.add("schedule.xlsx", |file| file.write_all(&workbook::to_bytes(&tables::sheets(self))?))?;
        folder.add_text(SCHEDULE_JSON, &self.to_json())?;
        folder.commit()
    }
}

impl Results {
    /// Returns report.html by itself.
    pub(crate) fn page_html(&self) -> String {
        page::run::build(self).html()
    }
}
