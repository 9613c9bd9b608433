"""Tables and charts for a notebook, in HTML and SVG that need nothing else."""

from __future__ import annotations

import html
import math
from collections.abc import Iterable, Sequence

import numpy as np

from ._measures import UNITS, Floats, Measures

# The measures of a table, each with its name and its number of decimals.
SHOWN = [("t30", "T30", 2), ("edt", "EDT", 2), ("c50", "C50", 1), ("c80", "C80", 1), ("d50", "D50", 2), ("g", "G", 1)]
CHART_WIDTH = 520
CHART_HEIGHT = 240
MARGIN = 45
COLOUR = "#2a7ab9"


def table(caption: str, headings: Iterable[object], rows: Iterable[Iterable[object]]) -> str:
    def line(tag: str, cells: Iterable[object]) -> str:
        return "<tr>" + "".join(f"<{tag}>{html.escape(str(cell))}</{tag}>" for cell in cells) + "</tr>"

    body = "".join(line("td", row) for row in rows)
    return f"<table><caption>{html.escape(caption)}</caption>{line('th', headings)}{body}</table>"


def number(value: float, error: float, decimals: int) -> str:
    if math.isnan(value):
        return "–"
    return f"{value:.{decimals}f}" + ("" if math.isnan(error) else f" ± {error:.{decimals + 1}f}")


def mean_by_band(caption: str, mean: Measures, bands: Sequence[int]) -> str:
    """Shows the main measures of one place in a table, and its T30 in a chart."""
    rows = []
    for key, name, decimals in SHOWN:
        cells = [number(*both, decimals) for both in zip(getattr(mean, key), getattr(mean.error, key))]
        rows.append([f"{name}, {UNITS[key]}" if key in UNITS else name, *cells])
    return table(caption, ["Hz", *bands], rows) + _decay_chart(mean, bands)


def _decay_chart(mean: Measures, bands: Sequence[int]) -> str:
    times, low, high = mean.t30, mean.range.low.t30, mean.range.high.t30
    if np.isnan(times).all():
        return ""
    longest = np.nanmax([times, high])
    step = next(
        factor * 10.0**power for power in range(-3, 3) for factor in (1, 2, 5) if longest < 5 * factor * 10**power
    )
    steps = math.ceil(longest / step)
    columns = np.linspace(MARGIN + 15, CHART_WIDTH - 20, len(bands))

    def height(time: float) -> float:
        return round(CHART_HEIGHT - MARGIN + (MARGIN + 25 - CHART_HEIGHT) * time / (steps * step), 1)

    def points(values: Floats) -> list[str]:
        return [f"{x:.1f},{height(value)}" for x, value in zip(columns, values) if not math.isnan(value)]

    def text(x: float, y: float, words: object) -> str:
        return f'<text x="{x:.1f}" y="{y}" text-anchor="middle" fill="currentColor" font-size="12">{words}</text>'

    has_range = not np.isnan(high).all()
    parts = [text(CHART_WIDTH / 2, 14, "T30, s" + (", with its range in the built room" if has_range else ""))]
    for time in step * np.arange(steps + 1):
        parts.append(f'<path d="M{MARGIN},{height(time)}H{CHART_WIDTH}" stroke="#888" stroke-opacity="0.3"/>')
        parts.append(text(MARGIN / 2, height(time) + 4, f"{time:g}"))
    for x, band in list(zip(columns, bands))[:: math.ceil(len(bands) / 8)]:
        parts.append(text(x, height(0) + 18, band))
    parts.append(text(CHART_WIDTH / 2, height(0) + 36, "Hz"))
    parts.append(f'<polygon points="{" ".join(points(high) + points(low)[::-1])}" fill="{COLOUR}" opacity="0.2"/>')
    parts.append(f'<polyline points="{" ".join(points(times))}" fill="none" stroke="{COLOUR}" stroke-width="2"/>')
    return f'<svg role="img" width="{CHART_WIDTH}" height="{CHART_HEIGHT}">{"".join(parts)}</svg>'
