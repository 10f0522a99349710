"""Against spacecraft that flew"""

import numpy as np

import hil
from plant.world.mars_air import MarsAir, mars_density
from tests.support import agency_file
from tests.validation.figure import Figure
from tests.validation.programs import REFERENCE


def _misses_m(path, epoch, body, forces, spacecraft=None):
    """Coast from the first state of a table, and give the distance from each of its rows."""
    lines = path.read_text().splitlines()
    rows = np.loadtxt([line for line in lines if line[0].isdigit()], delimiter=",")
    start = {"position_m": rows[0, 1:4].tolist(), "velocity_m_s": rows[0, 4:].tolist()}
    rig = {"epoch": epoch, "duration_s": rows[-1, 0], "step_s": rows[1, 0], "forces": forces}
    rig |= {"orbit": {"body": body, **start}, "spacecraft": spacecraft or {}}
    found = hil.run(rig | {"controller": {"enabled": False}})["position_m"]
    return np.linalg.norm(found - rows[:, 1:4], axis=1)


def sentinel():
    """**Sentinel-3A.** We coast for a day from the first state of CNES's precise orbit, on
    2018-12-24, and compare the final position. The forces are `egm2008` to degree 120, the Sun, the
    Moon, solar pressure, NRLMSISE-00 drag, tides and relativity, with Earth-orientation data. Ocean
    tides and Earth's radiation are left out.

    The spacecraft's figures were estimated beforehand and not fitted: 1130 kg, 12 m² in sunlight
    and 8 m² for drag, with an F10.7 of 69 and an Ap of 5. For scale, an error of 0.01 mm/s in the
    first state would move the result by 2.6 m.
    """
    forces = {
        "gravity": {"model": "egm2008", "degree": 120},
        "third_bodies": ["sun", "moon"],
        "drag": {"model": "nrlmsise00", "f107": 69, "ap": 5},
    } | dict.fromkeys(("solar_pressure", "tides", "relativity", "earth_orientation"), True)
    case = agency_file("flown/sentinel3a.csv"), "2018-12-24T21:56:00 TAI", "earth"
    spacecraft = {"mass_kg": 1130, "area_m2": 12, "drag_area_m2": 8}
    misses_m = _misses_m(*case, forces, spacecraft)
    bare_m = _misses_m(*case, forces | {"tides": False}, spacecraft)[-1]
    note = (
        f"The largest distance on the way is {misses_m.max():.1f} m. "
        f"Without tides, the final one is {bare_m:.1f} m"
    )
    yield Figure("Sentinel-3A after a day, m", misses_m[-1], 0, 3, note=note)


def mro():
    """**The Mars Reconnaissance Orbiter.** The table gives our largest distance from JPL's
    navigation orbit over 71 minutes of 2021-11-25. The forces are `gmm3`, the Sun, solar pressure,
    tides and relativity. The mass of 1100 kg and the area of 35 m² were estimated beforehand.
    Nothing in our model of [Mars's air](reference/physics.md#air) was fitted to this orbit, and
    adding its drag makes the agreement worse.
    """
    forces = {"gravity": {"model": "gmm3"}, "third_bodies": ["sun"]}
    forces |= dict.fromkeys(("solar_pressure", "tides", "relativity"), True)
    case = agency_file("flown/mro.csv"), "2021-11-25T00:51:13 TDB", "mars"
    for name, drag, limit_m in (("without", False, 0.1), ("with", True, 0.5)):
        misses_m = _misses_m(*case, forces | {"drag": drag}, {"mass_kg": 1100, "area_m2": 35})
        yield Figure(f"MRO {name} drag, m", misses_m.max(), 0, limit_m)


def _mean_density(km, least_cosine):
    """Over Mars's year and the ground where the Sun is this high, at an F10.7 of 110."""
    data, rng = MarsAir(f107=110).packed(0.0), np.random.default_rng(0)
    radius_m, found = 3396.2e3 + 1e3 * km, []
    for cosine, turn in rng.uniform((least_cosine, 0), (1, 2 * np.pi), (500, 2)):
        r = radius_m * cosine, radius_m * np.sqrt(1 - cosine**2), 0.0
        sun_m = 2.279e11 * (1 - 0.0934 * np.cos(turn))
        found.append(mars_density(data, 0, 0.0, r, (sun_m, 0.0, 0.0)))
    return np.exp(np.mean(np.log(found)))


def mars_air():
    """**The density of Mars's air.** The table gives the altitude at which our typical density has
    each of two values that MAVEN measured. The model was not made from these data. At periapsis
    MAVEN found 0.05 to 0.15 kg/km³ at 140 to 160 km, and 2.5 to 4 kg/km³ at 115 to 135 km (Tolson
    and others, AAS 17-273). Published is the middle of each range of altitude.

    Higher up, the sources disagree with each other, and **our model agrees with neither**, as the
    note shows. By day MAVEN found 10^(-8.7 ± 0.4) Pa at 220 to 300 km (Girazian and others,
    arXiv:1810.08160), which is 2e-14 kg/m³ of oxygen at 200 K. The Mars Climate Database's mean at
    250 km is 3.5e-13 kg/m³.
    """
    heights_km = np.arange(170, 100, -10)
    logarithms = [np.log(_mean_density(km, -1)) for km in heights_km]
    higher = (
        f"At 260 km by day our density is {_mean_density(260, 0) / 2e-14:.1f} times MAVEN's, which "
        f"is outside its error. At 250 km it is {_mean_density(250, -1) / 3.5e-13:.1f} times the "
        "database's"
    )
    for density, km, note in ((3.2e-9, 125, ""), (1e-10, 150, higher)):
        ours_km = np.interp(np.log(density), logarithms, heights_km)
        yield Figure(f"Altitude of {density:g} kg/m³, km", ours_km, None, 10, km, note)


def earth_orientation():
    """**Earth's orientation.** This repeats the day's coast about Earth from the comparison with
    Basilisk, in which Earth turns as ITRF93 does, but now with our Earth-orientation data switched
    on.
    """
    gravity = {"model": str(agency_file("earth/JGM2.gfc"))}
    forces = {"gravity": gravity, "third_bodies": ["moon", "sun"], "earth_orientation": True}
    misses_m = _misses_m(REFERENCE / "coast-earth-jgm2.csv", "2024-03-01 UTC", "earth", forces)
    yield Figure("earth-jgm2 with Earth orientation, m", misses_m.max(), 0, 0.15)


GROUPS = (sentinel, mro, mars_air, earth_orientation)
