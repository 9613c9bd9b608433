"""The check of a model, and that of a whole building against its targets."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from . import _native
from ._errors import InputError, bad_value, warn
from ._scene import PathLike, SceneLike, own_scene, to_toml
from ._settings import Runner, Settings, scene_changes
from ._stored import Report, Stored

if TYPE_CHECKING:
    from typing_extensions import Unpack

ROOM_COLUMNS = ["id", "name", "storey", "room_type"]
RESULT_COLUMNS = ["volume", "sabine", "t_mf", "t_mf_error", "outcome", "missing_absorption"]


class Check(Report):
    """What `check` finds. `to_dict()` has the volume, the surfaces, the leaks and the warnings."""

    runs: bool
    """Whether nothing was found that would stop a simulation."""

    def __init__(self, stored: Stored) -> None:
        super().__init__(stored)
        self.runs = self._data["runs"]


def check(scene: SceneLike, *, threads: int | None = None) -> Check:
    """Shows what was read from a scene or a model, as `echogram check` does.

    A fault that would stop a simulation is only a warning here, as long as there is a room to look at.
    """
    scene = own_scene(scene)
    checked = Check(Stored("check", _native.check(scene._file, Runner({"threads": threads})), scene))
    checked._warn()
    return checked


class Schedule(Report):
    """What `building` finds. `to_dict()` has each room's verdicts, finishes and warnings."""

    def to_pandas(self) -> Any:
        """Returns a pandas DataFrame with a row for each room.

        The volume is in m³, the times are in s, and the missing absorption is in m². A room that could not be simulated
        has the reason under `failure`.
        """
        import pandas

        rooms = self._data["rooms"]
        columns = {key: [room[key] for room in rooms] for key in ROOM_COLUMNS}
        columns |= {key: [room["result"] and room["result"][key] for room in rooms] for key in RESULT_COLUMNS}
        return pandas.DataFrame({**columns, "failure": [room["failure"] for room in rooms]})


def building(
    paths: PathLike | Iterable[PathLike],
    keys: Mapping[str, Any] | None = None,
    *,
    out: PathLike | None = None,
    **settings: Unpack[Settings],
) -> Schedule:
    """Checks every room of a building against its targets, as `echogram building` does.

    >>> echogram.building("school.ifc", {"standard": "bb93"}).to_pandas()

    Args:
        paths: A building's file, or its model in IFC, HBJSON or gbXML, or the files of several scenes.
        keys: Dotted keys to set in the building's file. A scene's key holds for every room.
        out: A folder for the schedule and each room's report. Only rooms that are new or changed are then simulated.
        settings: Those of `simulate`.
    """
    files = [paths] if isinstance(paths, (str, os.PathLike)) else list(paths)
    if not files or not all(isinstance(path, (str, os.PathLike)) for path in files):
        raise bad_value("paths", paths, "the path of a building, or those of some scene files")
    changes = [(key, to_toml(key, value)) for key, value in {**(keys or {}), **scene_changes(settings)}.items()]
    with Runner(settings) as runner:
        schedule = Schedule(Stored("schedule", _native.building(files, changes, out, runner)))
    if out is not None:
        schedule.write(out)
    failed = [room for room in schedule._data["rooms"] if room["failure"] is not None]
    if len(failed) == len(schedule._data["rooms"]):
        raise InputError(f"no room could be simulated: {failed[0]['failure']}")
    schedule._warn()
    for room in failed:
        warn("room_failed", f"{room['name']} could not be simulated: {room['failure']}")
    return schedule
