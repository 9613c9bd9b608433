"""Larger versions of a case: its model in a million rough triangles, and a hundred receivers."""

import itertools
import math
import random
import tomllib
from pathlib import Path
from typing import Any

Point = tuple[float, ...]
# How far the inner points of a face are moved off it, at most, in metres.
ROUGHNESS = 0.005


def scene(case: Path) -> dict[str, Any]:
    return tomllib.loads((case / "scene.toml").read_text())


def triangles(path: Path) -> list[list[Point]]:
    """The corners of each face of an OBJ file that holds only triangles."""
    points: list[Point] = []
    faces = []
    for word, *rest in filter(None, map(str.split, path.read_text().splitlines())):
        if word == "v":
            points.append(tuple(map(float, rest)))
        elif word == "f":
            faces.append([points[int(index) - 1] for index in rest])
    return faces


def write_rough(source: Path, target: Path, count: int) -> int:
    """Cuts every triangle alike, into `count` or more in all, and returns their number."""
    faces, chance = triangles(source), random.Random(1)
    cuts = math.ceil(math.sqrt(count / len(faces)))
    cells = [(i, j) for i in range(cuts + 1) for j in range(cuts + 1 - i)]
    back = {cell: index - len(cells) for index, cell in enumerate(cells)}
    upright = [((i, j), (i + 1, j), (i, j + 1)) for i, j in cells if i + j < cuts]
    inverted = [((i + 1, j), (i + 1, j + 1), (i, j + 1)) for i, j in cells if i + j < cuts - 1]
    pattern = "".join(f"f {back[a]} {back[b]} {back[c]}\n" for a, b, c in upright + inverted)
    with target.open("w") as file:
        for a, b, c in faces:
            for i, j in cells:
                rough = ROUGHNESS if i and j and i + j < cuts else 0.0
                place = (p + ((q - p) * i + (r - p) * j) / cuts for p, q, r in zip(a, b, c))
                file.write("v " + " ".join(f"{x + chance.uniform(-rough, rough):.5f}" for x in place) + "\n")
            file.write(pattern)
    return len(faces) * cuts * cuts


def more_receivers(case: Path, count: int) -> str:
    """A value for --set: the case's receivers, and more on the straight lines from them towards the source."""
    content = scene(case)
    source, places = content["sources"][0]["position"], [receiver["position"] for receiver in content["receivers"]]
    steps = math.ceil(count / len(places))
    shares = (0.5 * step / steps for step in range(steps))
    points = ([p + (s - p) * share for p, s in zip(place, source)] for share in shares for place in places)
    return "receivers=[" + ",".join(f"{{position={point}}}" for point in itertools.islice(points, count)) + "]"
