import copy
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import pytest

import echogram

PROJECT = Path(__file__).resolve().parents[2]
SOUND_SPEED = 343.2
ROOM: dict[str, Any] = {
    "name": "Test room",
    "geometry": {"box": [6, 4.5, 3]},
    "surfaces": {"*": "plaster", "ceiling": "tiles"},
    "materials": {"plaster": {"absorption": 0.15, "scattering": 0.3}, "tiles": {"absorption": 0.4, "scattering": 0.3}},
    "sources": [{"position": [1.5, 1.2, 1.5]}, {"position": [4.9, 1.0, 1.7]}],
    "receivers": [{"position": [4.2, 3.1, 1.3]}, {"position": [2, 3.5, 1.2]}, {"position": [3.1, 2.0, 2.0]}],
    "simulation": {"rays": 2000, "waves": "off", "range": False},
}


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def keys() -> dict[str, Any]:
    """The keys of a small room with two sources and three receivers, which is quick to simulate."""
    return copy.deepcopy(ROOM)


@pytest.fixture
def scene() -> echogram.Scene:
    return echogram.Scene(ROOM)


@pytest.fixture
def pair(scene: echogram.Scene) -> echogram.Scene:
    """The same room with one source and one receiver, and the default settings."""
    pair = scene.copy({"sources": scene["sources"][:1], "receivers": scene["receivers"][:1]})
    del pair["simulation"]
    return pair


def command(line: str) -> subprocess.CompletedProcess[str]:
    """Runs the command of the installed package."""
    return subprocess.run(
        [sys.executable, "-m", "echogram", *line.split()], capture_output=True, text=True, check=False
    )


def command_json(line: str) -> Any:
    finished = command(f"{line} --json")
    assert finished.returncode == 0, finished.stderr
    return json.loads(finished.stdout)


def contents(folder: str) -> dict[Path, bytes]:
    files = [path for path in Path(folder).rglob("*") if path.is_file() and not path.name.startswith(".")]
    assert files
    return {path.relative_to(folder): path.read_bytes() for path in files}
