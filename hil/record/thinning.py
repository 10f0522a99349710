"""Thinning telemetry for a plot, without losing its peaks."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray


class Thinner:
    """Cuts `rows` rows into buckets, and keeps each channel's lowest and highest in each."""

    def __init__(self, names: Sequence[str], rows: int, buckets: int) -> None:
        self._names = list(names)
        self._size = max(1, -(-rows // buckets))
        self._done = 0
        shape = (2, len(self._names), -(-rows // self._size))
        # The lowest values, then the highest negated, so that both are minima.
        self._least = np.full(shape, np.inf)
        self._at_s = np.full(shape, np.nan)

    def add(self, columns: Mapping[str, NDArray[np.float64]]) -> None:
        t_s, values = columns["t_s"], np.array([columns[name] for name in self._names])
        signed = np.where(np.isfinite(values), [values, -values], np.inf)
        start = 0
        # A run that is still being written may have grown since its rows were counted.
        while start < len(t_s) and (bucket := self._done // self._size) < self._least.shape[2]:
            part = signed[:, :, start : start + self._size - self._done % self._size]
            least, kept, at_s = part.min(2), self._least[..., bucket], self._at_s[..., bucket]
            better = (least < kept) | np.isnan(at_s)
            kept[better], at_s[better] = least[better], t_s[start + part.argmin(2)][better]
            start, self._done = start + part.shape[2], self._done + part.shape[2]

    def series(self, name: str) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Times and values, in order. A bucket without a finite value gives NaN: a gap."""
        index = self._names.index(name)
        values = np.concatenate([self._least[0, index], -self._least[1, index]])
        t_s, first = np.unique(self._at_s[:, index], return_index=True)
        values = np.where(np.isfinite(values[first]), values[first], np.nan)
        return t_s[~np.isnan(t_s)], values[~np.isnan(t_s)]
