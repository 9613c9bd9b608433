"""Prints the table of docs/survey.md and draws its plot: the hand methods against the rays in generated rooms."""

import argparse
import math
import random
import statistics
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path

import cases

METHODS = {
    "sabine": "Sabine",
    "bb93": "BB93",
    "eyring": "Eyring",
    "millington_sette": "Millington-Sette",
    "fitzroy": "Fitzroy",
    "arau_puchades": "Arau-Puchades",
    "kuttruff": "Kuttruff",
    "en12354_6": "EN 12354-6",
    "annex_d2": "Annex D.2",
    "annex_d3": "Annex D.3",
}
KINDS = {
    "box": "#0072b2",
    "flat room": "#d55e00",
    "corridor": "#009e73",
    "L-shape": "#cc79a7",
    "stairwell": "#e69f00",
}
# The kind of room, and the method's T_mf over the traced one.
Point = tuple[str, float]


def geometry(kind: str, draw: random.Random) -> tuple[str, list[list[float]]]:
    """The keys of [geometry], and the places of the source and the receivers."""
    between = draw.uniform
    cuts: list[str] = []
    if kind == "stairwell":
        storeys, rise = draw.randint(2, 6), between(2.8, 3.6)
        keys = f"storeys={storeys}, rise={rise}, length={between(5, 7)}, width={between(2.5, 3.4)}, landing=1.4"
        landings = [[0.7, 0.9, storey * rise + 1.3] for storey in range(1, storeys)]
        return f"stairwell = {{ {keys} }}", [[0.6, 1.9, 1.5], *landings]
    if kind == "L-shape":
        x, y, arm, height = between(9, 20), between(9, 20), between(3, 6), between(2.6, 4)
        plan = [[0, 0], [x, 0], [x, arm], [arm, arm], [arm, y], [0, y]]
        places = [[0.4 * arm, 0.85 * y, 1.5], [0.6 * arm, 0.4 * arm, 1.2], [0.8 * x, 0.55 * arm, 1.2]]
        return f"plan = {plan}\nheight = {height}\ncuts = [{{ x = {arm} }}, {{ y = {arm} }}]", places
    if kind == "box":
        height = between(2.5, 7)
        x, y = height * between(1.2, 3.5), height * between(1, 2.5)
    elif kind == "flat room":
        x, y, height = between(16, 35), between(10, 16), between(2.5, 3.2)
    else:
        x, y, height = between(16, 45), between(1.8, 3), between(2.4, 3.2)
        parts = math.ceil(x / (4 * y))
        cuts = [f"{{ x = {x * cut / parts} }}" for cut in range(1, parts)]
    places = [[0.2 * x, 0.4 * y, 1.5], [0.55 * x, 0.65 * y, 1.2], [0.8 * x, 0.3 * y, 1.2]]
    return f"box = {[x, y, height]}\ncuts = [{', '.join(cuts)}]", places


def scene(kind: str, draw: random.Random) -> str:
    """Half of the rooms have much the same absorption everywhere, and half have it overhead."""
    keys, (source, *receivers) = geometry(kind, draw)
    is_even = draw.random() < 0.5
    base = math.exp(draw.uniform(math.log(0.04), math.log(0.4 if is_even else 0.12)))
    absorption = {name: base * draw.uniform(0.7, 1.4) for name in ("floor", "ceiling", "rest")}
    if not is_even:
        absorption["ceiling"] = draw.uniform(0.4, 0.9)
    scattering = math.exp(draw.uniform(math.log(0.05), math.log(0.7)))
    lines = ["[geometry]", keys, "[surfaces]", '"*" = "rest"', 'floor = "floor"', 'ceiling = "ceiling"']
    lines += ['landing_soffits = "ceiling"'] * (kind == "stairwell") + ["[materials]"]
    lines += [f"{name} = {{ absorption = {own}, scattering = {scattering} }}" for name, own in absorption.items()]
    lines += [f"[[sources]]\nposition = {source}", *(f"[[receivers]]\nposition = {place}" for place in receivers)]
    return "\n".join(lines)


def summary(points: Sequence[Point]) -> list[str]:
    if not points:
        return ["0", "-", "-"]
    ratios = sorted(ratio for _, ratio in points)
    low, middle, high = (
        100 * (r - 1) for r in (ratios[len(ratios) // 10], statistics.median(ratios), ratios[-1 - len(ratios) // 10])
    )
    return [str(len(points)), f"{middle:+.0f}", f"{low:+.0f} to {high:+.0f}"]


def plot(found: dict[tuple[str, bool], list[Point]]) -> str:
    """A strip of dots for each method, on a logarithmic scale: within its limits on the left, outside on the right."""
    top, row, draw = 50, 34, random.Random(0)
    bottom = top + row * len(METHODS)

    def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
        return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{words}</text>'

    def across(applies: bool, ratio: float) -> float:
        return (370 if applies else 730) + 82 * min(max(math.log2(ratio), -3), 1)

    parts = [text(112, top + row * (at + 0.5) + 4, name, "end") for at, name in enumerate(METHODS.values())]
    for applies in (True, False):
        parts.append(text(across(applies, 0.5), top - 10, f"{'Within' if applies else 'Outside'} its limits"))
        for ratio in (0.125, 0.25, 0.5, 1, 2):
            x, colour = across(applies, ratio), "#1c2733" if ratio == 1 else "#dde3e9"
            parts += [f'<path d="M{x:.0f} {top}V{bottom}" stroke="{colour}"/>', text(x, bottom + 16, f"{ratio:g}")]
        for kind, colour in KINDS.items():
            dots = "".join(
                f"M{across(applies, ratio):.0f} {top + row * (at + draw.uniform(0.2, 0.8)):.0f}h0"
                for at, method in enumerate(METHODS)
                for own, ratio in found[method, applies]
                if own == kind
            )
            parts.append(f'<path d="{dots}" stroke="{colour}" stroke-width="3" stroke-linecap="round" opacity=".7"/>')
    for at, (kind, colour) in enumerate(KINDS.items()):
        parts += [
            f'<circle cx="{200 + 110 * at}" cy="14" r="5" fill="{colour}"/>',
            text(210 + 110 * at, 18, kind, "start"),
        ]
    parts.append(text(470, bottom + 38, "The method's T_mf over the traced one"))
    size = f'viewBox="0 0 830 {bottom + 50}" font-family="Helvetica, Arial, sans-serif" font-size="13"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}><rect width="100%" height="100%" fill="#fff"/>{"".join(parts)}</svg>\n'


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rooms", type=int, default=400)
    parser.add_argument("--plot", type=Path, default=cases.PROJECT / "docs" / "survey.svg")
    arguments = parser.parse_args()
    program, draw = cases.build(), random.Random(1)
    found: dict[tuple[str, bool], list[Point]] = defaultdict(list)
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(arguments.rooms):
            kind, path = list(KINDS)[number % len(KINDS)], Path(scratch) / "scene.toml"
            path.write_text(scene(kind, draw))
            results = cases.run(program, path, ["--physics", "classic", "--precision", "0.6"])
            for method in METHODS:
                estimate, traced = results["estimates"][method], results["mean"]["t_mf"]
                is_undivided = method == "annex_d3" and len(estimate["subspaces"]) == 1
                if estimate["t_mf"] and traced and not is_undivided:
                    found[method, estimate["applies"]].append((kind, estimate["t_mf"] / traced))
    heading = ["Method", "Rooms within", "Median, %", "Middle 80 %", "Rooms outside", "Median, %", "Middle 80 %"]
    rows = [[name, *summary(found[key, True]), *summary(found[key, False])] for key, name in METHODS.items()]
    print(cases.markdown("The method's T_mf against the traced one", heading, rows))
    arguments.plot.write_text(plot(found))


if __name__ == "__main__":
    main()
