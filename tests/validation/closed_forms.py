"""Outside values from textbook formulas. Nothing here uses the product."""

import math

import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq


def subsolar_irradiance(height):
    """On a plate that faces a white Lambertian sphere from above its subsolar point.

    `height` is in radii, and the result is a share of the Sun's flux.
    """
    r = 1 + height

    def ring(angle):
        cosine = math.cos(angle)  # Of the Sun's zenith angle on this ring of the surface.
        squared_distance = 1 + r * r - 2 * r * cosine
        facing = (r * cosine - 1) * (r - cosine) / squared_distance
        return 2 * math.sin(angle) * cosine * facing / squared_distance

    return quad(ring, 0, math.acos(1 / r), points=[height / 10])[0]


def j2_rates_rad_s(gm_m3_s2, radius_m, j2, a_m, e, i_rad):
    """Of the node, the periapsis, and the mean anomaly less the mean motion."""
    k = math.sqrt(gm_m3_s2 / a_m**3) * j2 * (radius_m / (a_m * (1 - e * e))) ** 2
    cosine = math.cos(i_rad)
    return (
        -1.5 * k * cosine,
        0.75 * k * (5 * cosine**2 - 1),
        0.75 * k * math.sqrt(1 - e * e) * (3 * cosine**2 - 1),
    )


def critical_inclination_rad(j2, c22, node_rad):
    term = c22 * math.cos(2 * node_rad)
    return math.acos(math.sqrt((j2 - 6 * term) / (5 * (j2 - 2 * term))))


def frozen_eccentricity(j2, j3, j5, radius_over_a, i_rad):
    sine = math.sin(i_rad)
    shape = (8 - 28 * sine**2 + 21 * sine**4) / (4 - 5 * sine**2)
    return -radius_over_a * sine / (2 * j2) * (j3 - 1.25 * j5 * radius_over_a**2 * shape)


def circling_periapsis_rad(e, argp_rad, frozen_e, rate_rad_s, times_s):
    """The eccentricity vector circles the frozen one, which is at 90°, at the J2 rate."""
    offset = e * np.exp(1j * argp_rad) - 1j * frozen_e
    return np.angle(1j * frozen_e + offset * np.exp(1j * rate_rad_s * times_s))


def jacobi_constants(mu):
    """At L1 to L4 of the circular restricted three-body problem."""

    def pull(x):
        return x - (1 - mu) * (x + mu) / abs(x + mu) ** 3 - mu * (x - 1 + mu) / abs(x - 1 + mu) ** 3

    places = [brentq(pull, *ends) for ends in ((0.5, 0.98), (1.0, 1.5), (-1.5, -0.5))]
    collinear = [x * x + 2 * (1 - mu) / abs(x + mu) + 2 * mu / abs(x - 1 + mu) for x in places]
    return (*collinear, 3 - mu * (1 - mu))
