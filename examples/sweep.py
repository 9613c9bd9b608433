"""Sweeps the absorption of a classroom's ceiling, and plots the reverberation time with its range.

It needs matplotlib, and writes sweep.png into the working folder.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np

import echogram

scene = echogram.Scene.load(Path(__file__).parent / "../scenes/classroom.toml")
simulator = echogram.Simulator()
absorptions = np.linspace(0.3, 0.9, 7)
means = []
sabine_times = []
for absorption in absorptions:
    scene["materials.ceiling.absorption"] = absorption
    # T_mf is from 500 Hz to 2 kHz, so it needs no waves.
    results = simulator.simulate(scene, precision=0.5, waves="off")
    means.append(results.mean)
    sabine_times.append(results.to_dict()["estimates"]["sabine"]["t_mf"])
    print(f"With {absorption:.1f} on the ceiling, T_mf is {results.mean.t_mf:.2f} ± {results.mean.error.t_mf:.3f} s.")

low = [mean.range.low.t_mf for mean in means]
high = [mean.range.high.t_mf for mean in means]
plt.fill_between(absorptions, low, high, alpha=0.2, label="The built room, nine times in ten")
plt.errorbar(absorptions, [mean.t_mf for mean in means], [mean.error.t_mf for mean in means], label="Simulated")
plt.plot(absorptions, sabine_times, "--", label="Sabine's formula")
plt.xlabel("Absorption coefficient of the ceiling")
plt.ylabel("T_mf, s")
plt.ylim(bottom=0)
plt.legend()
plt.savefig("sweep.png")
