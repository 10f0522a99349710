"""The plant against values from outside programs. reference/README.md gives their methods."""

import csv
import math
from pathlib import Path

import numpy as np
import pytest

import hil
from plant import load_gravity
from tests.support import agency_file

REFERENCE = Path(__file__).parent / "reference"


def model(name):
    return str(agency_file(name)) if name.startswith("data/") else name


def rows(name):
    with (REFERENCE / name).open() as file:
        return list(csv.reader(file))[1:]


@pytest.mark.parametrize(
    ("name", "body"),
    [
        ("grgm1200a", "moon"),
        ("data/moon/jgl100k1.sha", "moon"),
        ("gmm3", "mars"),
        ("data/mars/GGM2BData.txt", "mars"),
        ("data/earth/JGM2.gfc", "earth"),
    ],
)
def test_gravity_against_pyshtools(name, body):
    points = np.array([row[1:] for row in rows("gravity-points.csv") if row[0] == name], float)
    field = load_gravity(model(name), body, int(points[0, 0]))
    assert len(points) == 6
    assert np.abs(field.acceleration_m_s2(points[:, 1:4]) - points[:, 4:]).max() < 1e-12


def test_lp100k_by_degree_against_the_published_table():
    table = np.array(rows("lp100k-by-degree.csv"), float)
    field = load_gravity(agency_file("moon/jgl100k1.sha"))
    assert len(table) == 2100
    for degree in range(1, 101):
        altitude_km, _, expected = table[table[:, 1] == degree].T
        points = np.outer(field.radius_m + 1000 * altitude_km, [1, 0, 0])
        found = np.linalg.norm(field.truncated(degree).acceleration_m_s2(points), axis=1)
        assert np.abs(found - expected).max() < (1e-13 if degree <= 2 else 2e-7)


@pytest.mark.parametrize("step_s", [1, 60])
@pytest.mark.parametrize(
    ("name", "limit_m"),
    [
        ("moon-grgm1200a", 0.1),
        ("moon-lp100k", 0.1),
        ("mars-gmm3", 1),
        ("mars-gmm2b", 1),
        ("earth-jgm2", 2),
    ],
)
def test_a_day_of_coasting_against_basilisk(name, limit_m, step_s):
    path = REFERENCE / f"coast-{name}.csv"
    words, _, epoch = path.read_text().partition("\n")[0].partition(" epoch=")
    setup = dict(word.split("=") for word in words.split()[1:])
    expected = np.loadtxt(path, delimiter=",", skiprows=2)
    start = {"position_m": expected[0, 1:4].tolist(), "velocity_m_s": expected[0, 4:].tolist()}
    gravity = {"model": model(setup["model"]), "degree": setup["degree"], "order": setup["order"]}
    result = hil.run(
        {
            "epoch": epoch,
            "duration_s": 86_400,
            "step_s": step_s,
            "orbit": {"body": setup["body"], **start},
            "forces": {"gravity": gravity, "third_bodies": setup["third_bodies"].split("+")},
            "controller": {"enabled": False},
        }
    )
    found = result["position_m"][:: 600 // step_s]
    assert np.linalg.norm(found - expected[:, 1:4], axis=1).max() < limit_m


def test_elements_refer_to_the_lunar_equator_at_the_epoch():
    expected = np.loadtxt(REFERENCE / "coast-moon-grgm1200a.csv", delimiter=",", skiprows=2)[0]
    plant = hil.build_plant(hil.load_rig("lunar-hold"))
    assert math.dist(plant.position_m, expected[1:4]) < 1e-5
    assert math.dist(plant.velocity_m_s, expected[4:]) < 1e-6
