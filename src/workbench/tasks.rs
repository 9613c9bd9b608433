//! The work that takes too long to wait for. Each kind runs on its own threads, and posts its progress under its name.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

use serde::{Deserialize, Serialize};

use super::desk::{Desk, FileStamp, is_unchanged, stamp};
use super::live::Overview;
use super::project::{file_name, stem};
use super::record::read_text;
use super::{Shared, locked, mesh, spawn_with_pool};
use crate::diagnostics::{Error, Result, Warning};
use crate::output::json::to_compact_string;
use crate::results::{Channels, LevelPlan, Optimum, Sensitivity};
use crate::scene::{Scene, SceneFile, quote_text};
use crate::{ListenOptions, Options, Study};

const TOPICS: [&str; 6] = ["report", "treatment", "effect", "comparison", "sound", "bass"];
const SAMPLE_RATE: u32 = 48_000;

/// What the page can ask for.
#[derive(Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Order {
    /// The files of `run --out`, which may set the scene against a kept design.
    Report { design: Option<String> },
    /// The least treatment, with one material on any of these surfaces.
    Treatment { material: String, surfaces: Vec<String>, panel: Option<[f64; 2]> },
    /// What a square metre of absorber does on each surface.
    Effect,
    /// The results of a design that was kept.
    Comparison { design: String },
    /// The binaural response of one pair, and that of the same pair in a kept design.
    Sound { source: String, receiver: String, design: Option<String> },
    /// The level of the bass all over the plan.
    Bass,
}

#[derive(Default)]
pub struct Tasks {
    /// The flag that stops the latest task on each topic.
    cancels: Mutex<BTreeMap<&'static str, Arc<AtomicBool>>>,
    products: Mutex<Products>,
    /// The design that is compared with, and its files as they were when it was simulated.
    compared: Mutex<Option<(String, Vec<FileStamp>)>>,
}

/// What tasks have made, apart from what they post.
#[derive(Default)]
struct Products {
    report_files: Vec<PathBuf>,
    /// The text of the scene with the least treatment, and the revision that it was made from.
    treated: Option<(u64, String)>,
    responses: Vec<Vec<u8>>,
}

/// One task, on its way.
struct Task {
    shared: Arc<Shared>,
    topic: &'static str,
    revision: u64,
    file: SceneFile,
    /// The kept design that the order names.
    design: Option<SceneFile>,
    report_folder: PathBuf,
    cancel: Arc<AtomicBool>,
    /// The progress that was last posted, in per cent.
    percent: AtomicU64,
}

#[derive(Default, Serialize)]
struct TaskState<'a> {
    revision: u64,
    /// The share that is done, while the task runs.
    progress: Option<f64>,
    outcome: Option<Outcome<'a>>,
    error: Option<String>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Outcome<'a> {
    Report { folder: String, files: Vec<String> },
    Treatment { optimum: &'a Optimum, warnings: &'a [Warning] },
    Effect(&'a Sensitivity),
    Comparison { design: &'a str, results: Overview<'a> },
    Sound { rate: u32, receiver: &'a str, design: Option<&'a str> },
    Bass { plan: Option<&'a LevelPlan>, note: Option<&'a str> },
}

impl Order {
    fn topic(&self) -> &'static str {
        match self {
            Self::Report { .. } => "report",
            Self::Treatment { .. } => "treatment",
            Self::Effect => "effect",
            Self::Comparison { .. } => "comparison",
            Self::Sound { .. } => "sound",
            Self::Bass => "bass",
        }
    }

    fn design(&self) -> Option<&str> {
        match self {
            Self::Comparison { design } => Some(design),
            Self::Report { design } | Self::Sound { design, .. } => design.as_deref(),
            _ => None,
        }
    }
}

impl Tasks {
    /// Starts a task on the scene as it is now, in place of any other on its topic.
    pub fn start(shared: &Arc<Shared>, desk: &Desk, order: Order) -> Result<()> {
        let mut design = None;
        if let Some(name) = order.design() {
            let path = desk.design_path(name)?;
            design = Some(SceneFile::with_text_at(&read_text(&path)?, &path)?);
        }
        if let (Order::Comparison { design: name }, Some(file)) = (&order, &design) {
            *locked(&shared.tasks.compared) = Some((name.clone(), file.files().into_iter().map(stamp).collect()));
        }
        let task = Task {
            shared: shared.clone(),
            topic: order.topic(),
            revision: desk.revision(),
            file: desk.file()?,
            design,
            report_folder: match order {
                Order::Report { .. } => shared.project.path_of(&format!("{}-report", stem(desk.record()?.path())))?,
                _ => PathBuf::new(),
            },
            cancel: Arc::default(),
            percent: AtomicU64::new(0),
        };
        if let Some(earlier) = locked(&shared.tasks.cancels).insert(task.topic, task.cancel.clone()) {
            earlier.store(true, Ordering::Relaxed);
        }
        task.post(TaskState { progress: Some(0.0), ..TaskState::default() });
        spawn_with_pool(Box::new(move || {
            if let Err(error) = task.run(&order) {
                let error = Some(task.shared.project.shorten(&error.to_string()));
                task.post(TaskState { error, ..TaskState::default() });
            }
        }))
    }

    /// Simulates the design that is compared with again, if another program has changed its file or its model.
    pub fn follow_design(shared: &Arc<Shared>, desk: &Desk) {
        let outdated = locked(&shared.tasks.compared).take_if(|(_, stamps)| !is_unchanged(stamps));
        let Some((design, _)) = outdated else { return };
        if locked(&shared.tasks.cancels).contains_key("comparison") {
            Self::dismiss(shared, Some("sound"));
            if Self::start(shared, desk, Order::Comparison { design }).is_err() {
                Self::dismiss(shared, Some("comparison"));
            }
            desk.post_record();
        }
    }

    /// Stops the task on a topic, or with `None` all of them, and takes down what they have posted.
    pub fn dismiss(shared: &Shared, wanted: Option<&str>) {
        let mut cancels = locked(&shared.tasks.cancels);
        for topic in TOPICS {
            if wanted.is_none_or(|wanted| wanted == topic)
                && let Some(cancel) = cancels.remove(topic)
            {
                cancel.store(true, Ordering::Relaxed);
                shared.board.clear(topic);
            }
        }
    }

    /// The path of a file of the latest report. No other file can be asked for.
    pub fn report_file(&self, name: &str) -> Option<PathBuf> {
        locked(&self.products).report_files.iter().find(|path| file_name(path) == name).cloned()
    }

    pub fn treated_text(&self, revision: u64) -> Result<String> {
        match &locked(&self.products).treated {
            Some((made_from, text)) if *made_from == revision => Ok(text.clone()),
            _ => Err(Error::input("the scene has changed since this treatment was found; search again")),
        }
    }

    /// The samples of the left ear and then of the right, as 32-bit numbers. Index 1 is the kept design.
    pub fn response(&self, index: usize) -> Option<Vec<u8>> {
        locked(&self.products).responses.get(index).cloned()
    }
}

impl Task {
    fn run(&self, order: &Order) -> Result<()> {
        let progress = |share: f64| self.show_progress(share);
        let options = Options::default().progress(&progress).cancel_when(&self.cancel);
        match order {
            Order::Report { design } => self.write_report(design.as_deref(), options),
            Order::Treatment { material, surfaces, panel } => self.find_treatment(material, surfaces, *panel),
            Order::Effect => {
                let results = Study::of(self.file.clone(), "[sensitivity]")?.run(&progress)?;
                self.finish(results.sensitivity.as_ref().map(Outcome::Effect), &|_| {});
                Ok(())
            }
            Order::Comparison { design } => {
                let scene = self.design.as_ref().unwrap_or(&self.file).resolve()?;
                let results = crate::simulate_with(&scene, options)?;
                self.finish(Some(Outcome::Comparison { design, results: Overview::of(&results) }), &|_| {});
                Ok(())
            }
            Order::Sound { source, receiver, design } => self.make_sound(source, receiver, design.as_deref()),
            Order::Bass => self.solve_bass(options),
        }
    }

    /// The rays are traced afresh, so that the figures are those of the command line to the last digit.
    fn write_report(&self, design: Option<&str>, options: Options) -> Result<()> {
        let mut results = crate::simulate_with(&self.file.resolve()?, options.explain(true))?;
        if let Some((name, file)) = design.zip(self.design.as_ref()) {
            let mut before = crate::simulate_with(&file.resolve()?, options)?;
            // A kept design has the scene's own name, by which the report could not tell the two apart.
            before.name = name.to_owned();
            results.set_against(before);
        }
        let mut paths = results.write(&self.report_folder)?;
        paths.retain(|path| path.parent() == Some(&self.report_folder));
        let files = paths.iter().map(|path| file_name(path)).collect();
        let outcome = Outcome::Report { folder: file_name(&self.report_folder), files };
        self.finish(Some(outcome), &|products| products.report_files = paths.clone());
        Ok(())
    }

    fn find_treatment(&self, material: &str, surfaces: &[String], panel: Option<[f64; 2]>) -> Result<()> {
        let mut study = String::new();
        for surface in surfaces {
            study += &format!("[[optimise.treatments]]\non = {}\n", quote_text(surface));
            study += &format!("material = {}\n", quote_text(material));
            if let Some(size) = panel {
                study += &format!("panel = {}\n", to_compact_string(&size));
            }
        }
        let results = Study::of(self.file.clone(), &study)?.cancel_when(self.cancel.clone()).run(&|_| {})?;
        let Some(optimum) = &results.optimum else { return Err(Error::input("choose a surface to treat")) };
        let treated = optimum.scene.as_ref().map(|scene| (self.revision, scene.edited_text()));
        let outcome = Outcome::Treatment { optimum, warnings: &results.warnings };
        self.finish(Some(outcome), &|products| products.treated = treated.clone());
        Ok(())
    }

    fn make_sound(&self, source: &str, receiver: &str, design: Option<&str>) -> Result<()> {
        let files: Vec<&SceneFile> = [Some(&self.file), self.design.as_ref()].into_iter().flatten().collect();
        let mut responses = Vec::new();
        for (index, file) in files.iter().enumerate() {
            let progress = |share: f64| self.show_progress((index as f64 + share) / files.len() as f64);
            let options = Options::default().progress(&progress).cancel_when(&self.cancel);
            let listening = ListenOptions::default().rate(SAMPLE_RATE).channels(Channels::Binaural);
            let scene = file.resolve()?;
            let pair = pair_index(&scene, source, receiver)?;
            let sound = crate::listen(&scene.at_receivers(), &listening, options)?;
            // Each design has been given its own gain. That is undone, so that the louder one sounds louder.
            let factor = 10f32.powf(-sound.results.sound.as_ref().map_or(0.0, |sound| sound.gain as f32) / 20.0);
            let samples = sound.responses[pair].iter().flatten();
            responses.push(mesh::to_bytes(samples.map(|sample| (sample * factor).to_bits()).collect()));
        }
        let outcome = Outcome::Sound { rate: SAMPLE_RATE, receiver, design };
        self.finish(Some(outcome), &|products| products.responses = responses.clone());
        Ok(())
    }

    fn solve_bass(&self, options: Options) -> Result<()> {
        let results = crate::simulate_with(&self.file.resolve()?, options.explain(true))?;
        let waves = results.waves.as_ref();
        let plan = waves.and_then(|waves| waves.plan.as_ref());
        self.finish(Some(Outcome::Bass { plan, note: waves.map(|waves| waves.note.as_str()) }), &|_| {});
        Ok(())
    }

    fn show_progress(&self, share: f64) {
        let percent = (100.0 * share) as u64;
        if self.percent.fetch_max(percent, Ordering::Relaxed) < percent {
            self.post(TaskState { progress: Some(share), ..TaskState::default() });
        }
    }

    fn finish(&self, outcome: Option<Outcome>, store: &dyn Fn(&mut Products)) {
        if !self.cancel.load(Ordering::Relaxed) {
            store(&mut locked(&self.shared.tasks.products));
            self.post(TaskState { outcome, ..TaskState::default() });
        }
    }

    fn post(&self, state: TaskState) {
        // The lock keeps a task from posting after it has been dismissed or replaced.
        let _cancels = locked(&self.shared.tasks.cancels);
        if !self.cancel.load(Ordering::Relaxed) {
            self.shared.board.post(self.topic, &TaskState { revision: self.revision, ..state });
        }
    }
}

fn pair_index(scene: &Scene, source: &str, receiver: &str) -> Result<usize> {
    let source_index = scene.sources.iter().position(|known| known.name == source);
    let receiver_index = scene.receivers.iter().position(|known| known.name == receiver);
    match source_index.zip(receiver_index) {
        Some((source, receiver)) => Ok(source * scene.receivers.len() + receiver),
        None => Err(Error::input(format!("{} lacks {source} or {receiver}; choose a pair that both have", scene.file))),
    }
}
