"""Earth's main magnetic field: IGRF-14."""

import math

import numpy as np

from plant.core.bundled import DATA_DIR
from plant.core.checks import FittingError
from plant.core.epoch import DAY_S
from plant.core.jit import Pointer
from plant.core.vectors import Floats

IGRF_PATH = DATA_DIR / "igrf14.npz"
DEGREE = 13
# The only body with a model of its field.
MAGNETIC_BODY = "earth"
FIRST_YEAR, LAST_YEAR, _EVERY_YEARS = 1900.0, 2030.0, 5.0
_RADIUS_M = 6_371_200.0
# The data is scratch for the solid harmonics, one degree higher, then each year's coefficients.
_SIDE = DEGREE + 2
_SCRATCH, _MODEL = 2 * _SIDE * _SIDE, 2 * (DEGREE + 1) ** 2
YEAR_S = 365.25 * DAY_S


def decimal_year(tdb_s: float) -> float:
    return 2000.0 + (tdb_s + 0.5 * DAY_S) / YEAR_S


def igrf_data() -> Floats:
    """For `igrf`: the coefficients in tesla, without Schmidt's normalisation."""
    with np.load(IGRF_PATH) as file:
        gauss_t = 1e-9 * file["gauss_nt"]
    for m in range(1, DEGREE + 1):
        for n in range(m, DEGREE + 1):
            gauss_t[:, m, n] *= math.sqrt(2.0 * math.factorial(n - m) / math.factorial(n + m))
    return np.concatenate([np.zeros(_SCRATCH), gauss_t.ravel()])


def igrf(place: Pointer, data: Pointer, out: Pointer) -> None:
    """The field on Earth's axes, given a position on them and then a decimal year.

    Cunningham's recursion (Montenbruck and Gill, 3.2.4 and 3.2.5) has no singular poles.
    Beyond the last year, the last secular variation goes on. `out` may be `place`.
    """
    r2 = place[0] ** 2 + place[1] ** 2 + place[2] ** 2
    scale = _RADIUS_M / r2
    x, y, z, ratio2 = scale * place[0], scale * place[1], scale * place[2], scale * _RADIUS_M
    v, w = math.sqrt(ratio2), 0.0
    for m in range(_SIDE):
        v1, w1, v2, w2 = v, w, 0.0, 0.0
        for n in range(m, _SIDE):
            data[2 * (m * _SIDE + n)], data[2 * (m * _SIDE + n) + 1] = v1, w1
            a, b = z * (2 * n + 1) / (n + 1 - m), ratio2 * (n + m) / (n + 1 - m)
            v1, w1, v2, w2 = a * v1 - b * v2, a * w1 - b * w2, v1, w1
        v, w = (2 * m + 1) * (x * v - y * w), (2 * m + 1) * (x * w + y * v)

    models = (place[3] - FIRST_YEAR) / _EVERY_YEARS
    index = int(min(max(models, 0.0), (LAST_YEAR - FIRST_YEAR) / _EVERY_YEARS - 1.0))
    share, bx, by, bz = models - index, 0.0, 0.0, 0.0
    for m in range(DEGREE + 1):
        for n in range(max(m, 1), DEGREE + 1):
            at = _SCRATCH + index * _MODEL + 2 * (m * (DEGREE + 1) + n)
            g = data[at] + share * (data[at + _MODEL] - data[at])
            h = data[at + 1] + share * (data[at + 1 + _MODEL] - data[at + 1])
            same = 2 * (m * _SIDE + n + 1)
            above, below = same + 2 * _SIDE, same - 2 * _SIDE
            up = 0.5 if m else 1.0
            bx += up * (g * data[above] + h * data[above + 1])
            by += up * (g * data[above + 1] - h * data[above])
            bz += (n - m + 1) * (g * data[same] + h * data[same + 1])
            if m:
                down = 0.5 * (n - m + 2) * (n - m + 1)
                bx -= down * (g * data[below] + h * data[below + 1])
                by += down * (g * data[below + 1] - h * data[below])
    out[0], out[1], out[2] = bx, by, bz


def require_field(body: str) -> None:
    if body != MAGNETIC_BODY:
        raise FittingError(f"only {MAGNETIC_BODY} has a model of its magnetic field, not {body}")
