"""The default gains, against the bounds that the manual states."""

import math

import numpy as np
import pytest

from hil.exchange.tuning import gains_for, make_config
from hil.model.build import build_plant
from hil.rig.load import load_rig
from tests.support import small_rig

MASS_KG, THRUST_N = 300, 6
BASE = {"forces": {}, "spacecraft.mass_kg": MASS_KG, "thruster.max_thrust_n": THRUST_N}
ON_OFF = {"thruster.on_off": True}
QUICK_FILTER = {"controller.process_noise_m2_s5": 1e3}
JET = {"name": "jet", "kind": "thruster", "direction": [1, 0, 0], "thrust_n": 1, "isp_s": 200}


def configured(overrides, frame_s=0.0):
    rig = load_rig(small_rig(), BASE | overrides)
    plant = build_plant(rig, ())
    return make_config(rig, plant, frame_s), plant


def bandwidth_rad_s(config):
    return -math.log1p(-(config.ki_per_s3 ** (1 / 3)) * config.step_s) / config.step_s


@pytest.mark.parametrize(("rate_rad_s", "step_s"), [(0.2, 0.5), (0.01, 30.0)])
def test_all_three_poles_of_the_sampled_loop_are_where_they_should_be(rate_rad_s, step_s):
    kp, ki, kd = gains_for(rate_rad_s, step_s)
    coast = np.array([[1, step_s, 0], [0, 1, 0], [step_s, 0, 1]])
    loop = coast - np.outer([step_s**2 / 2, step_s, 0], [kp, kd, ki])
    assert np.poly(loop) == pytest.approx(np.poly([math.exp(-rate_rad_s * step_s)] * 3))


@pytest.mark.parametrize(
    ("overrides", "expected_rad_s"),
    [
        ({"step_s": 0.5}, 0.2),
        ({"step_s": 4, "sensor.delay_s": 1, "thruster.lag_s": 2}, 1 / (2.5 * 4 + 10 * 3)),
        (
            {"step_s": 0.5, "sensor.position_sigma_m": 2, "sensor.velocity_sigma_m_s": 9},
            0.6 * (2.5e-9 / 0.5 / 2**2) ** (1 / 6),
        ),
        (
            {"step_s": 0.5, "sensor.position_sigma_m": 2, "sensor.velocity_sigma_m_s": 0.01},
            0.6 * (2.5e-9 / 0.5 / 0.01**2) ** (1 / 4),
        ),
        (QUICK_FILTER | {"sensor.position_sigma_m": 25}, math.sqrt(0.01 / 25)),
        ({"controller.parameters": {"dead_band_m": 10}}, math.sqrt(0.001 / 10)),
        ({"controller.parameters": {"dead_band_m": 0}}, 0.2),
        (ON_OFF | {"step_s": 0.5, "thruster.min_on_s": 0.02}, 5e-6 / (THRUST_N * 0.02 / MASS_KG)),
        (
            ON_OFF | QUICK_FILTER | {"sensor.position_sigma_m": 5},
            math.sqrt(0.1 * THRUST_N / MASS_KG / 5),
        ),
        ({"attitude": {"inertia_kg_m2": [1, 1, 1], "engine": False}, "device": [JET]}, 0.005),
        ({"attitude": {"inertia_kg_m2": [1, 1, 1], "engine": True}}, 0.2),
        ({"controller.bandwidth_rad_s": 0.33}, 0.33),
    ],
)
def test_the_bandwidth_is_the_least_of_its_bounds(overrides, expected_rad_s):
    assert bandwidth_rad_s(configured(overrides)[0]) == pytest.approx(expected_rad_s)


def test_a_thrifty_loop_is_still_three_times_as_fast_as_the_orbit():
    config, plant = configured({"controller.parameters": {"dead_band_m": 1e4}})
    rate_rad_s = math.sqrt(config.gm_m3_s2 / np.linalg.norm(plant.position_m) ** 3)
    assert bandwidth_rad_s(config) == pytest.approx(3 * rate_rad_s)


@pytest.mark.parametrize(("frame_s", "timeout_s"), [(0.0, 1.0), (0.3, 1.0), (2.0, 6.0)])
def test_a_controller_waits_three_frames_and_at_least_a_second(frame_s, timeout_s):
    assert configured({}, frame_s)[0].silence_timeout_s == timeout_s
