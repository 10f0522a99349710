import math

import numpy as np
import pytest

import hil
from hil.requirements import Requirements
from tests.support import fly, small_rig


def judged(values, **table):
    rig = hil.load_rig(small_rig(require=[{"metric": "e", **table}]))
    requirements = Requirements(rig, ["e"], [])
    for t_s, value in enumerate(values):
        requirements.watch({"t_s": np.array([float(t_s)]), "e": np.array([float(value)])})
    return requirements.judge({})[0]


@pytest.mark.parametrize(
    ("table", "passed", "message"),
    [
        ({"max": 7}, True, "peak e is 7 at 2 s (max 7)"),
        ({"max": 4}, False, "peak e is 7 at 2 s, 3 above max 4; first outside at 1 s"),
        ({"min": 0, "max": 100}, False, "peak e is -1 at 3 s, 1 below min 0"),
        ({"max": 4, "start_s": 3}, True, "peak e from 3 s to the end is -1 at 3 s (max 4)"),
        ({"max": 4, "end_s": 1}, False, "peak e from 0 s to 1 s is 5 at 1 s, 1 above max 4"),
        ({"max": 5, "statistic": "rms"}, True, "rms e is 5 (max 5)"),
        ({"min": 0, "statistic": "final"}, False, "final e is -1 at 3 s, 1 below min 0"),
        ({"max": 9, "start_s": 50}, False, "peak e from 50 s to the end has no samples"),
    ],
)
def test_a_requirement_says_when_by_how_much_and_against_what(table, passed, message):
    values = [5, 5, 7, -1] if table.get("statistic") == "rms" else [1, 5, 7, -1]
    outcome = judged(values, **table)
    assert (outcome["passed"], outcome["message"]) == (passed, message)


@pytest.mark.parametrize("statistic", ["peak", "rms", "final"])
def test_nan_never_passes(statistic):
    outcome = judged([1, math.nan, 1], max=9, statistic=statistic)
    assert (outcome["passed"], outcome["message"]) == (False, f"{statistic} e is NaN at 1 s")


@pytest.mark.parametrize(
    ("table", "verdict"),
    [
        ({"metric": "altitude_m", "min": 50_000}, "pass"),
        ({"metric": "altitude_m", "min": 61_000}, "fail"),
        ({"metric": "propellant_used_kg", "min": 1e-4}, "pass"),
        ({"metric": "final.a_m", "max": 1.7e6}, "fail"),
        ({"metric": "link.missed", "max": 0}, "pass"),
        ({"metric": "round_trip_us", "min": 0}, "pass"),
        ({"metric": "timing.lateness_us.p99", "max": 1e9}, "fail"),  # Not paced, so not measured.
    ],
)
def test_requirements_decide_the_verdict(table, verdict):
    assert fly({"require": [table]}).verdict == verdict
