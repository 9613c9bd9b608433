//! EN 12354-6:2003, Annex D.3, which treats an irregular room as diffuse sub-spaces that are joined by openings.

use std::collections::BTreeMap;
use std::f64::consts::PI;

use echogram_acoustics::levels;
use echogram_geometry::bvh::Caster;
use echogram_geometry::{polygon, subspaces};
use echogram_metrics::iso3382::finite;
use glam::DVec3;

use super::absorption::{AbsorptionTable, RoomAbsorption};
use super::balance::CoupledSpaces;
use super::clause4;
use super::limits::{MAX_ASPECT_RATIO, ROUNDING_ALLOWANCE};
use super::reliability::Reliability;
use crate::diagnostics::list;
use crate::results::{AnnexD3, Opening, PairLevel, PerBand, Subspace, SubspaceSound};
use crate::scene::{Receiver, Scene, Source};

const NOTE: &str = "Annex D.3 gives levels only. Its decay times here extend the same energy balance in time, which goes \
                    beyond the standard.";
/// The factor ρc/p₀² from an intensity to a squared pressure re 20 µPa, in m²/pW, for ρc = 411.6 Pa s/m.
const INTENSITY_TO_PRESSURE: f64 = 411.6 / 400.0;

pub fn estimate(scene: &Scene, reliability: &Reliability) -> AnnexD3 {
    let absorption = RoomAbsorption::within(scene, scene.room.divided());
    if scene.room.enclosure.is_open_air {
        return AnnexD3 { estimate: absorption.estimate(Vec::new(), &|_| f64::NAN), ..AnnexD3::default() };
    }
    if scene.has_thick_partitions() {
        let reason = "its sub-spaces cannot be linked through a wall that is drawn with two faces".to_owned();
        return AnnexD3 { estimate: absorption.estimate(vec![reason], &|_| f64::NAN), ..AnnexD3::default() };
    }
    let mut caster = scene.room.model.caster();
    let room = DividedRoom::new(scene, &mut caster);
    let by_band: Vec<BandSolution> = absorption.bands.iter().map(|table| room.solve(table)).collect();

    // The formula is also asked for whole octaves, which have been solved already unless the bands are third octaves.
    let mean_time = |table: &AbsorptionTable| {
        if scene.bands.are_thirds() {
            return room.mean_time(&room.solve(table));
        }
        let octave = table.band.steps_from(scene.bands[0]) / 3;
        room.mean_time(&by_band[octave as usize])
    };
    let mut reasons = room.broken_limits(reliability);
    reasons.extend(reliability.narrow_gaps());
    AnnexD3 {
        pairs: room.pair_levels(&by_band, &mut caster),
        estimate: absorption.estimate(reasons, &mean_time),
        note: NOTE.to_owned(),
        subspaces: (0..room.spaces.len()).map(|space| room.describe(space, &absorption, &by_band)).collect(),
    }
}

/// The reflected sound in each sub-space, in one band, from a source of unit power.
struct ReflectedField {
    /// The power that falls on a square metre of each sub-space's boundary, 1/m².
    intensities: Vec<f64>,
    /// The T30 of each sub-space, s.
    times: Vec<Option<f64>>,
}

/// One band's fields, indexed by the sub-space that the source is in. A sub-space without a source has `None`.
type BandSolution = Vec<Option<ReflectedField>>;

/// A room's sub-spaces, and where its sources and receivers are among them.
struct DividedRoom<'a> {
    scene: &'a Scene,
    spaces: &'a [subspaces::AirBody],
    /// The index of the sub-space that holds each source.
    source_spaces: Vec<usize>,
    /// The index of the sub-space that holds each receiver.
    receiver_spaces: Vec<usize>,
}

impl<'a> DividedRoom<'a> {
    fn new(scene: &'a Scene, caster: &mut Caster) -> Self {
        let subspaces = scene.room.subspaces();
        let mut locate = |position: DVec3| subspaces.locate(caster, scene.room.model.local(position));
        let source_spaces = scene.sources.iter().map(|source| locate(source.position)).collect();
        let receiver_spaces = scene.receivers.iter().map(|receiver| locate(receiver.position)).collect();
        Self { scene, spaces: &subspaces.all, source_spaces, receiver_spaces }
    }

    /// Returns a sub-space's absorption area in m², in which its openings count as fully absorbing. The objects that
    /// stand at no surface are shared among the sub-spaces by volume.
    fn absorption_area(&self, table: &AbsorptionTable, space: &subspaces::AirBody) -> f64 {
        let air = 4.0 * clause4::attenuation(&self.scene.air, table.band) * self.air_volume(space);
        let objects = table.loose_area * space.volume / self.scene.room.enclosure.volume;
        let open_area: f64 = openings(table, space).values().sum();
        table.absorption_area(&space.areas) + objects + air + open_area
    }

    fn air_volume(&self, space: &subspaces::AirBody) -> f64 {
        space.volume * (1.0 - self.scene.objects.fraction)
    }

    /// Solves equation (D.10) for each sub-space that holds a source, or for every sub-space if there are no sources.
    fn solve(&self, table: &AbsorptionTable) -> BandSolution {
        let count = self.spaces.len();
        let open_areas: Vec<BTreeMap<usize, f64>> = self.spaces.iter().map(|space| openings(table, space)).collect();
        let absorption_areas: Vec<f64> = self.spaces.iter().map(|space| self.absorption_area(table, space)).collect();
        let mut losses = vec![vec![0.0; count]; count];
        for (row, row_losses) in losses.iter_mut().enumerate() {
            for (column, loss) in row_losses.iter_mut().enumerate() {
                let opening = open_areas[column].get(&row).copied().unwrap_or(0.0);
                *loss = f64::from(column == row) * absorption_areas[row] - opening;
            }
        }
        let volumes = self.spaces.iter().map(|space| self.air_volume(space)).collect();
        let balance = CoupledSpaces { losses, volumes };

        let mut fields = Vec::with_capacity(count);
        for (index, space) in self.spaces.iter().enumerate() {
            if !self.source_spaces.is_empty() && !self.source_spaces.contains(&index) {
                fields.push(None);
                continue;
            }
            // The source feeds the reflected field with only what is left after the first reflection.
            let boundary_area = table.solid_area(&space.areas) + open_areas[index].values().sum::<f64>();
            let reflected_share = (1.0 - absorption_areas[index] / boundary_area).max(0.0);
            let mut powers = vec![0.0; count];
            powers[index] = 1.0;
            let steady = balance.steady_state(&powers);
            fields.push(Some(ReflectedField {
                times: balance.decay_times(&steady),
                intensities: steady.iter().map(|intensity| intensity * reflected_share).collect(),
            }));
        }
        fields
    }

    /// Averages T30 over the pairs, s. If there are no sources, or no receivers, every sub-space stands in for them.
    fn mean_time(&self, solution: &BandSolution) -> f64 {
        let all_spaces: Vec<usize> = (0..self.spaces.len()).collect();
        let source_spaces = if self.source_spaces.is_empty() { &all_spaces } else { &self.source_spaces };
        let receiver_spaces = if self.receiver_spaces.is_empty() { &all_spaces } else { &self.receiver_spaces };
        let mut times = Vec::new();
        for &source_space in source_spaces {
            let Some(field) = &solution[source_space] else { continue };
            for &receiver_space in receiver_spaces {
                if let Some(time) = field.times[receiver_space] {
                    times.push(time);
                }
            }
        }
        times.iter().sum::<f64>() / times.len() as f64
    }

    fn field<'b>(&self, solution: &'b BandSolution, source: usize) -> Option<&'b ReflectedField> {
        solution[self.source_spaces[source]].as_ref()
    }

    /// Calculates the level of a source in a sub-space by equation (D.11), dB. `direct` is the intensity of the direct
    /// sound in each band for a unit of power, 1/m².
    fn levels(&self, by_band: &[BandSolution], source: usize, space: usize, direct: &[f64]) -> PerBand {
        let level = |band: usize| {
            let power_level = self.scene.sources[source].power[band]?;
            let reflected = 4.0 * self.field(&by_band[band], source)?.intensities[space];
            finite(power_level + levels::decibels(INTENSITY_TO_PRESSURE * (reflected + direct[band])))
        };
        (0..by_band.len()).map(level).collect()
    }

    /// Calculates the level of each source at each receiver, with the direct sound.
    fn pair_levels(&self, by_band: &[BandSolution], caster: &mut Caster) -> Vec<PairLevel> {
        let scene = self.scene;
        let is_indoors = |position: DVec3| scene.room.space_of(position).is_some();
        let mut pairs = Vec::new();
        for (source_index, source) in scene.sources.iter().enumerate() {
            for (receiver_index, receiver) in scene.receivers.iter().enumerate() {
                let subspace = self.receiver_spaces[receiver_index];
                let is_reached = scene.earshot.connects(source_index, receiver_index);
                let level = if is_reached && is_indoors(source.position) && is_indoors(receiver.position) {
                    let direct = direct_intensities(scene, caster, source, receiver);
                    self.levels(by_band, source_index, subspace, &direct)
                } else {
                    vec![None; scene.bands.len()]
                };
                pairs.push(PairLevel { source: source.name.clone(), receiver: receiver.name.clone(), subspace, level });
            }
        }
        pairs
    }

    /// Gathers the results for one sub-space.
    fn describe(&self, index: usize, absorption: &RoomAbsorption, by_band: &[BandSolution]) -> Subspace {
        let space = &self.spaces[index];
        let no_direct_sound = vec![0.0; by_band.len()];
        let mut sound = Vec::new();
        for (source_index, source) in self.scene.sources.iter().enumerate() {
            sound.push(SubspaceSound {
                source: source.name.clone(),
                level: self.levels(by_band, source_index, index, &no_direct_sound),
                t: by_band.iter().map(|solution| self.field(solution, source_index)?.times[index]).collect(),
                ..SubspaceSound::default()
            });
        }
        let centre = space.centre + self.scene.room.model.origin;
        let open_areas = openings(absorption.at_1_khz(), space);
        Subspace {
            volume: space.volume,
            surface_area: space.areas.iter().sum(),
            centre: centre.to_array().map(|coordinate| (coordinate * 10.0).round() / 10.0),
            openings: open_areas.into_iter().map(|(to, area)| Opening { to, area }).collect(),
            absorption_area: absorption.bands.iter().map(|table| self.absorption_area(table, space)).collect(),
            sound,
        }
    }

    /// Lists the reasons why the annex does not apply to this division of the room.
    fn broken_limits(&self, reliability: &Reliability) -> Vec<String> {
        let room = &self.scene.room;
        if self.spaces.len() == 1 {
            let cure = if room.cuts.is_empty() { "add" } else { "check the" };
            return vec![format!(
                "the room is not divided, so this only repeats clause 4 of EN 12354-6; {cure} [[geometry.cuts]]"
            )];
        }
        let mut reasons = Vec::new();
        if room.has_openings() {
            reasons.push("the room is open".to_owned());
        }
        if reliability.occupied_spaces().contains(&None) {
            reasons.push("a source or receiver is outdoors".to_owned());
        }
        let long_spaces = list((1..=self.spaces.len()).filter(|number| self.is_too_long(&self.spaces[number - 1])));
        if !long_spaces.is_empty() {
            reasons.push(format!("one dimension is over 5 times another in sub-space {long_spaces}"));
        }
        reasons.extend(reliability.trapped_sound());
        reasons.extend(reliability.high_absorption());
        reasons
    }

    /// Whether a sub-space, measured along the room's axes, is too long for its sound to be diffuse.
    fn is_too_long(&self, space: &subspaces::AirBody) -> bool {
        let axes = self.scene.room.outline().axes;
        let along_axes = |corner: &DVec3| DVec3::from(axes.map(|axis| axis.dot(*corner)));
        let [low, high] = polygon::bounds(space.corners.iter().map(along_axes));
        let size = high - low;
        size.max_element() > MAX_ASPECT_RATIO * ROUNDING_ALLOWANCE * size.min_element()
    }
}

/// Returns the intensity of the direct sound for a unit of power, χ/(4πr²), in each band, 1/m².
fn direct_intensities(scene: &Scene, caster: &mut Caster, source: &Source, receiver: &Receiver) -> Vec<f64> {
    let model = &scene.room.model;
    let from = model.local(source.position);
    let to = model.local(receiver.position);
    let line = receiver.position - source.position;
    let is_visible = caster.in_sight([(from, to)])[0];
    let gain = source.directivity.towards(line.normalize());
    let crossings = if model.bvh.transmissive.is_empty() { Vec::new() } else { caster.crossings(from, to) };

    let mut intensities = Vec::new();
    for band in 0..scene.bands.len() {
        let mut transmitted = 1.0;
        for &(triangle, side) in &crossings {
            transmitted *= scene.energy_split(model.triangles[triangle].labels[side], band).transmitted;
        }
        intensities.push(f64::from(is_visible) * transmitted * gain(band) / (4.0 * PI * line.length_squared()));
    }
    intensities
}

/// Returns the open area from a sub-space to each of its neighbours, m². A partition counts in proportion to the share
/// of the sound that it transmits.
fn openings(table: &AbsorptionTable, space: &subspaces::AirBody) -> BTreeMap<usize, f64> {
    let mut areas = space.openings.clone();
    for (&(neighbour, label), area) in &space.partitions {
        *areas.entry(neighbour).or_default() += area * table.transmission(label);
    }
    areas
}
