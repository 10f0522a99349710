"""Orientation, moons and shapes against SPICE, JPL's MAR097 and polyhedral-gravity."""

import math

import numpy as np
import polyhedral_gravity
import pytest
import spiceypy

from plant import (
    Elements,
    Environment,
    Plant,
    ShapeGravity,
    SmallBody,
    State,
    ThirdBody,
    load_gravity,
    load_shape,
)
from plant.bodies import BODIES
from tests.support import agency_file

MOONS = {"phobos": 401, "deimos": 402}
START = "2000-01-01T00:53:20 TDB"  # 40,000 s before J2000


@pytest.mark.parametrize("name", ["mars", "phobos", "deimos"])
def test_orientation_against_spice(name):
    times_s = np.linspace(-3e9, 1.6e9, 41)
    with spiceypy.KernelPool(str(agency_file("spice/pck00011.tpc"))):
        expected = [spiceypy.pxform("J2000", f"IAU_{name}", t_s) for t_s in times_s]
    assert np.abs(BODIES[name].spin.rotations(times_s) - expected).max() < 1e-9


def moon_misses_m(epoch, times_s, from_spk):
    spk = agency_file("spice/mar097-j2000.bsp")
    mars = Environment(
        "mars",
        epoch,
        gravity=load_gravity("gmm3", "mars", 20),
        forces=map(ThirdBody, ("sun", *MOONS)),
        moons={name: SmallBody(start=spk if from_spk else None) for name in MOONS},
    )
    with spiceypy.KernelPool(str(spk)):
        return [
            max(
                math.dist(
                    mars.body_state(name, t_s).position_m,
                    1e3 * spiceypy.spkgps(code, mars.epoch.tdb_s + t_s, "J2000", 499)[0],
                )
                for t_s in times_s
            )
            for name, code in MOONS.items()
        ]


def test_the_moons_follow_mar097():
    phobos_m, deimos_m = moon_misses_m(START, np.linspace(0, 80_000, 41), from_spk=True)
    assert phobos_m < 300
    assert deimos_m < 30


def test_mean_elements_miss_by_what_the_manual_says():
    misses_m = moon_misses_m("2000-01-01T12:00:00 TDB", [0], from_spk=False)
    assert misses_m == pytest.approx([178e3, 23e3], rel=0.03)


@pytest.mark.parametrize("name", MOONS)
def test_polyhedron_gravity_against_polyhedral_gravity(name):
    shape, rng = load_shape(name), np.random.default_rng(0)
    surface_m = shape.corners_m[rng.integers(len(shape.faces), size=12)].mean(axis=1)
    points_m = np.vstack([factor * surface_m for factor in (0.5, 1.0, 1.0001, 1.3, 3.0)])
    density = BODIES[name].gm_m3_s2 / 6.67430e-11 / shape.volume_m3
    theirs = polyhedral_gravity.Polyhedron(
        (shape.vertices_m, shape.faces),
        density,
        integrity_check=polyhedral_gravity.PolyhedronIntegrity.DISABLE,
    )
    expected = np.array([row[1] for row in polyhedral_gravity.evaluate(theirs, points_m, False)])
    found = ShapeGravity(shape, BODIES[name].gm_m3_s2).acceleration_m_s2(points_m)
    assert (
        np.linalg.norm(found - expected, axis=1) / np.linalg.norm(expected, axis=1)
    ).max() < 1e-9


def test_the_bundled_phobos_is_the_pds_one():
    pds = load_shape("phobos", agency_file("shapes/m1phobos.tab"))
    ours = load_shape("phobos", resolution_deg=2)
    assert len(ours.faces) == len(pds.faces) == 32_040
    assert ours.volume_m3 == pytest.approx(pds.volume_m3, rel=1e-6)
    points_m = 14e3 * np.vstack([np.eye(3), -np.eye(3)])
    pulls = [ShapeGravity(shape, 7.087e5).acceleration_m_s2(points_m) for shape in (ours, pds)]
    assert np.abs(pulls[0] - pulls[1]).max() < 1e-5 * 3.6e-3


@pytest.mark.parametrize(
    ("body", "first", "second"),
    [
        ("mars", "mars/GMM2B.cof", "mars/GGM2BData.txt"),
        ("earth", "earth/JGM2F70.cof", "earth/JGM2.gfc"),
    ],
)
def test_one_field_in_two_formats(body, first, second):
    a, b = (load_gravity(agency_file(name), body) for name in (first, second))
    assert (a.gm_m3_s2, a.radius_m) == pytest.approx((b.gm_m3_s2, b.radius_m), rel=1e-14)
    assert np.abs([a.c - b.c, a.s - b.s]).max() < 1e-17


def test_lp165p_loads_and_is_near_grail():
    old, new = load_gravity(agency_file("moon/LP165P.cof")), load_gravity("grgm1200a")
    assert (old.degree, old.c[165, 165], old.s[165, 165]) == (
        165,
        4.41278012287e-08,
        -1.46436247594e-08,
    )
    assert np.abs(old.c[:5, :5] - new.c[:5, :5]).max() < 1e-7


@pytest.mark.parametrize("name", MOONS)
def test_a_flight_is_the_same_about_a_moon_and_about_mars(name):
    """One flight in two frames, which share no indirect term."""
    field, other = load_gravity("gmm3", "mars", 20), next(n for n in MOONS if n != name)
    about_moon = Environment(name, START, forces=map(ThirdBody, ("sun", other)))
    about_mars = Environment("mars", START, gravity=field, forces=map(ThirdBody, ("sun", *MOONS)))
    near = Plant(about_moon, Elements(25e3, 0.1, 2.9), step_s=600)
    far = Plant(about_mars, State(*np.add(near.state, about_mars.body_state(name))), step_s=60)
    for plant in (near, far):
        while plant.t_s < 18_000:
            plant.step()
    seen_m = np.subtract(far.position_m, about_mars.body_state(name, 18_000).position_m)
    assert math.dist(seen_m, near.position_m) < 0.05
