"""The compiled step of one plant, with the arrays that it works on."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import numba
import numpy as np

from plant.core.arcs import MAX_SPAN_RAD, MAX_SPAN_S
from plant.core.elements import State
from plant.core.epoch import DAY_S
from plant.core.errors import PlantError
from plant.core.vectors import ZERO, Vector
from plant.dynamics.memory import (
    FLIGHT,
    FORCE_WIDTH,
    TRUE_CENTRAL,
    TRUE_FORCES,
    TRUE_MASS,
    TRUE_POSITION,
    TRUE_TIME,
    Flight,
    OrbitArrays,
)
from plant.dynamics.obstacles import bind_obstacles
from plant.dynamics.spacecraft import Spacecraft
from plant.forces.base import OUTPUTS, READING, BoundForce, call_table
from plant.forces.sunlight import SUNLIGHT
from plant.sky.situation import Sky
from plant.world.bodies import Body

_MOST_GRAVITY_M_S2 = 15.0
# A shorter lag would ask for sub-steps that late times cannot resolve.
_LEAST_LAG_S = 1e-5


def flight_record(
    body: Body,
    gm_m3_s2: float,
    spacecraft: Spacecraft,
    *,
    max_thrust_n: float,
    exhaust_m_s: float,
    lag_s: float,
) -> Flight:
    """A FLIGHT record at the start, but for what depends on the forces."""
    flight, dry_kg = np.zeros(1, FLIGHT), spacecraft.mass_kg - spacecraft.propellant_kg
    flight["gm_m3_s2"] = gm_m3_s2
    flight["surface_m"] = 0.0 if body.moon else body.radius_m
    flight["hill_m"] = body.hill_m
    flight["most_m_s2"] = _MOST_GRAVITY_M_S2 + max_thrust_n / dry_kg
    flight["wet_kg"] = spacecraft.mass_kg
    flight["propellant_kg"] = spacecraft.propellant_kg
    flight["exhaust_m_s"] = exhaust_m_s
    flight["lag_s"] = lag_s if lag_s >= _LEAST_LAG_S else 0.0
    for not_yet in ("probe_s", "span_end_s", "emptied_s", "escaped_s", "obstacle"):
        flight[not_yet] = -1
    return flight


class Propagator:
    """`kernel` is `advance`, or one that takes the arguments `leading` before those of that.

    The `..._offsets` say where each force, reading and moon is in `truth`.
    """

    def __init__(
        self,
        sky: Sky,
        forces: Sequence[BoundForce],
        flight: Flight,
        state: State,
        kernel: Any,
        leading: tuple[Any, ...],
    ) -> None:
        self._sky, self._forces, self.flight = sky, forces, flight
        self._kernel, self._leading = kernel, leading
        self._failures = [force.failures for force in forces if force.failures is not None]
        self.obstacles = bind_obstacles(sky)
        moons = sky.system.watched
        watched = [sky.track_state(moon) + part for moon in moons for part in range(6)]

        self.force_offsets, self.reading_offsets = {"central": TRUE_CENTRAL}, dict[str, int]()
        for index, force in enumerate(forces):
            if force.name in self.force_offsets:
                raise PlantError(f"the force {force.name!r} is named twice")
            self.force_offsets[force.name] = at = TRUE_FORCES + FORCE_WIDTH * index
            if force.reading:
                self.reading_offsets[force.reading] = at + READING
        moons_at = TRUE_FORCES + FORCE_WIDTH * len(forces)
        self.moon_offsets = {moon.name: moons_at + 6 * index for index, moon in enumerate(moons)}
        self.truth = np.zeros(moons_at + len(watched))
        self.truth[TRUE_POSITION : TRUE_MASS + 1] = (*state[0], *state[1], flight["wet_kg"][0])

        readings = [force.reading for force in forces]
        flight["span_rad"] = min([MAX_SPAN_RAD, *(force.smooth_rad for force in forces)])
        flight["segment_s"] = sky.segment_s
        flight["shaded_force"] = readings.index(SUNLIGHT) if SUNLIGHT in readings else -1
        self._arrays = OrbitArrays(
            flights=flight,
            truth=self.truth,
            nodes=np.zeros((4, 3 + OUTPUTS * len(forces))),
            forces=call_table(forces),
            obstacles=call_table(self.obstacles),
            watched=np.array(watched, np.intp),
            sky=np.zeros((0, 0, 0)),
            situation=np.zeros(sky.size + 2),  # Obstacles answer in the last two.
        )
        self._prepared_s = -1.0

    def advance(self, end_s: float, target_n: Vector) -> int:
        """Fly to `end_s`, with the engine settling toward `target_n`. Returns the status."""
        if end_s > self._prepared_s:
            self._prepare(end_s)
        status = self._fly(end_s, target_n)
        if self._failures:
            for failures in filter(None, self._failures):
                raise failures[0]
        return status

    def _prepare(self, end_s: float) -> None:
        """Fit the sky and the forces' data, as far ahead as is worth it."""
        sky, t_s = self._sky, float(self.truth[TRUE_TIME])
        wanted_s = sky.duration_s if end_s <= sky.duration_s else 2.0 * end_s + DAY_S
        table, first, self._prepared_s = sky.fit(t_s, end_s, wanted_s)
        self.flight["first_segment"] = first
        for force in self._forces:
            if force.prepare:
                force.prepare(t_s, self._prepared_s + MAX_SPAN_S)
        self._fly = _with_arrays(self._kernel, (*self._leading, self._arrays._replace(sky=table)))


def _with_arrays(kernel: Any, arrays: tuple[Any, ...]) -> Callable[[float, Vector], int]:
    """The kernel as a function of an end and a thrust.

    Its types are settled here once: numba takes a third of a step to work them out at each call.
    """
    if not numba.config.DISABLE_JIT:
        kernel = kernel.compile(tuple(map(numba.typeof, (*arrays, 0.0, ZERO))))
    return functools.partial(kernel, *arrays)
