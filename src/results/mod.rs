//! What a run gives. These types are the JSON results, key for key.

mod against;
mod calculations;
mod checked;
mod crowd;
mod design;
mod echo;
mod estimates;
mod explanation;
mod maps;
mod measured;
mod measures;
pub(crate) mod names;
mod noise;
mod pair;
mod range;
mod schedule;
mod sound;
mod spaces;
mod study;
mod system;
mod verdict;
pub(crate) mod view;
mod waves;

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

pub use self::against::{Against, MapShift, MeasureShift, PairShift, Significance};
pub use self::calculations::{
    AirRecord, Barron, Calculations, Circulation, MaterialRecord, MethodA, MethodB, Mode, ObjectRecord,
};
pub use self::checked::{CheckReport, Leak, Library, LibraryEntry, Place, SpaceRecord, SurfaceRecord};
pub use self::crowd::{Conversation, Crowd};
pub use self::design::{Finish, Lining, Project, Proposal, Reflector, ServedSeat};
pub(crate) use self::echo::EchoAt;
pub use self::echo::{Echo, EchoCause, EchoKind, EchoPath, MapEcho};
pub(crate) use self::estimates::NamedEstimate;
pub use self::estimates::{
    AnnexD2, AnnexD3, Clause4, Estimate, Estimates, Field, Limit, Opening, PairLevel, Subspace, SubspaceSound,
};
pub use self::explanation::{Absorber, AnnexGap, Cause, Explanation, Step};
pub use self::maps::{Line, Map, MapPlan, MapShare, Workroom};
pub use self::measured::{Analysed, Compared, Difference, Distance, Fit, FittedMaterial, MeasuredPair};
pub use self::measures::{Measures, PerBand, SingleNumbers};
pub use self::noise::{Direction, Improvement, Insulation, Noise, NoisePath};
pub use self::pair::{Decay, Flutter, Pair, Reflection, ReflectionClass};
pub use self::range::{Interval, RangeCause};
pub use self::schedule::{RoomFinish, RoomResult, Schedule, ScheduleRoom, SharedSurface};
pub use self::sound::{Channels, ImpulseResponse, Sound};
pub use self::spaces::{LevelDifference, SeparateSpace};
pub use self::study::{
    Chance, Change, Factor, Optimum, Placement, Sensitivity, Slope, Spread, StudyResults, Treatment, Uncertainty,
    Variant, VariantPair,
};
pub(crate) use self::study::{evenly_spaced_indices, short_key};
pub use self::system::{Reception, System, SystemReceiver};
pub use self::verdict::{Outcome, Range, Verdict};
pub use self::waves::{LevelPlan, PlanLevels, RoomMode, Transfer, Waves};
use crate::diagnostics::Warning;
pub use crate::scene::Value;

/// Another name for [`CheckReport`].
pub type Checked = CheckReport;
/// Another name for [`StudyResults`].
pub type Studied = StudyResults;

/// The version of the results' layout.
pub(crate) const FORMAT: u32 = 1;

/// Everything that [`simulate`](crate::simulate) finds.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of the results' layout.
    pub format: u32,
    /// The scene's name.
    pub name: String,
    /// The nominal frequencies that every per-band array follows, Hz.
    pub bands: Vec<u32>,
    /// The part of the model that sound can reach.
    pub room: Room,
    /// A verdict for each target, and for each partition or floor that has both a requirement and a rating.
    pub verdicts: Vec<Verdict>,
    /// The results for each source with each receiver. All the receivers of one source come together.
    pub pairs: Vec<Pair>,
    /// The measures averaged over the pairs.
    pub mean: Mean,
    /// What the range of the mean T_mf comes from, the largest cause first. It is empty if there are no ranges.
    #[serde(default)]
    pub range_causes: Vec<RangeCause>,
    /// The results for each set of sources that sound together.
    #[serde(default)]
    pub systems: Vec<System>,
    /// The stage support of each source that asks for it.
    pub stage_support: Vec<StageSupport>,
    /// The measures over each grid of points.
    pub maps: Vec<Map>,
    /// The open-plan measures along each line of receivers.
    pub lines: Vec<Line>,
    /// The babble of the scene's crowd, if it has one.
    #[serde(default)]
    pub crowd: Option<Crowd>,
    /// The frequency below which the room has separate modes, which rays do not show, Hz.
    pub schroeder_frequency: Option<f64>,
    /// The reverberation times by formula, for comparison.
    pub estimates: Estimates,
    /// Why the traced T30 differs from Sabine's time, if that was asked for.
    pub explanation: Option<Explanation>,
    /// The other calculations that need no rays.
    #[serde(flatten)]
    pub calculations: Calculations,
    /// The background noise, if there is any.
    pub noise: Option<Noise>,
    /// The impulse responses, if they were made.
    #[serde(default)]
    pub sound: Option<Sound>,
    /// What the wave equation solved, unless it was switched off.
    #[serde(default)]
    pub waves: Option<Waves>,
    /// The details that head the report.
    #[serde(default)]
    pub project: Project,
    /// The surfaces of the room, with their materials.
    #[serde(default)]
    pub finishes: Vec<Finish>,
    /// The seats that each reflector serves from each source.
    #[serde(default)]
    pub reflectors: Vec<Reflector>,
    /// A treatment for the targets that fail, if an explanation was asked for and absorption can meet them.
    #[serde(default)]
    pub proposal: Option<Proposal>,
    /// The differences from another design, if [one was set](Self::set_against).
    #[serde(default)]
    pub against: Option<Against>,
    /// How the result was reached.
    pub run: Run,
    /// Everything that was assumed, repaired or found doubtful.
    pub warnings: Vec<Warning>,
    /// What the page draws and plays.
    #[serde(skip)]
    pub(crate) view: view::RoomView,
}

impl Results {
    /// Whether the wave equation solved the band with this index.
    pub(crate) fn is_wave_band(&self, band: usize) -> bool {
        self.run.solvers.get(band).is_some_and(|solver| solver == "waves")
    }

    pub(crate) fn pair(&self, source: &str, receiver: &str) -> Option<&Pair> {
        self.pairs.iter().find(|pair| pair.source == source && pair.receiver == receiver)
    }

    pub(crate) fn material(&self, name: &str) -> Option<&MaterialRecord> {
        self.calculations.materials.iter().find(|material| material.name == name)
    }

    /// Names a material within a sentence.
    pub(crate) fn material_name(&self, name: &str) -> String {
        let description = self.material(name).and_then(|material| material.description.as_deref());
        description.map_or_else(|| names::spaced(name), names::within_sentence)
    }

    /// Does the same, and adds its class if it has one.
    pub(crate) fn material_in_words(&self, name: &str) -> String {
        let words = self.material_name(name);
        match self.material(name).and_then(|material| material.class.as_ref()) {
            Some(class) if !words.contains("class") => format!("{words} (class {class})"),
            _ => words,
        }
    }

    /// The results of the design that these are set against, unless they were read from JSON.
    pub(crate) fn before(&self) -> Option<&Self> {
        self.against.as_ref()?.before.0.as_deref()
    }

    /// Returns the echoes of every pair and system, and the worst of each map.
    pub(crate) fn echoes(&self) -> impl Iterator<Item = &Echo> {
        let on_maps = self.maps.iter().filter_map(|map| Some(&map.worst_echo.as_ref()?.echo));
        self.echoes_at_receivers().into_iter().map(|heard| heard.echo).chain(on_maps)
    }

    /// Returns the echoes of every pair and system, apart from those that are masked.
    pub(crate) fn echoes_at_receivers(&self) -> Vec<EchoAt<'_>> {
        let mut heard = Vec::new();
        for Pair { source, receiver, echoes, .. } in &self.pairs {
            heard.extend(echoes.iter().filter(|echo| !echo.masked).map(|echo| EchoAt { source, receiver, echo }));
        }
        for system in &self.systems {
            for SystemReceiver { receiver, echoes, .. } in &system.receivers {
                heard.extend(echoes.iter().map(|echo| EchoAt { source: &system.name, receiver, echo }));
            }
        }
        heard
    }

    pub(crate) fn worst_echo(&self) -> Option<&Echo> {
        self.echoes().max_by(|a, b| a.risk.total_cmp(&b.risk))
    }

    pub(crate) fn has_wave_bands(&self) -> bool {
        (0..self.bands.len()).any(|band| self.is_wave_band(band))
    }
}

/// Everything that [`estimate`](crate::estimate) finds: the part of [`Results`] that needs no rays.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Estimated {
    /// The version of the results' layout.
    pub format: u32,
    /// The scene's name.
    pub name: String,
    /// The nominal frequencies that every per-band array follows, Hz.
    pub bands: Vec<u32>,
    /// The part of the model that sound can reach.
    pub room: Room,
    /// A verdict for each target that needs no rays. Reverberation is judged by Sabine's formula.
    pub verdicts: Vec<Verdict>,
    /// Reverberation times by formula.
    pub estimates: Estimates,
    /// The other calculations.
    #[serde(flatten)]
    pub calculations: Calculations,
    /// The background noise, if there is any.
    pub noise: Option<Noise>,
    /// Everything that was assumed, repaired or found doubtful.
    pub warnings: Vec<Warning>,
}

/// The part of the model that sound can reach.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Room {
    /// The volume of air, net of modelled solids, m³. It is zero if the model encloses none.
    pub volume: f64,
    /// Whether the scene is in the open air, and so has no volume.
    #[serde(default)]
    pub open_air: bool,
    /// The area that sound reaches, m². Both sides of a free panel count.
    pub surface_area: f64,
    /// The area of each material, m².
    pub areas: BTreeMap<String, f64>,
    /// The extent along x, y and z, m.
    pub size: [f64; 3],
}

impl Room {
    /// Gives the volume with its unit, or says why there is none.
    pub(crate) fn volume_in_words(&self, decimals: usize) -> String {
        match (self.open_air, self.surface_area > 0.0) {
            (true, _) => "open air with no volume".to_owned(),
            (false, false) => "no room".to_owned(),
            (false, true) => format!("{:.decimals$} m³", self.volume),
        }
    }
}

/// Each measure averaged over the pairs that have it. `lj` is averaged by energy.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Mean {
    /// The averages.
    #[serde(flatten)]
    pub measures: Measures,
    /// One standard error of the sampling.
    pub error: Measures,
    /// The sample standard deviation between the pairs. It is zero for a single pair.
    pub spread: Measures,
    /// Where the same average should lie if it is measured in the built room, unless the ranges were left out.
    #[serde(default)]
    pub range: Option<Interval>,
}

/// The support that the room gives a performer (ISO 3382-1, Annex C).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct StageSupport {
    /// The source's name.
    pub source: String,
    /// The early and the late support.
    #[serde(flatten)]
    pub support: Support,
    /// One standard error of the sampling.
    pub error: Support,
}

/// Reflected energy 1 m from the source, relative to that of the first 10 ms, dB.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Support {
    /// The early support, from the energy between 20 and 100 ms.
    pub st_early: PerBand,
    /// The late support, from the energy between 100 ms and 1 s.
    pub st_late: PerBand,
    /// The mean of the early support over the octaves 250 Hz to 2 kHz.
    pub st_early_mean: Option<f64>,
    /// The mean of the late support over the octaves 250 Hz to 2 kHz.
    pub st_late_mean: Option<f64>,
}

/// How a result was reached.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Run {
    /// The number of rays emitted, over all sources.
    pub rays: u64,
    /// The number of flights from surface to surface, over all rays.
    pub bounces: u64,
    /// Whether every pair has each scored measure that depends on rays, to the precision that was asked for. If the
    /// number of rays was fixed, the default precision is the one that counts.
    pub converged: bool,
    /// The root mean square standard error of the worst pair, in just-noticeable differences.
    pub precision: f64,
    /// The share of the emitted energy that left the model through gaps, for the worst source and band.
    pub lost_energy: f64,
    /// The seed of the random numbers.
    pub seed: u64,
    /// The physics that was simulated: "classic" or "full".
    pub physics: String,
    /// The keys of the refinements to the classic physics that were on.
    #[serde(default)]
    pub effects: Vec<String>,
    /// For each band, "rays" or "waves". It is empty in results that were stored before there were waves.
    #[serde(default)]
    pub solvers: Vec<String>,
    /// The version of echogram.
    pub version: String,
}
