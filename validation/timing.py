"""Times commands. It needs GNU time, and an idle machine."""

import resource
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import cases


@dataclass
class Timed:
    output: bytes
    cpu: float
    wall: float
    megabytes: float


def timed(*command: str | Path) -> Timed:
    with tempfile.TemporaryFile() as output, tempfile.NamedTemporaryFile("r") as memory:
        # A child of this script would inherit its peak memory, so GNU time stands in between.
        timer = ["time", "--format=%M", f"--output={memory.name}"]
        start, before = time.perf_counter(), resource.getrusage(resource.RUSAGE_CHILDREN)
        finished = subprocess.run([*timer, *command], stdout=output, stderr=subprocess.PIPE, text=True, check=False)
        wall, after = time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN)
        if finished.returncode != 0:
            raise SystemExit(finished.stderr)
        cpu = after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime
        output.seek(0)
        return Timed(output.read(), cpu, wall, int(memory.read().split()[-1]) / 1024)


def output_of(*command: str | Path) -> str:
    return subprocess.run(command, cwd=cases.PROJECT, stdout=subprocess.PIPE, text=True, check=True).stdout
