"""Reads SketchUp's files with openskp, whenever the compiled module meets one."""

from __future__ import annotations

from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np

Names = tuple[str, ...]
Triangle = list[list[float]]

EXPORT_ADVICE = "in SketchUp, use File > Export > 3D Model, and choose COLLADA (.dae) or OBJ"
# SketchUp's name for the tag of whatever has none.
UNTAGGED = "Layer0"


def read(path: Path) -> tuple[list[tuple[list[Names], list[Triangle]]], list[str]]:
    """Returns the triangles by the names of their front and their back, in metres with z up, and notes for the user."""
    try:
        import openskp
    except ImportError:
        message = 'this is a SketchUp model, which needs pip install "echogram[openskp]"'
        raise ValueError(f"{message}; or else, {EXPORT_ADVICE}") from None
    try:
        # People hide a ceiling or a wall to look into the room, so hidden faces count.
        model = openskp.SkpFile.open(path).build_scene(include_curve_sets=False, include_hidden=True)
    except Exception as error:
        raise ValueError(f"openskp cannot read this SketchUp model ({error}); {EXPORT_ADVICE}") from error
    if model.unread_root_entities:
        raise ValueError(f"openskp cannot read {model.unread_root_entities} parts of this model; {EXPORT_ADVICE}")

    # A face whose sides differ comes twice, once for each side.
    sides_of_face: dict[object, list[tuple[Triangle, Names, bool]]] = defaultdict(list)
    for primitive in model.surface_primitives:
        place = model.mesh_index[primitive.geom_name]
        material = model.gltf_materials[primitive.material_index].get("name", "")
        names = (material, "" if place.layer == UNTAGGED else place.layer, *reversed(place.path.split(" / ")[1:]))
        for corners in _triangles(primitive):
            sides_of_face[place.path, frozenset(map(tuple, corners))].append((corners, names, bool(material)))

    parts: dict[tuple[Names, Names], list[Triangle]] = defaultdict(list)
    for sides in sides_of_face.values():
        # A face that is painted on only one side has that material on both.
        painted = [side for side in sides if side[2]] or sides
        corners, front, _ = painted[0]
        parts[front, painted[-1][1]].append(corners)
    if not parts:
        raise ValueError("this SketchUp model has no faces")
    hidden = ", ".join(name for name, is_hidden in model.layer_hidden.items() if is_hidden)
    notes = [f"the hidden tags {hidden} are read too; geometry.omit leaves parts out"] if hidden else []
    return [(list(names), triangles) for names, triangles in parts.items()], notes


def _triangles(primitive: Any) -> list[Triangle]:
    """Returns the corners of each triangle, anticlockwise as seen from the side that has the material."""
    indices = np.asarray(primitive.indices).reshape(-1, 3)
    corners = np.asarray(primitive.positions, dtype=float).reshape(-1, 3)[indices]
    normals = np.asarray(primitive.normals).reshape(-1, 3)[indices].sum(axis=1)
    # A mirrored component has its corners the other way round.
    winding = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    is_reversed = (winding * normals).sum(axis=1) < 0
    corners[is_reversed] = corners[is_reversed, ::-1]
    # openskp has y up.
    triangles: list[Triangle] = (corners[..., [0, 2, 1]] * [1, -1, 1]).tolist()
    return triangles
