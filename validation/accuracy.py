"""Prints the accuracy tables of docs/validation.md for a folder of cases."""

import argparse
import math
import statistics
from pathlib import Path

import cases

OPTIONS = ["--precision", "0.1"]
CLASSIC = ["--physics", "classic"]


def against_reference(program: Path, case: Path) -> list[str]:
    found = cases.values(cases.run(program, case / "scene.toml", OPTIONS + CLASSIC))
    truth = cases.table(case / "reference.csv")
    apart = [abs(distance) for distance in cases.distances(found, truth).values()]
    lateral = [[abs(found.get(key, 1.0) - true) for key, true in truth.items() if key[3] == n] for n in ("lf", "lfc")]
    return [
        case.name,
        f"{statistics.mean(apart):.3f}",
        f"{statistics.quantiles(apart, n=20, method='inclusive')[-1]:.2f}",
        *(f"{statistics.mean(gaps):.4f}" if gaps else "-" for gaps in lateral),
    ]


def against_measurement(program: Path, case: Path, physics: str) -> list[str]:
    found = cases.values(cases.run(program, case / "scene.toml", [*OPTIONS, "--physics", physics]))
    apart = cases.distances(found, cases.table(case / "measured.csv"))
    groups = [cases.SCORED, *((name,) for name in cases.SCORED)]
    means = [[abs(distance) for key, distance in apart.items() if key[3] in names] for names in groups]
    return [case.name, physics, *(f"{statistics.mean(group):.2f}" if group else "-" for group in means)]


def honesty(program: Path, case: Path, seeds: int) -> list[str]:
    """The spread between seeds over the stated error, for each measure, pooled over pairs and bands."""
    options = OPTIONS + CLASSIC
    runs = [cases.run(program, case / "scene.toml", [*options, "--seed", str(seed + 1)]) for seed in range(seeds)]
    values, errors = [cases.values(run) for run in runs], [cases.values(run, errors=True) for run in runs]
    row = [case.name]
    for name in cases.PER_BAND + cases.SINGLE:
        keys = [key for key in values[0] if key[3] == name and all(key in run for run in values)]
        spread = sum(statistics.variance(run[key] for run in values) for key in keys)
        stated = sum(statistics.mean(run[key] ** 2 for run in errors) for key in keys)
        row.append(f"{math.sqrt(spread / stated):.2f}" if stated else "-")
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds one folder for each case")
    parser.add_argument("--seeds", type=int, default=20, help="for the test of the error bars; 0 leaves it out")
    arguments = parser.parse_args()
    found = cases.find(arguments.folder)
    program = cases.build()

    rows = [against_reference(program, case) for case in found if (case / "reference.csv").exists()]
    heading = ["Case", "Mean, JND", "95th percentile, JND", "LF", "LFC"]
    print(cases.markdown("Distance from the reference", heading, rows))

    measured = [case for case in found if (case / "measured.csv").exists()]
    rows = [against_measurement(program, case, physics) for case in measured for physics in ("classic", "full")]
    print(cases.markdown("Distance from measurement, JND", ["Case", "Physics", "Score", *cases.SCORED], rows))

    if arguments.seeds > 1:
        rows = [honesty(program, case, arguments.seeds) for case in found]
        heading = ["Case", *cases.PER_BAND, *cases.SINGLE]
        print(cases.markdown(f"Spread over {arguments.seeds} seeds, divided by the stated error", heading, rows))


if __name__ == "__main__":
    main()
