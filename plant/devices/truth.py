"""What a device that is written in Python is shown of the world."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

from plant.core.jit import Pointer
from plant.core.quaternions import Quaternion, rotate, unrotate
from plant.core.vectors import Vector
from plant.dynamics.attitude import memory as at
from plant.sky.situation import MASS, POSITION, TIME, VELOCITY
from plant.world.bodies import Body
from plant.world.magnetic import require_field


@dataclass(frozen=True, slots=True)
class Truth:
    """The true state at one instant.

    Position and velocity are from the centre of `body`, on ICRF axes. `quaternion` turns body
    vectors into ICRF ones. The rate, the Sun and the field are on the spacecraft's body axes.
    """

    t_s: float
    body: str
    position_m: Vector
    velocity_m_s: Vector
    altitude_m: float
    mass_kg: float
    quaternion: Quaternion
    rate_rad_s: Vector
    # The visible share of the Sun's disc, and the sunlight that this lets through.
    sunlit: float
    sunlight_w_m2: float
    _to_sun_m: Vector
    _field_t: Vector

    @property
    def sun_direction(self) -> Vector:
        """A unit vector toward the Sun, also in shadow."""
        range_m = math.hypot(*self._to_sun_m)
        return self.to_body(part / range_m for part in self._to_sun_m)

    @property
    def field_t(self) -> Vector:
        """The magnetic field. It is an error to ask where there is no model of it."""
        require_field(self.body)
        return self.to_body(self._field_t)

    def to_body(self, vector: Iterable[float]) -> Vector:
        """An ICRF vector on the spacecraft's body axes."""
        x, y, z = map(float, vector)
        return unrotate(self.quaternion, (x, y, z))

    def to_icrf(self, vector: Iterable[float]) -> Vector:
        """A vector of the spacecraft's body on ICRF axes."""
        x, y, z = map(float, vector)
        return rotate(self.quaternion, (x, y, z))


def read_truth(body: Pointer, centre: Body) -> Truth:
    """From the *body* array, as a kernel hands it to a device."""

    def vector(start: int) -> Vector:
        return body[start], body[start + 1], body[start + 2]

    position_m = vector(at.SITUATION + POSITION)
    return Truth(
        t_s=body[at.SITUATION + TIME],
        body=centre.name,
        position_m=position_m,
        velocity_m_s=vector(at.SITUATION + VELOCITY),
        altitude_m=math.hypot(*position_m) - centre.radius_m,
        mass_kg=body[at.SITUATION + MASS],
        quaternion=(body[at.QUATERNION], *vector(at.QUATERNION + 1)),
        rate_rad_s=vector(at.RATE),
        sunlit=body[at.SUN_SHARE],
        sunlight_w_m2=body[at.NODE + at.IRRADIANCE],
        _to_sun_m=vector(at.NODE + at.TO_SUN),
        _field_t=vector(at.NODE + at.FIELD),
    )
