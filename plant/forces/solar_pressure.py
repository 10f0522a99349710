"""Solar radiation pressure."""

from dataclasses import dataclass, field

import numpy as np

from plant.core.jit import Pointer
from plant.core.vectors import load, norm, scaled, store
from plant.forces.base import READING, BoundForce
from plant.forces.sunlight import SUNLIGHT, Plate, shade_data, sunlight
from plant.sky.situation import MASS, POSITION, Sky


def _evaluate(situation: Pointer, data: Pointer, out: Pointer) -> None:
    irradiance, to_sun = sunlight(situation, data, 1, load(situation, POSITION))
    store(out, 0, scaled(to_sun, -irradiance * data[0] / (situation[MASS] * norm(to_sun))))
    out[READING] = irradiance


@dataclass(frozen=True)
class SolarPressure:
    """The push of sunlight on a plate that faces the Sun, with the shadows of the bodies."""

    plate: Plate = field(default_factory=Plate)

    def bind(self, sky: Sky) -> BoundForce:
        data = np.array([self.plate.push_m2_s_m, *shade_data(sky)])
        return BoundForce("solar_pressure", _evaluate, data, reading=SUNLIGHT)
