import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp

from plant import (
    Elements,
    Environment,
    Plant,
    PlantError,
    Spacecraft,
    State,
    ThirdBody,
    Thruster,
    load_gravity,
)
from tests.support import EPOCH

MOON = Environment("moon", EPOCH)
GM, RADIUS = MOON.gm_m3_s2, 1738e3
LOW = Elements(1.8e6, 0.001, 0.8, 0.3, 1.7, 0.0)


def flown(plant, steps, thrust_n=(0, 0, 0)):
    while plant.steps < steps and not plant.impacted:
        plant.step(thrust_n)
    return plant


@pytest.mark.parametrize("step_s", [0.5, 60, 3600])
@pytest.mark.parametrize("start", [LOW, Elements(2e7, 0.9, 3.0), Elements(-4e6, 1.5, 1, 0, 0, -2)])
def test_a_coast_obeys_kepler_at_any_step(start, step_s):
    plant = flown(Plant(MOON, start, step_s=step_s), 36_000 / step_s)
    mean_rad = start.mean_anomaly_rad + 36_000 * math.sqrt(GM / abs(start.a_m) ** 3)
    expected = MOON.state(start._replace(mean_anomaly_rad=mean_rad))
    assert plant.t_s == 36_000
    assert math.dist(plant.position_m, expected.position_m) < 0.005


@pytest.mark.parametrize("step_s", [0.1, 60])
@pytest.mark.parametrize("lag_s", [0, 0.05, 20])
def test_hard_burns_agree_with_an_independent_integrator(step_s, lag_s):
    field = load_gravity("grgm1200a", degree=30)
    environment = Environment("moon", EPOCH, gravity=field)
    thruster = Thruster(max_thrust_n=500, isp_s=300, lag_s=lag_s)
    plant = Plant(environment, LOW, step_s=step_s, thruster=thruster)

    def rates(t_s, y, command_n):
        turn, thrust_n = environment.rotation(t_s), y[7:] if lag_s else command_n
        a = turn.T @ field.acceleration_m_s2(turn @ y[:3]) + thrust_n / y[6]
        flow = np.linalg.norm(thrust_n) / thruster.exhaust_speed_m_s
        return [*y[3:6], *a, -flow, *(command_n - thrust_n) / (lag_s or 1)]

    y = [*plant.position_m, *plant.velocity_m_s, 300, 0, 0, 0]
    for minute, command_n in enumerate(np.array([[400, 0, 0], [0, -300, 200], [0, 0, 0]])):
        span = (60 * minute, 60 * minute + 60)
        y = solve_ivp(rates, span, y, "DOP853", args=(command_n,), rtol=1e-12, atol=1e-9).y[:, -1]
        flown(plant, round(span[1] / step_s), command_n)
    assert math.dist(plant.position_m, y[:3]) < 0.005
    assert math.dist(plant.velocity_m_s, y[3:6]) < 5e-5
    assert plant.mass_kg == pytest.approx(y[6], abs=1e-4)


def test_the_tank_empties_inside_a_step_by_the_rocket_equation():
    spacecraft = Spacecraft(mass_kg=10, propellant_kg=1)
    plant = Plant(MOON, LOW, step_s=100, spacecraft=spacecraft, thruster=Thruster(isp_s=100))
    flown(plant, 2, (0, 0, 6))
    empty_s = 980.665 / 6
    assert [(event.kind, event.t_s) for event in plant.events] == [
        ("tank_empty", pytest.approx(empty_s))
    ]
    assert plant.thrust_n[2] == pytest.approx(6 * (empty_s - 100) / 100)
    assert plant.delta_v_m_s == pytest.approx(980.665 * math.log(10 / 9), rel=1e-10)
    assert (flown(plant, 3, (0, 0, 6)).thrust_n, plant.mass_kg) == ((0, 0, 0), 9)


@pytest.mark.parametrize("step_s", [1, 5000])
@pytest.mark.parametrize("depth_m", [50_000, 0.01])
def test_impact_is_found_between_samples_even_when_grazing(step_s, depth_m):
    a_m = 2e6
    e = 1 - (RADIUS - depth_m) / a_m
    plant = flown(Plant(MOON, Elements(a_m, e, 1, 0, 0, math.pi), step_s=step_s), 10_000)
    eccentric_rad = math.acos((1 - RADIUS / a_m) / e)
    expected_s = (math.pi - eccentric_rad + e * math.sin(eccentric_rad)) * math.sqrt(a_m**3 / GM)
    assert [event.kind for event in plant.events] == ["impact"]
    assert plant.t_s == pytest.approx(expected_s, abs=0.01)
    assert plant.altitude_m == pytest.approx(0, abs=1e-3)
    with pytest.raises(PlantError, match="hit the surface"):
        plant.step()


def test_a_pass_one_centimetre_clear_is_no_impact():
    start = Elements(2e6, 1 - (RADIUS + 0.01) / 2e6, 1, 0, 0, math.pi)
    assert not flown(Plant(MOON, start, step_s=60), 100).impacted


def test_each_force_is_reported_at_the_present_state():
    field = load_gravity("grgm1200a", degree=100)
    environment = Environment("moon", EPOCH, gravity=field, forces=[ThirdBody("Earth")])
    plant = flown(Plant(environment, LOW), 1001)
    forces, turn = plant.accelerations_m_s2, environment.rotation(plant.t_s)
    assert list(forces) == ["central", "harmonics", "earth"]
    expected = turn.T @ field.acceleration_m_s2(turn @ plant.position_m)
    assert np.add(forces["central"], forces["harmonics"]) == pytest.approx(expected, abs=2e-8)
    assert 1e-5 < math.hypot(*forces["earth"]) < 3e-5


def test_the_result_does_not_depend_on_how_far_the_sky_was_prepared():
    environment = Environment("moon", EPOCH, forces=[ThirdBody("earth")])
    ends = [
        flown(Plant(environment, Elements(5e6), step_s=3600, duration_s=known_s), 24 * 9).state
        for known_s in (None, 9 * 86_400)
    ]
    assert ends[0] == ends[1]


def test_a_plant_stops_at_the_end_of_the_ephemeris():
    plant = Plant(Environment("moon", "2050-12-29T22:30:00 TDB"), LOW, step_s=3600)
    plant.step()
    with pytest.raises(PlantError, match="outside the ephemeris"):
        plant.step()


@pytest.mark.parametrize(
    ("make", "cause"),
    [
        (lambda: Plant(MOON, Elements(1800.0)), "not km"),
        (lambda: Plant(MOON, State((math.nan, 0, 0), (0, 0, 0))), "must be within"),
        (lambda: Plant(MOON, LOW, step_s=0), "step_s"),
        (lambda: Plant(MOON, LOW).step((math.nan, 0, 0)), "must be finite"),
        (lambda: Plant(Environment("moon", EPOCH, forces=[ThirdBody("moon")]), LOW), "central"),
        (lambda: Plant(Environment("moon", EPOCH, forces=[ThirdBody("sun")] * 2), LOW), "twice"),
        (lambda: Environment("mon", EPOCH), "did you mean 'moon'"),
    ],
)
def test_misuse_is_named(make, cause):
    with pytest.raises(PlantError, match=cause):
        make()
