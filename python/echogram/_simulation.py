"""Simulations and hand methods."""

from __future__ import annotations

from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _measures, _native, _notebook
from ._measures import Axis, Floats, Measures, Records
from ._scene import SceneLike, own_scene
from ._settings import Runner, Settings, prepared
from ._stored import BandReport, Stored, padded

if TYPE_CHECKING:
    from typing_extensions import Unpack


class PairResults(BandReport, Measures):
    """The measures of each source at each receiver."""

    sources: list[str]
    """The name of each source."""
    receivers: list[str]
    """The name of each receiver."""
    mean: Measures
    """The measures averaged over all pairs, shaped (band,), with their own `error` and `range`."""
    verdicts: list[dict[str, Any]]
    """A verdict for each of the scene's targets, with the keys of the JSON."""

    def __init__(self, stored: Stored) -> None:
        BandReport.__init__(self, stored)
        pairs = self._data["pairs"]
        self.sources = list(dict.fromkeys(pair["source"] for pair in pairs))
        self.receivers = list(dict.fromkeys(pair["receiver"] for pair in pairs))
        Measures.__init__(self, Records(pairs, (len(self.sources), len(self.receivers)), len(self.bands)))
        self.mean = Measures(Records([self._data["mean"]], (), len(self.bands)))
        self.verdicts = self._data["verdicts"]

    def to_pandas(self) -> Any:
        """Returns a pandas DataFrame with a row for each source, receiver and band.

        Each measure has a column, like t30, and so have its error and its range, like t30_error, t30_low and t30_high.
        """
        places = {key: [pair[key] for pair in self._data["pairs"]] for key in ("source", "receiver")}
        return _measures.to_pandas(self, places, self._data["bands"])

    def to_xarray(self) -> Any:
        """Returns an xarray Dataset over source, receiver and band, whose variables are the columns of `to_pandas`."""
        axes = [Axis("source", self.sources), Axis("receiver", self.receivers)]
        return _measures.to_xarray(self, axes, self._data["bands"])

    def _repr_html_(self) -> str:
        caption = f"{self._data['name']}: the mean over all sources and receivers, with its standard error"
        shown = _notebook.mean_by_band(caption, self.mean, self._data["bands"])
        if self.verdicts:
            rows = [[verdict["target"], verdict["outcome"]] for verdict in self.verdicts]
            shown += _notebook.table("Verdicts", ["Target", "Outcome"], rows)
        return shown


class Results(PairResults):
    """What `simulate` finds. Each measure, like `t30`, is shaped (source, receiver, band)."""

    @cached_property
    def energy(self) -> NDArray[np.float32]:
        """The energy in each millisecond from the direct sound on, shaped (source, receiver, band, millisecond).

        It is on the scale of G, where 1 is all that the source gives at 10 m in a free field.
        """
        energy = padded(self._stored.rows, len(self.bands))
        return energy.reshape(*self.t30.shape, energy.shape[-1])

    def to_pyfar(self) -> Any:
        """Returns `energy` as a pyfar TimeData, whose channels are shaped (source, receiver, band)."""
        import pyfar

        return pyfar.TimeData(self.energy, np.arange(self.energy.shape[-1]) / 1000)


def simulate(
    scene: SceneLike, *, explain: bool = False, against: SceneLike | None = None, **settings: Unpack[Settings]
) -> Results:
    """Simulates a scene, as `echogram run` does, and with the same numbers.

    Args:
        scene: A `Scene`, a dict of its keys, or the path of its file.
        explain: Whether to trace what is needed to explain the gap from Sabine's formula, for the report.
        against: Another design, which counts as "before". The summary and the report then show both, and the key
            `against` of `to_dict()` has the differences. The arrays stay those of `scene`.

    The other keywords are the settings, which the other functions take too. Those that are left out keep the value that
    the scene's table `simulation` has, or else the default.

    Keyword Args:
        precision: The standard error to trace to, in just-noticeable differences. The default is 0.2.
        rays: A fixed number of rays from each source, in place of a precision.
        max_rays: The number of rays from a source at which to give up on the precision.
        seed: The same seed gives the same numbers on any number of threads. The default is 1.
        physics: "full", which is the default, or "classic", which never changes.
        waves: "auto", "off", or the highest octave for the wave equation to solve, Hz.
        range: Whether to work out how far the built room may differ.
        threads: The number of threads. The default is one for each processor.
        progress: Whether to show a bar, or a function to call with the share that is done, from 0 to 1. By default,
            work that takes over a second has a bar in a terminal or a notebook.
    """
    scene = prepared(scene, settings)
    before = None if against is None else prepared(against, settings)._file
    with Runner(settings) as runner:
        results = Results(Stored("results", _native.simulate(scene._file, explain, before, runner), scene))
    results._warn()
    return results


class Simulator:
    """Simulates a scene again and again while it is changed, and redoes only what each change touches.

    After a change of absorption it weighs the rays that it has kept, so its numbers then differ from those of `simulate`
    within their errors. The kept rays take up to 600 MB. They are lost by pickling it and by Ctrl-C.
    """

    def __init__(self) -> None:
        self._kept = _native.Simulator()

    def simulate(self, scene: SceneLike, *, explain: bool = False, **settings: Unpack[Settings]) -> Results:
        """Does what the function `simulate` does, with whatever can be used from the last time."""
        scene = prepared(scene, settings)
        with Runner(settings) as runner:
            results = Results(Stored("results", self._kept.simulate(scene._file, explain, runner), scene))
        results._warn()
        return results

    def __reduce__(self) -> tuple[Any, ...]:
        return Simulator, ()


class Estimates(BandReport):
    """What `estimate` finds."""

    times: dict[str, Floats]
    """The reverberation time by each formula, like "sabine" or "eyring", shaped (band,), s."""
    applies: dict[str, bool]
    """For each formula, whether the room is within its limits."""
    verdicts: list[dict[str, Any]]
    """A verdict for each target that needs no rays, with the keys of the JSON."""

    def __init__(self, stored: Stored) -> None:
        super().__init__(stored)
        formulas = self._data["estimates"]
        self.times = {name: Records([formula], (), len(self.bands)).by_band("t") for name, formula in formulas.items()}
        self.applies = {name: formula["applies"] for name, formula in formulas.items()}
        self.verdicts = self._data["verdicts"]

    def to_pandas(self) -> Any:
        """Returns a pandas DataFrame with a row for each band, and a column of times for each formula."""
        import pandas

        return pandas.DataFrame({"band": self.bands, **self.times})


def estimate(scene: SceneLike, *, threads: int | None = None) -> Estimates:
    """Works out Sabine's formula, EN 12354-6 and the other hand methods, with no rays."""
    estimates = Estimates(Stored("estimates", _native.estimate(own_scene(scene)._file, Runner({"threads": threads}))))
    estimates._warn()
    return estimates
