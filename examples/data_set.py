"""Makes a data set: random rooms, each with a table, a talker and a ring of four microphones on the table.

It writes data_set.npz into the working folder. The number of rooms may be given as an argument.
"""

import sys
from typing import Any

import numpy as np

import echogram

RATE = 16_000
ANGLES = np.arange(4) * np.pi / 2
RING = 0.05 * np.column_stack([np.cos(ANGLES), np.sin(ANGLES), np.zeros(4)])


def random_room(random: np.random.Generator) -> dict[str, Any]:
    size = random.uniform([4.5, 3.5, 2.5], [9, 7, 3.5])
    table = np.array([random.uniform(2.5, size[0] - 1.5), random.uniform(1.2, size[1] - 1.2), 0.75])
    return {
        "geometry": {
            "box": size,
            "panels": [{"position": table - [0.8, 0.5, 0], "size": [1.6, 1.0, 0], "material": "table"}],
        },
        "materials": {
            "walls": {"absorption": random.uniform(0.05, 0.3), "scattering": 0.2},
            "floor": {"absorption": random.uniform(0.05, 0.4), "scattering": 0.3},
            "ceiling": {"absorption": random.uniform(0.1, 0.9), "scattering": 0.1},
            "table": {"absorption": 0.08, "scattering": 0.1},
        },
        "sources": [{"position": [1, random.uniform(1, size[1] - 1), 1.3], "directivity": "talker", "aim": table}],
        "receivers": [{"position": table + [0, 0, 0.15] + offset} for offset in RING],
    }


random = np.random.default_rng(1)
rooms = [random_room(random) for _ in range(int(sys.argv[1]) if len(sys.argv) > 1 else 200)]
# Add waves="auto" for the modes of the bass, which take a few tenths of a second for each room.
# Each array is shaped (source, receiver, channel, sample), and there is one source and one channel.
responses = np.stack([array[0, :, 0] for array in echogram.responses(rooms, rate=RATE, length=1.0)])
times = echogram.analyse(responses[:, 0], rate=RATE).t_mf
np.savez("data_set.npz", responses=responses, t_mf=times, sizes=[room["geometry"]["box"] for room in rooms])
print(f"The responses are shaped {responses.shape}, and T_mf runs from {times.min():.2f} to {times.max():.2f} s.")
