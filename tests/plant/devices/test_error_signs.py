"""Which way each actuator errs, seen in the motion that it gives."""

import pytest

from plant.attitude import Magnetorquer
from tests.plant.attitude_support import craft, fly, jet, wheel


@pytest.mark.parametrize("bias", [0.25, -0.5])
@pytest.mark.parametrize(
    ("throttleable", "command", "share"), [(True, 0.5, 0.5), (False, 0.2, 0.2)]
)
def test_a_thruster_with_a_positive_bias_pushes_harder(bias, throttleable, command, share):
    thruster = jet(thrust_n=2.0, magnitude_bias=bias, throttleable=throttleable)
    plant = fly(craft(thruster), 1, jet=command)
    assert plant.thrust_n == pytest.approx((0, 2.0 * share * (1 + bias), 0))


@pytest.mark.parametrize("error", [0.25, -0.5])
def test_a_wheel_with_a_positive_scale_error_turns_the_body_faster(error):
    plant = fly(craft(wheel(scale_error=error)), 2, rw=0.01)
    assert plant.rate_rad_s[0] == pytest.approx(-0.01 * (1 + error) * 2 / (10 - 0.02))


def test_a_magnetorquer_with_a_positive_scale_error_twists_harder():
    def torque_n_m(error):
        coil = Magnetorquer(name="m", axis=(1, 0, 0), max_dipole_a_m2=5, scale_error=error)
        return fly(craft(coil), 1, m=1.0).torques_n_m["magnetic"]

    assert torque_n_m(0.25) == pytest.approx([1.25 * part for part in torque_n_m(0)], rel=1e-4)
