"""Large inputs for the benchmarks: a model in a million rough triangles, much furniture, and many positions."""

import itertools
import math
import random
import tomllib
from pathlib import Path
from typing import Any

Point = tuple[float, ...]
# How far the inner points of a face are moved off it, at most, in metres.
ROUGHNESS = 0.005
CUBE_CORNERS = list(itertools.product((0, 1), repeat=3))
CUBE_FACES = "f -8 -7 -5 -6\nf -4 -2 -1 -3\nf -8 -4 -3 -7\nf -6 -5 -1 -2\nf -8 -6 -2 -4\nf -7 -3 -1 -5\n"


def scene(case: Path) -> dict[str, Any]:
    return tomllib.loads((case / "scene.toml").read_text())


def triangles(path: Path) -> list[list[Point]]:
    """The corners of each face of a plain OBJ file."""
    points: list[Point] = []
    faces = []
    for word, *rest in filter(None, map(str.split, path.read_text().splitlines())):
        if word == "v":
            points.append(tuple(map(float, rest)))
        elif word == "f":
            faces.append([points[index - 1 if index > 0 else index] for index in map(int, rest)])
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


def write_fans(source: Path, target: Path) -> Path:
    """Cuts the convex faces of an OBJ file into triangles."""
    fans = ((face[0], *face[index : index + 2]) for face in triangles(source) for index in range(1, len(face) - 1))
    corners = [corner for triangle in fans for corner in triangle]
    text = "".join("v {} {} {}\n".format(*corner) for corner in corners)
    target.write_text(text + "".join(f"f {first} {first + 1} {first + 2}\n" for first in range(1, len(corners), 3)))
    return target


def box(low: Point, size: Point) -> str:
    """A box as the lines of an OBJ file."""
    corners = ([start + step * length for start, step, length in zip(low, steps, size)] for steps in CUBE_CORNERS)
    return "".join("v {:.3f} {:.3f} {:.3f}\n".format(*corner) for corner in corners) + CUBE_FACES


def write_chairs(target: Path, count: int) -> None:
    """Writes a room with rows of chairs, each of which has a seat, a back and four legs on the floor."""
    in_row = math.ceil(math.sqrt(count))
    text = [box((0, 0, 0), (0.6 * in_row + 4, in_row + 4, 6))]
    for chair in range(count):
        x, y = 2 + 0.6 * (chair % in_row), 2 + chair // in_row
        text += [box((x + across, y + along, 0), (0.03, 0.03, 0.43)) for across in (0, 0.42) for along in (0, 0.42)]
        text += [box((x, y, 0.43), (0.45, 0.45, 0.03)), box((x, y + 0.42, 0.46), (0.45, 0.03, 0.4))]
    target.write_text("".join(text))


def legs(count: int) -> str:
    """A scene with rows of a hundred legs that stand on the floor."""
    rows = count // 100
    repeat = f"[{{ count = 100, step = [0.25, 0, 0] }}, {{ count = {rows}, step = [0, 0.25, 0] }}]"
    leg = f"{{ name = 'leg', position = [4, 1, 0], size = [0.03, 0.03, 0.43], turn = 20, repeat = {repeat} }}"
    return f"geometry = {{ box = [30, {rows / 4 + 3}, 4], blocks = [{leg}] }}\nsurfaces.'*' = 'brick'"


def points_between(scene_file: Path, kind: str, count: int) -> str:
    """A value for `sources` or `receivers`: points on the lines from those of a scene towards its first of the other kind."""
    content = tomllib.loads(scene_file.read_text())
    towards = content["sources" if kind == "receivers" else "receivers"][0]["position"]
    places = [point["position"] for point in content[kind]]
    steps = math.ceil(count / len(places))
    shares = (0.5 * step / steps for step in range(steps))
    points = ([p + (t - p) * share for p, t in zip(place, towards)] for share in shares for place in places)
    return "[" + ",".join(f"{{position={point}}}" for point in itertools.islice(points, count)) + "]"
