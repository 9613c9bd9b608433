//! The parts that replace a piece of a surface: `[[geometry.patches]]` and `[[geometry.openings]]`.

use echogram_geometry::patches::Flat;
use glam::DVec2;

use super::builder::{MATERIAL_KEY, MAX_PATCHES, PartBuilder, REPEAT_KEY};
use crate::diagnostics::Result;
use crate::scene::document::TomlField;
use crate::scene::tables::keys::ValueType::{Name, Number};
use crate::scene::tables::keys::{self, LENGTH, NAME_KEY, NumberRange, PAIR, POINT, TableKey, key, required_key};
use crate::scene::tables::names::labels_named;

/// The most planes that the surface may have, for a patch that is given by its area or its centre.
const MAX_PLANES: usize = 2000;
/// A rectangle lies wholly on its surface if the surface has this share of its area.
const MIN_COVERED_SHARE: f64 = 0.999;

/// The centre of a rectangle may be this far from its surface, m.
const MAX_CENTRE_OFFSET: f64 = 0.02;

const AREA: NumberRange = NumberRange::new(0.0..=1e7, "an area in m²");

const ON_KEY: TableKey = required_key("on", Name, "The surface that the part lies on.");
const AT_KEY: TableKey =
    key("at", PAIR, "The low corner of the rectangle, m: along and up on a wall, or x and y on a floor or ceiling.");
const CENTRE_KEY: TableKey =
    key("centre", POINT, "The point of the surface at the rectangle's centre, in place of `at`, m.");
const SIZE_KEY: TableKey = key("size", PAIR, "The width and height of the rectangle, m.");
const AREA_KEY: TableKey = key("area", Number(AREA), "The area to cover in m², in place of `size`.");
const FACE_KEY: TableKey =
    key("face", POINT, "A point of the surface, m. The patch covers all of the surface that lies in the same plane.");

pub const PATCH_KEYS: &[TableKey] =
    &[NAME_KEY, ON_KEY, AT_KEY, CENTRE_KEY, SIZE_KEY, AREA_KEY, FACE_KEY, REPEAT_KEY, MATERIAL_KEY];
pub const OPENING_KEYS: &[TableKey] = &[NAME_KEY, ON_KEY, AT_KEY, CENTRE_KEY, SIZE_KEY, AREA_KEY, REPEAT_KEY];

/// The table of a patch or an opening.
struct PatchTable<'a> {
    table: TomlField<'a>,
    /// The value of `face`, `size` or `area`.
    extent: TomlField<'a>,
    shape: PatchShape,
    is_opening: bool,
    default_name: String,
}

/// How a patch's extent is given. Patches are laid in this order, so rectangles lie on faces, and areas share the rest.
#[derive(Clone, Copy, PartialEq)]
enum PatchShape {
    Face,
    Rectangle,
    Area,
}

/// A patch that is in the mesh already.
struct LaidPatch {
    label: u32,
    /// The labels of the surface that it was laid on.
    under: Vec<u32>,
}

/// Adds every patch and opening in the table `geometry`. `panel_labels` are the labels of both sides of every panel.
pub fn add_all(builder: &mut PartBuilder, geometry: &TomlField, panel_labels: &[u32]) -> Result<()> {
    builder.copies_left = MAX_PATCHES;
    let mut laid: Vec<LaidPatch> = Vec::new();
    for patch in tables_in_order(geometry)? {
        let on = patch.table.require("on", "\"ceiling\"")?;
        let mut under = labels_named(builder.mesh.labels(), &on)?;
        let is_in_panel = under.iter().all(|label| panel_labels.contains(label));
        let label = start_patch(builder, &patch, is_in_panel)?;
        let is_rectangle = patch.shape == PatchShape::Rectangle;
        let covered_patches = if is_rectangle { patches_on(&under, &laid) } else { Vec::new() };
        if let Some(label) = label {
            laid.push(LaidPatch { label, under: under.clone() });
        }
        under.extend(covered_patches);

        let centre = patch.table.one_of(&["at", "centre"])?.filter(|(key, _)| *key == "centre").map(|(_, field)| field);
        let max_planes = if is_rectangle && centre.is_none() { 1 } else { MAX_PLANES };
        let Some(mut flats) = Flat::lift(builder.mesh, &under, max_planes) else {
            return Err(
                on.error("this surface is not flat; name one wall or slope, give the patch a `centre`, or give it an `area` and no `size`")
            );
        };
        if patch.shape == PatchShape::Face {
            cover_face(&patch, &mut flats, label)?;
        } else if patch.shape == PatchShape::Area {
            cover_area(&patch, &mut flats, label)?;
        } else if let Some(centre) = centre {
            let (flat, place) = flat_at(&mut flats, &centre)?;
            cover_rectangles(builder, &patch, flat, place, label)?;
        } else if let [flat] = &mut flats[..] {
            cover_rectangles(builder, &patch, flat, flat.size / 2.0, label)?;
        } else {
            return Err(on.error("earlier patches leave nothing of this surface"));
        }
        for flat in flats {
            flat.put_back(builder.mesh);
        }
    }
    Ok(())
}

/// The tables in the order in which they are laid.
fn tables_in_order<'a>(geometry: &TomlField<'a>) -> Result<Vec<PatchTable<'a>>> {
    let mut patches: Vec<PatchTable> = Vec::new();
    for (key, noun, keys) in [("patches", "patch", PATCH_KEYS), ("openings", "opening", OPENING_KEYS)] {
        for (table, number) in geometry.tables(key)?.into_iter().zip(1..) {
            keys::allow(&table, keys)?;
            let Some((extent_key, extent)) = table.one_of(&["size", "area", "face"])? else {
                return Err(table.missing("size", "[2.0, 1.5]; or give an area"));
            };
            let shape = match extent_key {
                "face" => PatchShape::Face,
                "size" => PatchShape::Rectangle,
                _ => PatchShape::Area,
            };
            let default_name = format!("{noun}{number}");
            let place = patches.partition_point(|patch| patch.shape as u8 <= shape as u8);
            patches.insert(place, PatchTable { table, extent, shape, is_opening: key == "openings", default_name });
        }
    }
    Ok(patches)
}

/// Gives a patch its label and its material. An opening in a panel is a real hole, and so has no label.
fn start_patch(builder: &mut PartBuilder, patch: &PatchTable, is_in_panel: bool) -> Result<Option<u32>> {
    if patch.is_opening && is_in_panel {
        return Ok(None);
    }
    let label = builder.start_part(&patch.table, patch.default_name.clone())?;
    if patch.is_opening {
        builder.parts.materials.insert(label, builder.catalogue.opening());
    }
    Ok(Some(label))
}

/// The labels of the earlier patches that lie on a surface. A rectangle covers these too.
fn patches_on(surface: &[u32], laid: &[LaidPatch]) -> Vec<u32> {
    let mut labels = Vec::new();
    for patch in laid {
        if patch.under.iter().all(|label| surface.contains(label)) {
            labels.push(patch.label);
        }
    }
    labels
}

/// Finds the plane that the point in a field lies on, and the point's coordinates there.
fn flat_at<'a>(flats: &'a mut [Flat], field: &TomlField) -> Result<(&'a mut Flat, DVec2)> {
    let point = field.point()?;
    let mut nearest = None;
    let mut least_offset = MAX_CENTRE_OFFSET;
    for flat in flats {
        let (place, height) = flat.locate(point);
        let offset = height.hypot(place.distance(place.clamp(DVec2::ZERO, flat.size)));
        if offset < least_offset {
            least_offset = offset;
            nearest = Some((flat, place));
        }
    }
    nearest.ok_or_else(|| field.error("this point is not on the surface that `on` names; move it there"))
}

/// Lays a rectangle and its copies on a plane, about `centre` unless `at` places it. With no label, it cuts holes.
fn cover_rectangles(
    builder: &mut PartBuilder,
    patch: &PatchTable,
    flat: &mut Flat,
    centre: DVec2,
    label: Option<u32>,
) -> Result<()> {
    let table = &patch.table;
    let size = DVec2::from(patch.extent.numbers("two lengths, [width, height]", LENGTH.range, LENGTH.what)?);
    let first_corner = match table.one_of(&["at", "centre"])? {
        Some(("at", field)) => field.pair("[along, up]")?,
        _ => centre - size / 2.0,
    };
    for offset in builder.copy_offsets(table, |step| Ok(step.pair("[along, up]")?.extend(0.0)))? {
        let corner = first_corner + offset.truncate();
        let covered = flat.cover(corner, size, label);
        if covered < MIN_COVERED_SHARE * size.element_product() {
            return Err(table.error(format!(
                "the rectangle from {corner:.2} to {:.2} is not wholly on its surface, which spans {:.2} by {:.2} m; \
                 change its place or its `size`",
                corner + size,
                flat.size.x,
                flat.size.y
            )));
        }
    }
    Ok(())
}

/// Covers all of the surface that lies in the plane of the patch's point, whatever its outline.
fn cover_face(patch: &PatchTable, flats: &mut [Flat], label: Option<u32>) -> Result<()> {
    let PatchTable { table, extent, .. } = patch;
    if let Some(stray) = table.get("at").or(table.get("centre")).or(table.get("repeat"))
        && !extent.is_override()
    {
        return Err(stray.error("this goes with `size`; a patch given by `face` covers the whole of that face"));
    }
    let (flat, _) = flat_at(flats, extent)?;
    flat.cover(DVec2::NEG_ONE, flat.size + 2.0, label);
    Ok(())
}

/// Spreads a patch that is given by its area over the planes of its surface, in proportion to their bare areas.
fn cover_area(patch: &PatchTable, flats: &mut [Flat], label: Option<u32>) -> Result<()> {
    let PatchTable { table, extent, .. } = patch;
    // An area that is set from outside the file replaces whatever rectangle the file has.
    if let Some(stray) = table.get("at").or(table.get("centre")).or(table.get("repeat"))
        && !extent.is_override()
    {
        return Err(stray.error("this goes with `size`; a patch given by `area` lies in the middle of its surface"));
    }
    let wanted = AREA.read(extent)?;
    let bare: f64 = flats.iter().map(Flat::bare_area).sum();
    let rounding = 1e-6 * (1.0 + bare);
    if wanted > bare + rounding {
        return Err(extent.error(format!("found {wanted} m², but only {bare:.2} m² of that surface is left to cover")));
    }
    if wanted > 0.0 {
        for flat in flats {
            flat.cover_area(flat.bare_area() * wanted / bare, label);
        }
    }
    Ok(())
}
