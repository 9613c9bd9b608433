"""The keywords that say how to simulate, and the display of progress."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal, TypedDict

from ._errors import InputError, bad_value, whole
from ._scene import Scene, SceneLike, own_scene

if TYPE_CHECKING:
    from typing_extensions import Self

# Quick work shows no bar, s.
BAR_DELAY = 1.0
BAR_INTERVAL = 0.2
BAR_WIDTH = 30


class Settings(TypedDict, total=False):
    """See `simulate`. A value of None is the same as leaving the keyword out."""

    precision: float | None
    rays: int | None
    max_rays: int | None
    seed: int | None
    physics: Literal["classic", "full"] | None
    waves: Literal["auto", "off"] | int | None
    range: bool | None
    threads: int | None
    progress: bool | Callable[[float], object] | None


def scene_changes(settings: Settings) -> dict[str, object]:
    """Returns the dotted keys of a scene that some keywords set."""
    changes: dict[str, object] = {}
    for name, value in settings.items():
        if name not in Settings.__annotations__:
            raise TypeError(f"unexpected keyword {name!r}; the settings are {', '.join(Settings.__annotations__)}")
        if name not in ("threads", "progress") and value is not None:
            changes[f"simulation.{name}"] = value
    if "simulation.precision" in changes and "simulation.rays" in changes:
        raise InputError("precision and rays exclude each other; give one of them", "bad_value", "rays")
    return changes


def prepared(scene: SceneLike, settings: Settings) -> Scene:
    """Returns a copy of a scene that has these settings."""
    changes = scene_changes(settings)
    return own_scene(scene).copy(changes)


class Runner:
    """Tells the compiled module how many threads to use, and where to report progress. Use it in a `with`."""

    report: Callable[[float], object] | None

    def __init__(self, settings: Settings) -> None:
        threads = settings.get("threads")
        self.threads = 0 if threads is None else whole("threads", threads, 1, 1024)
        self._bar = _Bar()
        progress = settings.get("progress")
        if callable(progress):
            self.report = progress
        elif progress is None or isinstance(progress, bool):
            self.report = self._bar.show if (_is_watched() if progress is None else progress) else None
        else:
            raise bad_value("progress", progress, "True, False, or a function that takes the share done")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *_: object) -> None:
        if error is None and self.report is not None:
            self.report(1.0)
        self._bar.clear()


def _is_watched() -> bool:
    """Whether this is the main thread of the main process, in a terminal or a notebook."""
    multiprocessing = sys.modules.get("multiprocessing")
    is_child = multiprocessing is not None and multiprocessing.parent_process() is not None
    if is_child or threading.current_thread() is not threading.main_thread():
        return False
    return "ipykernel" in sys.modules or bool(getattr(sys.stderr, "isatty", bool)())


class _Bar:
    """A line on standard error, which is written over as the work goes on."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._next_time = self._start + BAR_DELAY
        self._width = 0

    def show(self, share: float) -> None:
        now = time.monotonic()
        if now < self._next_time:
            return
        self._next_time = now + BAR_INTERVAL
        line = f"[{'#' * int(share * BAR_WIDTH):{BAR_WIDTH}}] {100 * share:3.0f} %"
        if share > 0:
            line += f", about {(now - self._start) * (1 / share - 1):.0f} s left"
        self._width = max(self._width, len(line))
        print(f"\r{line:{self._width}}", end="", file=sys.stderr, flush=True)

    def clear(self) -> None:
        if self._width:
            print(f"\r{'':{self._width}}\r", end="", file=sys.stderr, flush=True)
