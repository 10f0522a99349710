"""A force written in Python."""

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from plant.core.arcs import MAX_SPAN_S
from plant.core.errors import PlantError, require_positive
from plant.core.jit import python_callback
from plant.core.vectors import Vector
from plant.forces.base import SMOOTH_S, BoundForce
from plant.sky.situation import MASS, POSITION, TIME, VELOCITY, Sky

ForceFunction = Callable[[float, Vector, Vector, float], Iterable[float]]
MOST_M_S2 = 1e6


@dataclass(frozen=True)
class CustomForce:
    """`function(t_s, position_m, velocity_m_s, mass_kg)` returns an ICRF acceleration in m/s^2.

    It is called a little ahead of the run, about twice in `smooth_s` or more often, and a
    parabola joins the values. So it must keep no state, and be smooth over that time.
    """

    function: ForceFunction
    name: str | None = None
    smooth_s: float = MAX_SPAN_S

    def bind(self, sky: Sky) -> BoundForce:
        require_positive(smooth_s=self.smooth_s)
        name = self.name or getattr(self.function, "__name__", "custom")
        name = re.sub(r"\W", "", name, flags=re.ASCII).lower() or "custom"
        failures: list[BaseException] = []

        def evaluate(situation: Any, _: Any, out: Any) -> None:
            out[SMOOTH_S] = self.smooth_s
            r, v = (tuple(situation[at : at + 3]) for at in (POSITION, VELOCITY))
            x, y, z = map(float, self.function(situation[TIME], r, v, situation[MASS]))
            if not math.hypot(x, y, z) < MOST_M_S2:
                raise PlantError(f"the force {name} gave {(x, y, z)} at {situation[TIME]:g} s")
            out[0], out[1], out[2] = x, y, z

        return BoundForce(name, python_callback(evaluate, failures), np.zeros(1), failures=failures)
