"""Everything that depends on time alone, fitted ahead so that kernels can look it up.

The *situation* is the array that a force reads: the spacecraft's time and state, then the
values of each track (the central body's rotation, the positions of other bodies).
"""

import math
from collections.abc import Callable
from pathlib import Path

import numpy as np
from numpy.polynomial import chebyshev

from plant.bodies import Body, Spin
from plant.ephemeris import LAST_TDB_S, de421_path, relative_positions, require_covered
from plant.epoch import DAY_S, Epoch
from plant.jit import Pointer, kernel
from plant.vectors import Floats, Vector, dot, load, plus, scaled

TIME, POSITION, VELOCITY, MASS, ROTATION = 0, 1, 4, 7, 8

# Twelve terms fit a quarter turn to 1e-13.
_TERMS = 12
_NODES = chebyshev.chebpts1(_TERMS)
_FIT = np.linalg.inv(chebyshev.chebvander(_NODES, _TERMS - 1))
_MAX_SEGMENTS = 1024


class Sky:
    """Chebyshev segments of each track, over a window of the run."""

    def __init__(self, body: Body, spin: Spin, epoch: Epoch) -> None:
        self.body = body
        self.epoch = epoch
        self.segment_s = min(DAY_S, spin.period_s / 4.0)
        self.size = ROTATION
        self.sources: dict[str, Path] = {}
        self._offsets: dict[str, int] = {}
        self._tracks: list[Callable[[Floats], Floats]] = []
        self.track("rotation", 9, lambda tdb_s: spin.rotations(tdb_s).reshape(-1, 9))
        if spin.source:
            self.sources[spin.source.stem] = spin.source

    def track(self, name: str, width: int, values: Callable[[Floats], Floats]) -> int:
        """Follow a smooth function of TDB seconds. Returns its place in the situation."""
        if name not in self._offsets:
            self._offsets[name] = self.size
            self._tracks.append(values)
            self.size += width
        return self._offsets[name]

    def track_position(self, other: Body) -> int:
        """Follow another body's position from the central one."""
        self.sources["de421"] = de421_path()
        return self.track(
            other.name, 3, lambda tdb_s: relative_positions(other.chain, self.body.chain, tdb_s)
        )

    def fit(self, from_s: float, until_s: float, wanted_s: float) -> tuple[Floats, int, float]:
        """A table (segment, term, value) that covers from..until, its first segment and its end.

        It reaches on toward `wanted_s`, within a fixed size. Segments count from the epoch,
        so a value never depends on where a window began.
        """
        require_covered(self.epoch, until_s)
        first = math.floor(from_s / self.segment_s)
        covered_s = LAST_TDB_S - self.epoch.tdb_s
        end_s = max(until_s, min(wanted_s, from_s + _MAX_SEGMENTS * self.segment_s, covered_s))
        # The integrator looks a little past the end of a step.
        count = math.floor((end_s + self.segment_s / 8.0) / self.segment_s) + 1 - first
        times_s = (np.arange(first, first + count)[:, None] + 0.5 + 0.5 * _NODES) * self.segment_s
        values = np.hstack([track(self.epoch.tdb_s + times_s.ravel()) for track in self._tracks])
        table = np.ascontiguousarray(_FIT @ values.reshape(count, _TERMS, -1))
        return table, first, end_s


@kernel
def look_up(table: Floats, segments: float, situation: Floats) -> None:
    """Write every track's value, `segments` after the start of the table, to the situation."""
    index = min(int(segments), len(table) - 1)
    x = 2.0 * (segments - index) - 1.0
    width = table.shape[2]
    for column in range(width):
        situation[ROTATION + column] = table[index, 0, column]
    before, term = 1.0, x
    for order in range(1, _TERMS):
        for column in range(width):
            situation[ROTATION + column] += term * table[index, order, column]
        before, term = term, 2.0 * x * term - before


@kernel
def to_body(situation: Pointer, at: int, a: Vector) -> Vector:
    """ICRF to body-fixed, by the rotation stored at `at`."""
    return (
        dot(load(situation, at), a),
        dot(load(situation, at + 3), a),
        dot(load(situation, at + 6), a),
    )


@kernel
def from_body(situation: Pointer, at: int, a: Vector) -> Vector:
    """Body-fixed to ICRF, by the rotation stored at `at`."""
    along_x = scaled(load(situation, at), a[0])
    return plus(plus(along_x, load(situation, at + 3), a[1]), load(situation, at + 6), a[2])
