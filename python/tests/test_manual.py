"""The examples and the programs of the manual run, and the public names stay."""

import inspect
import re
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from conftest import PROJECT

import echogram

PROMISED = Path(__file__).with_name("promised.txt")


def test_the_sweep_makes_its_plot(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setenv("MPLBACKEND", "agg")
    means = runpy.run_path(str(PROJECT / "examples/sweep.py"))["means"]
    assert means[0].t_mf > means[-1].t_mf and Path("sweep.png").read_bytes().startswith(b"\x89PNG")


def test_the_data_set_is_written(monkeypatch: pytest.MonkeyPatch) -> None:
    monkeypatch.setattr(sys, "argv", ["data_set.py", "5"])
    runpy.run_path(str(PROJECT / "examples/data_set.py"))
    data_set = np.load("data_set.npz")
    assert data_set["responses"].shape == (5, 4, 16_000) and (data_set["t_mf"] > 0.1).all()


def test_the_programs_of_the_manual_run_one_after_another() -> None:
    tutorial = (PROJECT / "docs/tutorial.md").read_text(encoding="utf-8")
    Path("hall.toml").write_text(tutorial.split("```")[1].removeprefix("toml"), encoding="utf-8")
    manual = (PROJECT / "docs/python.md").read_text(encoding="utf-8")
    programs = re.findall(r"```python\n(.*?)```", manual, re.DOTALL)
    assert len(programs) > 5
    Path("manual.py").write_text("\n".join(programs), encoding="utf-8")
    assert subprocess.run([sys.executable, "manual.py"], check=False).returncode == 0


def public_names() -> set[str]:
    """Lists each function and class, each parameter of a function or method, and each documented attribute."""
    names = set()
    members = {name: getattr(echogram, name) for name in echogram.__all__}
    for name, value in list(members.items()):
        for base in getattr(value, "__mro__", ()):
            if base.__module__.startswith("echogram"):
                attributes = {**dict.fromkeys(getattr(base, "__annotations__", ())), **vars(base)}
                members |= {f"{name}.{key}": getattr(value, key, None) for key in attributes if key[0] != "_"}
    for name, value in members.items():
        names.add(name)
        if inspect.isfunction(value) or inspect.ismethod(value):
            names |= {
                f"{name}({parameter})" for parameter in inspect.signature(value).parameters if parameter != "self"
            }
    return names


def test_every_public_name_is_promised_and_every_promise_is_kept() -> None:
    """A new name goes into promised.txt, and no line may ever leave that file."""
    assert public_names() == set(PROMISED.read_text().split())
