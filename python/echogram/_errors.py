"""Exceptions and warnings."""

from __future__ import annotations

import numbers
import os
import re
import sys
import warnings
from pathlib import Path
from types import FrameType


class Error(Exception):
    """Work that could not be done. The message says where the fault is, what was found and what would work.

    Attributes:
        kind: "system" if the machine is at fault, and "internal" if echogram is. See also `InputError`.
        key: The dotted key or the argument that is at fault, like "sources.0.position", if there is one.
        file: The file that is at fault, if there is one.
        line: The line of that file, counted from 1, if it is known.
    """

    def __init__(
        self,
        message: str,
        kind: str = "input",
        key: str | None = None,
        file: Path | None = None,
        line: int | None = None,
    ) -> None:
        super().__init__(message)
        self.kind = kind
        self.key = key
        self.file = file
        self.line = line


class InputError(Error, ValueError):
    """A fault in a scene, a file or an argument.

    Its `kind` is "syntax", "unknown_key", "missing_key", "bad_value", "file_not_found", "bad_file", "geometry" or
    "input". Later versions may add kinds.
    """


class EchogramWarning(UserWarning):
    """Something that was assumed, repaired or found doubtful on the way to a result.

    Attributes:
        code: A stable name for this kind of warning, as in the JSON results.
    """

    def __init__(self, message: str, code: str = "") -> None:
        super().__init__(message)
        self.code = code


def of_library(message: str, kind: str, key: str | None, file: Path | None, line: int | None) -> Error:
    """Makes the exception for an error of the Rust library, whose `kind` is written like BadValue."""
    kind = re.sub(r"(?<=.)([A-Z])", r"_\1", kind).lower()
    is_bad_input = kind not in ("system", "cancelled")
    return (InputError if is_bad_input else Error)(message, kind, key, file, line)


def of_panic(message: str) -> Error:
    return Error(f"echogram has met a fault of its own; please report it, with the scene: {message}", "internal")


def bad_value(key: str, found: object, expected: str) -> InputError:
    return InputError(f"{key}: found {found!r:.80}; expected {expected}", "bad_value", key)


def whole(key: str, value: object, lowest: int, highest: int) -> int:
    """Checks an argument that must be a whole number. It may be written like 16e3."""
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        number = float(value)
        if lowest <= number <= highest and number.is_integer():
            return int(number)
    raise bad_value(key, value, f"a whole number from {lowest} to {highest}")


def warn(code: str, message: str) -> None:
    """Gives a warning, and points it at the line that called the package."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame is not None and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame = frame.f_back
        level += 1
    warnings.warn(EchogramWarning(message, code), stacklevel=level)
