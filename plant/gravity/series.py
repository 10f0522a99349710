"""The gradient of a fully normalised spherical-harmonic series.

Pines (1973), "Uniform representation of the gravitational potential and its derivatives":
with the unit vector (s, t, u), each term is A[n,m](u) Re[(C - iS)(s + it)^m], where A is the
Legendre function without its power of cos(latitude). All is polynomial, so nothing is
singular at the poles. One degree is done at a time, as vectors across its orders.
"""

import math

import numpy as np
from numba import uintp

from plant.jit import Pointer, vector_kernel
from plant.vectors import Floats, Vector

# Near a pole A overflows as (s + it)^m underflows. Moving this factor from one to the other
# keeps both in range up to MAX_DEGREE (Holmes and Featherstone 2002).
_SCALE = 2.0**-830
MAX_DEGREE = 2600
# Degrees that distance has weakened by this much cannot change a float64.
_NEGLIGIBLE = 1e-20
_FLUSH = 1e-280

_HEADER = 4  # gm, radius, degree, order
_TABLES = 5
_ROWS = 7
# Rows are padded with zeros to whole SIMD registers, so that loops have no scalar tail.
_LANES = 4


def pack(gm_m3_s2: float, radius_m: float, c: Floats, s: Floats) -> Floats:
    """The one array that `gradient` reads and works in: header, scratch rows, then tables."""
    degree = len(c) - 1
    order = np.flatnonzero(np.abs(c).sum(axis=0) + np.abs(s).sum(axis=0)).max(initial=0)
    parts = [np.array([gm_m3_s2, radius_m, degree, order]), np.zeros(_ROWS * (degree + 2 * _LANES))]
    for n in range(1, degree + 1):
        tables = np.zeros((_TABLES, (n // _LANES + 1) * _LANES))
        m = np.arange(n, dtype=float)
        # A[n,m] = first * u * A[n-1,m] - second * A[n-2,m], and dA[n,m]/du = slope * A[n,m+1].
        across = (n - m) * (n + m)
        tables[0, :n] = np.sqrt((2 * n + 1) * (2 * n - 1) / across)
        tables[1, :n] = np.sqrt((2 * n + 1) * (n + m - 1) * (n - m - 1) / across / abs(2 * n - 3))
        tables[2, :n] = np.sqrt((n - m) * (n + m + 1) / np.where(m == 0, 2.0, 1.0))
        tables[3:, : n + 1] = c[n, : n + 1], s[n, : n + 1]
        parts.append(tables[:, : (min(n, order + 1) // _LANES + 1) * _LANES].ravel())
    return np.concatenate(parts)


@vector_kernel
def gradient(packed: Pointer, start: int, position_m: Vector) -> Vector:
    """Body-fixed acceleration from degree 1 up, for a series packed at `start`."""
    gm_m3_s2, radius_m, degree = packed[start], packed[start + 1], int(packed[start + 2])
    orders = int(packed[start + 3]) + 1  # The slope of one order needs the next.
    x, y, z = position_m
    r = math.sqrt(x * x + y * y + z * z)
    s, t, u, rho = x / r, y / r, z / r, radius_m / r

    # Unsigned offsets spare numba's test for negative indices, which blocks vectorising.
    one, stride = uintp(1), uintp(degree + 2 * _LANES)
    row = uintp(start + _HEADER)
    previous, earlier = row + stride, row + stride + stride
    real = earlier + stride
    imaginary = real + stride
    real_slope = imaginary + stride
    imaginary_slope = real_slope + stride
    table = imaginary_slope + stride

    for i in range(row, real):
        packed[i] = 0.0
    re, im = 1.0 / _SCALE, 0.0
    for order in range(min(degree, orders) + 1):
        m = uintp(order)
        packed[real + m], packed[imaginary + m] = re, im
        packed[real_slope + m + one] = (order + 1) * re
        packed[imaginary_slope + m + one] = (order + 1) * im
        re, im = re * s - im * t, re * t + im * s
        if abs(re) + abs(im) < _FLUSH:
            re = im = 0.0

    packed[row] = diagonal = _SCALE
    weight, u_rho, rho2 = 1.0, u * rho, rho * rho
    along_s = along_t = along_u = radial = 0.0
    for n in range(1, degree + 1):
        weight *= rho
        if weight < _NEGLIGIBLE:
            break
        row, previous, earlier = earlier, row, previous
        width = uintp((min(n, orders) // _LANES + 1) * _LANES)
        second = table + width
        slope = second + width
        cosine = slope + width
        sine = cosine + width
        for m in range(width):
            packed[row + m] = (
                packed[table + m] * u_rho * packed[previous + m]
                - packed[second + m] * rho2 * packed[earlier + m]
            )
        diagonal *= rho * math.sqrt(3.0 if n == 1 else 1.0 + 0.5 / n)
        packed[row + uintp(n)] = diagonal
        potential = 0.0
        for m in range(width):
            c_nm, s_nm, a_nm = packed[cosine + m], packed[sine + m], packed[row + m]
            wave = c_nm * packed[real + m] + s_nm * packed[imaginary + m]
            re, im = packed[real_slope + m], packed[imaginary_slope + m]
            potential += a_nm * wave
            along_s += a_nm * (c_nm * re + s_nm * im)
            along_t += a_nm * (s_nm * re - c_nm * im)
            along_u += packed[slope + m] * packed[row + m + one] * wave
        radial += (n + 1) * potential
        table = sine + width

    radial += s * along_s + t * along_t + u * along_u
    g = gm_m3_s2 / (r * r)
    return g * (along_s - s * radial), g * (along_t - t * radial), g * (along_u - u * radial)
