"""The setpoint of each step."""

import math
from collections.abc import Iterator

import numpy as np

from hil.guidance.propagate import (
    BURN,
    FIRING,
    NO_PROPELLANT,
    ON_TARGET,
    ON_TIME,
    PATH,
    ROW_WIDTH,
    WAITING,
    fill,
)
from hil.rig.schema import Rig
from plant.events import Event
from plant.plant import Plant
from plant.vectors import Vector

# Position, velocity and feed-forward acceleration.
Setpoint = tuple[Vector, Vector, Vector]

# Steps computed at a time: few enough to be lost in a real-time frame.
_BLOCK = 64
_ENDINGS = {
    ON_TIME: "ended on time",
    ON_TARGET: "reached its target",
    NO_PROPELLANT: "ran out of propellant",
}


class Guidance:
    """The path that the spacecraft would fly about a point mass under the planned burns."""

    def __init__(self, rig: Rig, plant: Plant) -> None:
        _require_reachable(rig, plant.elements.a_m)
        spacecraft = rig.spacecraft.build()
        self._step_s = rig.step_s
        path = (
            plant.environment.gm_m3_s2,
            rig.thruster.build().exhaust_speed_m_s,
            spacecraft.mass_kg - spacecraft.propellant_kg,
            0.0,
            *plant.state,
            spacecraft.mass_kg,
        )
        self._path = np.array([path], PATH)
        burns = [
            (
                burn.start_s,
                burn.start_s + (burn.duration_s or math.inf),
                burn.thrust_n,
                1.0 / (burn.until_a_m or math.nan),
                WAITING,
                0.0,
            )
            for burn in rig.burn
        ]
        self._burns = np.array(burns, BURN)
        self._rows = np.zeros((_BLOCK, ROW_WIDTH))
        fill(self._path, self._burns, 0, self._step_s, self._rows[:0])  # Compile it now.

    def setpoints(self) -> Iterator[Setpoint]:
        """One for each step, without end."""
        first = 0
        while True:
            fill(self._path, self._burns, first, self._step_s, self._rows)
            for x, y, z, vx, vy, vz, ax, ay, az in self._rows.tolist():
                yield (x, y, z), (vx, vy, vz), (ax, ay, az)
            first += _BLOCK

    def events(self, until_s: float) -> list[Event]:
        """The starts and ends of burns up to a time that the setpoints have reached."""
        events = []
        for index, burn in enumerate(self._burns):
            if burn["phase"] >= FIRING:
                events.append(Event(float(burn["start_s"]), "burn_start", f"burn {index} started"))
            if ending := _ENDINGS.get(int(burn["phase"])):
                events.append(Event(float(burn["ended_s"]), "burn_end", f"burn {index} {ending}"))
        return [event for event in events if event.t_s <= until_s]


def _require_reachable(rig: Rig, a_m: float) -> None:
    """Refuse a first burn that pushes away from its own target."""
    if not rig.burn:
        return
    index, burn = min(enumerate(rig.burn), key=lambda each: each[1].start_s)
    if burn.until_a_m and (1.0 / a_m - 1.0 / burn.until_a_m) * burn.thrust_n < 0.0:
        effect, sign = ("raises", "negative") if burn.thrust_n > 0 else ("lowers", "positive")
        raise rig.source.error(
            ("burn", index, "until_a_m"),
            f"is never reached: a starts at {a_m:,.0f} m and this burn {effect} it; "
            f"give metres, or a {sign} thrust_n",
        )
