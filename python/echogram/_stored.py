"""What all kinds of results can do: give their JSON and their summary, write their files, and be pickled."""

from __future__ import annotations

import html
import json
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._errors import warn
from ._scene import PathLike, Scene

Kind = Literal["results", "estimates", "study", "analysis", "comparison", "sound", "check", "schedule"]


class Stored:
    """The outcome of a job. A pickle of it has the JSON and all else from which the outcome can be made again."""

    def __init__(self, kind: Kind, outcome: _native.Outcome, scene: Scene | None = None, dry: str | None = None):
        self.kind = kind
        self.json = outcome.json()
        # These are the impulse responses or the energy responses, which the JSON leaves out.
        self.rows = outcome.samples() if kind == "sound" else outcome.energy()
        self.echo_curves = outcome.echo_curves()
        self.scene = scene
        self.dry = dry
        self._outcome: _native.Outcome | None = outcome

    def outcome(self, with_scene: bool) -> _native.Outcome:
        """Only the pictures in a report need the scene, whose model may not be on this machine."""
        if self._outcome is not None:
            return self._outcome
        file = self.scene._file if with_scene and self.scene is not None else None
        return _native.Outcome.restore(self.kind, self.json, self.rows, self.echo_curves, file, self.dry)

    def without(self, text: str) -> Stored:
        """Takes some text out of the JSON, wherever it is."""
        self.json = self.json.replace(json.dumps(text, ensure_ascii=False)[1:-1], "")
        self._outcome = None
        return self

    def __getstate__(self) -> dict[str, Any]:
        return {**self.__dict__, "_outcome": None}


def padded(rows: list[list[bytes]], row_count: int) -> NDArray[np.float32]:
    """Makes one array of groups of rows, which get zeros at their ends until all are equally long."""
    length = max((len(row) for group in rows for row in group), default=0) // 4
    values = np.zeros((len(rows), row_count, length), dtype=np.float32)
    for of_group, group in zip(values, rows):
        for of_row, row in zip(of_group, group):
            of_row[: len(row) // 4] = np.frombuffer(row, dtype=np.float32)
    return values


class Report:
    """The part that all results share."""

    def __init__(self, stored: Stored) -> None:
        """Results come only from echogram's functions."""
        self._stored = stored
        self._data: dict[str, Any] = json.loads(stored.json)

    def to_dict(self) -> dict[str, Any]:
        """Returns what the command prints with --json, as dicts and lists. It has much more than the arrays do."""
        data: dict[str, Any] = json.loads(self._stored.json)
        return data

    def summary(self) -> str:
        """Returns what the command prints: the main figures and the warnings."""
        return self._stored.outcome(with_scene=False).summary()

    def write(self, folder: PathLike) -> list[Path]:
        """Writes the files that the command writes with --out, such as the report, and returns their paths.

        It replaces only files that echogram has written, and that have not been changed since.
        """
        return self._stored.outcome(with_scene=True).write(folder)

    def _warn(self) -> None:
        for warning in self._data["warnings"]:
            warn(warning["code"], warning["message"])

    def __str__(self) -> str:
        return self.summary()

    def __repr__(self) -> str:
        return f"<echogram.{type(self).__name__} {self._data.get('name', '')!r}>"

    def _repr_html_(self) -> str:
        return f"<pre>{html.escape(self.summary())}</pre>"

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._stored,)


class BandReport(Report):
    """The part that all results by band share."""

    bands: NDArray[np.int64]
    """The nominal frequency of each band, Hz."""

    def __init__(self, stored: Stored) -> None:
        super().__init__(stored)
        self.bands = np.array(self._data["bands"], dtype=np.int64)
