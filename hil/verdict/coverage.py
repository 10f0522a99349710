"""How much of a requirement's window its samples cover."""

import math

import numpy as np

from plant.core.vectors import Floats


class Coverage:
    """The longest time without a sample. The window's two ends count as neighbours of one."""

    def __init__(self, start_s: float, end_s: float) -> None:
        self.samples = 0
        self._start_s, self._end_s = start_s, end_s
        self._last_s, self._gap_s, self._gap_from_s = start_s, 0.0, start_s

    def add(self, t_s: Floats) -> None:
        """The times of more samples, in order and within the window."""
        if not len(t_s):
            return
        gaps_s = np.diff(t_s, prepend=self._last_s)
        if gaps_s[longest := gaps_s.argmax()] > self._gap_s:
            self._gap_s = float(gaps_s[longest])
            self._gap_from_s = float(t_s[longest]) - self._gap_s
        self.samples += len(t_s)
        self._last_s = max(self._last_s, float(t_s[-1]))

    def window_s(self, flown_s: float) -> float:
        """The length of as much of the window as was flown."""
        return max(0.0, min(self._end_s, flown_s) - self._start_s)

    def longest_gap(self, flown_s: float) -> tuple[float, float]:
        """Its length and its start."""
        if math.isnan(flown_s):
            return math.nan, math.nan
        gap_s, from_s = self._gap_s, self._gap_from_s
        if (last_gap_s := min(self._end_s, flown_s) - self._last_s) > gap_s:
            gap_s, from_s = last_gap_s, self._last_s
        # Sample times are products, which round.
        return round(gap_s, 9), round(from_s, 9)
