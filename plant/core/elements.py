"""Keplerian elements to and from states, for ellipses and hyperbolas."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from plant.core.errors import PlantError
from plant.core.vectors import Floats, Vector

# Below this, eccentricity or sin(inclination) is rounding noise and its angle is undefined.
_DEGENERATE = 1e-13


class State(NamedTuple):
    """A position and a velocity, from the centre of a body."""

    position_m: Vector
    velocity_m_s: Vector


class Elements(NamedTuple):
    """Osculating elements. A hyperbola has a < 0, e > 1 and an unbounded mean anomaly.

    An equatorial orbit has its node on x; a circular one has its periapsis at the node.
    """

    a_m: float
    e: float = 0.0
    i_rad: float = 0.0
    raan_rad: float = 0.0
    argp_rad: float = 0.0
    mean_anomaly_rad: float = 0.0


def as_vector(values: ArrayLike) -> Vector:
    x, y, z = np.asarray(values, dtype=float).tolist()
    return x, y, z


def _anomaly(e: float, mean_rad: float) -> float:
    """Solve Kepler's equation for the eccentric or hyperbolic anomaly.

    The function is convex and the start is above the root, so Newton's method only descends.
    """
    mean_rad = math.remainder(mean_rad, math.tau) if e < 1.0 else mean_rad
    m = abs(mean_rad)
    x = min(math.pi, m + e) if e < 1.0 else math.asinh(m / (e - 1.0))
    for _ in range(200):
        if e < 1.0:
            change = (x - e * math.sin(x) - m) / (1.0 - e * math.cos(x))
        else:
            change = (e * math.sinh(x) - x - m) / (e * math.cosh(x) - 1.0)
        if not x - change < x:
            break
        x -= change
    return math.copysign(x, mean_rad)


def elements_to_state(elements: Elements, gm_m3_s2: float) -> State:
    """The state on the axes to which the elements refer."""
    a_m, e, i_rad, raan_rad, argp_rad, mean_rad = elements
    if not all(map(math.isfinite, elements)):
        raise PlantError("every element must be a finite number")
    if e < 0.0 or a_m * (1.0 - e) <= 0.0:
        raise PlantError(
            f"a_m = {a_m:g} and e = {e:g} make no orbit: an ellipse has a_m > 0 and 0 <= e < 1, "
            "a hyperbola a_m < 0 and e > 1; give a parabola as a state"
        )
    anomaly = _anomaly(e, mean_rad)
    c, s = (
        (math.cos(anomaly), math.sin(anomaly))
        if e < 1.0
        else (math.cosh(anomaly), math.sinh(anomaly))
    )
    axis_ratio = math.sqrt(abs((1.0 - e) * (1.0 + e)))
    speed_m_s = math.sqrt(gm_m3_s2 * abs(a_m)) / (a_m * (1.0 - e * c))

    node = np.array([math.cos(raan_rad), math.sin(raan_rad), 0.0])
    ahead = np.array([-node[1] * math.cos(i_rad), node[0] * math.cos(i_rad), math.sin(i_rad)])
    to_periapsis = math.cos(argp_rad) * node + math.sin(argp_rad) * ahead
    sideways = math.cos(argp_rad) * ahead - math.sin(argp_rad) * node
    return State(
        as_vector(a_m * (c - e) * to_periapsis + abs(a_m) * axis_ratio * s * sideways),
        as_vector(speed_m_s * (axis_ratio * c * sideways - s * to_periapsis)),
    )


def state_to_elements(state: State, gm_m3_s2: float) -> Elements:
    """The elements on the axes of the state, with angles from 0 to 2 pi."""
    position_m, velocity_m_s = np.array([state[0]], float), np.array([state[1]], float)
    return Elements(*(float(x[0]) for x in states_to_elements(position_m, velocity_m_s, gm_m3_s2)))


def _dot(a: Floats, b: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->i", a, b)
    return products


def _turn(angle_rad: Floats) -> Floats:
    """From 0 to 2 pi, for an angle that is within a turn of that. It is far quicker than `%`."""
    turned_rad: Floats = angle_rad + math.tau * (angle_rad < 0.0)
    # A tiny negative angle has rounded up to a whole turn.
    turned_rad -= math.tau * (turned_rad >= math.tau)
    return turned_rad


def semi_major_axes(positions_m: Floats, velocities_m_s: Floats, gm_m3_s2: float) -> Floats:
    """a for each row of states; infinite on a parabola."""
    radius_m = np.sqrt(_dot(positions_m, positions_m))
    with np.errstate(divide="ignore"):
        return 1.0 / (2.0 / radius_m - _dot(velocities_m_s, velocities_m_s) / gm_m3_s2)


def states_to_elements(
    positions_m: Floats, velocities_m_s: Floats, gm_m3_s2: float
) -> tuple[Floats, ...]:
    """The six elements, as arrays in the order of `Elements`, for rows of states."""
    r, v = positions_m, velocities_m_s
    (x, y, z), (vx, vy, vz) = r.T, v.T
    hx, hy, hz = y * vz - z * vy, z * vx - x * vz, x * vy - y * vx
    tilt = np.hypot(hx, hy)
    h = np.hypot(tilt, hz)
    radius_m, radial = np.sqrt(_dot(r, r)), _dot(r, v)
    a_m = semi_major_axes(r, v, gm_m3_s2)

    i_rad = np.arctan2(tilt, hz)
    raan_rad = np.where(tilt > _DEGENERATE * h, np.arctan2(hx, -hy), 0.0)
    c, s = np.cos(raan_rad), np.sin(raan_rad)
    latitude_rad = np.arctan2((y * c - x * s) * np.cos(i_rad) + z * np.sin(i_rad), x * c + y * s)

    e_cos, e_sin = h * h / (gm_m3_s2 * radius_m) - 1.0, h * radial / (gm_m3_s2 * radius_m)
    e = np.hypot(e_cos, e_sin)
    true_rad = np.where(e > _DEGENERATE, np.arctan2(e_sin, e_cos), latitude_rad)

    # e sin E on an ellipse, e sinh H on a hyperbola.
    swing = radial / np.sqrt(gm_m3_s2 * np.abs(a_m))
    # Near a circle E must come from the true anomaly, so that their errors cancel.
    axis_ratio = np.sqrt(np.abs(1.0 - e * e))
    eccentric_rad = np.where(
        e < 0.5,
        np.arctan2(axis_ratio * np.sin(true_rad), e + np.cos(true_rad)),
        np.arctan2(swing, 1.0 - radius_m / a_m),
    )
    mean_rad = np.where(
        a_m > 0.0, _turn(eccentric_rad - swing), swing - np.arcsinh(swing / np.maximum(e, 1.0))
    )
    return a_m, e, i_rad, _turn(raan_rad), _turn(latitude_rad - true_rad), mean_rad
