"""Measured responses: their analysis, and the comparison of a scene with them."""

from __future__ import annotations

import os
import struct
import tempfile
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Union

import numpy as np
from numpy.typing import ArrayLike

from . import _measures, _native, _notebook
from ._errors import InputError, bad_value, whole
from ._measures import Axis, Measures, Records
from ._scene import PathLike, Scene, SceneLike
from ._settings import Runner, Settings, prepared
from ._stored import BandReport, Stored

if TYPE_CHECKING:
    from typing_extensions import Unpack

Paths = Union[PathLike, Iterable[PathLike]]
# A last axis that is shorter than this holds channels, as the readers of WAV files give them, and not samples.
MIN_SAMPLES = 65


class Recordings(NamedTuple):
    paths: list[PathLike]
    channel: int | None
    reference: PathLike | None
    sweep: PathLike | None


def _recordings(paths: Any, channel: int | None, reference: PathLike | None, sweep: PathLike | None) -> Recordings:
    paths = [paths] if isinstance(paths, (str, os.PathLike)) else list(paths) if isinstance(paths, Iterable) else [None]
    if not all(isinstance(path, (str, os.PathLike)) for path in paths):
        raise TypeError("expected the paths of files; only analyse takes samples, and then it needs their rate")
    return Recordings(paths, None if channel is None else whole("channel", channel, 1, 65_535), reference, sweep)


class Analysis(BandReport, Measures):
    """What `analyse` finds. Each measure, like `t30`, is shaped (file, band), or has the leading axes of the samples."""

    names: list[str]
    """The name of each file without its ending, or else the index of each response, like "0-2"."""
    mean: Measures
    """The measures averaged over the responses, shaped (band,)."""

    def __init__(self, stored: Stored, shape: tuple[int, ...] | None = None) -> None:
        BandReport.__init__(self, stored)
        pairs = self._data["pairs"]
        # The key `range` of a measured pair is the range of its decay, and no interval.
        records = [{**pair, "range": None} for pair in pairs]
        Measures.__init__(self, Records(records, (len(pairs),) if shape is None else shape, len(self.bands)))
        self.names = [Path(pair["file"]).stem for pair in pairs]
        self.mean = Measures(Records([self._data["mean"]], (), len(self.bands)))

    def to_pandas(self) -> Any:
        """Returns a pandas DataFrame with a row for each response and band."""
        return _measures.to_pandas(self, {"name": self.names}, self._data["bands"])

    def to_xarray(self) -> Any:
        """Returns an xarray Dataset over name and band."""
        return _measures.to_xarray(self, [Axis("name", self.names)], self._data["bands"])

    def _repr_html_(self) -> str:
        return _notebook.mean_by_band("The mean over all responses", self.mean, self._data["bands"])

    def __reduce__(self) -> tuple[Any, ...]:
        return Analysis, (self._stored, self._records.shape)


def analyse(
    recordings: Paths | ArrayLike,
    *,
    rate: int | None = None,
    thirds: bool = False,
    channel: int | None = None,
    reference: PathLike | None = None,
    sweep: PathLike | None = None,
    waves: int | None = None,
    threads: int | None = None,
) -> Analysis:
    """Works out the measures of impulse responses, as `echogram analyse` does.

    Args:
        recordings: WAV files or folders of them or, with a `rate`, an array whose last axis has the samples.
        rate: The sample rate of the array, Hz.
        thirds: Whether to give third octaves in place of octaves.
        channel: The channel of each file to read, counted from 1. The default is the first.
        reference: A WAV file with the response of the same source at 10 m in a free field, which G needs.
        sweep: A WAV file with the sweep that was played, if these are recordings of it.
        waves: Suits the filters to a simulation whose octaves up to this one are solved with waves, Hz.
        threads: The number of threads. The default is one for each processor.
    """
    wave_limit = 0 if waves is None else whole("waves", waves, 125, 20_000)
    runner = Runner({"threads": threads})

    def of_files(paths: object) -> Stored:
        files = _recordings(paths, channel, reference, sweep)
        return Stored("analysis", _native.analyse(files, thirds, wave_limit, runner))

    if rate is None:
        analysis = Analysis(of_files(recordings))
    else:
        samples = np.asarray(recordings)
        if samples.dtype.kind not in "fiu" or samples.ndim == 0 or samples.size == 0 or not np.isfinite(samples).all():
            raise bad_value("recordings", recordings, "an array of finite samples, since there is a rate")
        if samples.shape[-1] < min(MIN_SAMPLES, samples.size):
            raise bad_value("recordings", samples.shape, "the samples on the last axis; transpose the array")
        with tempfile.TemporaryDirectory() as folder:
            # The temporary folder would mean nothing to the reader of a message.
            prefix = os.path.join(folder, "")
            try:
                stored = of_files(_write_wavs(Path(folder), samples, whole("rate", rate, 1, 1_000_000)))
            except InputError as error:
                raise InputError(str(error).replace(prefix, ""), error.kind, "recordings") from None
        analysis = Analysis(stored.without(prefix), samples.shape[:-1])
    analysis._warn()
    return analysis


def _write_wavs(folder: Path, samples: Any, rate: int) -> list[Path]:
    """Writes each response of an array as a WAV file of floats, which is named after its index."""
    paths = []
    for index in np.ndindex(samples.shape[:-1]):
        data = samples[index].astype("<f4").tobytes()
        layout = struct.pack("<4sIHHIIHH", b"fmt ", 16, 3, 1, rate, 4 * rate, 4, 32)
        chunks = b"WAVE" + layout + struct.pack("<4sI", b"data", len(data)) + data
        paths.append(folder / f"{'-'.join(map(str, index)) or 0}.wav")
        paths[-1].write_bytes(struct.pack("<4sI", b"RIFF", len(chunks)) + chunks)
    return paths


class Comparison(BandReport):
    """How far a simulation is from a measurement."""

    score: float
    """The mean distance of T30, EDT, C80, D50, Ts and G from 125 Hz to 4 kHz, in just-noticeable differences."""

    def __init__(self, stored: Stored) -> None:
        super().__init__(stored)
        self.score = float(np.array(self._data["score"], dtype=float))

    def to_pandas(self) -> Any:
        """Returns a pandas DataFrame with a row for each measured value, beside the simulated one."""
        import pandas

        return pandas.DataFrame(self._data["differences"])


def compare(
    scene: SceneLike,
    measured: Paths,
    *,
    channel: int | None = None,
    reference: PathLike | None = None,
    sweep: PathLike | None = None,
    **settings: Unpack[Settings],
) -> Comparison:
    """Simulates a scene and compares it with a measurement, as `echogram compare` does.

    Args:
        scene: A `Scene`, a dict of its keys, or the path of its file.
        measured: Tables of measures, responses that are named like S1-R1.wav, or folders of those.
        channel: As for `analyse`, and so are `reference` and `sweep`.
        settings: Those of `simulate`.
    """
    file = prepared(scene, settings)._file
    recordings = _recordings(measured, channel, reference, sweep)
    with Runner(settings) as runner:
        comparison = Comparison(Stored("comparison", _native.compare(file, recordings, runner)))
    comparison._warn()
    return comparison


def fit(
    scene: SceneLike,
    measured: Paths,
    *,
    measures: Sequence[str] = ("t30",),
    bound: float = 2.0,
    keep: Sequence[str] = (),
    channel: int | None = None,
    reference: PathLike | None = None,
    sweep: PathLike | None = None,
    **settings: Unpack[Settings],
) -> tuple[Scene, Comparison]:
    """Changes a scene's absorption as little as it takes to match a measurement.

    It returns the fitted scene, and how far that is from the measurement. The other arguments are those of `compare`.

    Args:
        measures: The keys of the measures to match.
        bound: No coefficient is multiplied or divided by more than this.
        keep: The names of materials to leave as they are.
    """
    scene = prepared(scene, settings)
    recordings = _recordings(measured, channel, reference, sweep)
    with Runner(settings) as runner:
        fitted, outcome = _native.fit(scene._file, recordings, _names(measures), bound, _names(keep), runner)
    comparison = Comparison(Stored("comparison", outcome))
    comparison._warn()
    return Scene._of(fitted, scene._mesh), comparison


def _names(names: Sequence[str]) -> list[str]:
    return [names] if isinstance(names, str) else list(names)
