"""The plant: a spacecraft in an environment, stepped by thrust commands."""

import heapq
import math
from collections import deque
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path

import numpy as np

from plant.core.elements import Elements, State, as_vector
from plant.core.errors import PlantError, require_non_negative, require_positive
from plant.core.events import Event
from plant.core.vectors import ZERO, Vector
from plant.devices.thruster import Thruster, ThrusterModel
from plant.dynamics.approaches import Approaches
from plant.dynamics.bend import Bend
from plant.dynamics.integrator import advance, kick
from plant.dynamics.memory import (
    EXTREME,
    IMPACT,
    TRUE_THRUST,
)
from plant.dynamics.news import extremes, take_events
from plant.dynamics.propagator import Propagator, flight_record
from plant.dynamics.spacecraft import Spacecraft
from plant.dynamics.truth_view import TruthView
from plant.environment import Environment
from plant.sky.situation import Sky
from plant.world.ephemeris import require_covered

_MOST_EXTREMES = 65_536


class Plant(TruthView):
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
        self._thruster = ThrusterModel(thruster, seed, self.step_s)
        self._pulsed = thruster.on_off
        self._target_n, self._cut_off_s = ZERO, math.inf
        self._bend: Bend | None = None
        self.extremes: deque[tuple[float, str, float]] = deque(maxlen=_MOST_EXTREMES)
        self._impulses: list[tuple[float, Vector]] = []
        # If set, it turns the thrust that a sound engine would give into what this one gives.
        self.thruster_fault: Callable[[Vector], Vector] | None = None

        self._sky = sky = Sky(environment.system, duration_s or 0.0)
        self._flight = flight_record(
            environment.body,
            environment.gm_m3_s2,
            spacecraft,
            max_thrust_n=thruster.max_thrust_n,
            exhaust_m_s=thruster.exhaust_speed_m_s,
            lag_s=thruster.lag_s,
        )
        self._propagator = propagator = self._bind(sky, state)
        self._truth = propagator.truth
        self.events = [Event(0.0, "data_note", note) for note in sky.notes]
        self.force_offsets = propagator.force_offsets
        self.reading_offsets = propagator.reading_offsets
        self.moon_offsets = propagator.moon_offsets
        self.force_names = tuple(self.force_offsets)
        # A step of no length compiles the kernels and evaluates the forces at the start.
        self._report(propagator.advance(0.0, ZERO))
        self.extremes.clear()
        ranges = self._flight["ranges"][0]
        self._approaches = Approaches(self.moon_offsets, ranges[1:], self.snapshot())

    def _bind(self, sky: Sky, state: State) -> Propagator:
        forces = [force.bind(sky) for force in self.environment.forces]
        return Propagator(sky, forces, self._flight, state, advance, ())

    def step(self, thrust_n: Iterable[float] = ZERO, delay_s: float = 0.0) -> None:
        """Hold an inertial thrust command for one step. An impact cuts the step short.

        The last command stays in force for the first `delay_s` of the step.
        """
        if self.impacted:
            raise PlantError(f"the spacecraft {self._fate} at {self.t_s:.3f} s")
        target_n = self._thruster.respond(thrust_n)
        end_s = (self.steps + 1) * self.step_s
        if delay_s or self._pulsed or (self._impulses and self._impulses[0][0] < end_s):
            self._step_unevenly(end_s, target_n, delay_s)
        elif self.thruster_fault:
            self._fly(end_s, target_n)
        elif status := self._propagator.advance(end_s, target_n):
            self._report(status)
        self._target_n = target_n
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

    def _fly(self, end_s: float, target_n: Vector) -> None:
        if self.thruster_fault:
            target_n = as_vector(self.thruster_fault(as_vector(target_n)))
        if status := self._propagator.advance(end_s, target_n):
            self._report(status)

    def _step_unevenly(self, end_s: float, target_n: Vector, delay_s: float) -> None:
        """A step in which a command may arrive, a pulse may end, or an impulse may be due."""
        require_non_negative(delay_s=delay_s)
        arrival_s, on_s = self.t_s + delay_s, self._thruster.on_s
        last = min(self._cut_off_s, arrival_s), self._target_n
        self._cut_off_s = arrival_s + on_s if on_s else math.inf
        if delay_s or self._cut_off_s < end_s or (self._impulses and self._impulses[0][0] < end_s):
            parts = last, (arrival_s, ZERO), (self._cut_off_s, target_n), (end_s, ZERO)
            self._fly_in_parts(end_s, parts)
        else:
            self._fly(end_s, target_n)

    def _fly_in_parts(self, end_s: float, parts: Sequence[tuple[float, Vector]]) -> None:
        """Each part is a time and the thrust until then."""
        start_s, thrust_n = self.t_s, self._truth[TRUE_THRUST : TRUE_THRUST + 3]
        impulse_n_s = np.zeros(3)
        while (t_s := self.t_s) < end_s and not self.impacted:
            while self._impulses and self._impulses[0][0] <= t_s:
                kick(self._flight[0], self._truth, heapq.heappop(self._impulses)[1])
            until_s, target_n = next(part for part in parts if part[0] > t_s)
            stop_s = min(end_s, until_s, self._impulses[0][0] if self._impulses else end_s)
            self._flight["more_parts"] = stop_s < end_s
            self._fly(stop_s, target_n)
            impulse_n_s += thrust_n * (self.t_s - t_s)
        if self.t_s > start_s:
            thrust_n[:] = impulse_n_s / (self.t_s - start_s)

    def _report(self, status: int) -> None:
        flight, body = self._flight[0], self.environment.body
        self.events += take_events(flight, body)
        if status & EXTREME:
            self.extremes += extremes(flight, body, self.moon_offsets)
        if status & IMPACT:
            self.impacted = True
            obstacle = flight["obstacle"]
            name = self._propagator.obstacles[obstacle].name if obstacle >= 0 else body.name
            speed_m_s = math.dist(self.velocity_m_s, self.environment.body_state(name, self.t_s)[1])
            self.events.append(Event(self.t_s, "impact", f"hit {name} at {speed_m_s:.1f} m/s"))

    @property
    def elements(self) -> Elements:
        """Osculating elements on the body's equator at the epoch."""
        return self.environment.elements(self.state)

    @property
    def altitude_m(self) -> float:
        return math.hypot(*self.position_m) - self.environment.body.radius_m

    @property
    def tank_is_empty(self) -> bool:
        return bool(self.propellant_used_kg >= self._flight["propellant_kg"][0])

    @property
    def sources(self) -> dict[str, Path]:
        """The data files in use, by name."""
        return dict(self._sky.sources)
