"""The room acoustic measures, as numpy arrays."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
# An object of the JSON results.
Record = Mapping[str, Any]

BY_BAND = ["t30", "t20", "edt", "c50", "c80", "d50", "ts", "g", "lf", "lfc", "lj", "spl", "curvature", "non_linearity"]
SINGLE = ["t_mf", "sti", "spl_a", "bass_ratio"]
UNITS = {
    **dict.fromkeys(["t30", "t20", "edt", "ts", "t_mf"], "s"),
    **dict.fromkeys(["c50", "c80", "g", "lj", "spl", "spl_a"], "dB"),
    "curvature": "%",
    "non_linearity": "‰",
}


class Records(NamedTuple):
    """The objects of the JSON that hold the measures of each place. A place that has no results has an empty one."""

    all: Sequence[Record]
    shape: tuple[int, ...]
    band_count: int

    def under(self, key: str) -> Records:
        return self._replace(all=[record.get(key) or {} for record in self.all])

    def by_band(self, key: str) -> Floats:
        rows = [record.get(key) or [None] * self.band_count for record in self.all]
        return np.array(rows, dtype=float).reshape(*self.shape, self.band_count)

    def single(self, key: str) -> Floats:
        values = np.array([record.get(key) for record in self.all], dtype=float).reshape(self.shape)
        # The empty index makes a number of an array that has no axes.
        return values[()]


class Measures:
    """The measures of ISO 3382 and IEC 60268-16 at some places, such as (source, receiver).

    Each is an array with an axis for each axis of the places, and then one for the band, unless it is a single number.
    A value that cannot be determined is NaN.
    """

    t30: Floats
    """Reverberation time from -5 to -35 dB, s."""
    t20: Floats
    """Reverberation time from -5 to -25 dB, s."""
    edt: Floats
    """Early decay time, from 0 to -10 dB, s."""
    c50: Floats
    """Clarity for speech, dB."""
    c80: Floats
    """Clarity for music, dB."""
    d50: Floats
    """Definition, which is the share of the energy in the first 50 ms."""
    ts: Floats
    """Centre time, s."""
    g: Floats
    """Strength, which is the level over that of the same source at 10 m in a free field, dB."""
    lf: Floats
    """Early lateral energy fraction, weighted by cos²."""
    lfc: Floats
    """Early lateral energy fraction, weighted by |cos|."""
    lj: Floats
    """Late lateral level, on the scale of G, dB."""
    spl: Floats
    """Sound pressure level from the source's own power, dB."""
    curvature: Floats
    """100 (T30/T20 - 1), in per cent."""
    non_linearity: Floats
    """1000 (1 - r²) of the T30 fit, in per mille."""
    t_mf: Floats
    """The mean of T30 from 500 Hz to 2 kHz, s. It is a single number."""
    sti: Floats
    """Speech transmission index. It is a single number."""
    spl_a: Floats
    """A-weighted sound pressure level, dB. It is a single number."""
    bass_ratio: Floats
    """T30 at 125 and 250 Hz over T30 at 500 Hz and 1 kHz. It is a single number."""

    def __init__(self, records: Records) -> None:
        """Measures come only from echogram's functions."""
        self._records = records
        for key in BY_BAND:
            setattr(self, key, records.by_band(key))
        for key in SINGLE:
            setattr(self, key, records.single(key))

    @cached_property
    def error(self) -> Measures:
        """One standard error of the calculation, for each value."""
        return Measures(self._records.under("error"))

    @cached_property
    def range(self) -> Range:
        """Where a measurement in the built room should lie, nine times in ten. It is NaN if it was not worked out."""
        ranges = self._records.under("range")
        return Range(Measures(ranges.under("low")), Measures(ranges.under("high")))

    def __repr__(self) -> str:
        return f"<echogram.{type(self).__name__} shaped {self.t30.shape}>"


@dataclass(frozen=True)
class Range:
    """For each measure, the interval that should hold a measurement in the built room nine times in ten."""

    low: Measures
    high: Measures


class Axis(NamedTuple):
    name: str
    labels: Sequence[Any]


def _arrays(measures: Measures) -> Iterator[tuple[str, str, Floats]]:
    """Lists the name, the measure's key and the values of each array, with the errors and the ranges if there are any."""
    parts = {"": measures}
    if any(record.get("error") for record in measures._records.all):
        parts["_error"] = measures.error
    if any(record.get("range") for record in measures._records.all):
        parts.update(_low=measures.range.low, _high=measures.range.high)
    for key in BY_BAND + SINGLE:
        for suffix, part in parts.items():
            yield key + suffix, key, getattr(part, key)


def to_pandas(measures: Measures, places: Mapping[str, Sequence[Any]], bands: Sequence[int]) -> Any:
    """Makes a table with a row for each place and band. `places` has the columns that name each place."""
    import pandas

    count = math.prod(measures._records.shape)
    columns: dict[str, Any] = {name: [label for label in labels for _ in bands] for name, labels in places.items()}
    columns["band"] = np.tile(bands, count)
    for name, key, values in _arrays(measures):
        columns[name] = values.ravel() if key in BY_BAND else np.repeat(values, len(bands))
    return pandas.DataFrame(columns)


def to_xarray(measures: Measures, axes: Sequence[Axis], bands: Sequence[int]) -> Any:
    import xarray

    variables = {}
    for name, key, values in _arrays(measures):
        own_axes = [*axes, Axis("band", bands)] if key in BY_BAND else axes
        shaped = np.reshape(values, [len(axis.labels) for axis in own_axes])
        variables[name] = ([axis.name for axis in own_axes], shaped, {"units": UNITS.get(key, "1")})
    coordinates: dict[str, Any] = {axis.name: list(axis.labels) for axis in axes}
    return xarray.Dataset(variables, {**coordinates, "band": ("band", list(bands), {"units": "Hz"})})
