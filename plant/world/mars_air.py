"""Mars's atmosphere, from a few published figures. docs/reference/physics.md lists them.

Above a base near 135 km each gas thins with its own scale height, at one temperature, which
follows the Sun's height and the flux that reaches Mars.
"""

import math
from dataclasses import dataclass

import numpy as np

from plant.core.epoch import DAY_S
from plant.core.errors import PlantError
from plant.core.jit import Pointer, kernel
from plant.core.vectors import Floats, Vector, dot, norm

_EQUATOR_M, _POLE_M, _GM_M3_S2 = 3_396_200.0, 3_376_200.0, 4.28284e13
_AU_M, _MEAN_AU, _GAS_J_MOL_K = 149_597_870_700.0, 1.524, 8.314462
_SURFACE_KG_M3, _LOW_SCALE_M, _LOW_M = 0.020, 11_100.0, 30e3
# The base at the mean distance from the Sun. There: CO2, N2 and O, by molar mass and by number.
_BASE_M, _BASE_CO2_KG_M3 = 135e3, 1.25e-9
_MOLAR_KG, _SHARES = (0.044, 0.028, 0.016), (1.0, 0.06, 0.009)
# Helium and hydrogen, which are left far out.
_LIGHT_KG_M3, _LIGHT_M, _LIGHT_SCALE_M = 3.3e-15, 500e3, 380e3
# The day's temperature at two values of F10.7 at Mars, and the night's.
_COOL_K, _COOL_FLUX, _WARM_K, _WARM_FLUX, _NIGHT_K = 170.0, 40.0, 240.0, 70.0, 120.0
# The mean of (1 + cos) / 2 within 75 degrees of the Sun, where the day's were measured.
_DAYSIDE = 0.815
# An average solar cycle: the minimum of December 2019, the period, and the least and most F10.7.
_QUIET_S, _CYCLE_S, _QUIET, _ACTIVE = 7290.0 * DAY_S, 11.0 * 365.25 * DAY_S, 70.0, 170.0


@dataclass(frozen=True, kw_only=True)
class MarsAir:
    """`f107` is the 81-day mean solar flux at 1 au. Without it, that of an average solar cycle."""

    f107: float | None = None

    def __post_init__(self) -> None:
        if self.f107 is not None and not 60 <= self.f107 <= 250:
            raise PlantError("at Mars f107 is an 81-day mean at 1 au, and must be from 60 to 250")

    def notes(self, tdb_s: float) -> list[str]:
        if self.f107 is not None:
            return []
        return [
            f"Mars's density follows an average solar cycle, with f107 = {_cycle(tdb_s):.0f} at "
            "the start; give the drag the real f107 where it matters"
        ]

    def packed(self, tdb_s: float) -> Floats:
        """What `mars_density` reads."""
        return np.array([tdb_s, self.f107 or 0.0])


def _cycle(tdb_s: float) -> float:
    return _QUIET + (_ACTIVE - _QUIET) * math.sin(math.pi * (tdb_s - _QUIET_S) / _CYCLE_S) ** 2


_cycle_f107 = kernel(_cycle)


@kernel
def mars_density(data: Pointer, start: int, t_s: float, r: Vector, sun: Vector) -> float:
    """At a position on Mars's axes, given that of the Sun."""
    au = norm(sun) / _AU_M
    flux = (data[start + 1] or _cycle_f107(data[start] + t_s)) / au**2
    day_k = _COOL_K + (_WARM_K - _COOL_K) * (flux - _COOL_FLUX) / (_WARM_FLUX - _COOL_FLUX)
    lit = 0.5 + 0.5 * dot(r, sun) / (norm(r) * norm(sun))
    temperature_k = _NIGHT_K + (day_k - _NIGHT_K) * lit / _DAYSIDE
    # The air below swells with its temperature, which goes as the fourth root of the sunlight.
    base_m = _BASE_M * math.sqrt(_MEAN_AU / au)
    altitude_m = norm(r) - _EQUATOR_M + (_EQUATOR_M - _POLE_M) * r[2] ** 2 / dot(r, r)
    above_m = max(altitude_m, base_m)
    work_j_kg = _GM_M3_S2 * (1.0 / (_EQUATOR_M + base_m) - 1.0 / (_EQUATOR_M + above_m))
    density = _LIGHT_KG_M3 * math.exp((_LIGHT_M - above_m) / _LIGHT_SCALE_M)
    for gas in range(len(_SHARES)):
        base_kg_m3 = _BASE_CO2_KG_M3 * _SHARES[gas] * _MOLAR_KG[gas] / _MOLAR_KG[0]
        fall = _MOLAR_KG[gas] * work_j_kg / (_GAS_J_MOL_K * temperature_k)
        density += base_kg_m3 * math.exp(-fall)
    if altitude_m >= base_m:
        return density
    low = _SURFACE_KG_M3 * math.exp(-max(min(altitude_m, _LOW_M), -_LOW_M) / _LOW_SCALE_M)
    return float(low * (density / low) ** (max(altitude_m - _LOW_M, 0.0) / (base_m - _LOW_M)))
