"""Sunlight, shadows, and how a spacecraft takes light."""

import math
from dataclasses import dataclass

from plant.core.errors import PlantError, require_non_negative
from plant.core.jit import Pointer, kernel
from plant.core.vectors import Vector, cross, dot, load, norm, plus
from plant.sky.situation import Sky
from plant.world.bodies import BODIES, Body, find_body

SUNLIGHT = "sunlight_w_m2"
SOLAR_W_M2 = 1361.0
AU_M = 149_597_870_700.0
LIGHT_M_S = 299_792_458.0
_SUN_RADIUS_M = BODIES["sun"].radius_m


@dataclass(frozen=True, kw_only=True)
class Plate:
    """A flat plate that faces the light. What it does not reflect, it absorbs."""

    area_m2: float = 2.0
    specular: float = 0.1
    diffuse: float = 0.3

    def __post_init__(self) -> None:
        require_non_negative(**vars(self))
        if self.specular + self.diffuse > 1.0:
            raise PlantError("specular and diffuse are shares of the light, and add up to over 1")

    @property
    def push_m2_s_m(self) -> float:
        """Newtons for each W/m^2: absorbed light pushes once, mirrored twice, diffuse 5/3."""
        return self.area_m2 * (1.0 + self.specular + 2.0 * self.diffuse / 3.0) / LIGHT_M_S


def shading_bodies(sky: Sky) -> list[Body]:
    """The central body, and those near it that can hide the Sun."""
    bodies = dict.fromkeys((sky.body, *sky.system.others, *map(find_body, sky.body.shaded_by)))
    return [body for body in bodies if body.spin]


def shade_data(sky: Sky, lit: Body | None = None) -> list[float]:
    """For `sunlight`: the Sun's place, then a count, and each shading body's place and radius."""
    shades = [body for body in shading_bodies(sky) if body is not lit]
    pairs = [value for body in shades for value in (sky.track_state(body), body.radius_m)]
    return [sky.track_state(find_body("sun")), len(shades), *pairs]


@kernel
def uncovered(sun_rad: float, body_rad: float, apart_rad: float) -> float:
    """The share of the Sun's disc that another disc leaves visible."""
    a, b, c = sun_rad, body_rad, apart_rad
    if c >= a + b:
        return 1.0
    if c <= abs(a - b):
        return max(0.0, 1.0 - (b / a) ** 2)
    x = (c * c + a * a - b * b) / (2.0 * c)
    y = math.sqrt(max(0.0, a * a - x * x))
    lens = a * a * math.atan2(y, x) + b * b * math.atan2(y, c - x) - c * y
    return 1.0 - lens / (math.pi * a * a)


@kernel
def sunlight(situation: Pointer, data: Pointer, start: int, r: Vector) -> tuple[float, Vector]:
    """The irradiance at a point in W/m^2, and the vector from it to the Sun."""
    to_sun = plus(load(situation, int(data[start])), r, -1.0)
    sun_m = norm(to_sun)
    irradiance = SOLAR_W_M2 * (AU_M / sun_m) ** 2
    for at in range(start + 2, start + 2 + 2 * int(data[start + 1]), 2):
        to_body = plus(load(situation, int(data[at])), r, -1.0)
        if norm(to_body) < sun_m:
            apart_rad = math.atan2(norm(cross(to_sun, to_body)), dot(to_sun, to_body))
            body_rad = math.asin(min(1.0, data[at + 1] / norm(to_body)))
            irradiance *= uncovered(math.asin(_SUN_RADIUS_M / sun_m), body_rad, apart_rad)
    return irradiance, to_sun
