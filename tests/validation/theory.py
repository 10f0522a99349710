"""Frozen orbits and secular rates"""

import math

import numpy as np

import hil
from hil.design import design_frozen, design_lagrange
from plant import Elements, Environment, Plant, load_gravity
from plant.theory import (
    Oblateness,
    critical_inclination,
    frozen_orbit,
    long_period_path,
    mean_elements,
    osculating_state,
    secular_rates,
)
from tests.support import EPOCH, agency_file
from tests.validation.figure import Figure

# For each starting argp: after a day as published, the same independently, and its range.
_SWINGS = {
    90: (89.604, 89.598, 81.0, 99.0),
    100: (99.565, 99.551, 75.9, 104.1),
    110: (109.448, 109.428, 66.1, 113.9),
    120: (119.258, 119.236, 54.7, 125.3),
    130: (129.000, 128.982, 41.2, 138.7),
}


def cbers_1():
    """Raimundo, Kuga and Vilhena de Moraes (2002), with J2 and J3. Its swings grow, as a coarse
    integration's would.
    """
    a_m, i_rad, field = 7_148_763.507, math.radians(98.489575), load_gravity("jgm2", "earth", 3)
    for start_deg, (published, outside, low, high) in _SWINGS.items():
        times_s = 86_400 * np.arange(0, 300.1, 0.25)
        path_deg = np.degrees(
            long_period_path(field, a_m, 0.001193381, i_rad, math.radians(start_deg), times_s)[1]
        )
        yield Figure(f"argp a day after {start_deg}°", path_deg[4], outside, 0.002, published)
        yield Figure("its least", path_deg.min(), low, 0.1)
        yield Figure("its greatest", path_deg.max(), high, 0.1)
    for degree, outside in ((3, 0.001032), (5, 0.001105)):
        field = load_gravity("jgm2", "earth", degree)
        field.c[4:5] = 0  # The study has no J4, which would add 3e-6.
        name = "Frozen e with J2 and J3" + " and J5" * (degree == 5)
        yield Figure(name, frozen_orbit(field, a_m, i_rad).e, outside, 1e-6)


def cbers_2():
    """Yamamoto, Kuga and Pardal (2018): frozen e. Its factorial sums cancel at high degree, and
    diverge at 70.
    """
    for degree, i_deg, outside, published in (
        (3, 98.38, 0.0010321, None),
        (5, 98.38, 0.0011082, None),
        (16, 98.38, 0.0011667, None),
        (50, 98.38, 0.0011594, 0.0015),
        (55, 98.38, 0.0011594, 0.00018),
        (70, 98.38, 0.0011594, None),
        (70, 67, 0.0002891, None),
    ):
        ours = frozen_orbit(
            load_gravity("jgm2", "earth", degree), 7150.5e3, math.radians(i_deg)
        ).linear_e
        yield Figure(f"Degree {degree}, i {i_deg}°", ours, outside, 1e-7, published)


def lunar_frozen():
    """The same theory at the Moon: LP100K zonals to 100, a = 1888 km, i = 85°."""
    frozen = frozen_orbit(load_gravity(agency_file("moon/jgl100k1.sha")), 1888e3, math.radians(85))
    yield Figure(
        "e", frozen.e, 0.005054, 1e-6, note=f"The linear theory gives {frozen.linear_e:.6f}"
    )
    yield Figure("argp_deg", math.degrees(frozen.argp_rad), 270, 0)


def rates():
    """Costa, Prado and Vilhena de Moraes: lunar rates at 50 km in 1e-6 °/s. Its periapsis has 3/5
    for 3/4.
    """
    moon = Oblateness(4912.2e9, 1737.4e3, 2.032337e-4, c22=2.2357e-5)
    for i_deg, published, right in (
        (30, (-13.2, 22.6, 9.6), (-13.258, 21.050, 9.568)),
        (60, (-7.6, 3.4, -1.9), (-7.655, 1.914, -1.914)),
        (100, (2.7, -5.0, -7.0), (2.659, -6.501, -6.962)),
    ):
        found = 1e6 * np.degrees(secular_rates(moon, 1787.4e3, 0.01, math.radians(i_deg))[:3])
        for name, *values in zip(
            ("node", "periapsis", "mean anomaly"), found, right, published, strict=True
        ):
            yield Figure(f"{name}, i {i_deg}°", values[0], values[1], 0.001, values[2])
    for node_deg, outside, published in ((90, 58.56, 58.77), (0, 72.83, 72.62)):
        ours = math.degrees(critical_inclination(moon, math.radians(node_deg)))
        yield Figure(f"Critical inclination, node {node_deg}°", ours, outside, 0.01, published)


def equilibria():
    """Earth-Moon Jacobi constants, against the textbook values for a mass ratio of 0.01215."""
    for point, known in zip(
        design_lagrange().tables["points"], (3.1883, 3.1722, 3.0121, 2.9880), strict=False
    ):
        yield Figure(point["name"], point["jacobi"], known, 1e-4)


def _means(plant, stops):
    """Mean elements at the start and after each of some long steps."""
    environment, found = plant.environment, []
    for _ in range(stops + 1):
        # A zonal field is the same at every hour, but Earth's pole moves.
        tdb_s = round(environment.epoch.tdb_s + plant.t_s)
        text = f"{np.datetime64('2000-01-01T12:00:00') + tdb_s} TDB"
        found.append(
            mean_elements(
                Environment(environment.body.name, text, gravity=environment.gravity), plant.state
            )
        )
        plant.step()
    return np.array(found)


def frozen_in_the_plant():
    """The designed CBERS-2 orbit, coasted for 120 days under all JGM-2 zonals."""
    rig = design_frozen("earth", 7150.5e3, 98.38).rig
    means = _means(hil.build_plant(hil.load_rig(rig, {"step_s": 86_400})), 120)
    yield Figure(
        "Mean argp, farthest from 90°",
        max(np.degrees(means[:, 4]), key=lambda x: abs(x - 90)),
        90,
        2,
    )
    yield Figure(
        "Mean e, farthest from frozen",
        max(means[:, 1], key=lambda e: abs(e - 0.0011594)),
        0.0011594,
        2e-5,
    )


def rates_in_the_plant():
    """Secular rates with J2 and J4 in °/day, against ten days of propagation in that field."""
    for model, body, a_m, i_deg in (("jgm2", "earth", 7.5e6, 45), ("grgm1200a", "moon", 1.9e6, 30)):
        field = load_gravity(model, body, 4, 0)
        field.c[3] = 0
        environment, mean = (
            Environment(body, EPOCH, gravity=field),
            Elements(a_m, 0.05, math.radians(i_deg), 1, 2),
        )
        plant = Plant(environment, osculating_state(environment, mean), step_s=86_400)
        theory = secular_rates(Oblateness.of(field), *mean[:3], with_j4=True)
        angles = _means(plant, 10)[:, 3:]
        angles[:, 2] -= theory.mean_motion_rad_s * 86_400 * np.arange(11)
        flown = np.degrees(np.polyfit(np.arange(11), np.unwrap(angles, axis=0), 1)[0])
        for name, ours, outside in zip(
            ("node", "periapsis", "mean anomaly"), theory, flown, strict=False
        ):
            yield Figure(
                f"{body}: {name}", math.degrees(ours) * 86_400, outside, 0.01 * abs(outside)
            )


GROUPS = (
    cbers_1,
    cbers_2,
    lunar_frozen,
    rates,
    equilibria,
    frozen_in_the_plant,
    rates_in_the_plant,
)
