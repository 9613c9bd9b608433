"""Scenes, and the values of their keys."""

from __future__ import annotations

import datetime
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple, NoReturn, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._errors import InputError, bad_value

PathLike = Union[str, "os.PathLike[str]"]


class MeshArrays(NamedTuple):
    vertices: list[list[float]]
    faces: list[list[int]]
    surfaces: list[str]


class Scene:
    """A room with its materials, sources and receivers, given by the keys of a scene file.

    A key is read, set and deleted by its dotted name, in which a number picks an item of an array:

    >>> scene["materials.ceiling.absorption"] = 0.9
    >>> scene["receivers.0.position"]
    [6.0, 4.0, 1.2]

    The keys are checked, and the files that they name are read, each time that the scene is used. A scene can be
    pickled. It takes a mesh from arrays with it, but any file that it names must have the same path where it arrives.
    """

    _file: _native.SceneFile
    _mesh: MeshArrays | None

    def __init__(self, keys: Mapping[str, Any] | None = None) -> None:
        """Makes a scene from a dict like the TOML file. Files are sought from the present working folder.

        Lengths are in metres, z is up, and angles are in degrees. An array may be a list, a tuple or a numpy array.
        """
        if not isinstance(keys, (Mapping, type(None))):
            raise TypeError(f"Scene takes a dict of keys, not {type(keys).__name__}; Scene.load reads a file")
        self._file = _native.SceneFile.unpack(("", "scene", False, os.getcwd(), []), None)
        self._mesh = None
        for key, value in (keys or {}).items():
            self[key] = value

    @classmethod
    def load(cls, path: PathLike) -> Scene:
        """Reads a scene file, or a model, which then stands for a scene that has nothing else."""
        return cls._of(_native.SceneFile.open(os.path.abspath(path)), None)

    @classmethod
    def from_mesh(
        cls,
        vertices: ArrayLike,
        faces: Iterable[Iterable[int]],
        materials: str | Iterable[str] | Iterable[int],
        keys: Mapping[str, Any] | None = None,
    ) -> Scene:
        """Makes a scene whose room is a mesh, which is repaired and checked as a model file is.

        Args:
            vertices: The corners, shaped (vertex, 3), in metres with z up.
            faces: For each flat face, the indices of its corners in order around it, counted from 0.
            materials: For each face, or for all, the name of a material of the scene or of the library. It may also be
                any name or number to which the key `surfaces` gives a material.
            keys: The rest of the scene. The mesh takes the place of any box, plan or file that they give.
        """
        mesh = _mesh_arrays(vertices, faces, materials)
        scene = cls(keys)
        scene._file.set_mesh(_native.Mesh(*mesh))
        scene._mesh = mesh
        return scene

    @classmethod
    def _of(cls, file: _native.SceneFile, mesh: MeshArrays | None) -> Scene:
        scene = cls.__new__(cls)
        scene._file = file
        scene._mesh = mesh
        return scene

    def copy(self, changes: Mapping[str, Any] | None = None) -> Scene:
        """Returns a copy, in which any dotted keys of `changes` have their new values."""
        scene = self._of(self._file.copy(), self._mesh)
        for key, value in (changes or {}).items():
            scene[key] = value
        return scene

    def save(self, path: PathLike) -> None:
        """Writes the scene as a TOML file, with the comments that it had. A mesh goes beside it as an OBJ file."""
        self._file.save(path)

    def to_dict(self) -> dict[str, Any]:
        """Returns all the keys that have been given, as plain dicts and lists. A mesh is not among them."""
        keys: dict[str, Any] = json.loads(self._file.get(None) or "{}")
        return keys

    def __getitem__(self, key: str) -> Any:
        value = self._file.get(key)
        if value is None:
            raise KeyError(key)
        return _read_only(json.loads(value))

    def __setitem__(self, key: str, value: object) -> None:
        self._file.set(key, to_toml(key, value))

    def __delitem__(self, key: str) -> None:
        if not self._file.remove(key):
            raise KeyError(key)

    def __contains__(self, key: object) -> bool:
        return isinstance(key, str) and self._file.get(key) is not None

    def __iter__(self) -> Iterator[str]:
        return iter(self.to_dict())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Scene) and self.to_dict() == other.to_dict() and self._mesh == other._mesh

    def __repr__(self) -> str:
        return f"Scene({self.to_dict()!r})"

    def __copy__(self) -> Scene:
        return self.copy()

    def __getstate__(self) -> dict[str, Any]:
        text, name, is_file, folder, warnings = self._file.pack()
        return {"file": (text, name, is_file, os.fspath(folder), warnings), "mesh": self._mesh and tuple(self._mesh)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._mesh = state["mesh"] and MeshArrays(*state["mesh"])
        self._file = _native.SceneFile.unpack(state["file"], _native.Mesh(*self._mesh) if self._mesh else None)


SceneLike = Union[Scene, Mapping[str, Any], PathLike]


def own_scene(scene: SceneLike) -> Scene:
    """Returns a scene that nothing else refers to, given a scene, its keys or its path."""
    if isinstance(scene, Scene):
        return scene.copy()
    if isinstance(scene, Mapping):
        return Scene(scene)
    if isinstance(scene, (str, os.PathLike)):
        return Scene.load(scene)
    raise TypeError(f"expected a Scene, a dict of its keys or the path of its file, not {type(scene).__name__}")


def to_toml(key: str, value: object) -> str:
    """Writes the value of a key as TOML, with the keys of each table in their order."""
    if isinstance(value, (np.ndarray, np.generic)):
        # A long double would stay one.
        value = (value.astype(float, copy=False) if value.dtype.kind == "f" else value).tolist()
    if isinstance(value, float):
        return float.__repr__(value)
    if isinstance(value, (str, int)):
        return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
    if isinstance(value, Mapping):
        entries = (f"{to_toml(key, str(name))} = {to_toml(f'{key}.{name}', item)}" for name, item in value.items())
        return "{" + ", ".join(entries) + "}"
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return "[" + ", ".join(to_toml(f"{key}.{index}", item) for index, item in enumerate(value)) + "]"
    if isinstance(value, os.PathLike):
        return to_toml(key, os.fspath(value))
    if isinstance(value, datetime.date):
        return to_toml(key, value.isoformat())
    if hasattr(value, "__array__"):
        return to_toml(key, np.asarray(value))
    raise bad_value(key, value, "a number, a string, a boolean, or a list or a dict of those")


def _mesh_arrays(vertices: ArrayLike, faces: Iterable[Iterable[int]], materials: str | Iterable[object]) -> MeshArrays:
    try:
        corners = np.asarray(vertices, dtype=float)
    except (TypeError, ValueError):
        corners = np.empty(0)
    if corners.ndim != 2 or corners.shape[1] != 3:
        raise InputError("vertices: expected an array of numbers shaped (vertex, 3)", "geometry", "vertices")
    if not np.isfinite(corners).all():
        number = int(np.isfinite(corners).all(axis=1).argmin())
        message = f"vertices: vertex {number} is {corners[number].tolist()}; expected finite numbers"
        raise InputError(message, "geometry", "vertices")
    indices: list[Any] = faces.tolist() if isinstance(faces, np.ndarray) else [np.asarray(f).tolist() for f in faces]
    if not indices:
        raise InputError("faces: there are none", "geometry", "faces")
    for number, face in enumerate(indices):
        is_polygon = isinstance(face, list) and len(face) >= 3
        if not is_polygon or not all(isinstance(corner, int) and 0 <= corner < len(corners) for corner in face):
            expected = f"three or more indices of vertices, which are integers from 0 to {len(corners) - 1}"
            raise InputError(f"faces: face {number} is {face!r:.80}; expected {expected}", "geometry", "faces")
    given = [materials] * len(indices) if isinstance(materials, str) else list(materials)
    if isinstance(materials, Mapping) or len(given) != len(indices) or any(isinstance(m, Mapping) for m in given):
        expected = f"a name, or one for each of the {len(indices)} faces; their coefficients go in `keys`"
        raise bad_value("materials", materials, expected)
    names = [str(name) for name in given]
    return MeshArrays(corners.tolist(), indices, names)


def _refuse_change(*_: object, **__: object) -> NoReturn:
    raise TypeError("this is a copy, so a change would be lost; set a dotted key, like scene['geometry.box.2'] = 3.4")


class _ReadOnlyList(list[Any]):
    __setitem__ = __delitem__ = __iadd__ = __imul__ = _refuse_change
    append = clear = extend = insert = pop = remove = reverse = sort = _refuse_change

    def __reduce__(self) -> tuple[Any, ...]:
        return list, (list(self),)


class _ReadOnlyDict(dict[str, Any]):
    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse_change

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (dict(self),)


def _read_only(value: object) -> object:
    if isinstance(value, list):
        return _ReadOnlyList(map(_read_only, value))
    if isinstance(value, dict):
        return _ReadOnlyDict({key: _read_only(item) for key, item in value.items()})
    return value
