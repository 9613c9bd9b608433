"""Prints the tables of the jobs and of their growth in docs/speed.md. Run it on an idle machine with GNU time."""

import argparse
import json
import re
import statistics
import sys
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import cases
import scale
from timing import Timed, output_of, timed

SHIPPED = cases.PROJECT / "validation/rooms/speed"
SCENES = cases.PROJECT / "scenes"
RAYS_ALONE = ["--waves", "off", "--set", "simulation.range=false"]
# The shipped hall asks for a map and for stage support, which are jobs of their own.
PAIRS_ALONE = ["--set", "maps=[]", "--set", "targets=[]"]
PEER_RAYS = "20000"

Row = list[str]


@dataclass
class Hall:
    name: str
    scene: Path
    options: Sequence[str]
    ceiling: str
    panels: str


@dataclass
class Bench:
    program: Path
    scratch: Path
    seeds: int
    tools: Path | None

    def command(self, *arguments: str | Path) -> Timed:
        return timed(self.program, *arguments, "--threads", "1")

    def runs(self, scene: Path | None, options: Sequence[str], seeds: int = 0) -> list[Timed]:
        """One run for each seed. Without a scene, they are of the built-in classroom."""
        start: list[str | Path] = ["run", scene] if scene else ["run"]
        return [self.command(*start, "--json", *options, f"--seed={n + 1}") for n in range(seeds or self.seeds)]

    def map(self, hall: Hall, points: int) -> Timed:
        option = f"--set=maps=[{{on='audience', points={points}}}]"
        return self.runs(hall.scene, [*RAYS_ALONE, *hall.options, option], seeds=1)[0]

    def load(self, text: str) -> Timed:
        (self.scratch / "load.toml").write_text(text)
        return self.command("estimate", self.scratch / "load.toml")

    def chairs(self, count: int) -> Timed:
        scale.write_chairs(self.scratch / "chairs.obj", count)
        return self.load("geometry.file = 'chairs.obj'\nsurfaces.'*' = 'brick'")

    def study(self, hall: Hall, panel_steps: int) -> Timed:
        spans = [("audience", 0.4, 0.9, 10), (hall.ceiling, 0.05, 0.3, 10), (hall.panels, 0.05, 0.95, panel_steps)]
        text = f"scene = '{hall.scene}'\n[vary]\n"
        for material, low, high, steps in spans:
            text += f"'materials.{material}.absorption' = {{ from = {low}, to = {high}, steps = {steps} }}\n"
        (self.scratch / "study.toml").write_text(text)
        with tempfile.TemporaryDirectory() as out:
            return self.command("study", self.scratch / "study.toml", *hall.options, "--out", out)

    def embree(self, case: Path) -> str:
        """Million bounces a second that Embree makes in a case, with no sound to carry."""
        if self.tools is None or not (case / "room.obj").exists():
            return "-"
        program, model = self.scratch / "embree", case / "triangles.obj"
        if not program.exists():
            output_of("g++", "-O3", "-march=native", "-o", program, self.tools / "embree_baseline.cpp", "-lembree3")
        if not model.exists():
            model = scale.write_fans(case / "room.obj", self.scratch / "fans.obj")
        source = [str(coordinate) for coordinate in scale.scene(case)["sources"][0]["position"]]
        return f"{max(float(output_of(program, model, *source).split()[0]) for _ in range(3)) / 1e6:.1f}"

    def peer_cost(self, case: Path) -> str:
        if self.tools is None:
            return "-"
        report = output_of(sys.executable, self.tools / "measure.py", "acoustic-spaces", case, PEER_RAYS)
        cost = float(re.findall(r"cost ([\d.]+) s", report)[0])
        # It rests on a few seeds, so it is good for two figures at most.
        return f"{float(f'{cost:.2g}'):,.0f}"


def row(job: str, runs: Sequence[Timed], embree: str = "-") -> Row:
    seconds, megabytes = statistics.median(run.cpu for run in runs), max(run.megabytes for run in runs)
    return [job, f"{seconds:.2g}" if seconds < 10 else f"{seconds:.0f}", f"{megabytes:.0f}", "-", "-", embree]


def with_rate(cells: Row, runs: Sequence[Timed]) -> Row:
    bounces = sum(json.loads(run.output)["run"]["bounces"] for run in runs)
    return [*cells[:4], f"{bounces / sum(run.cpu for run in runs) / 1e6:.1f}", cells[5]]


def classic_cost(bench: Bench, case: Path) -> Row:
    """The CPU time times (error / 0.1 JND)², where the error is the spread between seeds of the reference's values."""
    runs = bench.runs(case / "scene.toml", ["--physics", "classic", "--precision", "0.1"], seeds=2 * bench.seeds)
    reference = cases.table(case / "reference.csv")
    apart = [cases.distances(cases.values(json.loads(run.output)), reference) for run in runs]
    variance = statistics.mean(statistics.variance(run[key] for run in apart) for key in apart[0])
    cells = with_rate(row(f"Classic cost: {case.name}", runs, bench.embree(case)), runs)
    cells[1] = f"{statistics.median(run.cpu for run in runs) * variance / 0.1**2:.2g}"
    cells[3] = bench.peer_cost(case)
    return cells


def jobs(bench: Bench, folders: Sequence[Path], halls: Sequence[Hall]) -> Iterator[Row]:
    for case in folders:
        runs = bench.runs(case / "scene.toml", RAYS_ALONE)
        yield with_rate(row(f"Rays: {case.name}", runs, bench.embree(case)), runs)
    yield row("Everything: the built-in classroom", bench.runs(None, []))
    for hall in halls:
        yield row(f"Everything: {hall.name}", bench.runs(hall.scene, hall.options))
        yield row(f"A map of 2,000 seats: {hall.name}", [bench.map(hall, 2000)])
        yield row(f"1,000 variants: {hall.name}", [bench.study(hall, 10)])
    yield row("Loading 9,000 legs", [bench.load(scale.legs(9000))])
    yield row("Loading 1,000 chairs", [bench.chairs(1000)])
    for case in folders:
        if (case / "reference.csv").exists():
            yield classic_cost(bench, case)


def growth(bench: Bench, hall: Hall) -> Iterator[Row]:
    def with_points(kind: str, count: int) -> Timed:
        option = f"--set={kind}={scale.points_between(hall.scene, kind, count)}"
        return bench.runs(hall.scene, [*hall.options, option], seeds=1)[0]

    sized: list[tuple[str, int, Callable[[int], Timed]]] = [
        ("Chairs", 1000, bench.chairs),
        ("Receivers", 100, lambda count: with_points("receivers", count)),
        ("Sources", 2, lambda count: with_points("sources", count)),
        ("Map points", 2000, lambda count: bench.map(hall, count)),
        ("Variants", 200, lambda count: bench.study(hall, count // 100)),
    ]
    for what, count, job in sized:
        usual, larger = job(count), job(10 * count)
        yield [what, f"{count:,}", *(f"{run.cpu:.1f} s, {run.megabytes:.0f} MB" for run in (usual, larger))]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=Path, help="holds the cases elmia-hall, ptb-studio and bras-coupled")
    parser.add_argument("--tools", type=Path, help="holds measure.py and embree_baseline.cpp, to measure the rivals")
    parser.add_argument("--program", type=Path, help="the command to time, if not one that is built here")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", choices=["jobs", "growth"])
    arguments = parser.parse_args()
    folders = cases.find(SHIPPED)
    halls = [Hall("concert-hall", SCENES / "concert-hall.toml", PAIRS_ALONE, "coffers", "panelling")]
    if arguments.rooms:
        rooms = arguments.rooms.resolve()
        folders += [rooms / name for name in ("bras-coupled", "ptb-studio", "elmia-hall")]
        halls.append(Hall("elmia-hall", rooms / "elmia-hall/scene.toml", [], "ceiling", "panelwalls"))
    with tempfile.TemporaryDirectory() as scratch:
        tools = arguments.tools and arguments.tools.resolve()
        bench = Bench(arguments.program or cases.build(), Path(scratch), arguments.seeds, tools)
        if arguments.only != "growth":
            heading = ["Job", "CPU time, s", "Memory, MB", "acoustic-spaces, s", "Bounces per µs", "Embree's"]
            print(cases.markdown("The jobs", heading, jobs(bench, folders, halls)), flush=True)
        if arguments.only != "jobs":
            heading = ["What grows", "Usual number", "At that number", "At ten times that"]
            print(cases.markdown("Growth", heading, growth(bench, halls[0])))


if __name__ == "__main__":
    main()
