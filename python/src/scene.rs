//! Scenes, meshes and the values of keys.

use std::path::PathBuf;

use echogram::Value;
use echogram::binding::{self, PackedScene};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyFloat, PyInt, PyList, PyString};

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

    /// Returns `None` for a key that the scene lacks.
    fn get<'py>(&self, py: Python<'py>, key: &str) -> PyResult<Option<Bound<'py, PyAny>>> {
        self.0.value(key).map(|value| to_python(py, &value)).transpose()
    }

    fn table<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyAny>>> {
        binding::settled(&self.0).value_at(&[]).map(|value| to_python(py, &value)).transpose()
    }

    fn set(&mut self, key: &str, value: &Bound<PyAny>) -> Raising<()> {
        self.0.set_value(key, to_value(value)?)?;
        Ok(())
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

/// The package has already made the value of nothing but Python's plain types.
pub fn to_value(value: &Bound<PyAny>) -> PyResult<Value> {
    if value.is_instance_of::<PyBool>() {
        Ok(Value::Flag(value.extract()?))
    } else if value.is_instance_of::<PyInt>() {
        Ok(Value::Whole(value.extract()?))
    } else if value.is_instance_of::<PyFloat>() {
        Ok(Value::Number(value.extract()?))
    } else if value.is_instance_of::<PyString>() {
        Ok(Value::Text(value.extract()?))
    } else if let Ok(table) = value.cast::<PyDict>() {
        table.iter().map(|(key, value)| Ok((key.extract::<String>()?, to_value(&value)?))).collect()
    } else {
        value.try_iter()?.map(|element| to_value(&element?)).collect::<PyResult<_>>().map(Value::Array)
    }
}

fn to_python<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::Flag(flag) => flag.into_bound_py_any(py),
        Value::Whole(number) => number.into_bound_py_any(py),
        Value::Number(number) => number.into_bound_py_any(py),
        Value::Array(elements) => {
            let list = PyList::empty(py);
            for element in elements {
                list.append(to_python(py, element)?)?;
            }
            Ok(list.into_any())
        }
        Value::Table(entries) => {
            let table = PyDict::new(py);
            for (key, value) in entries {
                table.set_item(key, to_python(py, value)?)?;
            }
            Ok(table.into_any())
        }
        text => text.to_string().into_bound_py_any(py),
    }
}
