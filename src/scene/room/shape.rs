//! The `[geometry]` table: a built shape or a model file, made ready for rays.

use echogram_geometry::bvh::MAX_TRIANGLES;
use echogram_geometry::mesh::PolygonMesh;
use echogram_geometry::model::{Model, Unusable};
use echogram_geometry::polygon::Plane;
use echogram_geometry::subspaces::MAX_CUTS;
use glam::DVec3;

use crate::diagnostics::{ErrorKind, Result, Warning};
use crate::scene::document::{TomlField, quote_text};
use crate::scene::show_point;
use crate::scene::tables::materials::Catalogue;
use crate::scene::tables::parts::{self, Parts};
use crate::scene::tables::scene_keys::{COORDINATE, CUT_KEYS, GEOMETRY_KEYS};
use crate::scene::tables::{built, doubts, keys};

/// A model this far from the origin is in site coordinates, m.
const FAR: f64 = 1000.0;
/// The sizes of model that single precision serves, m.
const SIZES: std::ops::RangeInclusive<f64> = 0.1..=100_000.0;

pub struct Shape {
    pub model: Model,
    /// Whether sound is meant to leave it.
    pub open: bool,
    pub parts: Parts,
    /// The planes that divide it into sub-spaces.
    pub cuts: Vec<Plane>,
}

/// The kinds of room, each with the keys that go with it alone.
const KINDS: [(&str, &[&str]); 4] = [
    ("box", &["ceiling"]),
    ("plan", &["height", "ceiling"]),
    ("stairwell", &[]),
    ("file", &["unit", "up", "omit", "space", "to_ceiling"]),
];

/// The key that says what kind of room it is, with its value.
pub fn kind<'a>(table: &TomlField<'a>) -> Result<(&'static str, TomlField<'a>)> {
    let (kinds, special) =
        (KINDS.map(|kind| kind.0), ["height", "ceiling", "unit", "up", "omit", "space", "to_ceiling"]);
    keys::allow(table, GEOMETRY_KEYS)?;
    let Some((kind, field)) = table.one_of(&kinds)? else {
        return Err(table.place().error(
            ErrorKind::MissingKey,
            "there is no room; add box = [9.0, 7.0, 3.0], a plan, a stairwell or a file",
        ));
    };
    let belongs = |key: &&str| KINDS.iter().any(|(name, keys)| *name == kind && keys.contains(key));
    let stray = special.into_iter().filter(|key| !belongs(key)).find_map(|key| table.get(key));
    if let Some(stray) = stray.filter(|stray| stray.is_override() || !field.is_override()) {
        return Err(stray.error(format!("this does not go with a {kind}; remove it")));
    }
    Ok((kind, field))
}

/// `imported` is the mesh of a model file.
pub fn read(
    table: &TomlField,
    imported: Option<PolygonMesh>,
    catalogue: &Catalogue,
    warnings: &mut Vec<Warning>,
) -> Result<Shape> {
    let (kind, field) = kind(table)?;
    let mut cuts = table.tables("cuts")?.iter().map(read_cut).collect::<Result<Vec<Plane>>>()?;
    let mut mesh = match kind {
        "box" => built::shoebox(table, &field)?,
        "plan" => built::plan(table, &field)?,
        "stairwell" => {
            let stairwell = built::stairwell(&field)?;
            if table.get("cuts").is_none() {
                cuts = stairwell.floors();
            }
            stairwell.mesh()
        }
        _ => imported.unwrap_or_default(),
    };
    if cuts.len() > MAX_CUTS {
        return Err(table.error(format!("there are {} cuts, and the limit is {MAX_CUTS}", cuts.len())));
    }
    let parts = Parts { is_imported: kind == "file", ..parts::add(table, &mut mesh, catalogue)? };
    let refusal = |message: &str| field.place().error(ErrorKind::Geometry, message);
    let [low, high] = mesh.bounds();
    let size = (high - low).max_element();
    if mesh.face_count() > 0 && !SIZES.contains(&size) {
        let likely = warnings.iter().find(|warning| warning.code == "unit_implausible");
        let cure = likely.map_or("Check geometry.unit.", |warning| &warning.message);
        return Err(refusal(&format!("the model is {size:.3e} m across, which cannot be a room. {cure}")));
    }
    let model = Model::new(&mesh, kind == "file").map_err(|unusable| match unusable {
        Unusable::NoArea => refusal("the model has no faces with any area; export it as a polygon mesh"),
        Unusable::Tangled => refusal("thousands of faces lie on top of one another; remove the copies"),
        Unusable::TooManyTriangles(count) => {
            refusal(&format!("the model has {count} triangles, and the limit is {MAX_TRIANGLES}; simplify it"))
        }
    })?;
    if kind == "file" {
        report_repairs(&model, warnings);
    }
    let mut distinct: Vec<Plane> = Vec::new();
    for cut in cuts {
        let same = |other: &Plane| (other.normal * other.offset).distance(cut.normal * cut.offset) < 1e-3;
        if !distinct.iter().any(|other| same(other) && other.normal.dot(cut.normal).abs() > 0.999_999) {
            distinct.push(cut);
        }
    }
    Ok(Shape { model, open: table.optional("open", TomlField::flag)?.unwrap_or(false), parts, cuts: distinct })
}

fn read_cut(table: &TomlField) -> Result<Plane> {
    keys::allow(table, CUT_KEYS)?;
    match table.one_of(&["x", "y", "z", "normal"])? {
        Some(("normal", field)) => {
            Ok(Plane::through(table.require("point", "[4, 3, 0]")?.point()?, field.direction()?))
        }
        Some((axis, field)) if table.get("point").is_none() => {
            Ok(Plane { normal: DVec3::AXES[usize::from(axis.as_bytes()[0] - b'x')], offset: COORDINATE.read(&field)? })
        }
        _ => Err(table.error("a cut needs one of x, y and z, like z = 3.0, or else a point and a normal")),
    }
}

fn report_repairs(model: &Model, warnings: &mut Vec<Warning>) {
    let (repairs, mut warn) = (&model.repairs, |code, message: String| warnings.push(Warning::new(code, message)));
    if let count @ 1.. = repairs.faces_without_area {
        warn("faces_without_area", format!("{count} faces have no area and were left out."));
    }
    if let Some(removed) = repairs.overlaps.filter(|removed| removed.area > 0.005) {
        let (area, place) = (removed.area, show_point(removed.place));
        let rule = "count once; the smaller surface shows";
        warn(
            "faces_overlap",
            format!("{area:.2} m² of faces lie on top of others (the most near {place}) and {rule}."),
        );
    }
    if let Some([before, after]) = repairs.merged {
        warn("faces_merged", format!("{before} triangles of flat surfaces were merged into {after}."));
    }
    if let Some(seams) = repairs.seams {
        let (moves, widest) = (seams.moves, 1000.0 * seams.widest);
        warn(
            "seams_closed",
            format!("Hairline seams were closed by welding {moves} corners, by up to {widest:.2} mm."),
        );
    }
    if model.origin.length() > FAR.max(10.0 * model.size.length()) {
        let place = show_point(model.origin);
        warn(
            "recentred",
            format!("The model is traced about its middle, {place}; positions stay in its own coordinates."),
        );
    }
    if let Some((name, place)) = doubts::scale_figure(model) {
        let (place, cure) = (show_point(place), format!("geometry.omit = [{}]", quote_text(name)));
        warn("scale_figure", format!("{name} at {place} looks like a scale figure; to leave it out, set {cure}."));
    }
}
