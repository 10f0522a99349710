"""What a step has left in the FLIGHT record for Python to tell."""

import math
from collections.abc import Iterable, Iterator

from plant.core.events import Event
from plant.dynamics.extremes import LEAST, MOST
from plant.dynamics.memory import Flight
from plant.world.bodies import Body


def take_events(flight: Flight, body: Body) -> Iterator[Event]:
    """The events that one record has noted, each only once."""
    for field, kind, message in (
        ("emptied_s", "tank_empty", "the propellant ran out"),
        ("escaped_s", "escape", f"left the Hill sphere of {body.name}"),
    ):
        if flight[field] >= 0.0:
            yield Event(float(flight[field]), kind, message)
            flight[field] = -1.0


def extremes(flight: Flight, body: Body, moons: Iterable[str]) -> list[tuple[float, str, float]]:
    """The time, channel and value of each least and greatest range within the last step."""
    zeros_m = {"altitude_m": body.radius_m} | {f"{moon}_range_m": 0.0 for moon in moons}
    return sorted(
        (row[at + 1], channel, row[at] - zeros_m[channel])
        for channel, row in zip(zeros_m, flight["ranges"].tolist(), strict=False)
        for at in (LEAST, MOST)
        if not math.isnan(row[at])
    )
