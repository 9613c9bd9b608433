"""Prints the tables for `listen` and `analyse`. It needs sox and GNU time, and pyrato from PyPI."""

import argparse
import importlib
import json
import statistics
import subprocess
import tempfile
from pathlib import Path

import cases
from timing import timed

MEASURES = ("t30", "edt", "c80", "d50")


def analyse(program: Path, files: list[Path]) -> list[cases.Results]:
    pairs: list[cases.Results] = json.loads(subprocess.check_output([program, "analyse", *files, "--json"]))["pairs"]
    return pairs


def distance(pairs: list[cases.Results], truth: list[cases.Results], key: str, bands: range) -> str:
    """The mean distance of one measure from its true values, in just-noticeable differences."""
    distances = []
    for pair, true_pair in zip(pairs, truth):
        for band in bands:
            value, true_value = pair[key][band], true_pair[key][band]
            distances.append(abs(value - true_value) / cases.FIXED_JND.get(key, 0.05 * true_value))
    return f"{statistics.mean(distances):.2f}"


def with_noise(file: Path, seed: int) -> Path:
    """A copy that is a second longer, with noise that lies 45 dB under the start of each octave's decay."""
    numpy, pyfar = map(importlib.import_module, ("numpy", "pyfar"))
    signal = pyfar.dsp.pad_zeros(pyfar.io.read_audio(file), 48000)
    onset = numpy.argmax(numpy.abs(signal.time[0]) > 0.1 * numpy.abs(signal.time).max())
    power = numpy.abs(numpy.fft.rfft(signal.time[0, onset:][:2400], signal.n_samples)) ** 2 / 2400
    sums, lines = numpy.concatenate([[0], numpy.cumsum(power)]), numpy.arange(len(power))
    low, high = (lines * 0.7).astype(int), numpy.minimum((lines * 1.4).astype(int) + 1, len(power))
    white = numpy.fft.rfft(numpy.random.default_rng(seed).standard_normal(signal.n_samples))
    signal.time[0] += numpy.fft.irfft(
        white * numpy.sqrt((sums[high] - sums[low]) / (high - low) * 10**-4.5), signal.n_samples
    )
    pyfar.io.write_audio(signal, str(target := file.with_name(f"noisy{file.name}")), subtype="FLOAT")
    return target


def by_pyrato(file: Path) -> cases.Results:
    pyfar, pyrato = map(importlib.import_module, ("pyfar", "pyrato"))
    signal = pyfar.io.read_audio(file)
    octaves = pyfar.dsp.filter.fractional_octave_bands(signal, 1, frequency_range=(125, 4000), order=6)
    times = []
    for band in range(6):
        curve = pyrato.edc.energy_decay_curve_chu_lundeby(octaves[band], 125 * 2**band, time_shift=True)
        times.append(float(pyrato.parameters.reverberation_time_linear_regression(curve, "T30").item()))
    return {"t30": times}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", type=Path, nargs="+")
    scenes, program = parser.parse_args().scenes, cases.build()
    back, floors, times = [], [], []
    for scene in scenes:
        with tempfile.TemporaryDirectory() as name:
            listen, title = [str(program), "listen", str(scene), "--threads", "2", "--out", name], scene.parent.name
            results = json.loads(subprocess.check_output([*listen, "--json"]))
            files = [Path(name, response["file"]) for response in results["sound"]["responses"]]
            clean, noisy = analyse(program, files), [with_noise(file, seed) for seed, file in enumerate(files)]
            back.append([title, *(distance(clean, results["pairs"], key, range(2, 6)) for key in MEASURES)])
            over_noise = analyse(program, noisy)
            floors.append(
                [
                    title,
                    *(distance(over_noise, other, "t30", range(6)) for other in (clean, list(map(by_pyrato, noisy)))),
                ]
            )

            dry = Path(name, "dry.wav")
            subprocess.run(["sox", "-n", "-r", "44100", dry, "synth", "60", "pinknoise"], check=True)
            binaural = [*listen, "--channels", "binaural"]
            commands = [[str(program), "run", str(scene), "--threads", "2"], binaural, [*binaural, "--dry", str(dry)]]
            run, heard, played = (
                min((timed(*command) for _ in range(3)), key=lambda one: one.wall) for command in commands
            )
            times.append(
                [
                    title,
                    str(len(files)),
                    f"{heard.wall - run.wall:.2f}",
                    f"{(played.wall - heard.wall) / len(files):.2f}",
                    f"{played.megabytes:.0f}",
                ]
            )
    print(cases.markdown("Analysed against simulated, 500 Hz to 4 kHz, JND", ["Case", *MEASURES], back))
    print(cases.markdown("T30 over a noise floor, JND", ["Case", "From the same without noise", "From pyrato"], floors))
    print(
        cases.markdown(
            "Binaural, two threads",
            ["Case", "Pairs", "All responses, s", "A minute through one, s", "Memory, MB"],
            times,
        )
    )


if __name__ == "__main__":
    main()
