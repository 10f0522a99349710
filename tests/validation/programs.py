"""Against outside programs"""

import csv
import math
from pathlib import Path

import numpy as np
import polyhedral_gravity
import spiceypy

import hil
from plant import Environment, ShapeGravity, SmallBody, ThirdBody, load_gravity, load_shape
from plant.world.bodies import BODIES
from tests.support import agency_file
from tests.validation.figure import Figure

REFERENCE = Path(__file__).parent / "reference"
MOONS = {"phobos": 401, "deimos": 402}
START = "2000-01-01T00:53:20 TDB"  # 40,000 s before J2000


def _model(name):
    return str(agency_file(name)) if name.startswith("data/") else name


def _rows(name):
    with (REFERENCE / name).open() as file:
        return list(csv.reader(file))[1:]


def _gravity(name, body):
    points = np.array([row[1:] for row in _rows("gravity-points.csv") if row[0] == name], float)
    found = load_gravity(_model(name), body, int(points[0, 0])).acceleration_m_s2(points[:, 1:4])
    worst_m_s2 = np.abs(found - points[:, 4:]).max()
    return Figure(f"{Path(name).name}, m/s²", worst_m_s2, 0, 1e-12, rounding=True)


def bundled_gravity():
    """**Gravity.** The table gives the largest difference between our acceleration and that of
    pyshtools 4.14.1, at six points in each of the bundled fields.
    """
    yield _gravity("grgm1200a", "moon")
    yield _gravity("gmm3", "mars")


def agency_gravity():
    """This table makes the same comparison for fields that are read from agency files."""
    yield _gravity("data/moon/jgl100k1.sha", "moon")
    yield _gravity("data/mars/GGM2BData.txt", "mars")
    yield _gravity("data/earth/JGM2.gfc", "earth")


def _coast(name, limit_m, note=""):
    path = REFERENCE / f"coast-{name}.csv"
    words, _, epoch = path.read_text().partition("\n")[0].partition(" epoch=")
    setup = dict(word.split("=") for word in words.split()[1:])
    expected = np.loadtxt(path, delimiter=",", skiprows=2)
    start = {"position_m": expected[0, 1:4].tolist(), "velocity_m_s": expected[0, 4:].tolist()}
    gravity = {"model": _model(setup["model"]), "degree": setup["degree"], "order": setup["order"]}
    rig = {
        "epoch": epoch,
        "duration_s": 86_400,
        "orbit": {"body": setup["body"], **start},
        "forces": {"gravity": gravity, "third_bodies": setup["third_bodies"].split("+")},
        "controller": {"enabled": False},
    }
    for step_s in (1, 60):
        found = hil.run(rig | {"step_s": step_s})["position_m"][:: 600 // step_s]
        miss_m = np.linalg.norm(found - expected[:, 1:4], axis=1).max()
        yield Figure(f"{name}, {step_s} s steps, m", miss_m, 0, limit_m, note=note)


def bundled_coasts():
    """**Coasts.** Basilisk 2.12.1, with SPICE, flew a day without thrust in each of the bundled
    fields. The table gives our largest distance from its path, with short steps and with long ones.
    The last row compares our conversion of orbital elements with Basilisk's starting position.
    """
    yield from _coast("moon-grgm1200a", 0.1)
    yield from _coast("mars-gmm3", 1)
    start_m = np.loadtxt(REFERENCE / "coast-moon-grgm1200a.csv", delimiter=",", skiprows=2)[0, 1:4]
    ours_m = hil.build_plant(hil.load_rig("lunar-hold")).position_m
    yield Figure("The lunar start, from its elements, m", math.dist(ours_m, start_m), 0, 1e-5)


def agency_coasts():
    """These coasts are compared with Basilisk in the same way, in fields that are read from agency
    files.
    """
    yield from _coast("moon-lp100k", 0.1)
    yield from _coast("mars-gmm2b", 1)
    yield from _coast("earth-jgm2", 2, "Without Earth-orientation data")


def orientation():
    """**The rotation of Mars and its moons.** The table gives the largest difference in any element
    of the rotation matrix from that of SPICE with the kernel pck00011, from 1905 to 2050.
    """
    times_s = np.linspace(-3e9, 1.6e9, 41)
    for name in ("mars", *MOONS):
        with spiceypy.KernelPool(str(agency_file("spice/pck00011.tpc"))):
            expected = [spiceypy.pxform("J2000", f"IAU_{name}", t_s) for t_s in times_s]
        worst = np.abs(BODIES[name].spin.rotations(times_s) - expected).max()
        yield Figure(name.title(), worst, 0, 1e-9, rounding=True)


def _moon_misses_m(epoch, times_s, from_spk):
    spk = agency_file("spice/mar097-j2000.bsp")
    mars = Environment(
        "mars",
        epoch,
        gravity=load_gravity("gmm3", "mars", 20),
        forces=map(ThirdBody, ("sun", *MOONS)),
        moons={name: SmallBody(start=spk if from_spk else None) for name in MOONS},
    )
    for name, code in MOONS.items():
        with spiceypy.KernelPool(str(spk)):
            theirs_km = spiceypy.spkpos(
                str(code), mars.epoch.tdb_s + times_s, "J2000", "NONE", "499"
            )[0]
        ours_m = mars.system.states(BODIES[name], times_s)[:, :3]
        yield np.linalg.norm(ours_m - 1e3 * np.array(theirs_km), axis=1).max()


def moons():
    """**The paths of Phobos and Deimos.** Each moon starts from its state in JPL's ephemeris
    MAR097, and we integrate it for 80,000 s. The table gives its largest distance from that
    ephemeris.
    """
    misses_m = _moon_misses_m(START, np.linspace(0, 80_000, 41), from_spk=True)
    for name, miss_m, limit_m in zip(MOONS, misses_m, (300, 30), strict=True):
        yield Figure(f"{name.title()}, m", miss_m, 0, limit_m)


def moons_from_mean_elements():
    """A rig that gives no ephemeris starts the moons from JPL's mean elements instead, and **those
    positions are wrong by many kilometres**. The table gives their distance from MAR097 at J2000.
    This is a [known limit](reference/physics.md#phobos-and-deimos) and not an agreement. The test
    only checks that the error is within 3 % of what a separate evaluation of the same elements
    found.
    """
    misses_m = _moon_misses_m("2000-01-01T12:00:00 TDB", np.zeros(1), from_spk=False)
    for name, miss_m, known_km in zip(MOONS, misses_m, (178, 23), strict=True):
        limit_km = 0.03 * known_km
        yield Figure(f"{name.title()}, km", miss_m / 1e3, known_km, limit_km, known_error=True)


def polyhedra():
    """**The gravity of Phobos and Deimos.** The table gives the largest relative difference from
    the package polyhedral-gravity, at 60 points inside, on and above each moon's surface.
    """
    for name in MOONS:
        shape, gm_m3_s2, rng = load_shape(name), BODIES[name].gm_m3_s2, np.random.default_rng(0)
        surface_m = shape.corners_m[rng.integers(len(shape.faces), size=12)].mean(axis=1)
        points_m = np.vstack([factor * surface_m for factor in (0.5, 1.0, 1.0001, 1.3, 3.0)])
        theirs = polyhedral_gravity.Polyhedron(
            (shape.vertices_m, shape.faces),
            gm_m3_s2 / 6.67430e-11 / shape.volume_m3,
            integrity_check=polyhedral_gravity.PolyhedronIntegrity.DISABLE,
        )
        expected = np.array(
            [row[1] for row in polyhedral_gravity.evaluate(theirs, points_m, False)]
        )
        errors = ShapeGravity(shape, gm_m3_s2).acceleration_m_s2(points_m) - expected
        worst = (np.linalg.norm(errors, axis=1) / np.linalg.norm(expected, axis=1)).max()
        yield Figure(name.title(), worst, 0, 1e-9, rounding=True)


GROUPS = (
    bundled_gravity,
    agency_gravity,
    bundled_coasts,
    agency_coasts,
    orientation,
    moons,
    moons_from_mean_elements,
    polyhedra,
)
