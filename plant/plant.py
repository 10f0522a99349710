"""The plant: a spacecraft in an environment, stepped by thrust commands."""

import math
from collections.abc import Callable, Iterable
from pathlib import Path

import numpy as np

from plant.elements import Elements, State, as_vector
from plant.environment import Environment
from plant.ephemeris import require_covered
from plant.epoch import DAY_S
from plant.errors import PlantError, require_non_negative, require_positive
from plant.events import Event
from plant.flight import (
    FLIGHT,
    IMPACT,
    TRUE_CENTRAL,
    TRUE_DELTA_V,
    TRUE_FORCES,
    TRUE_MASS,
    TRUE_POSITION,
    TRUE_THRUST,
    TRUE_TIME,
    TRUE_USED,
    TRUE_VELOCITY,
)
from plant.integrator import advance
from plant.jit import callback
from plant.sky import Sky
from plant.spacecraft import Spacecraft
from plant.spans import MAX_SPAN_RAD
from plant.thruster import Thruster, ThrusterModel
from plant.vectors import ZERO, Vector

_FARTHEST_M = 1e13
_FASTEST_M_S = 1e6


class Plant:
    """Position, velocity and mass about a body, on ICRF axes.

    `start` is a state, or elements on the body's equator. Give `duration_s` where it is known:
    the ephemeris is then prepared at once, and not in the course of some later step.
    """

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
        require_flyable(environment, state)
        spacecraft, thruster = spacecraft or Spacecraft(), thruster or Thruster()
        self.environment = environment
        self.step_s = float(step_s)
        self.steps = 0
        self.impacted = False
        self.events: list[Event] = []
        self._duration_s = duration_s or 0.0
        self._thruster = ThrusterModel(thruster, seed)
        self._target_n = ZERO
        # If set, it turns the thrust that a sound engine would give into what this one gives.
        self.thruster_fault: Callable[[Vector], Vector] | None = None

        self._sky = Sky(environment.body, environment.spin, environment.epoch)
        self._forces = [force.bind(self._sky) for force in environment.forces]
        self.force_names = ("central", *(force.name for force in self._forces))
        for name in self.force_names:
            if self.force_names.count(name) > 1:
                raise PlantError(f"the force {name!r} is named twice")
        addresses = [(callback(f.evaluate).address, f.data.ctypes.data) for f in self._forces]
        self._addresses = np.array(addresses, dtype=np.uintp).reshape(-1, 2)
        self._nodes = np.zeros((3, 3 + 3 * len(self._forces)))
        self._situation = np.zeros(self._sky.size)

        self._truth = np.zeros(TRUE_FORCES + 3 * len(self._forces))
        self._truth[TRUE_POSITION : TRUE_MASS + 1] = (*state[0], *state[1], spacecraft.mass_kg)
        self._flight = np.zeros(1, FLIGHT)
        for name, value in {
            "gm_m3_s2": environment.gm_m3_s2,
            "surface_m": environment.body.radius_m,
            "wet_kg": spacecraft.mass_kg,
            "propellant_kg": spacecraft.propellant_kg,
            "exhaust_m_s": thruster.exhaust_speed_m_s,
            # A shorter lag would ask for sub-steps that late times cannot resolve.
            "lag_s": thruster.lag_s if thruster.lag_s >= 1e-5 else 0.0,
            "span_rad": min([MAX_SPAN_RAD, *(force.smooth_rad for force in self._forces)]),
            "segment_s": self._sky.segment_s,
            "span_end_s": -1.0,
            "emptied_s": -1.0,
        }.items():
            self._flight[name] = value
        self._prepared_s = -1.0
        # A step of no length compiles the kernels and evaluates the forces at the start.
        self._advance(0.0, ZERO)

    def step(self, thrust_n: Iterable[float] = ZERO, delay_s: float = 0.0) -> None:
        """Hold an inertial thrust command for one step. An impact cuts the step short.

        The last command stays in force for the first `delay_s` of the step.
        """
        if self.impacted:
            raise PlantError(f"the spacecraft hit the surface at {self.t_s:.3f} s")
        x, y, z = thrust_n
        before_n, target_n = self._target_n, self._thruster.respond((float(x), float(y), float(z)))
        self._target_n = target_n
        if self.thruster_fault:
            before_n, target_n = self.thruster_fault(before_n), self.thruster_fault(target_n)
        end_s = (self.steps + 1) * self.step_s
        if delay_s:
            self._advance_late(delay_s, before_n, end_s, target_n)
        else:
            self._advance(end_s, target_n)
        self.steps += 1

    def set_leak(self, rate_kg_s: float) -> None:
        """Lose propellant from now on, without thrust."""
        require_non_negative(rate_kg_s=rate_kg_s)
        self._flight["leak_kg_s"] = rate_kg_s

    def _advance_late(self, delay_s: float, before_n: Vector, end_s: float, then_n: Vector) -> None:
        require_non_negative(delay_s=delay_s)
        start_s, thrust_n = self.t_s, self._truth[TRUE_THRUST : TRUE_THRUST + 3]
        self._advance(min(start_s + delay_s, end_s), before_n)
        switched_s, impulse_n_s = self.t_s, thrust_n * (self.t_s - start_s)
        if not self.impacted:
            self._advance(end_s, then_n)
        if self.t_s > start_s:
            thrust_n[:] = (impulse_n_s + thrust_n * (self.t_s - switched_s)) / (self.t_s - start_s)

    def _advance(self, end_s: float, target_n: Vector) -> None:
        if end_s > self._prepared_s:
            wanted_s = self._duration_s if end_s <= self._duration_s else 2.0 * end_s + DAY_S
            self._table, first, self._prepared_s = self._sky.fit(self.t_s, end_s, wanted_s)
            self._flight["first_segment"] = first
        status = advance(
            self._flight,
            self._truth,
            self._nodes,
            self._addresses,
            self._table,
            self._situation,
            end_s,
            target_n,
        )
        if status:
            self._report(status)

    def _report(self, status: int) -> None:
        emptied_s = float(self._flight["emptied_s"][0])
        if emptied_s >= 0.0:
            self._flight["emptied_s"] = -1.0
            self.events.append(Event(emptied_s, "tank_empty", "the propellant ran out"))
        if status == IMPACT:
            self.impacted = True
            name, speed_m_s = self.environment.body.name, math.hypot(*self.velocity_m_s)
            self.events.append(Event(self.t_s, "impact", f"hit {name} at {speed_m_s:.1f} m/s"))

    def snapshot(self) -> list[float]:
        """All of the truth at once, at the offsets of `plant.flight`."""
        values: list[float] = self._truth.tolist()
        return values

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
    def delta_v_m_s(self) -> float:
        return float(self._truth[TRUE_DELTA_V])

    @property
    def thrust_n(self) -> Vector:
        """The mean thrust delivered over the last step."""
        return self._vector(TRUE_THRUST)

    @property
    def accelerations_m_s2(self) -> dict[str, Vector]:
        """What each force contributes now, by name."""
        names = enumerate(self.force_names)
        return {name: self._vector(TRUE_CENTRAL + 3 * index) for index, name in names}

    @property
    def sources(self) -> dict[str, Path]:
        """The data files in use, by name."""
        return dict(self._sky.sources)


def require_flyable(environment: Environment, state: State) -> None:
    """Refuse a start that is inside the body, or no spacecraft's."""
    if len(state[0]) != 3 or len(state[1]) != 3:
        raise PlantError("a position and a velocity have three components each")
    body, radius_m = environment.body, math.hypot(*state[0])
    if not (radius_m < _FARTHEST_M and math.hypot(*state[1]) < _FASTEST_M_S):
        raise PlantError(
            f"the start must be within {_FARTHEST_M:g} m and slower than {_FASTEST_M_S:g} m/s"
        )
    if radius_m <= body.radius_m:
        in_km = radius_m < body.radius_m / 20.0 and body.radius_m < 1000.0 * radius_m
        raise PlantError(
            f"the orbit starts {body.radius_m - radius_m:,.0f} m below the surface of {body.name} "
            f"(radius {body.radius_m:,.0f} m); lengths are in metres"
            + (", not km," if in_km else "")
            + " from the body's centre"
        )
