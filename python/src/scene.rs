//! Scenes and meshes. The value of a key comes as TOML, and goes as JSON.

use std::path::PathBuf;

use echogram::binding::{self, PackedScene};
use pyo3::prelude::*;

use crate::errors::Raising;

/// The fields of a [`PackedScene`], in their order.
type Packed = (String, String, bool, PathBuf, Vec<(String, String)>);

#[pyclass(frozen, module = "echogram._native")]
pub struct Mesh(echogram::Mesh);

#[pymethods]
impl Mesh {
    #[new]
    fn new(vertices: Vec<[f64; 3]>, faces: Vec<Vec<usize>>, surfaces: Vec<String>) -> Raising<Self> {
        Ok(Self(echogram::Mesh::new(&vertices, &faces, &surfaces)?))
    }
}

#[pyclass(from_py_object, module = "echogram._native")]
#[derive(Clone)]
pub struct SceneFile(pub echogram::SceneFile);

#[pymethods]
impl SceneFile {
    #[staticmethod]
    fn open(path: PathBuf) -> Raising<Self> {
        Ok(Self(echogram::SceneFile::open(path)?))
    }

    #[staticmethod]
    fn unpack(packed: Packed, mesh: Option<&Mesh>) -> Raising<Self> {
        let (text, name, is_file, folder, warnings) = packed;
        Ok(Self(PackedScene { text, name, is_file, folder, warnings }.unpack(mesh.map(|mesh| mesh.0.clone()))?))
    }

    fn pack(&self) -> Packed {
        let PackedScene { text, name, is_file, folder, warnings } = PackedScene::of(&self.0);
        (text, name, is_file, folder, warnings)
    }

    fn copy(&self) -> Self {
        self.clone()
    }

    /// Returns `None` for a key that the scene lacks, and the whole scene for no key.
    fn get(&self, key: Option<&str>) -> Option<String> {
        binding::key_as_json(&self.0, key)
    }

    fn set(&mut self, key: &str, toml: &str) -> Raising<()> {
        Ok(binding::set_key(&mut self.0, key, toml)?)
    }

    fn set_mesh(&mut self, mesh: &Mesh) {
        self.0.set_mesh(mesh.0.clone());
    }

    fn remove(&mut self, key: &str) -> bool {
        binding::remove_key(&mut self.0, key)
    }

    fn save(&self, path: PathBuf) -> Raising<()> {
        Ok(self.0.save(path)?)
    }
}
