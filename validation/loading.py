"""Prints the table of docs/speed.md for the readers. Run it on an idle machine with GNU time."""

import math
import tempfile
from collections.abc import Iterator
from pathlib import Path

import cases
import scale
from timing import Timed, timed

Faces = list[list[scale.Point]]


def sphere(count: int) -> Faces:
    """A room of about this many triangles, none of which can be merged."""
    rings = round(math.sqrt(count / 4))

    def corner(ring: int, turn: int) -> scale.Point:
        down, around = math.pi * ring / rings, math.pi * (turn % (2 * rings)) / rings
        unit = (math.sin(down) * math.cos(around), math.sin(down) * math.sin(around), math.cos(down))
        return tuple(round(10 * part, 6) for part in unit)

    cells = [(ring, turn) for ring in range(rings) for turn in range(2 * rings)]
    return [[corner(r, t), corner(r + step, t + 1 - step), corner(r + 1, t + 1)] for r, t in cells for step in (0, 1)]


def files(faces: Faces) -> Iterator[tuple[str, str]]:
    """The same faces in each text format that has a reader of our own."""
    points = [" ".join(map(str, corner)) for face in faces for corner in face]
    rows, starts = "\n".join(points), range(0, len(points), 3)
    yield (
        "obj",
        "".join(f"v {points[index]}\nv {points[index + 1]}\nv {points[index + 2]}\nf -3 -2 -1\n" for index in starts),
    )
    facets = (
        "outer loop\n" + "".join(f"vertex {point}\n" for point in points[index : index + 3]) + "endloop\n"
        for index in starts
    )
    yield "stl", f"solid a\n{''.join(facets)}endsolid\n"
    header = f"ply\nformat ascii 1.0\nelement vertex {len(points)}\n" + "".join(f"property float {a}\n" for a in "xyz")
    header += f"element face {len(faces)}\nproperty list uchar int vertex_index\nend_header\n"
    yield "ply", header + rows + "".join(f"\n3 {index} {index + 1} {index + 2}" for index in starts)
    groups = ("".join(f"{a + 1}{c}\n{face[c][a]}\n" for c in range(3) for a in range(3)) for face in faces)
    yield "dxf", "0\nSECTION\n2\nENTITIES\n" + "".join(f"0\n3DFACE\n{group}" for group in groups) + "0\nENDSEC\n"
    surfaces = "".join(f"refs 3\n{index}\n{index + 1}\n{index + 2}\n" for index in starts)
    yield "ac", f"AC3Db\nOBJECT poly\nnumvert {len(points)}\n{rows}\nnumsurf {len(faces)}\n{surfaces}kids 0\n"
    corners = "".join(f"{index} {point}\n" for index, point in enumerate(points))
    yield "geo", f"CORNERS\n{corners}PLANES\n" + "".join(f"[{index} / {index}-{index + 2} / a]\n" for index in starts)
    mesh = f"<source id='s'><float_array>{rows}</float_array></source>"
    mesh += "<vertices id='v'><input semantic='POSITION' source='#s'/></vertices><triangles>"
    mesh += f"<input semantic='VERTEX' source='#v'/><p>{' '.join(map(str, range(len(points))))}</p></triangles>"
    scene = "<visual_scene><node><instance_geometry url='#g'/></node></visual_scene>"
    yield "dae", f"<COLLADA><geometry id='g'><mesh>{mesh}</mesh></geometry>{scene}</COLLADA>"


def main() -> None:
    program = cases.build()
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        costs: dict[str, list[Timed]] = {}
        for count in (20_000, 200_000):
            for kind, text in files(sphere(count)):
                (scratch / f"a.{kind}").write_text(text)
                (scratch / "a.toml").write_text(f"geometry.file = 'a.{kind}'\nsurfaces.'*' = 'brick'")
                costs.setdefault(kind, []).append(timed(program, "estimate", scratch / "a.toml"))
        rows = [
            [kind, *(f"{run.wall:.2f} s, {run.megabytes:.0f} MB" for run in by_size)] for kind, by_size in costs.items()
        ]
        print(cases.markdown("Reading and repairing", ["Format", "20,000 triangles", "200,000 triangles"], rows))


if __name__ == "__main__":
    main()
