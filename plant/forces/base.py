"""What a force is to the integrator."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Protocol

from plant.jit import Pointer
from plant.sky import Sky
from plant.vectors import Floats


@dataclass(frozen=True, eq=False)
class BoundForce:
    """A force made ready for one plant.

    `evaluate(situation, data, out)` is compiled, and writes the ICRF acceleration to
    `out[0:3]`. It reads the situation (see `plant.sky`) and its own `data`, which it may
    also use as scratch. The force must be smooth over an orbital arc of `smooth_rad`.
    """

    name: str
    evaluate: Callable[[Pointer, Pointer, Pointer], None]
    data: Floats
    smooth_rad: float = 1.0


class Force(Protocol):
    """The description of a force, which any number of plants may share."""

    def bind(self, sky: Sky) -> BoundForce:
        """Ask the sky for the tracks that the force needs, and lay out its data."""
