"""Impulse responses, to listen to and for data sets."""

from __future__ import annotations

import itertools
import json
import os
import time
from collections.abc import Iterable, Iterator, Mapping, Sized
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, get_args

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import Error, bad_value, warn, whole
from ._scene import PathLike, Scene, SceneLike, own_scene
from ._settings import Runner, Settings, prepared, scene_changes
from ._simulation import PairResults
from ._stored import Stored, padded

if TYPE_CHECKING:
    from typing_extensions import Unpack

Channels = Literal["mono", "stereo", "ambisonic", "binaural"]

# A data set has these keys of `simulation` unless its scenes or its settings have others.
DATA_SET_DEFAULTS = {"precision": 1.5, "image_order": 3}
# The scenes of a data set are worked on in batches, which grow until one takes this long, s.
BATCH_SECONDS = 0.25
MAX_BATCH_BYTES = 1 << 27


class Microphone(NamedTuple):
    rate: int
    channels: str | None
    order: int | None
    sofa: PathLike | None


def _microphone(rate: int, channels: Channels | None, order: int | None, sofa: PathLike | None) -> Microphone:
    if channels is not None and channels not in get_args(Channels):
        raise bad_value("channels", channels, "one of " + ", ".join(get_args(Channels)))
    order = None if order is None else whole("order", order, 1, 7)
    return Microphone(whole("rate", rate, 8000, 192_000), channels, order, sofa)


class Sound(PairResults):
    """What `listen` makes: the impulse responses, and the simulated measures as `Results` has them."""

    responses: NDArray[np.float32]
    """The responses from the moment of emission, shaped (source, receiver, channel, sample), with the gain."""
    systems: dict[str, NDArray[np.float32]]
    """For each system of the scene, the responses to all its sources together, shaped (receiver, channel, sample)."""
    rate: int
    """The sample rate, Hz."""
    gain: float
    """The gain of all the responses, dB. At 0 dB an omnidirectional source 1 m away gives a pulse of 1."""

    def __init__(self, stored: Stored) -> None:
        super().__init__(stored)
        sound = self._data["sound"]
        self.rate = sound["rate"]
        self.gain = sound["gain"]
        channel_count = len(stored.rows[0])
        pair_count = len(sound["responses"])
        responses = padded(stored.rows[:pair_count], channel_count)
        self.responses = responses.reshape(len(self.sources), len(self.receivers), channel_count, -1)
        self.systems = {}
        for first in range(0, len(sound["systems"]), len(self.receivers)):
            rows = stored.rows[pair_count + first :][: len(self.receivers)]
            self.systems[sound["systems"][first]["source"]] = padded(rows, channel_count)

    def to_pyfar(self) -> Any:
        """Returns `responses` as a pyfar Signal, whose channels are shaped (source, receiver, channel)."""
        import pyfar

        return pyfar.Signal(self.responses.astype(float), self.rate)


def listen(
    scene: SceneLike,
    *,
    rate: int = 48_000,
    channels: Channels | None = None,
    order: int | None = None,
    sofa: PathLike | None = None,
    dry: PathLike | None = None,
    gain: float | None = None,
    **settings: Unpack[Settings],
) -> Sound:
    """Simulates a scene and makes its impulse responses, as `echogram listen` does.

    Args:
        scene: A `Scene`, a dict of its keys, or the path of its file.
        rate: The sample rate, Hz.
        channels: The default is "mono", where each receiver has its own `pattern`.
        order: Makes the responses Ambisonic, of an order from 1 to 7.
        sofa: Makes the responses binaural, with the head-related impulse responses of this file.
        dry: A WAV recording, which `write` then plays through each response.
        gain: The gain, dB. The default is 0, less as many whole decibels as keep a WAV file from clipping.
        settings: Those of `simulate`.
    """
    microphone = _microphone(rate, channels, order, sofa)
    dry = None if dry is None else os.path.abspath(dry)
    file = prepared(scene, settings)._file
    with Runner(settings) as runner:
        sound = Sound(Stored("sound", _native.listen(file, microphone, dry, gain, runner), dry=dry))
    sound._warn()
    return sound


def responses(
    scenes: Iterable[SceneLike],
    *,
    rate: int = 16_000,
    length: float = 1.0,
    channels: Channels | None = None,
    order: int | None = None,
    sofa: PathLike | None = None,
    **settings: Unpack[Settings],
) -> Iterator[NDArray[np.float32]]:
    """Makes the impulse responses of many scenes, quickly, for a data set.

    For each scene in turn it yields an array shaped (source, receiver, channel, sample). Sample 0 is the moment of
    emission. An omnidirectional source 1 m away gives a pulse of 1, and nothing is normalised. The array depends only on
    the scene and the arguments, and not on the other scenes or the threads.

    Args:
        scenes: Each is a `Scene`, a dict of its keys, or the path of its file. They are read only a little ahead, so
            there may be no end to them. A faulty one raises its exception when its turn comes.
        rate: The sample rate, Hz.
        length: The length of every response, s. A longer decay is cut off, and a shorter one is filled with zeros.
        channels: As for `listen`, and so are `order` and `sofa`.
        settings: Those of `simulate`. Unless they or the scene say otherwise, the precision is 1.5, the key
            `simulation.image_order` is 3, and no waves are solved, but an empty box has the decay of its modes in the
            bass. There is progress only if `scenes` has a length.
    """
    if isinstance(scenes, (Scene, Mapping, str, os.PathLike)):
        raise TypeError("responses takes many scenes; put a single one in a list")
    changes = scene_changes(settings)
    quiet = Runner({"threads": settings.get("threads"), "progress": False})
    data_set = _native.DataSet(_microphone(rate, channels, order, sofa), length, quiet)
    outcomes = _outcomes(data_set, (_for_data_set(scene, changes) for scene in scenes), quiet)
    return _arrays(outcomes, len(scenes) if isinstance(scenes, Sized) else None, Runner(settings))


def _for_data_set(given: SceneLike, changes: Mapping[str, object]) -> _native.SceneFile:
    scene = own_scene(given)
    simulation = json.loads(scene._file.get("simulation") or "{}")
    # Anything but a table is left for the scene's own check to refuse.
    if isinstance(simulation, dict):
        for key, value in DATA_SET_DEFAULTS.items():
            if key not in simulation and not (key == "precision" and "rays" in simulation):
                scene[f"simulation.{key}"] = value
    for key, change in changes.items():
        scene[key] = change
    return scene._file


def _outcomes(
    data_set: _native.DataSet, files: Iterator[_native.SceneFile], runner: Runner
) -> Iterator[_native._Responses | Exception]:
    """Works on the scenes in batches. No thread works between two batches, so the process can then be forked."""
    size = runner.threads or os.cpu_count() or 1
    while True:
        batch: list[_native.SceneFile] = []
        faults = []
        try:
            batch.extend(itertools.islice(files, size))
        except Exception as fault:  # noqa: BLE001 - It is raised after the scenes before it have had their turn.
            faults.append(fault)
        start = time.monotonic()
        outcomes = data_set.responses(batch, runner)
        is_quick = time.monotonic() - start < BATCH_SECONDS / 2
        yield from outcomes
        yield from faults
        if len(batch) < size:
            return
        byte_count = sum(len(outcome[0]) for outcome in outcomes if not isinstance(outcome, Error))
        if is_quick and byte_count < MAX_BATCH_BYTES / 2:
            size *= 2


def _arrays(
    outcomes: Iterator[_native._Responses | Exception], count: int | None, runner: Runner
) -> Iterator[NDArray[np.float32]]:
    with runner:
        for index, outcome in enumerate(outcomes):
            if isinstance(outcome, Error):
                outcome.args = (f"scenes[{index}]: {outcome}",)
            if isinstance(outcome, Exception):
                raise outcome
            samples, shape, warnings = outcome
            for code, message in warnings:
                warn(code, message)
            if count and runner.report is not None:
                runner.report((index + 1) / count)
            yield np.frombuffer(samples, dtype=np.float32).reshape(shape)
