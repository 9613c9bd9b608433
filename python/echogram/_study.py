"""Studies of many variants, and the slopes of the results."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _measures, _native, _notebook
from ._errors import InputError
from ._measures import Axis, Measures, Records
from ._scene import PathLike, Scene, SceneLike, own_scene, to_toml
from ._settings import Runner, Settings, scene_changes
from ._stored import BandReport, Stored

if TYPE_CHECKING:
    from typing_extensions import Unpack

MAX_SHOWN_VARIANTS = 30


class StudyResults(BandReport, Measures):
    """What `study` finds. Each measure, like `t30`, is a mean over the pairs, and is shaped (variant, band)."""

    variants: list[dict[str, Any]]
    """For each variant, the dotted keys that it sets, with their values."""
    baseline: Measures
    """The mean measures of the scene that the variants start from."""
    treated: Scene | None
    """The scene with the least treatment, if the study has the key `optimise`."""

    def __init__(self, stored: Stored) -> None:
        BandReport.__init__(self, stored)
        variants = self._data["variants"]
        Measures.__init__(self, Records(variants, (len(variants),), len(self.bands)).under("mean"))
        self.variants = [variant["values"] for variant in variants]
        self.baseline = Measures(Records([self._data["baseline"]], (), len(self.bands)).under("mean"))
        self.treated = stored.scene.copy() if stored.scene is not None else None

    def to_pandas(self) -> Any:
        """Returns a pandas DataFrame with a row for each variant and band, and a column for each thing that varies."""
        return _measures.to_pandas(self, self._factor_columns(), self._data["bands"])

    def to_xarray(self) -> Any:
        """Returns an xarray Dataset with a dimension for each thing that varies, and one for the band."""
        axes = []
        for factor in self._data["factors"]:
            are_single = not any(isinstance(value, (list, dict)) for value in factor["values"])
            axes.append(Axis(factor["key"], [value if are_single else str(value) for value in factor["values"]]))
        return _measures.to_xarray(self, axes or [Axis("variant", [])], self._data["bands"])

    def _factor_columns(self) -> dict[str, list[Any]]:
        """The variants are all the combinations of the factors' values, the last factor running fastest."""
        count = len(self.variants)
        columns = {"variant": list(range(count))}
        stride = count
        for factor in self._data["factors"]:
            values = factor["values"]
            stride //= len(values)
            columns[factor["key"]] = [values[index // stride % len(values)] for index in range(count)]
        return columns

    def _repr_html_(self) -> str:
        if not self.variants:
            return super()._repr_html_()
        columns = self._factor_columns()
        for name, key in (("T_mf, s", "t_mf"), ("STI", "sti")):
            columns[name] = [_notebook.number(*both, 2) for both in zip(getattr(self, key), getattr(self.error, key))]
        rows = list(zip(*columns.values()))[:MAX_SHOWN_VARIANTS]
        return _notebook.table(f"{self._data['name']}: {len(rows)} of {len(self.variants)} variants", columns, rows)


def study(
    subject: SceneLike,
    keys: Mapping[str, Any] | None = None,
    *,
    store: PathLike | None = None,
    **settings: Unpack[Settings],
) -> StudyResults:
    """Runs many variants of a scene, as `echogram study` does. Variants of absorption share their rays.

    >>> echogram.study("study.toml")
    >>> echogram.study(scene, {"vary": {"materials.ceiling.absorption": [0.3, 0.6, 0.9]}})

    Args:
        subject: The path of a study file or, if there are `keys`, the scene.
        keys: The keys of a study file, without `scene`.
        store: A folder that keeps each variant as soon as it is done, so that a study can go on after it was stopped.
        settings: Those of `simulate`.
    """
    changes = [(key, to_toml(key, value)) for key, value in scene_changes(settings).items()]
    mesh = None
    source: tuple[_native.SceneFile, str] | str
    if keys is not None:
        scene = own_scene(subject)
        mesh = scene._mesh
        source = scene._file, "\n".join(f"{to_toml(key, key)} = {to_toml(key, value)}" for key, value in keys.items())
    elif isinstance(subject, (str, os.PathLike)):
        source = os.path.abspath(subject)
    else:
        raise TypeError("a study of a scene needs keys too, like study(scene, {'vary': {'geometry.box.2': [3, 4]}})")
    with Runner(settings) as runner:
        outcome = _native.study(source, changes, store, runner)
    treated = outcome.treated_scene()
    results = StudyResults(Stored("study", outcome, Scene._of(treated, mesh) if treated else None))
    results._warn()
    return results


class Slopes(Measures):
    """How fast the measures, as means over the pairs, change with the absorption coefficient of each material.

    Each measure, like `t30`, is shaped (material, band), and is in its own unit for a rise of 1 in the coefficient. A
    band depends only on the coefficients in that band. A single number has its slope for a rise in all bands at once.
    A coefficient of 1 can absorb no more, so its slope is 0, and an optimiser's bound should stay below that.
    """

    materials: list[str]
    """The name of each material."""
    bands: NDArray[np.int64]
    """The nominal frequency of each band, Hz."""
    value: Measures
    """The mean measures themselves."""

    def __init__(self, results: StudyResults) -> None:
        """Slopes come only from `slopes`."""
        records = results._data["sensitivity"]["materials"]
        super().__init__(Records(records, (len(records),), len(results.bands)))
        self.materials = [record["name"] for record in records]
        self.bands = results.bands
        self.value = results.baseline


def slopes(scene: SceneLike, **settings: Unpack[Settings]) -> Slopes:
    """Finds the mean measures with their slopes by absorption, as an optimiser needs them.

    The slopes are differences between sums over the same rays, so nearly all the sampling error cancels. As in any
    study, waves solve only the bands that a target needs, unless `waves` gives a frequency. So the bass of a small room
    is by default that of `simulate(scene, waves="off")`.

    Args:
        scene: A `Scene`, a dict of its keys, or the path of its file.
        settings: Those of `simulate`.
    """
    results = study(scene, {"sensitivity": {}}, **settings)
    failure = results._data["baseline"]["failure"]
    if failure is not None:
        raise InputError(failure)
    return Slopes(results)
