//! The `[[maps]]` tables: measures over a grid of points.

use echogram_acoustics::bands::{Band, Bands};
use echogram_acoustics::measure::Measure;
use echogram_geometry::enclosure::Wall;
use echogram_geometry::seating::{self, Seat};

use super::keys::ValueType::{Choice, Name, Number, OneOrMore, Whole};
use super::keys::{self, LENGTH, NAME_KEY, NAMES, NumberRange, PAIR, TableKey, key};
use super::map_plans::{self, MapPlan};
use super::measures::{self};
use super::names::{labels_named, name_or, source_index};
use super::spectra::{FREQUENCY, band_groups};
use crate::diagnostics::{Result, Warning};
use crate::scene::Scene;
use crate::scene::document::TomlField;

const MAX_MAPS: usize = 20;
const MAX_POINTS: u64 = 20_000;
const DEFAULT_POINTS: u64 = 400;
/// The finest spacing that a number of points leads to, m.
const MIN_SPACING: f64 = 0.01;
/// The height of a seated listener's ears, m.
pub const DEFAULT_HEIGHT: f64 = 1.2;
/// A floor that the map does not name must have this much room above it, m.
const HEADROOM: f64 = 1.8;
/// A surface is a floor if the upward part of its unit normal is above this, so if it slopes by less than 60°.
pub const MIN_FLOOR_NORMAL_Z: f32 = 0.5;
/// ISO 3382-1 keeps microphones a quarter of a wavelength from the walls, since the level rises beside them, m.
const DEFAULT_CLEARANCE: f64 = 0.5;
/// Points that are no further than this from a source are left out, m.
const SOURCE_CLEARANCE: f64 = 0.05;
/// The eye takes in less than a table shows, so by default a map has no finer precision than this, in JND.
const FINEST_DEFAULT_PRECISION: f64 = 0.5;
const DEFAULT_MEASURES: [Measure; 5] = [Measure::Sti, Measure::C80, Measure::G, Measure::SplA, Measure::T30];

pub const HEIGHT: NumberRange = NumberRange::new(0.05..=100.0, "a height above the floor in metres");
const CLEARANCE: NumberRange = NumberRange::new(0.0..=100.0, "a distance in metres");
const PRECISION: NumberRange = NumberRange::new(0.01..=100.0, "a standard error in JND");

pub const KEYS: &[TableKey] = &[
    NAME_KEY,
    key("source", Name, "The source or system that is heard; by default it is the first source."),
    key("on", NAMES, "The surfaces that the map lies above; by default these are all the floors."),
    key("height", Number(HEIGHT), "The height of the points above those surfaces, m."),
    key("spacing", Number(LENGTH), "The spacing of the square grid, m."),
    key("points", Whole(1..=MAX_POINTS), "The approximate number of points, in place of `spacing`."),
    key("through", PAIR, "The x and y of one point of the grid, m."),
    key("clearance", Number(CLEARANCE), "The least distance of a point from the walls and the ceiling, m."),
    key("measures", OneOrMore(&Choice(|| measures::keys_of(&Measure::SINGLE))), "The measures that are drawn."),
    key("band", Number(FREQUENCY), "The mid-band frequency of one band to show in place of the single numbers, Hz."),
    key("precision", Number(PRECISION), "The standard error to reach at each point, in JND."),
];

/// A map that the scene asks for.
#[derive(Clone, Debug)]
pub struct MapRequest {
    pub name: String,
    /// The index of the source or system that is heard, in the order of `Scene::emitter_names`.
    pub source: usize,
    /// The spacing of the grid, m.
    pub spacing: f64,
    /// The height of the points above the floor, m.
    pub height: f64,
    pub seats: Vec<Seat>,
    pub plans: Vec<MapPlan>,
    /// The measures to be drawn.
    pub measures: Vec<Measure>,
    /// The indices of the bands whose mean the map shows. It is empty if the map shows the single numbers.
    pub bands: Vec<usize>,
    /// The standard error to reach at each point, in JND.
    pub precision: f64,
}

impl MapRequest {
    pub fn is_floor(wall: &Wall) -> bool {
        wall.normal().z > MIN_FLOOR_NORMAL_Z
    }
}

pub fn read(root: &TomlField, scene: &Scene, warnings: &mut Vec<Warning>) -> Result<Vec<MapRequest>> {
    let tables = root.tables("maps")?;
    if let Some(extra) = tables.get(MAX_MAPS) {
        return Err(extra.error(format!("there are more than the limit of {MAX_MAPS} maps")));
    }
    let mut maps = Vec::new();
    for (table, number) in tables.iter().zip(1..) {
        maps.push(read_map(table, number, scene, warnings)?);
    }
    Ok(maps)
}

fn read_map(table: &TomlField, number: usize, scene: &Scene, warnings: &mut Vec<Warning>) -> Result<MapRequest> {
    keys::allow(table, KEYS)?;
    let mut source = source_index(&Vec::from_iter(scene.emitter_names()), table)?;
    if table.get("source").is_none() {
        source = scene.whole_emitter(source);
    }
    let name = name_or(table, format!("Map {number}"))?;
    let mut surfaces = Vec::new();
    for surface in table.get("on").iter().flat_map(TomlField::one_or_more) {
        surfaces.push((surface.name()?, labels_named(&scene.room.model.labels, &surface)?));
    }
    let height = HEIGHT.optional(table, "height")?.unwrap_or(DEFAULT_HEIGHT);
    let (spacing, grid) = read_grid(table, scene, &surfaces, height)?;
    let seats = keep_from_walls(table, scene, &name, grid, warnings)?;
    let plans = map_plans::sort(&seats, spacing, &surfaces);
    let measures = read_measures(table, scene.system(source).is_some())?;
    let bands = table.optional("band", |field| read_band(field, &scene.bands))?.unwrap_or_default();
    let default_precision = scene.settings.stop.precision().max(FINEST_DEFAULT_PRECISION);
    let precision = PRECISION.optional(table, "precision")?.unwrap_or(default_precision);
    Ok(MapRequest { name, source, spacing, height, seats, plans, measures, bands, precision })
}

/// Leaves out the points that are near a wall. If the default clearance would leave none, they all stay, with a warning.
fn keep_from_walls(
    table: &TomlField,
    scene: &Scene,
    name: &str,
    grid: Vec<Seat>,
    warnings: &mut Vec<Warning>,
) -> Result<Vec<Seat>> {
    let clearance = CLEARANCE.optional(table, "clearance")?.unwrap_or(DEFAULT_CLEARANCE);
    let seats = seating::clear_of_walls(&scene.room.model, &grid, clearance);
    if !seats.is_empty() {
        return Ok(seats);
    }
    if let Some(field) = table.get("clearance") {
        return Err(field.error("no point of the map is this far from the walls; make this or the spacing smaller"));
    }
    let message = format!(
        "No point of {name} is {clearance} m from the walls, so it keeps nearer ones, where the level is higher; give it \
         a smaller `spacing` or `clearance`."
    );
    warnings.push(Warning::new("map_near_walls", message));
    Ok(grid)
}

/// Lays out the points of a map above the surfaces that it names, and returns their spacing in metres with them.
fn read_grid(
    table: &TomlField,
    scene: &Scene,
    surfaces: &[(String, Vec<u32>)],
    height: f64,
) -> Result<(f64, Vec<Seat>)> {
    let model = &scene.room.model;
    let named_labels: Vec<u32> = surfaces.iter().flat_map(|(_, labels)| labels.clone()).collect();
    let covers_all_floors = named_labels.is_empty();
    let is_floor =
        |wall: &&Wall| MapRequest::is_floor(wall) && (covers_all_floors || named_labels.contains(&wall.label));
    let floors: Vec<&Wall> = scene.room.reached().walls.iter().filter(is_floor).collect();
    let plan_area: f64 = floors.iter().map(|wall| wall.area * f64::from(wall.normal().z)).sum();

    let spacing = read_spacing(table, plan_area)?;
    let through = match table.get("through") {
        Some(field) => field.pair("[x, y]")?,
        None => scene.receivers.first().map_or(model.origin, |receiver| receiver.position).truncate(),
    };
    let headroom = if covers_all_floors { height.max(HEADROOM) } else { height };
    let mut seats = seating::seats(model, &floors, through, spacing, height, headroom);
    seats.retain(|seat| scene.sources.iter().all(|source| seat.position.distance(source.position) > SOURCE_CLEARANCE));
    if seats.is_empty() {
        return Err(table.error("this map has no points; its surface must face upwards, with room above it"));
    }
    Ok((spacing, seats))
}

/// The spacing in metres of a grid over `plan_area` square metres.
fn read_spacing(table: &TomlField, plan_area: f64) -> Result<f64> {
    let points = match table.one_of(&["spacing", "points"])? {
        Some(("spacing", field)) => {
            let spacing = LENGTH.read(&field)?;
            if plan_area / (spacing * spacing) <= MAX_POINTS as f64 {
                return Ok(spacing);
            }
            return Err(
                field.error(format!("over {plan_area:.0} m² this makes more than the limit of {MAX_POINTS} points"))
            );
        }
        Some((_, field)) => field.whole(1..=MAX_POINTS)?,
        None => DEFAULT_POINTS,
    };
    Ok((plan_area / points as f64).sqrt().max(MIN_SPACING))
}

fn read_measures(table: &TomlField, is_of_system: bool) -> Result<Vec<Measure>> {
    let mut allowed = Measure::SINGLE.to_vec();
    if is_of_system {
        allowed.retain(|measure| Measure::OF_SYSTEM.contains(measure));
    }
    let Some(field) = table.get("measures") else {
        return Ok(if is_of_system { allowed } else { DEFAULT_MEASURES.to_vec() });
    };
    let mut chosen = Vec::new();
    for element in field.one_or_more() {
        chosen.push(measures::read(&element, &allowed)?);
    }
    Ok(chosen)
}

/// The indices of the bands of the results that make up the band which a field names.
fn read_band(field: &TomlField, result_bands: &Bands) -> Result<Vec<usize>> {
    let band = Band::near(FREQUENCY.read(field)?).ok_or_else(|| field.expected("a band's centre"))?;
    Ok(band_groups(&Bands::new(vec![band]), result_bands, field)?.concat())
}
