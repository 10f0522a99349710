import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from tests.support import fly, small_rig

EXHAUST_M_S = 2500 * 9.80665


def planned(burns, **overrides):
    return fly({"forces": {}, "duration_s": 600} | overrides, small_rig(burn=burns))


@pytest.mark.parametrize("step_s", [1, 60])
def test_the_reference_agrees_with_an_independent_integrator(step_s):
    result = planned([{"start_s": 10.5, "thrust_n": -4, "duration_s": 300.25}], step_s=step_s)

    def rates(_, y, thrust_n):
        r, v = y[:3], y[3:6]
        a = -4.902800076e12 * r / np.linalg.norm(r) ** 3 + thrust_n / y[6] * v / np.linalg.norm(v)
        return [*v, *a, -abs(thrust_n) / EXHAUST_M_S]

    y = [*result["position_m"][0], *result["velocity_m_s"][0], 300]
    for span, thrust_n in (((0, 10.5), 0), ((10.5, 310.75), -4), ((310.75, 600), 0)):
        y = solve_ivp(rates, span, y, "DOP853", args=(thrust_n,), rtol=1e-13, atol=1e-9).y[:, -1]
    assert math.dist(result["reference_position_m"][-1], y[:3]) < 1e-4
    delta_v_m_s = np.linalg.norm(result["feed_forward_m_s2"], axis=1).sum() * step_s
    assert delta_v_m_s == pytest.approx(EXHAUST_M_S * math.log(300 / y[6]), rel=2e-4)
    assert [(event.kind, event.t_s) for event in result.events] == [
        ("burn_start", 10.5),
        ("burn_end", 310.75),
    ]


@pytest.mark.parametrize(("thrust_n", "a_m"), [(3, 1_805_000), (-3, 1_795_000)])
def test_a_burn_ends_on_its_target(thrust_n, a_m):
    result = planned([{"thrust_n": thrust_n, "until_a_m": a_m}])
    assert result.final["a_m"] == pytest.approx(a_m, abs=0.01)


def test_the_plan_stops_when_its_propellant_is_gone():
    result = planned([{"thrust_n": 6}], **{"spacecraft.propellant_kg": 0.05})
    ending = next(event for event in result.events if event.kind == "burn_end")
    assert "propellant" in ending.message
    assert ending.t_s == pytest.approx(0.05 * EXHAUST_M_S / 6)


def test_the_reference_does_not_depend_on_the_truth():
    rig = small_rig(burn=[{"thrust_n": 2}])
    held, adrift = fly(rig=rig), fly({"controller.enabled": False}, rig)
    assert np.array_equal(held["reference_position_m"], adrift["reference_position_m"])
    assert adrift.summary["position_error_m"]["max"] > 10
    assert adrift.summary["propellant_used_kg"] == 0
