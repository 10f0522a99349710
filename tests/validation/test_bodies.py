"""Agency files against each other, and one flight in two frames."""

import math

import numpy as np
import pytest

from plant import (
    Elements,
    Environment,
    Plant,
    ShapeGravity,
    State,
    ThirdBody,
    load_gravity,
    load_shape,
)
from tests.support import agency_file
from tests.validation.programs import MOONS, START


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
