"""A Sun sensor with a conical field of view."""

import math
from dataclasses import dataclass
from typing import Annotated

from plant.core.errors import PlantError
from plant.core.jit import Pointer, view
from plant.core.quaternions import from_rotation_vector, load_quaternion, rotate, unrotate
from plant.core.vectors import dot, load, norm, scaled
from plant.devices.base import Fitting, Mounted, Port
from plant.devices.errors import give, noises
from plant.devices.keys import Direction, Key, NonNegative
from plant.devices.own import filled, layout
from plant.dynamics.attitude.memory import NODE, QUATERNION, SUN_SHARE, TO_SUN, VALID

_OWN = layout(mounting=4, axis=3, edge_cosine=1, sigma_rad=1)


def _evaluate(body: Pointer, data: Pointer, out: Pointer) -> None:
    own = view(data, _OWN)
    sun = unrotate(load_quaternion(body, QUATERNION), load(body, NODE + TO_SUN))
    sun = scaled(sun, 1.0 / norm(sun))
    error = from_rotation_vector(noises(data, own.sigma_rad))
    give(out, rotate(error, unrotate(load_quaternion(own.mounting, 0), sun)), 0.0, 0.0)
    in_view = max(dot(sun, load(own.axis, 0)), -1.0) >= own.edge_cosine
    out[VALID] = in_view and body[SUN_SHARE] >= 0.5


@dataclass(frozen=True, kw_only=True)
class SunSensor(Mounted):
    """Gives a unit vector while half of the Sun shines within the cone about `axis`.

    The field of view is the whole cone's. `sigma_rad` is on each axis across the Sun's line.
    """

    axis: Direction = (0.0, 0.0, 1.0)
    field_of_view_rad: Annotated[float, Key(unit="deg", above=0, most=360)] = math.tau
    sigma_rad: Annotated[NonNegative, Key(unit="deg", most=180)] = 0.0

    kind = "sun_sensor"
    gives = (("direction", 3),)
    sort = "direction"
    told = ("mounting", "axis", "field_of_view_rad", "sigma_rad")

    def __post_init__(self) -> None:
        super().__post_init__()
        if not 0.0 < self.field_of_view_rad <= math.tau:
            raise PlantError("the field of view must be above zero, and at most a whole turn")

    def sensing(self, fitting: Fitting) -> Port:
        own = filled(
            _OWN,
            mounting=self.true_mounting,
            axis=self.misaligned(self.axis),
            edge_cosine=math.cos(0.5 * self.field_of_view_rad),
            sigma_rad=self.sigma_rad,
        )
        return Port(_evaluate, own)
