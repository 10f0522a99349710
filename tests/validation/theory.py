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
from tests.validation import closed_forms
from tests.validation.figure import Figure

# The published argument of periapsis after one day, for each starting one.
_AFTER_A_DAY_DEG = {90: 89.604, 100: 99.565, 110: 109.448, 120: 119.258, 130: 129.000}


def cbers_1():
    """**Raimundo, Kuga and Vilhena de Moraes (2002).** The table follows the argument of periapsis
    ω of CBERS-1 for 300 days under J2 and J3, in degrees, and then gives the frozen eccentricity.
    Outside is the first-order closed form, in which the eccentricity vector circles the frozen one
    at the rate that J2 gives the periapsis. The study's swings of ω grow with time, as they would
    in a coarse numerical integration. The true curves close.
    """
    a_m, e, i_rad = 7_148_763.507, 0.001193381, math.radians(98.489575)
    field = load_gravity("jgm2", "earth", 5)
    field.c[4] = 0  # The study has no J4, which would add 3e-6 to the frozen eccentricity.
    j2, j3, j5 = (-math.sqrt(2 * n + 1) * field.c[n, 0] for n in (2, 3, 5))
    frozen_e = closed_forms.frozen_eccentricity(j2, j3, 0, field.radius_m / a_m, i_rad)
    _, rate_rad_s, _ = closed_forms.j2_rates_rad_s(
        field.gm_m3_s2, field.radius_m, j2, a_m, e, i_rad
    )
    times_s = 86_400 * np.arange(0, 300.1, 0.25)
    for start_deg, published in _AFTER_A_DAY_DEG.items():
        start_rad, name = math.radians(start_deg), f"From ω = {start_deg}°"
        path = long_period_path(field.truncated(3), a_m, e, i_rad, start_rad, times_s)
        ours = np.degrees(path[1])
        outside = np.degrees(
            closed_forms.circling_periapsis_rad(e, start_rad, frozen_e, rate_rad_s, times_s)
        )
        yield Figure(f"{name}: after a day", ours[4], outside[4], 0.002, published)
        yield Figure(f"{name}: least", ours.min(), outside.min(), 0.1)
        yield Figure(f"{name}: greatest", ours.max(), outside.max(), 0.1)
    ours_e = frozen_orbit(field.truncated(3), a_m, i_rad).e
    yield Figure("Frozen e with J2 and J3", ours_e, frozen_e, 1e-6)
    frozen_e = closed_forms.frozen_eccentricity(j2, j3, j5, field.radius_m / a_m, i_rad)
    yield Figure("Frozen e with J2, J3 and J5", frozen_orbit(field, a_m, i_rad).e, frozen_e, 1e-6)


def cbers_2():
    """**Yamamoto, Kuga and Pardal (2018).** The table gives the frozen eccentricity of CBERS-2 in
    the zonal terms of JGM-2, up to each degree. Outside is a [separate
    calculation](sources.md#separate-calculations) that averages the forces over an orbit
    numerically. **The published values are not reproduced.** They jump between degrees 50 and 55
    and diverge at 70, which points to a loss of precision in the study's sums of factorials.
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
    """This is a frozen orbit of the Moon at a = 1888 km and i = 85°, in the zonal terms of LP100K
    to degree 100. Outside comes from the same separate calculation.
    """
    frozen = frozen_orbit(load_gravity(agency_file("moon/jgl100k1.sha")), 1888e3, math.radians(85))
    yield Figure(
        "e", frozen.e, 0.005054, 1e-6, note=f"The linear theory gives {frozen.linear_e:.6f}"
    )
    yield Figure("argp_deg", math.degrees(frozen.argp_rad), 270, 0)


def rates():
    """**Costa, Prado and Vilhena de Moraes.** The table gives the secular rates under J2 of an
    orbit 50 km above the Moon, in 1e-6 °/s, and then the critical inclination in degrees. The rate
    of the mean anomaly excludes the mean motion n. The study's formula for the periapsis has a
    coefficient of 3/5 where 3/4 belongs, so **its periapsis rates are wrong**.

    Outside is the textbook formulas. With k = n J2 (R/p)², the rates are -(3/2) k cos i for the
    node, (3/4) k (5 cos²i - 1) for the periapsis, and (3/4) k √(1 - e²) (3 cos²i - 1) for the mean
    anomaly. The critical inclination has cos²i = (J2 - 6 C22 cos 2Ω) / (5 (J2 - 2 C22 cos 2Ω)).
    """
    gm_m3_s2, radius_m, j2, c22 = 4912.2e9, 1737.4e3, 2.032337e-4, 2.2357e-5
    moon = Oblateness(gm_m3_s2, radius_m, j2, c22=c22)
    for i_deg, published in (
        (30, (-13.2, 22.6, 9.6)),
        (60, (-7.6, 3.4, -1.9)),
        (100, (2.7, -5.0, -7.0)),
    ):
        orbit = 1787.4e3, 0.01, math.radians(i_deg)
        ours = 1e6 * np.degrees(secular_rates(moon, *orbit)[:3])
        outside = 1e6 * np.degrees(closed_forms.j2_rates_rad_s(gm_m3_s2, radius_m, j2, *orbit))
        for n, name in enumerate(("Node", "Periapsis", "Mean anomaly")):
            yield Figure(f"{name}, i {i_deg}°", ours[n], outside[n], 0.001, published[n])
    for node_deg, published in ((90, 58.77), (0, 72.62)):
        node_rad = math.radians(node_deg)
        ours = math.degrees(critical_inclination(moon, node_rad))
        outside = math.degrees(closed_forms.critical_inclination_rad(j2, c22, node_rad))
        yield Figure(f"Critical inclination, node {node_deg}°", ours, outside, 0.01, published)


def equilibria():
    """**Lagrange points.** The table gives the Jacobi constants of the Earth-Moon system. Outside
    is the textbook equations of the circular restricted three-body problem, solved with SciPy for a
    mass ratio of 0.01215.
    """
    points = design_lagrange().tables["points"]
    for point, known in zip(points, closed_forms.jacobi_constants(0.01215), strict=False):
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
    """**The theory against a flight.** We design the frozen orbit of CBERS-2, and then coast in it
    for 120 days under all the zonal terms of JGM-2. Ours is the mean element on the day when it is
    farthest from its frozen value. Outside is that frozen value, from the table of CBERS-2 above.
    """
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
    """Here, Ours is the secular rate that our theory gives with J2 and J4, in °/day. Outside is the
    slope of the mean element over ten days of our own numerical flight in the same field, so this
    table checks the theory and the integrator against each other.
    """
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
                f"{body.title()}: {name}", math.degrees(ours) * 86_400, outside, 0.01 * abs(outside)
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
