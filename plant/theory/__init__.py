"""Orbit theory. Angles are in radians, and elements refer to the body's true equator."""

from plant.theory.averaging import ZonalAverage
from plant.theory.frozen import (
    FrozenOrbit,
    circular_frozen_inclinations,
    frozen_orbit,
    long_period_path,
    true_critical_inclinations,
)
from plant.theory.lagrange import LagrangePoint, lagrange_points
from plant.theory.maps import CircularOrbit, ForceMap, degree_shares, lowest_cells, lowest_degree
from plant.theory.mean import mean_elements, osculating_state
from plant.theory.rates import (
    Oblateness,
    SecularRates,
    critical_inclination,
    secular_rates,
    sun_synchronous_inclination,
)
from plant.theory.transfer import Transfer, cheapest_transfer, lambert, tangent_orbit

__all__ = [
    "CircularOrbit",
    "ForceMap",
    "FrozenOrbit",
    "LagrangePoint",
    "Oblateness",
    "SecularRates",
    "Transfer",
    "ZonalAverage",
    "cheapest_transfer",
    "circular_frozen_inclinations",
    "critical_inclination",
    "degree_shares",
    "frozen_orbit",
    "lagrange_points",
    "lambert",
    "long_period_path",
    "lowest_cells",
    "lowest_degree",
    "mean_elements",
    "osculating_state",
    "secular_rates",
    "sun_synchronous_inclination",
    "tangent_orbit",
    "true_critical_inclinations",
]
