"""The equilibrium points of the circular restricted three-body problem."""

import math
from typing import NamedTuple

from plant.core.errors import PlantError, require_positive


class LagrangePoint(NamedTuple):
    """In the turning frame, from the barycentre, with the small body on +x.

    `jacobi` is x^2 + y^2 + 2 (1 - mu) / r1 + 2 mu / r2, in units of the bodies' distance.
    """

    name: str
    x_m: float
    y_m: float
    from_small_body_m: float
    jacobi: float
    stable: bool


def lagrange_points(
    gm_large_m3_s2: float, gm_small_m3_s2: float, distance_m: float
) -> list[LagrangePoint]:
    """The five equilibrium points of two bodies that circle each other at this distance."""
    from scipy.optimize import brentq

    require_positive(
        gm_large_m3_s2=gm_large_m3_s2, gm_small_m3_s2=gm_small_m3_s2, distance_m=distance_m
    )
    if gm_small_m3_s2 > gm_large_m3_s2:
        raise PlantError("the larger body comes first")
    mu = gm_small_m3_s2 / (gm_large_m3_s2 + gm_small_m3_s2)
    large, small, near = -mu, 1.0 - mu, 1e-3 * mu ** (1 / 3)

    def pull(x: float) -> float:
        return (
            x
            - (1 - mu) * (x - large) / abs(x - large) ** 3
            - mu * (x - small) / abs(x - small) ** 3
        )

    spans = (large + near, small - near), (small + near, 2.0), (-2.0, large - near)
    places = [(float(brentq(pull, *span, xtol=1e-15)), 0.0) for span in spans]
    places += [(0.5 - mu, side * math.sqrt(0.75)) for side in (1, -1)]
    points = []
    for number, (x, y) in enumerate(places, 1):
        r1, r2 = math.hypot(x - large, y), math.hypot(x - small, y)
        jacobi = x * x + y * y + 2 * (1 - mu) / r1 + 2 * mu / r2
        stable = number > 3 and 27 * mu * (1 - mu) < 1
        points.append(
            LagrangePoint(
                f"L{number}", x * distance_m, y * distance_m, r2 * distance_m, jacobi, stable
            )
        )
    return points
