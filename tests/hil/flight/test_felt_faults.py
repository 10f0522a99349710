"""Every fault has an effect, or the run warns."""

import re

import pytest

from hil.parts.sensor import SENSOR_FAULTS
from tests.support import fly, small_rig

RIG = small_rig(duration_s=30, forces={}, burn=[{"thrust_n": 2, "duration_s": 10}])


def unfelt(*faults, **overrides):
    faults = [{"kind": each} if isinstance(each, str) else each for each in faults]
    result = fly(rig=RIG | overrides | {"fault": [{"start_s": 5} | each for each in faults]})
    texts = [each["message"] for each in result.warnings if each["kind"] == "fault_without_effect"]
    return [int(re.match(r"fault (\d+)", text)[1]) for text in texts]


SENSOR = list(SENSOR_FAULTS)
LINK = ["link_" + kind for kind in ("drop", "bit_flips", "reorder", "duplicate", "delay")]
CONTROLLER = ["link_blackout", "controller_off", "controller_reset"]


@pytest.mark.parametrize("kind", [*SENSOR, *LINK, *CONTROLLER, "thruster_off"])
def test_a_fault_that_strikes_is_no_warning(kind):
    assert unfelt(kind) == []


@pytest.mark.parametrize("kind", ["sensor_bias", "link_drop", "link_delay", *CONTROLLER])
def test_nothing_strikes_a_controller_that_is_off(kind):
    assert unfelt(kind, controller={"windows_s": [[0, 4]]}) == [0]


@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "sensor_bias", "position_m": [0, 0, 0]},
        {"kind": "sensor_spike", "probability": 1e-9},
        {"kind": "sensor_stuck", "duration_s": 1},
        {"kind": "link_drop", "probability": 1e-9},
    ],
    ids=lambda fault: fault["kind"],
)
def test_a_fault_that_changes_nothing_is_a_warning(fault):
    assert unfelt(fault) == [0]


def test_a_fault_that_another_hides_is_a_warning():
    assert unfelt("sensor_bias", "sensor_nan") == [0]
    assert unfelt("sensor_dropout", "sensor_bias") == [1]
    assert unfelt("sensor_bias", "link_blackout") == [0]
    assert unfelt("sensor_bias", "sensor_drift") == []
    assert unfelt("sensor_bias", {"kind": "link_blackout", "duration_s": 9}) == []


def test_a_coast_feels_its_sensor_and_has_no_link():
    assert unfelt("sensor_bias", "link_blackout", controller={"enabled": False}, burn=[]) == [1]
