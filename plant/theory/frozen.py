"""Frozen orbits in a zonal field of any degree."""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plant.core.errors import PlantError
from plant.core.vectors import Floats
from plant.gravity.field import GravityField
from plant.theory.averaging import ZonalAverage
from plant.theory.rates import require_clear


class FrozenOrbit(NamedTuple):
    """Mean e and argp. `linear_e` and stability are by Cook's linear theory; `e` is exact in e.

    `e` is NaN where no frozen orbit near the linear one clears the surface.
    """

    e: float
    linear_e: float
    argp_rad: float
    stable: bool
    period_s: float
    tau_per_s: float
    eta_per_s: float
    epsilon_per_s: float


def frozen_orbit(field: GravityField, a_m: float, i_rad: float) -> FrozenOrbit:
    """The mean eccentricity and periapsis that stay constant under a field's zonal terms."""
    from scipy.optimize import brentq

    average = ZonalAverage(field, a_m)
    tau, eta, epsilon = average.linear(i_rad)
    linear_h, square = -tau / (eta - epsilon), epsilon**2 - eta**2
    # Go out from a circle, on the side that the linear theory says, to the first root.
    steps = math.copysign(1.0 - field.radius_m / a_m, linear_h) * np.linspace(0.0, 1.0, 200) ** 2
    h = 0.0 if abs(linear_h) < 1e-11 else math.nan
    for near, far in itertools.pairwise(steps if math.isnan(h) else ()):
        if average.rates(0.0, far, i_rad)[0] * tau <= 0.0:
            h = brentq(lambda value: average.rates(0.0, value, i_rad)[0], near, far, xtol=1e-13)
            break
    period_s = math.tau / math.sqrt(square) if square > 0.0 else math.inf
    argp_rad = math.pi * (0.5 if linear_h > -1e-11 else 1.5)
    return FrozenOrbit(abs(h), abs(linear_h), argp_rad, square > 0.0, period_s, tau, eta, epsilon)


def _roots(function: Callable[[float], float], degree: int) -> list[float]:
    """Prograde ones. Each has its mirror, since a zonal field cannot tell the two apart."""
    from scipy.optimize import brentq

    grid = np.linspace(0.002, 0.5 * math.pi, max(90, 3 * degree))
    signs = np.sign([function(i_rad) for i_rad in grid])
    return [
        float(brentq(function, grid[j], grid[j + 1]))
        for j in np.flatnonzero(signs[1:] * signs[:-1] < 0)
    ]


def circular_frozen_inclinations(field: GravityField, a_m: float) -> list[float]:
    """Where the odd zonals cancel. Empty if there are none, when every circle is frozen."""
    average = ZonalAverage(field, a_m)
    if not field.c[1::2, 0].any():
        return []
    return _roots(lambda i_rad: average.rates(0.0, 0.0, i_rad)[0], field.degree)


def true_critical_inclinations(field: GravityField, a_m: float) -> list[float]:
    """Where eta = epsilon, and the frozen eccentricity runs away."""
    average = ZonalAverage(field, a_m)
    return _roots(lambda i_rad: float(np.subtract(*average.linear(i_rad)[1:])), field.degree)


def long_period_path(
    field: GravityField, a_m: float, e: float, i_rad: float, argp_rad: float, times_s: ArrayLike
) -> tuple[Floats, Floats]:
    """Mean e and argp at rising times from 0. They stop early if periapsis meets the surface."""
    from scipy.integrate import solve_ivp

    require_clear(field.radius_m, a_m, e)
    average, times = ZonalAverage(field, a_m), np.asarray(times_s, float)
    # A zonal field keeps the polar part of the angular momentum.
    polar, most = math.cos(i_rad) * math.sqrt(1.0 - e * e), 1.0 - field.radius_m / a_m

    def rates(_: float, y: Floats) -> tuple[float, float]:
        k, h = y * min(1.0, 1.01 * most / max(math.hypot(*y), 1e-300))
        return average.rates(
            k, h, math.acos(max(-0.999999, min(polar / math.sqrt(1 - k * k - h * h), 0.999999)))
        )

    def clearance(_: float, y: Floats) -> float:
        return most - math.hypot(*y)

    clearance.terminal = True  # type: ignore[attr-defined]
    start = e * math.cos(argp_rad), e * math.sin(argp_rad)
    found = solve_ivp(
        rates, (0.0, times[-1]), start, "DOP853", times, events=clearance, rtol=1e-9, atol=1e-12
    )
    if not found.success:
        raise PlantError(f"the long-period motion could not be followed: {found.message}")
    return np.hypot(*found.y), np.arctan2(found.y[1], found.y[0]) % math.tau
