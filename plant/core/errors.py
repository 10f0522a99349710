"""The plant's errors, and how messages name the valid choices."""

import difflib
import math
import traceback
from collections.abc import Iterable


class PlantError(ValueError):
    """An input that the plant cannot use. The message says which, and why."""


class DeviceError(PlantError):
    """A device that is written in Python raised an exception, or gave what cannot be flown."""


def failure_text(error: BaseException, file: str) -> str:
    """One line for an exception in a user's code, with the last line of `file` that it passed."""
    frames = [each for each in traceback.extract_tb(error.__traceback__) if each.filename == file]
    place = f" ({file}, line {frames[-1].lineno})" if frames else ""
    return f"{type(error).__name__}: {error}{place}"


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or else all."""
    known = sorted(choices)
    nearest = difflib.get_close_matches(word.lower()[:100], known, n=1, cutoff=0.5)
    return f"did you mean {nearest[0]!r}?" if nearest else f"choose from {', '.join(known)}"


def require_positive(**values: float) -> None:
    for name, value in values.items():
        if not 0.0 < value < math.inf:
            raise PlantError(f"{name} must be a finite number above zero, not {value!r}")


def require_non_negative(**values: float) -> None:
    for name, value in values.items():
        if not 0.0 <= value < math.inf:
            raise PlantError(f"{name} must be a finite number, zero or more, not {value!r}")
