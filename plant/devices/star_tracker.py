"""A star tracker, which bright bodies blind and a fast turn smears."""

import math
from dataclasses import dataclass
from typing import Annotated

from plant.core.jit import Pointer, kernel, view
from plant.core.quaternions import (
    canonical,
    from_rotation_vector,
    load_quaternion,
    product,
    rotate,
    store_quaternion,
)
from plant.core.vectors import Vector, cross, dot, load, norm, plus, scaled
from plant.devices.base import Fitting, Mounted, Port
from plant.devices.errors import noises
from plant.devices.keys import Direction, Key, Limit, NonNegative
from plant.devices.own import filled, layout
from plant.dynamics.attitude.memory import (
    NODE,
    PLACE,
    QUATERNION,
    RATE,
    READING,
    SITUATION,
    SUN_SHARE,
    TO_SUN,
    VALID,
)
from plant.forces.sunlight import shading_bodies
from plant.world.bodies import BODIES

_OWN = layout(
    mounting=4,
    axis=3,
    cross_sigma_rad=1,
    roll_sigma_rad=1,
    sun_exclusion_rad=1,
    body_exclusion_rad=1,
    max_rate_rad_s=1,
    bodies=1,
    body_places=len(BODIES),
    body_radii_m=len(BODIES),
)
_Angle = Annotated[NonNegative, Key(unit="deg", most=180)]


@kernel
def _apart_rad(a: Vector, b: Vector) -> float:
    return math.atan2(norm(cross(a, b)), dot(a, b))


def _evaluate(body: Pointer, data: Pointer, out: Pointer) -> None:
    own = view(data, _OWN)
    q, axis = load_quaternion(body, QUATERNION), load(own.axis, 0)
    sight, to_sun = rotate(q, axis), load(body, NODE + TO_SUN)
    blind = body[SUN_SHARE] > 0.0 and _apart_rad(sight, to_sun) < own.sun_exclusion_rad
    for index in range(int(own.bodies)):
        centre = load(body, SITUATION + int(own.body_places[index]))
        to_body = plus(centre, load(body, NODE + PLACE), -1.0)
        disc_rad = math.asin(min(1.0, own.body_radii_m[index] / norm(to_body)))
        blind |= _apart_rad(sight, to_body) < disc_rad + own.body_exclusion_rad
    out[VALID] = not (blind or 0.0 < own.max_rate_rad_s < norm(load(body, RATE)))

    across, roll = own.cross_sigma_rad, own.roll_sigma_rad
    error = noises(data, 1.0 if across or roll else 0.0)
    error = plus(scaled(error, across), axis, (roll - across) * dot(error, axis))
    seen = product(product(q, from_rotation_vector(error)), load_quaternion(own.mounting, 0))
    store_quaternion(out, READING, canonical(seen))


@dataclass(frozen=True, kw_only=True)
class StarTracker(Mounted):
    """Gives the quaternion from its own axes to ICRF. `axis` is its line of sight.

    `body_exclusion_rad` counts from the limb of the central body and of those near it; without
    it, they do not blind. A greatest rate of zero is no limit.
    """

    axis: Direction = (0.0, 0.0, 1.0)
    sun_exclusion_rad: _Angle = 0.0
    body_exclusion_rad: _Angle | None = None
    max_rate_rad_s: Annotated[Limit, Key(unit="deg_s")] = 0.0
    cross_sigma_rad: Annotated[NonNegative, Key(unit="arcsec")] = 0.0
    roll_sigma_rad: Annotated[NonNegative, Key(unit="arcsec")] = 0.0

    kind = "star_tracker"
    gives = (("quaternion", 4),)
    sort = "quaternion"
    told = ("mounting", "axis", "cross_sigma_rad", "roll_sigma_rad", "max_rate_rad_s")

    def sensing(self, fitting: Fitting) -> Port:
        bodies = [] if self.body_exclusion_rad is None else shading_bodies(fitting.sky)
        own = filled(
            _OWN,
            mounting=self.true_mounting,
            axis=self.misaligned(self.axis),
            cross_sigma_rad=self.cross_sigma_rad,
            roll_sigma_rad=self.roll_sigma_rad,
            sun_exclusion_rad=self.sun_exclusion_rad,
            body_exclusion_rad=self.body_exclusion_rad or 0.0,
            max_rate_rad_s=self.max_rate_rad_s,
            bodies=len(bodies),
            body_places=[fitting.sky.track_state(body) for body in bodies],
            body_radii_m=[body.radius_m for body in bodies],
        )
        return Port(_evaluate, own)
