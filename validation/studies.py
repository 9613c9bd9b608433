"""Prints the tables of docs/validation.md for studies."""

import argparse
import json
import math
import statistics
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import cases

KEY = "materials.audience.absorption"
OTHERS = ("ceiling", "panelwalls")


def span(key: str, low: float, high: float, steps: int) -> str:
    return f"'{key}' = {{ from = {low}, to = {high}, steps = {steps} }}\n"


def sigmas(variant: cases.Results, alone: cases.Results) -> list[float]:
    """How far apart the scored values are, in their standard errors."""
    in_study, separate = cases.values(variant), cases.values(alone)
    study_errors, separate_errors = cases.values(variant, errors=True), cases.values(alone, errors=True)
    return [
        (in_study[key] - separate[key]) / math.hypot(study_errors[key], separate_errors[key])
        for key in in_study
        if key[3] in cases.SCORED
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scene", type=Path, help="that of a hall with the materials audience, ceiling and panelwalls")
    hall, program = parser.parse_args().scene.resolve(), cases.build()
    with tempfile.TemporaryDirectory() as name:
        file = Path(name, "study.toml")

        def study(vary: str) -> Any:
            file.write_text(f"scene = '{hall}'\n[vary]\n{vary}")
            return json.loads(subprocess.check_output([str(program), "study", str(file), "--json"]))

        agreement = []
        three = span(KEY, 0.4, 0.9, 10) + "".join(
            span(f"materials.{material}.absorption", 0.05, 0.3, 10) for material in OTHERS
        )
        for title, vary in (("one material", span(KEY, 0.05, 0.95, 1000)), ("three materials", three)):
            studied = study(vary)
            apart = []
            for place in (0, 9, 90, 333, 555, 777, 900, 999):
                variant = studied["variants"][place]
                options = [f"--set={key}={value}" for key, value in variant["values"].items()]
                apart += sigmas(
                    {**variant, "bands": studied["bands"]}, cases.run(program, hall, [*options, f"--seed={place + 2}"])
                )
            agreement.append(
                [title, f"{math.sqrt(statistics.mean(gap**2 for gap in apart)):.2f}", f"{max(map(abs, apart)):.1f}"]
            )
        print(
            cases.markdown(
                "Eight variants against runs of their own, in standard errors", ["Study", "RMS", "Largest"], agreement
            )
        )

        file.write_text(f"scene = '{hall}'\n[baseline]\n'{KEY}' = 0.6\n[vary]\n'{KEY}' = [0.63]")
        command = [str(program), "study", str(file), "--json", "--seed"]
        runs = [json.loads(subprocess.check_output([*command, str(seed)]))["variants"][0] for seed in range(20)]
        rows = []
        for key in cases.SCORED:
            cells = [[run["pairs"][pair] for run in runs] for pair in range(len(runs[0]["pairs"]))]
            each = [(by_seed, band) for by_seed in cells for band in range(6)]
            spread = sum(
                statistics.variance(pair["difference"][key][band] for pair in by_seed) for by_seed, band in each
            )
            stated = sum(
                statistics.mean(pair["difference"]["error"][key][band] ** 2 for pair in by_seed)
                for by_seed, band in each
            )
            alone = sum(
                2 * statistics.mean(pair["error"][key][band] ** 2 for pair in by_seed) for by_seed, band in each
            )
            rows.append([key, f"{math.sqrt(alone / stated):.0f}", f"{math.sqrt(spread / stated):.2f}"])
        print(cases.markdown("A change of 5 %", ["Measure", "Times smaller", "Spread over stated error"], rows))


if __name__ == "__main__":
    main()
