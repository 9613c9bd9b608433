//! Studies: many variants of one scene, its sensitivity and uncertainty, and the least treatment that meets its targets.
//!
//! A study goes through four stages. It is read here, `check` resolves every variant without tracing, `work` simulates
//! the variants and samples or one shard of them, and `gather` puts the results together.

mod changes;
mod check;
mod gather;
mod grid;
mod optimise;
mod range;
mod sensitivity;
mod slots;
mod store;
pub(crate) mod table;
mod treatment;
mod uncertainty;
mod variants;
mod waves;
mod work;

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use echogram_acoustics::measure::Measure;
use echogram_formats::{files, text};

use self::changes::KeyChanges;
use self::check::CheckedStudy;
use self::grid::VariantGrid;
use self::optimise::OptimiseRequest;
use self::sensitivity::SensitivityRequest;
use self::slots::Shard;
use self::uncertainty::UncertaintyRequest;
use crate::audio::ListenOptions;
use crate::diagnostics::{Error, Location, Result, Warning};
use crate::results::StudyResults;
use crate::scene::SceneFile;
use crate::scene::document::{Node, TomlField, writing};

/// The keys of a study file, apart from `scene`.
const STUDY_KEYS: [&str; 10] = [
    "format",
    "name",
    "measures",
    "baseline",
    "vary",
    "alternatives",
    "table",
    "sensitivity",
    "uncertainty",
    "optimise",
];
/// The summary and the page show these measures unless the study names others.
const DEFAULT_MEASURES: [Measure; 5] = [Measure::TMf, Measure::Edt, Measure::C80, Measure::G, Measure::Sti];

/// A scene with the variants of it that are to be compared. A study may also ask for the sensitivity of the results to
/// absorption, for their uncertainty, and for the least treatment that meets the scene's targets.
///
/// ```
/// let text = "[vary]\n'materials.ceiling.absorption' = [0.3, 0.9]";
/// let results = echogram::Study::of(echogram::SceneFile::example(), text)?.run(&|_| {})?;
/// let times: Vec<_> = results.variants.iter().map(|variant| variant.mean.as_ref().unwrap().measures.t_mf).collect();
/// assert!(times[0] > times[1]);
/// # Ok::<(), echogram::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Study {
    /// What messages call the study's file.
    file: String,
    name: Option<String>,
    /// All the study's keys and values, as text.
    text: String,
    /// The file that holds a table of variants, if there is one.
    table: Option<PathBuf>,
    /// The scene, with the changes of `[baseline]` already made.
    scene: SceneFile,
    baseline: KeyChanges,
    grid: VariantGrid,
    /// The keys of the measures that the summary and the page show.
    measures: Vec<Measure>,
    /// Whether the study names those itself.
    names_measures: bool,
    sensitivity: Option<SensitivityRequest>,
    uncertainty: Option<UncertaintyRequest>,
    optimise: Option<OptimiseRequest>,
    /// The folder in which finished variants are kept.
    store: Option<PathBuf>,
    players: Option<ListenOptions>,
    /// Once this is set, the search for the least treatment ends at its next step.
    cancel: Arc<AtomicBool>,
    warnings: Vec<Warning>,
}

impl Study {
    /// Reads a study file, and the scene that it names.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let bytes = files::read(path).map_err(|fault| Error::in_file(&fault, path))?;
        Self::read(&text::decode(&bytes).content, &Location::file(path), None)
    }

    /// Makes a study of this scene. `text` is that of a study file, without its key `scene`.
    pub fn of(scene: SceneFile, text: &str) -> Result<Self> {
        Self::read(text, &Location::in_memory("study"), Some(scene))
    }

    fn read(text: &str, location: &Location, scene: Option<SceneFile>) -> Result<Self> {
        let folder = Path::new(&location.name).parent().unwrap_or(Path::new(""));
        let document = Node::parse(text, location)?;
        let root = &TomlField::root(&document, location);
        check_keys(root, scene.is_some())?;

        let measures = read_measures(root)?;
        let mut warnings = Vec::new();
        let mut study = Self {
            file: location.name.clone(),
            name: root.optional("name", TomlField::name)?,
            text: writing::inline(&document),
            table: root.optional("table", |field| Ok(files::locate(folder, field.text()?)))?,
            scene: scene.map_or_else(|| open_scene(root, folder), Ok)?,
            baseline: root.optional("baseline", KeyChanges::read)?.unwrap_or_default(),
            grid: VariantGrid::read(root, folder, &mut warnings)?,
            names_measures: !measures.is_empty(),
            measures: if measures.is_empty() { DEFAULT_MEASURES.to_vec() } else { measures },
            sensitivity: root.optional("sensitivity", SensitivityRequest::read)?,
            uncertainty: root.optional("uncertainty", UncertaintyRequest::read)?,
            optimise: root.optional("optimise", OptimiseRequest::read)?,
            store: None,
            players: None,
            cancel: Arc::default(),
            warnings,
        };
        let has_request = study.sensitivity.is_some() || study.uncertainty.is_some() || study.optimise.is_some();
        if study.grid.count() == 0 && !has_request {
            return Err(root.error(
                "there is nothing to study; add a table [vary], with a line like \"geometry.box.2\" = [2.7, 3.0]",
            ));
        }
        study.baseline.apply(&mut study.scene).map_err(|error| error.reached_from(location))?;
        Ok(study)
    }

    /// Returns the scene that every variant starts from, which has the changes of `[baseline]`.
    pub fn scene_mut(&mut self) -> &mut SceneFile {
        &mut self.scene
    }

    /// Returns the scene of the variant with this index in [`StudyResults::variants`], or else that of the baseline.
    fn scene_of(&self, variant: Option<usize>) -> Result<SceneFile> {
        let mut file = self.scene.clone();
        if let Some(index) = variant {
            self.grid.variant(index).changes.apply(&mut file)?;
        }
        Ok(file)
    }

    /// Keeps each variant in this folder as soon as it is done, and takes from there those that an earlier run or a
    /// shard did. They are used only if the study, its files and the program are unchanged.
    pub fn store(self, folder: impl AsRef<Path>) -> Self {
        Self { store: Some(folder.as_ref().to_owned()), ..self }
    }

    /// Adds audio players to the study's page. They play the first pair of the baseline, of up to eight variants, and
    /// of the least treatment.
    pub fn players(self, listening: ListenOptions) -> Self {
        Self { players: Some(listening), ..self }
    }

    #[cfg(feature = "cli")]
    pub(crate) fn cancel_when(self, cancel: Arc<AtomicBool>) -> Self {
        Self { cancel, ..self }
    }

    /// Returns the files that the study and its baseline are made from.
    #[cfg(feature = "cli")]
    pub(crate) fn files(&self) -> Vec<PathBuf> {
        let mut paths = vec![PathBuf::from(&self.file)];
        paths.extend(self.table.clone());
        paths.extend(self.scene.files());
        if let Some(players) = &self.players {
            paths.extend(players.files());
        }
        paths
    }

    #[cfg(feature = "cli")]
    pub(crate) fn optimises(&self) -> bool {
        self.optimise.is_some()
    }

    /// Checks every variant without tracing, and returns their number.
    pub fn check(&self) -> Result<usize> {
        CheckedStudy::new(self)?;
        Ok(self.grid.count())
    }

    /// Runs the study, apart from what is already in its store. `progress` is called, from any thread, with the share
    /// of the remaining work that is done.
    pub fn run(&self, progress: &(dyn Fn(f64) + Sync)) -> Result<StudyResults> {
        self.run_with_notice(&|_| {}, progress)
    }

    /// Does what [`Self::run`] does, but first gives `notice` the warning that waves make the study slow, if they do.
    pub(crate) fn run_with_notice(
        &self,
        notice: &dyn Fn(&Warning),
        progress: &(dyn Fn(f64) + Sync),
    ) -> Result<StudyResults> {
        let checked = CheckedStudy::new(self)?;
        if let Some(warning) = checked.warnings.iter().find(|warning| warning.code == waves::SLOW_STUDY) {
            notice(warning);
        }
        gather::run(checked, progress)
    }

    /// Simulates one of `count` equal shares of the variants, and keeps them in the store. `index` may count from 1 or
    /// from 0, since 0 and `count` name the same share.
    pub fn run_shard(&self, index: usize, count: usize, progress: &(dyn Fn(f64) + Sync)) -> Result<()> {
        if self.store.is_none() || count == 0 || index > count {
            return Err(Error::input(format!(
                "shard {index} of {count} needs a folder to store its work in, and a number from 1 to the count"
            )));
        }
        let shard = Shard { index: (index + count - 1) % count, count };
        work::simulate_shard(&mut CheckedStudy::new(self)?, shard, progress)?;
        Ok(())
    }
}

/// Refuses a file that is no study, and any unknown key. A study that is given its scene may not name another.
fn check_keys(root: &TomlField, is_given_scene: bool) -> Result<()> {
    root.check_format()?;
    if root.get("geometry").is_some() {
        return Err(root.error(
            "this is a scene, not a study; a study names its scene, like scene = \"room.toml\", and has a [vary] table",
        ));
    }
    let mut keys = STUDY_KEYS.to_vec();
    if !is_given_scene {
        keys.insert(0, "scene");
    }
    root.allow(&keys)
}

fn open_scene(root: &TomlField, folder: &Path) -> Result<SceneFile> {
    let field = root.require("scene", "\"scene.toml\"")?;
    SceneFile::open(files::locate(folder, field.text()?)).map_err(|error| error.reached_from(&field.place()))
}

fn read_measures(root: &TomlField) -> Result<Vec<Measure>> {
    let mut measures = Vec::new();
    if let Some(named) = root.get("measures") {
        for field in named.one_or_more() {
            measures.push(field.choice(&Measure::SINGLE.map(|measure| (measure.key(), measure)))?);
        }
    }
    Ok(measures)
}

#[cfg(all(test, feature = "cli"))]
mod tests {
    use super::*;
    use crate::diagnostics::ErrorKind;

    #[test]
    fn the_search_for_the_least_treatment_can_be_cancelled() {
        let mut scene = SceneFile::example();
        scene.set("targets=[{ measure = 't_mf', max = 0.4 }]").unwrap();
        scene.set("simulation={ rays = 500, waves = 'off' }").unwrap();
        let text = "[[optimise.treatments]]\non = 'walls'\nmaterial = 'mineral_wool_100'";
        let study = Study::of(scene, text).unwrap().cancel_when(Arc::new(AtomicBool::new(true)));
        assert_eq!(study.run(&|_| {}).unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
