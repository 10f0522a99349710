"""The tide of a distant body."""

import math
from dataclasses import dataclass

import numpy as np

from plant.bodies import find_body
from plant.errors import PlantError
from plant.forces.base import BoundForce
from plant.jit import Pointer
from plant.sky import POSITION, Sky
from plant.vectors import dot, load, norm, plus, scaled, store


def _evaluate(situation: Pointer, data: Pointer, out: Pointer) -> None:
    # Battin's f(q) form, since the pulls on the spacecraft and on the centre nearly cancel.
    r, body = load(situation, POSITION), load(situation, int(data[1]))
    q = dot(r, plus(r, body, -2.0)) / dot(body, body)
    f = q * (3.0 + q * (3.0 + q)) / (1.0 + (1.0 + q) * math.sqrt(1.0 + q))
    store(out, 0, scaled(plus(r, body, f), -data[0] / norm(plus(r, body, -1.0)) ** 3))


@dataclass(frozen=True)
class ThirdBody:
    """A point mass, less its pull on the central body."""

    name: str

    def bind(self, sky: Sky) -> BoundForce:
        body = find_body(self.name)
        if body is sky.body:
            raise PlantError(f"{body.name} is the central body, so it cannot be a third body")
        return BoundForce(body.name, _evaluate, np.array([body.gm_m3_s2, sky.track_position(body)]))
