"""Gonçalves (2013): lunar manoeuvres with continuous thrust"""

import numpy as np

import hil
from plant import load_gravity, load_reflectivity
from plant.forces.albedo import pack_cells, reflected
from tests.support import agency_file
from tests.validation.closed_forms import subsolar_irradiance
from tests.validation.figure import Figure
from tests.validation.programs import REFERENCE

_KEYS = ("a_m", "e", "argp_deg", "mean_anomaly_deg", "propellant_used_kg")
# For each key: published, independent, and the margin about the published value.
_RAISES = {
    "lunar-raise": (
        (3_999_622, 0.040661, 175.92, 138.66, 6.587),
        (4_000_015, 0.040683, 176.29, 138.50, 6.586),
        (1000, 2e-4, 1, 0.5, 0.06587),
    ),
    "lunar-raise-100": (
        (1_995_378, 0.015727, 337.12, 112.83, 1.012),
        (1_995_449, 0.015766, 337.18, 112.81, 1.033),
        (200, 1e-4, 0.3, 0.2, 0.04048),
    ),
}
_ARCS = {
    "two": ([0, 180], 1924, 1907),
    "three": ([40, 160, 280], 1956, 1947),
    "five": (list(range(0, 321, 80)), 2104, 2052),
    "nine": (list(range(0, 321, 40)), 2266, 2023),
}


def raises():
    """**Raising the orbit.** The study states no mass or specific impulse; 300 kg and 2500 s
    reproduce its results. Outside is a [separate calculation](sources.md#separate-calculations) of
    the same burns under ideal control. In this table alone, the limit applies to the difference
    from Published, and Outside is shown for comparison.
    """
    for name, columns in _RAISES.items():
        summary = hil.run(name).summary
        for key, published, outside, limit in zip(_KEYS, *columns, strict=True):
            ours = (summary | summary["final"])[key]
            yield Figure(f"`{name}` {key}", ours, outside, limit, published, trust_published=True)


def hold():
    """**Holding a Keplerian orbit in the field of degree 100.** Outside is a separate calculation
    of the same flight under gravity alone. The first three rows use the bundled rig `lunar-hold`.
    In the others, both calculations use a PID with all three poles at the stated frequency, and the
    figure is the peak error.
    """
    summary = hil.run("lunar-hold").summary
    note = "From the reference. The study's slower controller has peaks of 60 m"
    yield Figure("Peak error in a, m", summary["a_error_m"]["max"], 0, 2, note=note)
    yield Figure("Propellant, kg", summary["propellant_used_kg"], 0.1196, 0.03 * 0.1196)
    yield Figure("Peak thrust, N", summary["thrust_n"]["max"], 0.61, 0.01)
    for pole, a_m, position_m in ((0.1, 1.5, 0.024), (0.03, 18, 0.47)):
        gains = {"kp_per_s2": 3 * pole**2, "ki_per_s3": pole**3, "kd_per_s": 3 * pole}
        summary = hil.run("lunar-hold", overrides={"controller": gains}).summary
        for key, outside in (("a_error_m", a_m), ("position_error_m", position_m)):
            yield Figure(
                f"Poles at {pole} rad/s: {key}", summary[key]["max"], outside, 0.1 * outside
            )


def _planned(name, burn):
    """The reference alone, which is what ideal control flies."""
    overrides = {"step_s": 600, "controller.enabled": False, "forces": {}, "burn.0": burn}
    result = hil.run(name, overrides=overrides)
    r, v = (
        np.linalg.norm(result[f"reference_{key}"][-1]) for key in ("position_m", "velocity_m_s")
    )
    return 1e-3 / (2 / r - v * v / 4.902800076e12)


def arcs():
    """**Burning only on arcs of the orbit. The published values are not reproduced,** by us or by
    the separate calculation under ideal control that gives Outside. At an eccentricity of 0.001, a
    burn drags the periapsis along with it, so arcs that are placed by true anomaly are very
    sensitive to details that the study does not state.

    The last four rows place the arcs by argument of latitude, which does not move with the
    periapsis. There, Outside is the formula for a slow spiral, whose orbital speed falls by the
    delta-v that the engine gives.
    """
    result = hil.run("lunar-periapsis-arcs")
    yield Figure("Periapsis arcs: a_m", result.final["a_m"], 1_966_621, 9833, 1_995_489)
    yield Figure("Periapsis arcs: e", result.final["e"], 0.0856, 1e-3, 0.0988)
    burnt_kg = 300 * np.linalg.norm(result["feed_forward_m_s2"], axis=1).sum() / 2500 / 9.80665
    yield Figure("Periapsis arcs: kg for the burns alone", burnt_kg, 0.836, 0.01, 1.787)
    burn = {"start_s": 2000, "thrust_n": 2, "arc_deg": 10}
    for name, (centres_deg, published, outside) in _ARCS.items():
        a_km = _planned("lunar-arcs", burn | {"true_anomalies_deg": centres_deg})
        yield Figure(
            f"{name.title()} arcs of true anomaly: a, km", a_km, outside, 0.005 * outside, published
        )
    for name, (centres_deg, _, _) in _ARCS.items():
        # A spiral loses orbital speed as fast as the engine gives delta-v.
        gained_m_s = 24_516.6 * -np.log1p(-2 * 84_400 * len(centres_deg) / 36 / 24_516.6 / 300)
        spiral_km = 4902.8e6 / (np.sqrt(4902.8e9 / 1.8e6) - gained_m_s) ** 2
        a_km = _planned("lunar-arcs", burn | {"arguments_of_latitude_deg": centres_deg})
        yield Figure(f"{name.title()} arcs of latitude: a, km", a_km, spiral_km, 0.005 * spiral_km)


def irradiance():
    """**Albedo.** The table gives the irradiance, in W/m², on a plate that faces down above the
    subsolar point of a uniform Moon with an albedo of 0.12. Outside is Lambert's law integrated
    over the visible surface by SciPy's quadrature. The study's values of 3000 to 7000 W/m² exceed
    sunlight itself, and cannot be right.
    """
    for cells, share in ((51_840, 0.01), (5760, 0.03)):
        data = pack_cells(load_reflectivity("moon", 0.12, cells=cells).grid)
        for altitude_km in (5, 15, 115, 1000):
            exact = 1361 * 0.12 * subsolar_irradiance(altitude_km / 1738)
            ours = 1361 * reflected(data, 0, (1 + altitude_km / 1738, 0.0, 0.0), (1.0, 0.0, 0.0))[0]
            yield Figure(f"{cells:,} cells, {altitude_km} km", ours, exact, share * exact)


def by_degree():
    """**The field LP100K, degree by degree.** The study's table C.1 lists the acceleration at 21
    altitudes for each of 100 degrees. This table gives our largest difference from it, in m/s².
    """
    table = np.loadtxt(REFERENCE / "lp100k-by-degree.csv", delimiter=",", skiprows=1)
    field, errors = load_gravity(agency_file("moon/jgl100k1.sha")), []
    for degree in range(1, 101):
        altitude_km, _, expected = table[table[:, 1] == degree].T
        points = np.outer(field.radius_m + 1000 * altitude_km, [1, 0, 0])
        found = np.linalg.norm(field.truncated(degree).acceleration_m_s2(points), axis=1)
        errors.append(np.abs(found - expected).max())
    yield Figure("Degrees 1 and 2", max(errors[:2]), limit=1e-13, published=0, rounding=True)
    yield Figure("Degrees 3 to 100", max(errors[2:]), limit=2e-7, published=0)


GROUPS = (raises, hold, arcs, irradiance, by_degree)
