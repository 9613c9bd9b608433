"""Prints the tables on Python's `responses`: its speed beside pyroomacoustics, its measures, and its arrays.

It needs the Python package and pyroomacoustics.
"""

import time
import warnings
from collections.abc import Callable
from typing import Any

import echogram
import numpy as np
import pyroomacoustics

RATE = 16_000
SOUND_SPEED = 343.2
SCATTERING = 0.2
OCTAVES = 125 * 2 ** np.arange(6)
Room = dict[str, Any]


def rooms(count: int, microphones: int = 1) -> list[Room]:
    """Makes boxes of about 6 x 4.5 x 3 m and 0.5 s, with a line of microphones 5 cm apart."""
    random = np.random.default_rng(1)
    found: list[Room] = []
    while len(found) < count:
        size = np.array([6, 4.5, 3]) * random.uniform(0.95, 1.05, 3)
        source, receiver = random.uniform(0.6, size - 0.6, (2, 3))
        if np.linalg.norm(source - receiver) > 1:
            material = {"absorption": random.uniform(0.19, 0.23), "scattering": SCATTERING}
            receivers = [{"position": receiver + [0.05 * step, 0, 0]} for step in range(microphones)]
            keys = {"geometry": {"box": size}, "surfaces": {"*": "all"}, "materials": {"all": material}}
            found.append({**keys, "sources": [{"position": source}], "receivers": receivers})
    return found


def with_table(room: Room) -> Room:
    table = {"position": [2, 1.5, 0.5], "size": [1.6, 1, 0], "material": "all"}
    return {**room, "geometry": {**room["geometry"], "panels": [table]}}


def by_echogram(scenes: list[Room], length: float = 0.5, **settings: Any) -> Any:
    return np.stack(list(echogram.responses(scenes, rate=RATE, length=length, threads=1, **settings)))[:, 0, :, 0]


def by_pyroomacoustics(scenes: list[Room], has_air: bool) -> None:
    for scene in scenes:
        material = pyroomacoustics.Material(scene["materials"]["all"]["absorption"], SCATTERING)
        room = pyroomacoustics.ShoeBox(
            scene["geometry"]["box"], fs=RATE, materials=material, max_order=3, ray_tracing=True, air_absorption=has_air
        )
        room.add_source(scene["sources"][0]["position"])
        room.add_microphone_array(np.transpose([receiver["position"] for receiver in scene["receivers"]]))
        room.compute_rir()


def print_speed() -> None:
    programs: list[Callable[[list[Room]], object]] = [
        by_echogram,
        lambda scenes: by_echogram([with_table(scene) for scene in scenes]),
        lambda scenes: by_pyroomacoustics(scenes, False),
        lambda scenes: by_pyroomacoustics(scenes, True),
    ]
    print("| Microphones | `responses` | The same with a table | pyroomacoustics | The same with air |")
    print("| --- " * 5 + "|")
    for microphones in (1, 4):
        scenes = rooms(20, microphones)
        # The programs take turns, so that any other load on the machine falls on all alike.
        times = np.empty((5, len(programs)))
        for turn, index in np.ndindex(times.shape):
            start = time.process_time()
            programs[index](scenes)
            times[turn, index] = 1000 * (time.process_time() - start) / len(scenes)
        print(f"| {microphones} | " + " | ".join(f"{median:.1f}" for median in np.median(times, axis=0)) + " |")


def print_decay_times() -> None:
    boxes = rooms(24)
    cases: list[tuple[str, list[Room], dict[str, Any]]] = [
        ("Empty", boxes, {}),
        ('Empty, both with `waves="off"`', boxes, {"waves": "off"}),
        ("With a table", [with_table(box) for box in boxes[:12]], {}),
    ]
    print("| Box | " + " | ".join(f"{octave} Hz" for octave in OCTAVES) + " | All | T_mf |")
    print("| --- " * 9 + "|")
    for name, scenes, settings in cases:
        measured = echogram.analyse(by_echogram(scenes, length=1, **settings)[:, 0], rate=RATE)
        simulated = [echogram.simulate(scene, range=False, **settings).mean for scene in scenes]
        by_band = 100 * (measured.t30[:, :6] / [mean.t30[:6] for mean in simulated] - 1)
        of_t_mf = 100 * (measured.t_mf / [mean.t_mf for mean in simulated] - 1)
        cells = [f"{np.abs(column).mean():.1f} ({column.mean():+.1f})" for column in [*by_band.T, by_band, of_t_mf]]
        print(f"| {name} | " + " | ".join(cells) + " |")


def print_arrays() -> None:
    spacings = np.array([0, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2])
    scenes = rooms(40)
    for scene in scenes:
        scene["materials"] = {"all": {"absorption": 0.1, "scattering": 1}}
        scene["sources"] = [{"position": [4.9, 3.6, 2.1]}]
        scene["receivers"] = [{"position": np.array([6, 3, 2]) / 7 * spacing + [1.5, 1.5, 1]} for spacing in spacings]
    tails = np.stack(list(echogram.responses(scenes, rate=RATE, length=0.9)))[:, 0, :, 0, RATE // 10 :]
    # Taking out the decay of about 1 s makes all of the tail count.
    spectra = np.fft.rfft(tails * 1000 ** (np.arange(tails.shape[-1]) / RATE))
    hertz = np.fft.rfftfreq(tails.shape[-1], 1 / RATE)
    print("| Spacing, m | " + " | ".join(f"{octave} Hz" for octave in OCTAVES) + " |")
    print("| --- " * 7 + "|")
    for index, spacing in list(enumerate(spacings))[1:]:
        cells = []
        for octave in OCTAVES:
            is_inside = np.abs(np.log2(np.maximum(hertz, 1) / octave)) < 0.5
            first, second = spectra[:, 0, is_inside], spectra[:, index, is_inside]
            found = np.vdot(first, second).real / np.linalg.norm(first) / np.linalg.norm(second)
            cells.append(f"{found:.2f} ({np.sinc(2 * hertz[is_inside] * spacing / SOUND_SPEED).mean():.2f})")
        print(f"| {spacing:g} | " + " | ".join(cells) + " |")


if __name__ == "__main__":
    warnings.simplefilter("ignore", echogram.EchogramWarning)
    for print_table in (print_speed, print_decay_times, print_arrays):
        print_table()
        print()
