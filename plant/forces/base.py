"""What a force is to the integrator."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import NDArray

from plant.core.jit import Pointer, address_of
from plant.core.vectors import Floats
from plant.sky.situation import Sky

READING, SMOOTH_S, OUTPUTS = 3, 4, 5


@dataclass(frozen=True, eq=False)
class BoundForce:
    """A force made ready for one plant.

    `evaluate(situation, data, out)` is compiled, and writes the ICRF acceleration to
    `out[0:3]`. It reads the situation (see `plant.sky.situation`) and its own `data`, which it may
    also use as scratch. The force must be smooth over an orbital arc of `smooth_rad`, or
    else write to `out[SMOOTH_S]` for how long it will be. If it has a `reading`, it writes
    that channel's value to `out[READING]`.
    """

    name: str
    evaluate: Callable[[Pointer, Pointer, Pointer], None]
    data: Floats
    smooth_rad: float = 1.0
    reading: str | None = None
    # Called with each stretch of run time before it is flown, to fill `data` in place.
    prepare: Callable[[float, float], None] | None = None
    # Where a force that is not compiled puts an exception, which cannot cross a kernel.
    failures: list[BaseException] | None = None


@runtime_checkable
class Force(Protocol):
    """The description of a force, which any number of plants may share."""

    def bind(self, sky: Sky) -> BoundForce:
        """Ask the sky for the tracks that the force needs, and lay out its data."""


def call_table(forces: Sequence[BoundForce]) -> NDArray[np.uintp]:
    """The addresses of each function and its data. Keep the forces for as long as the table."""
    rows = [(address_of(force.evaluate), force.data.ctypes.data) for force in forces]
    return np.array(rows, np.uintp).reshape(-1, 2)
