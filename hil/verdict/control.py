"""Whether the controller was in control."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hil.parts.base import Columns
from hil.parts.columns import length, vectors

# Beyond this, the protocol calls a sample invalid.
_LARGEST = 1e15


@dataclass
class Steps:
    """Counts over the steps on which the controller is judged."""

    judged: int = 0
    controlled: int = 0
    missed: int = 0

    @property
    def share(self) -> float:
        return self.controlled / self.judged if self.judged else math.nan


class ControlWatch:
    """Lockstep and real time are counted apart, so that a long lead-in cannot hide a bad end."""

    def __init__(self) -> None:
        self._lockstep, self._realtime = Steps(), Steps()
        self.safe_steps, self.first_safe_s = 0, math.nan

    def watch(self, columns: Columns) -> None:
        with np.errstate(over="ignore", invalid="ignore"):
            size = length(vectors(columns, "measured_position_m"))
            size += length(vectors(columns, "measured_velocity_m_s"))
        mode = columns["mode"]
        asked = (columns["_asked"] > 0) & (columns["measurement_valid"] > 0) & (size < _LARGEST)
        controlled, missed = (mode == 0) & (columns["_refused"] == 0), columns["missed"] > 0

        def count(steps: Steps, chosen: NDArray[np.bool_]) -> None:
            steps.judged += int(chosen.sum())
            steps.controlled += int((chosen & controlled).sum())
            steps.missed += int((chosen & missed).sum())

        realtime = columns["_realtime"] > 0
        count(self._lockstep, asked & ~realtime)
        count(self._realtime, asked & realtime)
        if len(safe := np.flatnonzero(asked & (mode > 0))):
            if not self.safe_steps:
                self.first_safe_s = float(columns["t_s"][safe[0]])
            self.safe_steps += len(safe)

    @property
    def steps(self) -> Steps:
        """The worse of the two."""
        flown = [steps for steps in (self._lockstep, self._realtime) if steps.judged]
        return min(flown, key=lambda steps: steps.share, default=Steps())
