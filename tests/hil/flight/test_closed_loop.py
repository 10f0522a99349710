import math

import numpy as np
import pytest

from tests.support import NOISY, fly


def hold(overrides):
    return fly({"duration_s": 3000, "require": []} | overrides, "lunar-hold").summary


@pytest.mark.parametrize(
    ("step_s", "duration_s", "limit_m"),
    [(0.001, 60, 0.01), (0.1, 3000, 0.01), (1, 3000, 0.01), (10, 3000, 1), (60, 14_400, 30)],
)
def test_default_gains_hold_the_orbit_at_any_step(step_s, duration_s, limit_m):
    summary = hold({"step_s": step_s, "duration_s": duration_s})
    assert summary["position_error_m"]["max"] < limit_m
    assert summary["thrust_n"]["max"] < 1


@pytest.mark.parametrize("step_s", [0.1, 1, 60])
@pytest.mark.parametrize(("sigma_m", "sigma_m_s"), [(1, 0.01), (10, 0.1), (5, 0), (100, 0.001)])
def test_noise_does_not_burn_the_tank(step_s, sigma_m, sigma_m_s):
    sensor = {"position_sigma_m": sigma_m, "velocity_sigma_m_s": sigma_m_s}
    quiet, noisy = hold({"step_s": step_s}), hold({"step_s": step_s, "sensor": sensor})
    assert noisy["delta_v_m_s"] < 2.5 * quiet["delta_v_m_s"]
    assert noisy["position_error_m"]["rms"] < quiet["position_error_m"]["rms"] + 1.5 * sigma_m


@pytest.mark.parametrize(
    "flaw",
    [
        {"sensor.delay_s": 2.5},
        {"sensor.delay_s": 2.5, **NOISY},
        {"sensor.position_quantum_m": 1, "sensor.velocity_quantum_m_s": 0.01},
        {"thruster.lag_s": 3},
        {"thruster.min_thrust_n": 0.5, "thruster.quantum_n": 0.1},
        {"thruster.magnitude_bias": -0.2, "thruster.pointing_bias_deg": 10},
    ],
)
def test_a_flawed_device_shows_but_is_flown(flaw):
    ideal_m = hold({})["position_error_m"]["rms"]
    assert 1.1 * ideal_m < hold(flaw)["position_error_m"]["rms"] < 1


def test_the_controller_flies_what_the_sensor_says():
    result = fly({"duration_s": 1000, "sensor.position_bias_m": [30, 0, -40]})
    offset_m = result["position_m"][-1] - result["reference_position_m"][-1]
    assert offset_m == pytest.approx([-30, 0, 40], abs=0.01)


def test_the_seed_decides_the_noise():
    ends = [fly(NOISY | {"seed": seed}).final for seed in (1, 1, 2)]
    assert ends[0] == ends[1] != ends[2]


def test_an_impact_fails_the_run_and_ends_its_record():
    result = fly({"orbit.e": 0.1, "orbit.mean_anomaly_deg": 180, "duration_s": 9000, "step_s": 10})
    assert (result.verdict, result.exit_code, result.events[-1].kind) == ("fail", 1, "impact")
    assert result["t_s"][-1] == result.events[-1].t_s == result.final["t_s"] < 9000
    assert result["altitude_m"][-1] == pytest.approx(0, abs=1e-3)
    assert result["position_error_m"][-1] < 1


def test_a_command_that_is_not_finite_gives_no_thrust():
    class Unhinged:
        def __init__(self, config):
            pass

        def step(self, sample):
            return (math.nan, 0, 0) if sample.seq < 10 else np.array([1e300, 0, 0])

    result = fly(controller=Unhinged)
    assert result["thrust_n"][8:12] == pytest.approx([0, 0, 6, 6])
    assert [event.kind for event in result.events] == ["bad_command", "bad_command_end"]
    assert result.summary["link"]["bad_commands"] == 10
