"""Prints the table of docs/ranges.md: how often measurements lie within their ranges, and how wide those are.

The factor on the model's error is chosen for each room from the other rooms alone, by the interval score of Gneiting and
Raftery (2007). That is the width of a range, plus twenty times the distance by which a measurement misses it.
"""

import argparse
import statistics
from dataclasses import dataclass
from pathlib import Path

import accuracy
import cases
import scale

FACTORS = (0.5, 0.75, 1.0, 1.25, 1.5)
DEFAULT_FACTOR = 1.0


@dataclass
class Outcome:
    """One measured value against its range, in just-noticeable differences."""

    width: float
    miss: float


def outcomes(program: Path, case: Path, factor: float) -> list[Outcome]:
    """A material that is named audience is marked as seating."""
    options = ["--set", f"simulation.model_error={factor}"]
    if "audience" in scale.scene(case).get("materials", {}):
        options += ["--set", "materials.audience.seating=true"]
    results = cases.run(program, case / "scene.toml", options)
    ranges = {(pair["source"], pair["receiver"]): pair["range"] for pair in results["pairs"]}
    found = []
    for (source, receiver, band, measure), true in cases.table(case / "measured.csv").items():
        if measure in cases.SCORED:
            low, high = (
                ranges[source, receiver][end][measure][results["bands"].index(band)] for end in ("low", "high")
            )
            jnd = cases.FIXED_JND.get(measure, 0.05 * true)
            found.append(Outcome((high - low) / jnd, max(low - true, true - high, 0.0) / jnd))
    return found


def score(found: list[Outcome]) -> float:
    return statistics.mean(outcome.width + 20 * outcome.miss for outcome in found)


def figures(found: list[Outcome]) -> tuple[float, float]:
    """The share within range in per cent, and the mean width."""
    within = 100 * statistics.mean(outcome.miss == 0 for outcome in found)
    return within, statistics.mean(outcome.width for outcome in found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="holds one folder for each case")
    parser.add_argument("--program", type=Path, help="a build of the command to use, in place of a new one")
    arguments = parser.parse_args()
    program = arguments.program or cases.build()
    measured = [case for case in cases.find(arguments.folder) if accuracy.has_measured_decays(case)]
    found = {(case, factor): outcomes(program, case, factor) for case in measured for factor in FACTORS}

    def cells(left_out: list[Outcome], default: list[Outcome]) -> list[str]:
        return [
            text for within, width in map(figures, (left_out, default)) for text in (f"{within:.0f}", f"{width:.1f}")
        ]

    rows, all_left_out, all_default = [], [], []
    for case in measured:
        others = [other for other in measured if other != case]
        factor = min(FACTORS, key=lambda factor: sum(score(found[other, factor]) for other in others))
        left_out, default = found[case, factor], found[case, DEFAULT_FACTOR]
        rows.append([case.name, str(len(default)), f"{factor:g}", *cells(left_out, default)])
        all_left_out += left_out
        all_default += default
    rows.append(["All", str(len(all_default)), "", *cells(all_left_out, all_default)])
    heading = ["Room", "Values", "Factor", "Within, %", "Width, JND", "By default: within, %", "Width, JND"]
    print(cases.markdown("Measurements against their ranges", heading, rows))


if __name__ == "__main__":
    main()
