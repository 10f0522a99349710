"""The plant: a spacecraft in an environment, stepped by thrust commands."""

import functools
import heapq
import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any

import numba
import numpy as np

from plant.core.arcs import MAX_SPAN_RAD, MAX_SPAN_S
from plant.core.elements import Elements, State, as_vector
from plant.core.epoch import DAY_S
from plant.core.errors import PlantError, require_non_negative, require_positive
from plant.core.events import Event
from plant.core.vectors import ZERO, Vector
from plant.devices.thruster import Thruster, ThrusterModel
from plant.dynamics.approaches import Approaches
from plant.dynamics.bend import Bend
from plant.dynamics.extremes import LEAST, MOST
from plant.dynamics.integrator import advance, kick
from plant.dynamics.memory import (
    EXTREME,
    FLIGHT,
    FORCE_WIDTH,
    IMPACT,
    TRUE_CENTRAL,
    TRUE_DELTA_V,
    TRUE_FORCES,
    TRUE_MASS,
    TRUE_POSITION,
    TRUE_PULSES,
    TRUE_THRUST,
    TRUE_TIME,
    TRUE_USED,
    TRUE_VELOCITY,
)
from plant.dynamics.obstacles import bind_obstacles
from plant.dynamics.spacecraft import Spacecraft
from plant.environment import Environment
from plant.forces.base import OUTPUTS, BoundForce, call_table
from plant.forces.sunlight import SUNLIGHT
from plant.sky.situation import Sky
from plant.world.ephemeris import require_covered

_MOST_GRAVITY_M_S2 = 15.0
_MOST_EXTREMES = 65_536


def _with_arrays(kernel: Any, arrays: tuple[Any, ...]) -> Callable[[float, Vector], int]:
    """The kernel as a function of an end and a thrust.

    Its types are settled here once: numba takes a third of a step to work them out at each call.
    """
    if not numba.config.DISABLE_JIT:
        kernel = kernel.compile(tuple(map(numba.typeof, (*arrays, 0.0, ZERO))))
    return functools.partial(kernel, *arrays)


class Plant:
    """Position, velocity and mass about a body, on ICRF axes.

    `start` is a state, or elements on the body's equator. Give `duration_s` where it is known:
    the ephemeris is then prepared at once, and not in the course of some later step.

    `extremes` gains `(t_s, channel, value)` for the least and the greatest `altitude_m` and
    `<moon>_range_m` of each step, where they lie over a millimetre beyond both of its ends.
    """

    # Whether the ideal engine is there.
    engine = True

    def __init__(
        self,
        environment: Environment,
        start: State | Elements,
        *,
        step_s: float = 1.0,
        spacecraft: Spacecraft | None = None,
        thruster: Thruster | None = None,
        seed: int = 0,
        duration_s: float | None = None,
    ) -> None:
        require_positive(step_s=step_s)
        require_covered(environment.epoch, duration_s or 0.0)
        state = environment.state(start) if isinstance(start, Elements) else start
        environment.require_flyable(state)
        spacecraft, thruster = spacecraft or Spacecraft(), thruster or Thruster()
        self.environment = environment
        self.step_s = float(step_s)
        self.steps = 0
        self.impacted, self._fate = False, "hit the surface"
        self._duration_s = duration_s or 0.0
        self._thruster = ThrusterModel(thruster, seed, self.step_s)
        self._target_n, self._cut_off_s = ZERO, math.inf
        self._bend: Bend | None = None
        self.extremes: deque[tuple[float, str, float]] = deque(maxlen=_MOST_EXTREMES)
        self._impulses: list[tuple[float, Vector]] = []
        # If set, it turns the thrust that a sound engine would give into what this one gives.
        self.thruster_fault: Callable[[Vector], Vector] | None = None

        self._sky = sky = Sky(environment.system, self._duration_s)
        self._kernel: Callable[..., int] = advance
        self._own_arrays: tuple[Any, ...] = ()
        self._forces = self._bind(sky)
        self.events = [Event(0.0, "data_note", note) for note in sky.notes]
        self.force_names = ("central", *(force.name for force in self._forces))
        for name in self.force_names:
            if self.force_names.count(name) > 1:
                raise PlantError(f"the force {name!r} is named twice")
        self._obstacles = bind_obstacles(sky)
        self._force_table, self._obstacle_table = (
            call_table(self._forces),
            call_table(self._obstacles),
        )
        self._fallible = [force for force in self._forces if force.failures is not None]
        moons = environment.system.watched
        places = [sky.track_state(moon) + part for moon in moons for part in range(6)]
        self._watched = np.array(places, np.intp)
        self._nodes = np.zeros((4, 3 + OUTPUTS * len(self._forces)))
        self._situation = np.zeros(sky.size + 2)  # Obstacles answer in the last two.

        # Where each force, reading and moon is in a snapshot.
        ends = range(TRUE_FORCES, TRUE_FORCES + FORCE_WIDTH * len(self._forces), FORCE_WIDTH)
        self.force_offsets = dict(zip(self.force_names, (TRUE_CENTRAL, *ends), strict=True))
        self.reading_offsets = {
            force.reading: at + 3
            for force, at in zip(self._forces, ends, strict=True)
            if force.reading
        }
        self.moon_offsets = {moon.name: ends.stop + 6 * index for index, moon in enumerate(moons)}
        self._truth = np.zeros(ends.stop + len(places))
        self._truth[TRUE_POSITION : TRUE_MASS + 1] = (*state[0], *state[1], spacecraft.mass_kg)
        self._flight = np.zeros(1, FLIGHT)
        readings = [force.reading for force in self._forces]
        for name, value in {
            "gm_m3_s2": environment.gm_m3_s2,
            "surface_m": 0.0 if environment.body.moon else environment.body.radius_m,
            "hill_m": environment.body.hill_m,
            "most_m_s2": _MOST_GRAVITY_M_S2
            + thruster.max_thrust_n / (spacecraft.mass_kg - spacecraft.propellant_kg),
            "wet_kg": spacecraft.mass_kg,
            "propellant_kg": spacecraft.propellant_kg,
            "exhaust_m_s": thruster.exhaust_speed_m_s,
            # A shorter lag would ask for sub-steps that late times cannot resolve.
            "lag_s": thruster.lag_s if thruster.lag_s >= 1e-5 else 0.0,
            "span_rad": min([MAX_SPAN_RAD, *(force.smooth_rad for force in self._forces)]),
            "segment_s": self._sky.segment_s,
            "shaded_force": readings.index(SUNLIGHT) if SUNLIGHT in readings else -1,
            "probe_s": -1.0,
            "span_end_s": -1.0,
            "emptied_s": -1.0,
            "escaped_s": -1.0,
            "obstacle": -1,
        }.items():
            self._flight[name] = value
        self._prepared_s = -1.0
        # A step of no length compiles the kernels and evaluates the forces at the start.
        self._advance(0.0, ZERO)
        self.extremes.clear()
        ranges = self._flight["ranges"][0]
        self._approaches = Approaches(self.moon_offsets, ranges[1:], self.snapshot())

    def _bind(self, sky: Sky) -> list[BoundForce]:
        return [force.bind(sky) for force in self.environment.forces]

    def step(self, thrust_n: Iterable[float] = ZERO, delay_s: float = 0.0) -> None:
        """Hold an inertial thrust command for one step. An impact cuts the step short.

        The last command stays in force for the first `delay_s` of the step.
        """
        if self.impacted:
            raise PlantError(f"the spacecraft {self._fate} at {self.t_s:.3f} s")
        x, y, z = thrust_n
        before_n, before_s = self._target_n, self._cut_off_s
        self._target_n = target_n = self._thruster.respond((float(x), float(y), float(z)))
        end_s, on_s = (self.steps + 1) * self.step_s, self._thruster.on_s
        self._cut_off_s = self.t_s + delay_s + on_s if 0.0 < on_s < math.inf else math.inf
        if delay_s or self._cut_off_s < end_s or (self._impulses and self._impulses[0][0] < end_s):
            require_non_negative(delay_s=delay_s)
            arrival_s = self.t_s + delay_s
            parts = (min(before_s, arrival_s), before_n), (arrival_s, ZERO)
            self._advance_in_parts(end_s, (*parts, (self._cut_off_s, target_n), (end_s, ZERO)))
        else:
            fault = self.thruster_fault
            self._advance(end_s, as_vector(fault(target_n)) if fault else target_n)
        self.steps += 1
        if self.moon_offsets:
            self.events += self._approaches.update(self.snapshot())

    def schedule_impulse(self, t_s: float, delta_v_m_s: Iterable[float]) -> None:
        """Change the velocity at an instant, past any thrust limit, as far as the tank allows."""
        x, y, z = map(float, delta_v_m_s)
        if not (self.t_s <= t_s < math.inf and math.hypot(x, y, z) < math.inf):
            raise PlantError(f"an impulse must be finite, and not before {self.t_s:g} s")
        heapq.heappush(self._impulses, (t_s, (x, y, z)))

    def set_leak(self, rate_kg_s: float) -> None:
        """Lose propellant from now on, without thrust."""
        require_non_negative(rate_kg_s=rate_kg_s)
        self._flight["leak_kg_s"] = rate_kg_s

    def bend_at(self, share: float) -> Bend:
        """For a `DelayLine`: how the path departs from a cubic at one share of each step."""
        if self._bend is None:
            self._bend = Bend(self._flight, self._truth, self.step_s, share)
        if self._bend.share != share:
            raise PlantError("the sensors that follow one plant must have the same delay")
        return self._bend

    def _advance_in_parts(self, end_s: float, parts: Sequence[tuple[float, Vector]]) -> None:
        """Each part is a time and the thrust until then."""
        start_s, thrust_n = self.t_s, self._truth[TRUE_THRUST : TRUE_THRUST + 3]
        fault = self.thruster_fault
        impulse_n_s = np.zeros(3)
        while (t_s := self.t_s) < end_s and not self.impacted:
            while self._impulses and self._impulses[0][0] <= t_s:
                kick(self._flight[0], self._truth, heapq.heappop(self._impulses)[1])
            until_s, target_n = next(part for part in parts if part[0] > t_s)
            stop_s = min(end_s, until_s, self._impulses[0][0] if self._impulses else end_s)
            self._flight["more_parts"] = stop_s < end_s
            self._advance(stop_s, as_vector(fault(target_n)) if fault else target_n)
            impulse_n_s += thrust_n * (self.t_s - t_s)
        if self.t_s > start_s:
            thrust_n[:] = impulse_n_s / (self.t_s - start_s)

    def _prepare(self, end_s: float) -> None:
        wanted_s = self._duration_s if end_s <= self._duration_s else 2.0 * end_s + DAY_S
        table, first, self._prepared_s = self._sky.fit(self.t_s, end_s, wanted_s)
        self._flight["first_segment"] = first
        for force in self._forces:
            if force.prepare:
                force.prepare(self.t_s, self._prepared_s + MAX_SPAN_S)
        arrays = *self._own_arrays, self._flight, self._truth, self._nodes, self._force_table
        arrays += self._obstacle_table, self._watched, table, self._situation
        self._fly = _with_arrays(self._kernel, arrays)

    def _advance(self, end_s: float, target_n: Vector) -> None:
        if end_s > self._prepared_s:
            self._prepare(end_s)
        status = self._fly(end_s, target_n)
        if status:
            self._report(status)
        for force in self._fallible:
            if force.failures:
                raise force.failures[0]

    def _report(self, status: int) -> None:
        flight, name = self._flight[0], self.environment.body.name
        for field, kind, message in (
            ("emptied_s", "tank_empty", "the propellant ran out"),
            ("escaped_s", "escape", f"left the Hill sphere of {name}"),
        ):
            if flight[field] >= 0.0:
                self.events.append(Event(float(flight[field]), kind, message))
                flight[field] = -1.0
        if status & EXTREME:
            self._report_extremes()
        if status & IMPACT:
            self.impacted = True
            name = self._obstacles[flight["obstacle"]].name if flight["obstacle"] >= 0 else name
            speed_m_s = math.dist(self.velocity_m_s, self.environment.body_state(name, self.t_s)[1])
            self.events.append(Event(self.t_s, "impact", f"hit {name} at {speed_m_s:.1f} m/s"))

    def _report_extremes(self) -> None:
        channels = {"altitude_m": self.environment.body.radius_m}
        channels |= {f"{moon}_range_m": 0.0 for moon in self.moon_offsets}
        self.extremes += sorted(
            (row[at + 1], channel, row[at] - channels[channel])
            for channel, row in zip(channels, self._flight["ranges"][0].tolist(), strict=False)
            for at in (LEAST, MOST)
            if not math.isnan(row[at])
        )

    def snapshot(self) -> list[float]:
        """All of the truth at once, at the offsets of `plant.dynamics.memory`."""
        values: list[float] = self._truth.tolist()
        return values

    def packed_truth(self) -> bytes:
        """The snapshot as native float64 bytes."""
        return self._truth.tobytes()

    @property
    def live_truth(self) -> memoryview:
        """A view of the snapshot that follows each step, for callers in a hurry."""
        return self._truth.data.toreadonly()

    def _vector(self, at: int) -> Vector:
        return as_vector(self._truth[at : at + 3])

    @property
    def t_s(self) -> float:
        return float(self._truth[TRUE_TIME])

    @property
    def position_m(self) -> Vector:
        return self._vector(TRUE_POSITION)

    @property
    def velocity_m_s(self) -> Vector:
        return self._vector(TRUE_VELOCITY)

    @property
    def state(self) -> State:
        return State(self.position_m, self.velocity_m_s)

    @property
    def elements(self) -> Elements:
        """Osculating elements on the body's equator at the epoch."""
        return self.environment.elements(self.state)

    @property
    def altitude_m(self) -> float:
        return math.hypot(*self.position_m) - self.environment.body.radius_m

    @property
    def mass_kg(self) -> float:
        return float(self._truth[TRUE_MASS])

    @property
    def propellant_used_kg(self) -> float:
        return float(self._truth[TRUE_USED])

    @property
    def tank_is_empty(self) -> bool:
        return bool(self.propellant_used_kg >= self._flight["propellant_kg"][0])

    @property
    def delta_v_m_s(self) -> float:
        return float(self._truth[TRUE_DELTA_V])

    @property
    def thrust_n(self) -> Vector:
        """The mean thrust delivered over the last step."""
        return self._vector(TRUE_THRUST)

    @property
    def pulses(self) -> int:
        """How often an engine has been lit."""
        return int(self._truth[TRUE_PULSES])

    @property
    def accelerations_m_s2(self) -> dict[str, Vector]:
        """What each force contributes now, by name."""
        return {name: self._vector(at) for name, at in self.force_offsets.items()}

    @property
    def readings(self) -> dict[str, float]:
        """What the forces measure besides, such as `albedo_w_m2`."""
        return {name: float(self._truth[at]) for name, at in self.reading_offsets.items()}

    @property
    def sources(self) -> dict[str, Path]:
        """The data files in use, by name."""
        return dict(self._sky.sources)
