"""Prints the tables of docs/speed.md for the kernel, the threads and a million triangles.

The case is a folder with scene.toml and triangles.obj, which is the same room cut into triangles.
"""

import argparse
import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

import cases
import scale
from timing import Timed, output_of, timed

CLASSIC = ["--physics", "classic"]
FINE = [*CLASSIC, "--precision", "0.1"]
ONE_THREAD = ["--threads", "1"]


def run(program: Path, case: Path, options: Sequence[str]) -> Timed:
    return timed(program, "run", case / "scene.toml", "--json", *options)


def fastest(program: Path, case: Path, *variants: Sequence[str], repeats: int = 5) -> list[Timed]:
    """The fastest run of each variant. They take turns, so that a slow spell of the machine hits them all."""
    rounds = [[run(program, case, options) for options in variants] for _ in range(repeats)]
    return [min(runs, key=lambda one: one.wall) for runs in zip(*rounds)]


def kernel(case: Path) -> list[list[str]]:
    arguments = [str(case / "triangles.obj"), *map(str, scale.scene(case)["sources"][0]["position"])]
    lines = output_of("cargo", "bench", "--quiet", "--bench", "kernel", "--", *arguments).splitlines()
    return [[name, f"{float(rate) / 1e6:.1f}"] for name, rate in (line.split(": ") for line in lines)]


def scaling(program: Path, case: Path, scratch: Path) -> list[list[str]]:
    few, many = [*CLASSIC, "--rays", "100"], [*CLASSIC, "--rays", "2000000"]
    one, two, idle_one, idle_two = fastest(
        program,
        case,
        [*FINE, *ONE_THREAD],
        [*FINE, "--threads", "2"],
        [*few, *ONE_THREAD],
        [*few, "--threads", "2"],
    )
    # By Amdahl's law, from the run that is nearly all start and finish.
    serial = 2 * idle_two.wall - idle_one.wall
    count = scale.write_rough(case / "triangles.obj", scratch / "rough.obj", 1_000_000)
    # The triangles have no names, so both models are made of one material.
    even = ["--set", "surfaces={'*'='even'}", "--set", "materials={even={absorption=0.2,scattering=0.3}}"]
    models = (scratch / "rough.obj", case / "triangles.obj")
    variants = ([*rays, *even, "--set", f"geometry.file='{model}'"] for model in models for rays in (few, many))
    load, rough_traced, plain_load, traced = fastest(program, case, *variants, repeats=3)
    long = run(program, case, [*CLASSIC, "--rays", "20000000"])
    plain, large = (
        1e9 * (whole.cpu - start.cpu) / json.loads(whole.output)["run"]["bounces"]
        for whole, start in ((traced, plain_load), (rough_traced, load))
    )
    return [
        ["0.1 JND, one thread against two", f"{one.wall:.2f} s / {two.wall:.2f} s = {one.wall / two.wall:.2f}"],
        ["Serial part of that", f"{1000 * serial:.0f} ms, {100 * serial / one.wall:.1f} %"],
        [f"Loading {count:,} triangles", f"{load.wall:.1f} s, {load.megabytes:.0f} MB"],
        ["A bounce there, against the plain model", f"{large:.0f} ns / {plain:.0f} ns = {large / plain:.2f}"],
        ["Memory at 2 and 20 million rays", f"{traced.megabytes:.0f} MB, {long.megabytes:.0f} MB"],
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", type=Path)
    case, program = parser.parse_args().case.resolve(), cases.build()
    print(cases.markdown("The kernel", ["Caster", "Million bounces a second"], kernel(case)), flush=True)
    with tempfile.TemporaryDirectory() as scratch:
        print(cases.markdown("Threads and triangles", ["What", "Measured"], scaling(program, case, Path(scratch))))


if __name__ == "__main__":
    main()
