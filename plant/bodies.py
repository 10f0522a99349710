"""The bodies that the plant knows, as data."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from plant.ephemeris import Chain
from plant.epoch import DAY_S
from plant.errors import PlantError, suggest
from plant.orientation import MOON_ORIENTATION_PATH, moon_rotations
from plant.vectors import Floats


@dataclass(frozen=True)
class Spin:
    """How a body turns: ICRF-to-body matrices for TDB seconds past J2000."""

    rotations: Callable[[Floats], Floats]
    period_s: float
    source: Path | None = None


@dataclass(frozen=True)
class Body:
    """A body. Altitude is measured from `radius_m`. One with a `spin` can be orbited."""

    name: str
    gm_m3_s2: float
    radius_m: float
    chain: Chain
    spin: Spin | None = None


BODIES = {
    body.name: body
    for body in (
        Body("sun", 1.32712440040944e20, 695_700e3, ((0, 10),)),
        Body("earth", 3.98600436233e14, 6_378_136.3, ((0, 3), (3, 399))),
        Body(
            "moon",
            4.902800076e12,
            1_738_000.0,
            ((0, 3), (3, 301)),
            Spin(moon_rotations, 27.321661 * DAY_S, MOON_ORIENTATION_PATH),
        ),
    )
}


def find_body(name: str) -> Body:
    if (body := BODIES.get(name.strip().lower())) is None:
        raise PlantError(f"unknown body {name!r}; {suggest(name, BODIES)}")
    return body


def find_central_body(name: str) -> tuple[Body, Spin]:
    body = BODIES.get(name.strip().lower())
    if body is None or body.spin is None:
        choices = [known.name for known in BODIES.values() if known.spin]
        raise PlantError(f"{name!r} is not a body that can be orbited; {suggest(name, choices)}")
    return body, body.spin
