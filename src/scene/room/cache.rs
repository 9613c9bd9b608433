//! Keeps the slow stages of finding a room, so that a changed scene redoes only those that the change touches.
//!
//! | Stage | Kept in | Depends on |
//! |---|---|---|
//! | The model file is read | [`ImportedModel`] | `[geometry]`, and the file itself |
//! | It is repaired, and its air is divided into spaces | [`PreparedModel`] | That, and which surfaces let sound through |
//! | The room is measured | [`ModelSpaces`] | That, and which spaces hold the sources and receivers |

use std::collections::HashMap;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use echogram_acoustics::material::Datasheet;
use echogram_buildings::Building;
use echogram_formats::Fault;
use echogram_geometry::mesh::PolygonMesh;
use echogram_geometry::room::coupling;

use super::recent::Recent;
use super::shape::{self, Shape};
use super::spaces::ModelSpaces;
use super::thick_walls;
use crate::diagnostics::{Result, Warning};
use crate::scene::SceneFile;
use crate::scene::document::TomlField;
use crate::scene::file::file_stamp;
use crate::scene::import::{self, Import};
use crate::scene::tables::materials::Catalogue;
use crate::scene::tables::surfaces::{self, Assignment, Surface};

#[derive(Default)]
pub struct RoomCache {
    /// By [`file_stamp`]. Every room of a building is made from one of these.
    buildings: Recent<String, Arc<Building>>,
    models: Recent<String, Arc<ImportedModel>>,
}

/// What a model file holds. A built shape has nothing here.
#[derive(Default)]
pub struct ImportedModel {
    /// Its mesh has been taken out.
    pub import: Option<Import>,
    pub materials: Vec<Datasheet>,
    pub warnings: Vec<Warning>,
    /// The mesh, until it is prepared. A large one is not worth keeping after that.
    mesh: Mutex<Option<PolygonMesh>>,
    /// The building that the room is in, if the file has one.
    building: Option<Arc<Building>>,
    prepared: Recent<TransmissiveLabels, Arc<PreparedModel>>,
}

/// The labels of a model, as it is drawn, that let sound through.
#[derive(Default, PartialEq)]
struct TransmissiveLabels {
    /// Each comes with its [`coupling`].
    all: Vec<(u32, f64)>,
    /// Those that have a sound reduction index.
    partitions: Vec<u32>,
}

/// A model that is ready for rays, with its spaces.
pub struct PreparedModel {
    pub spaces: ModelSpaces,
    /// Whether the scene says that sound is meant to leave it.
    pub open: bool,
    /// The key of each panel, block and patch, with its labels.
    pub added_parts: Vec<(String, Vec<u32>)>,
    pub is_imported: bool,
    /// The area that is drawn with each label on its front, m².
    pub drawn_areas: Vec<f64>,
    /// The number of its labels, without those that line the insides of thick walls.
    drawn_label_count: usize,
    /// What was repaired.
    pub warnings: Vec<Warning>,
    /// The name of the material that each part's own table gives it. An opening has none.
    part_materials: Vec<(u32, Option<String>)>,
}

impl RoomCache {
    /// The key of each panel, block and patch of a scene that has just been resolved, with its labels.
    #[cfg(feature = "cli")]
    pub fn added_parts(&self, file: &SceneFile) -> Vec<(String, Vec<u32>)> {
        let prepared = self.models.get(&file.geometry_key()).and_then(|imported| imported.prepared.latest());
        prepared.map_or(Vec::new(), |prepared| prepared.added_parts.clone())
    }

    /// Reads a model of a whole building.
    pub fn building(&self, path: &Path) -> std::result::Result<Arc<Building>, Fault> {
        let key = file_stamp(path);
        if let Some(building) = self.buildings.get(&key) {
            return Ok(building);
        }
        let building = Arc::new(echogram_buildings::read(path)?);
        self.buildings.insert(key, building.clone());
        Ok(building)
    }

    /// `geometry` is the scene's table of that name.
    pub fn imported(&self, file: &SceneFile, geometry: &TomlField) -> Result<Arc<ImportedModel>> {
        let key = file.geometry_key();
        if let Some(imported) = self.models.get(&key) {
            return Ok(imported);
        }
        let imported = Arc::new(ImportedModel::read(file, geometry, file.building(self)?)?);
        self.models.insert(key, imported.clone());
        Ok(imported)
    }
}

impl ImportedModel {
    fn read(file: &SceneFile, geometry: &TomlField, building: Option<Arc<Building>>) -> Result<Self> {
        let mut imported = Self { building, ..Self::default() };
        if let ("file", field) = shape::kind(geometry)? {
            let mut import =
                import::read(geometry, &field, file, imported.building.as_deref(), &mut imported.warnings)?;
            imported.materials = import.take_materials();
            imported.mesh = Mutex::new(Some(std::mem::take(&mut import.drawing.mesh)));
            imported.import = Some(import);
        }
        Ok(imported)
    }

    fn take_mesh(&self) -> Option<PolygonMesh> {
        self.mesh.lock().unwrap_or_else(PoisonError::into_inner).take()
    }

    /// The model as this scene's materials make it, and the material of each of its labels.
    pub fn prepared<'a>(
        &self,
        file: &SceneFile,
        root: &TomlField<'a>,
        geometry: &TomlField,
        catalogue: &Catalogue,
    ) -> Result<(Arc<PreparedModel>, Assignment<'a>)> {
        // The drawn labels are the same in every prepared model, so any of them tells which labels this scene makes transmissive.
        if let Some(latest) = self.prepared.latest()
            && let Some(of_latest) = latest.assign(root, catalogue)
            && let Some(prepared) =
                self.prepared.get(&transmissive_labels(&of_latest.surfaces[..latest.drawn_label_count], catalogue))
            && let Some(assignment) =
                if Arc::ptr_eq(&prepared, &latest) { Some(of_latest) } else { prepared.assign(root, catalogue) }
        {
            return Ok((prepared, assignment));
        }

        let mut mesh = self.take_mesh();
        if mesh.is_none() && self.import.is_some() {
            mesh = Self::read(file, geometry, self.building.clone())?.take_mesh();
        }
        // The warnings so far go in, because a doubt about the unit explains a model of impossible size.
        let mut warnings = self.warnings.clone();
        let Shape { mut model, open, mut parts, cuts } = shape::read(geometry, mesh, catalogue, &mut warnings)?;
        let mut assignment = surfaces::assign(root, &model.labels, &parts.materials, catalogue)?;
        let transmissive = transmissive_labels(&assignment.surfaces, catalogue);

        let drawn_label_count = model.labels.len();
        let mut drawn_areas = vec![0.0; model.labels.len()];
        for triangle in &model.triangles {
            drawn_areas[triangle.labels[0] as usize] += triangle.area();
        }
        warnings.extend(thick_walls::one_way_warning(&model, &transmissive.partitions));
        let linings = thick_walls::line(&mut model, &transmissive.partitions, self.building.is_some());
        let mut passing = transmissive.all.clone();
        passing.extend(linings.first().map(|&(inside, _)| (inside, 0.0)));
        model.make_transmissive(passing);
        if !linings.is_empty() {
            for (label, name) in linings {
                parts.materials.insert(label, catalogue.find(name).expect("the catalogue has the linings"));
            }
            assignment = surfaces::assign(root, &model.labels, &parts.materials, catalogue)?;
        }
        let mut part_materials = Vec::new();
        for (&label, &material) in &parts.materials {
            part_materials
                .push((label, (material != catalogue.opening()).then(|| catalogue.sheet(material).name.clone())));
        }
        let prepared = Arc::new(PreparedModel {
            spaces: ModelSpaces::new(model, cuts),
            open,
            added_parts: parts.added,
            is_imported: parts.is_imported,
            drawn_areas,
            drawn_label_count,
            warnings: warnings.split_off(self.warnings.len()),
            part_materials,
        });
        self.prepared.insert(transmissive, prepared.clone());
        Ok((prepared, assignment))
    }
}

impl PreparedModel {
    /// The materials of its labels in another scene, unless that scene has a fault there.
    fn assign<'a>(&self, root: &TomlField<'a>, catalogue: &Catalogue) -> Option<Assignment<'a>> {
        let mut fixed = HashMap::new();
        for (label, name) in &self.part_materials {
            fixed.insert(*label, name.as_ref().map_or(Some(catalogue.opening()), |name| catalogue.find(name))?);
        }
        surfaces::assign(root, &self.spaces.model.labels, &fixed, catalogue).ok()
    }
}

fn transmissive_labels(surfaces: &[Surface], catalogue: &Catalogue) -> TransmissiveLabels {
    let mut labels = TransmissiveLabels::default();
    for (label, surface) in (0..).zip(surfaces) {
        let Some(material) = surface.material else { continue };
        if let Some(transparency) = catalogue.transparency(material) {
            labels.all.push((label, coupling(transparency)));
        } else if catalogue.sheet(material).reduction.is_some() {
            // A partition always parts two rooms.
            labels.all.push((label, 0.0));
            labels.partitions.push(label);
        }
    }
    labels
}
