"""Pacing: when each frame starts, and when it must end."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

# A sleep can overshoot by about this much, so the last stretch is spent spinning.
SPIN_S = 0.0003
# A frame that the bench starts later than this share of its length is an overrun.
_OVERRUN_SHARE = 0.5


class Timebase(NamedTuple):
    """A monotonic clock. Tests inject their own."""

    now: Callable[[], float] = time.perf_counter
    sleep: Callable[[float], None] = time.sleep


class Clock:
    """Starts frame k at an absolute time, origin + k * frame_s, so that errors never add up.

    Without a speed it never waits. In real time a frame also has a deadline: its end.
    """

    def __init__(
        self, step_s: float, speed: float | None, realtime: bool, timebase: Timebase
    ) -> None:
        self.now, self._sleep = timebase
        self.realtime = realtime
        self.frame_s = step_s / speed if speed else 0.0
        self.lateness_s = math.nan
        self.overran = False
        self.overruns = 0
        self.started_s = self._origin_s = 0.0

    def start(self) -> None:
        self.started_s = self._origin_s = self.now()

    def begin(self, frame: int) -> float:
        """Wait for the start of a frame, and return its deadline."""
        if not self.frame_s:
            return math.inf
        self.lateness_s = self.wait_for(frame)
        self.overran = self.lateness_s > _OVERRUN_SHARE * self.frame_s
        self.overruns += self.overran
        return self._origin_s + (frame + 1) * self.frame_s if self.realtime else math.inf

    def wait_for(self, frame: int) -> float:
        """Wait until a frame is due, and return how late that is."""
        due_s = self._origin_s + frame * self.frame_s
        while (left_s := due_s - self.now()) > 0.0:
            if left_s > SPIN_S:
                self._sleep(left_s - SPIN_S)
        return -left_s
