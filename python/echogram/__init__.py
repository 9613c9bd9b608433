"""A room acoustics simulator that says how sure it is.

>>> import echogram
>>> results = echogram.simulate(echogram.Scene.load("hall.toml"), precision=0.2)
>>> results.t30, results.error.t30  # (source, receiver, band)

Lengths are in metres, times in seconds, frequencies in hertz and levels in decibels.
"""

import sys as _sys

from . import _native
from ._checks import Check, Schedule, building, check
from ._errors import EchogramWarning, Error, InputError
from ._measured import Analysis, Comparison, analyse, compare, fit
from ._measures import Measures, Range
from ._scene import Scene
from ._simulation import Estimates, Results, Simulator, estimate, simulate
from ._sound import Sound, listen, responses
from ._study import Slopes, StudyResults, slopes, study

__all__ = [
    "Analysis",
    "Check",
    "Comparison",
    "EchogramWarning",
    "Error",
    "Estimates",
    "InputError",
    "Measures",
    "Range",
    "Results",
    "Scene",
    "Schedule",
    "Simulator",
    "Slopes",
    "Sound",
    "StudyResults",
    "analyse",
    "building",
    "check",
    "compare",
    "estimate",
    "fit",
    "listen",
    "responses",
    "simulate",
    "slopes",
    "study",
]
__version__ = _native.VERSION

_native.set_up([_sys.executable, "-m", "echogram"], _native.__file__)

# Tracebacks and help then show the public names.
for _name in __all__:
    globals()[_name].__module__ = __name__
