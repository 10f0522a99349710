"""Devices that are written in Python, on a plant without the bench."""

import math
import sys

import numpy as np
import pytest

from plant import Environment, PlantError, State
from plant.attitude import (
    AttitudePlant,
    CustomActuator,
    CustomSensor,
    DeviceError,
    Magnetometer,
    RigidBody,
    SunSensor,
)
from plant.devices.faults import DeviceFault
from tests.plant.attitude_support import EPOCH, craft, fly, readings, rotation


class Probe(CustomSensor):
    kind = "probe"
    gives = (("value", 1),)
    function: object = None

    def read(self, truth):
        return self.function(truth)


class Pusher(CustomActuator):
    kind = "pusher"
    function: object = None

    def act(self, command, truth):
        return self.function(command, truth)


class Comb(CustomSensor):
    kind = "comb"
    gives = (("teeth", 40),)

    def read(self, truth):
        return [100 * truth.t_s + index for index in range(40)]


def test_the_truth_is_that_of_the_plant_at_the_sample():
    seen = []
    probe = Probe(name="p", function=seen.append)
    others = Magnetometer(name="m"), SunSensor(name="s")
    plant = fly(craft(probe, *others, quaternion=(1, 2, 3, 4), rate_rad_s=(0.1, 0.2, 0)), 3)
    assert [truth.t_s for truth in seen] == [0, 1, 2, 3]
    assert seen[0].quaternion == pytest.approx(np.array([1, 2, 3, 4]) / math.sqrt(30))
    truth = seen[-1]
    for name in ("position_m", "velocity_m_s", "altitude_m", "mass_kg", "quaternion", "rate_rad_s"):
        assert getattr(truth, name) == getattr(plant, name), name
    assert truth.field_t == pytest.approx(plant.reading("m"), rel=1e-12, abs=0)
    assert truth.sun_direction == pytest.approx(plant.reading("s"))
    assert (truth.body, truth.sunlit) == ("earth", 1)
    assert truth.sunlight_w_m2 == pytest.approx(1361 / 0.9909**2, rel=1e-3)
    turn = rotation(plant.quaternion)
    assert truth.to_icrf((1, 2, 3)) == pytest.approx(turn.apply((1, 2, 3)))
    assert truth.to_body((1, 2, 3)) == pytest.approx(turn.inv().apply((1, 2, 3)))


def test_the_field_needs_no_magnetometer_and_is_never_made_up():
    probe = Probe(name="p", function=lambda truth: [math.hypot(*truth.field_t)])
    assert 2e-5 < craft(probe).reading("p")[0] < 5e-5
    moon, start = Environment("moon", EPOCH), State((2e6, 0, 0), (0, 1600, 0))
    plant = AttitudePlant(moon, start, body=RigidBody(inertia_kg_m2=(1, 1, 1)), devices=[probe])
    with pytest.raises(DeviceError, match="only earth has a model"):
        plant.reading("p")


def test_a_long_reading_survives_its_delay():
    found = readings(craft(Comb(name="c", period_s=0.5, delay_s=2.25)), "c", 6)
    assert found[:2] == [None, None]
    wanted = 100 * (np.arange(3, 7)[:, None] - 2.25) + np.arange(40)
    assert np.array(found[2:]) == pytest.approx(wanted)


def test_bias_and_noise_reach_every_number():
    comb, sound = Comb(name="c"), tuple(map(float, range(40)))
    assert DeviceFault(comb, "bias", 0.5).reading(sound) == tuple(x + 0.5 for x in sound)
    errors = np.subtract(DeviceFault(comb, "noisy", 0.5).reading(sound), sound)
    assert len(set(errors)) == 40 and 0.3 < errors.std() < 0.7


def test_a_torque_and_a_force_act_on_body_axes():
    pusher = Pusher(name="a", function=lambda command, _: ((0, 0, 3 * command), (0, 0, command)))
    # The body's z lies along -y.
    pushed, coasting = (fly(craft(pusher, quaternion=(1, 1, 0, 0)), 2, a=a) for a in (0.4, 0))
    assert pushed.rate_rad_s == pytest.approx((0, 0, 0.4 * 2 / 8))
    gained_m_s = 1.2 * 2 / pushed.mass_kg
    gained = np.subtract(pushed.velocity_m_s, coasting.velocity_m_s)
    assert gained == pytest.approx((0, -gained_m_s, 0), abs=1e-7)
    assert (pushed.delta_v_m_s, pushed.propellant_used_kg) == (pytest.approx(gained_m_s), 0)


@pytest.mark.parametrize(
    ("clock", "calls"),
    [
        ({}, [(0, 1), (1, 2), (2, 3)]),
        ({"period_s": 2}, [(0, 1), (1, 1), (2, 3)]),
        ({"delay_s": 1.25}, [(0, 0), (1, 0), (1.25, 1), (2, 1), (2.25, 2)]),
    ],
)
def test_an_actuator_acts_in_each_step_and_when_its_command_changes(clock, calls):
    seen = []

    def act(command, truth):
        seen.append((truth.t_s, command))
        return (0, 0, 0), (command, 0, 0)

    plant = craft(Pusher(name="a", function=act, **clock))
    for command in (1, 2, 3):
        fly(plant, 1, a=command)
    assert seen == calls
    times_s, commands = zip(*calls, strict=True)
    assert plant.rate_rad_s[0] == pytest.approx(np.diff([*times_s, 3]) @ commands / 10)


def test_a_one_way_actuator_never_pulls_and_is_reversed_by_turning_it():
    class Vent(Pusher):
        one_way = True

    vent = Vent(name="a", function=lambda command, _: ((0, 0, 0), (command, 0, 0)))
    plant = fly(craft(vent), 1, a=-1)
    assert plant.rate_rad_s == (0, 0, 0)
    plant.harness.set_faults([DeviceFault(vent, "reversed")])
    assert fly(plant, 1, a=1).rate_rad_s == pytest.approx((-0.1, 0, 0))


def test_each_flight_has_its_own_state_and_seeded_noise():
    class Shutter(CustomSensor, CustomActuator):
        kind = "shutter"
        gives = (("commands", 1), ("noise", 1))

        def start(self):
            self.commands = []

        def act(self, command, truth):
            self.commands.append(command)
            return (0, 0, 0), (0, 0, 0)

        def read(self, truth):
            return len(self.commands), self.random.normal()

    shutter = Shutter(name="s")
    plants = [craft(shutter, plant={"seed": seed}) for seed in (1, 1, 2)]
    first, again, other = (readings(plant, "s", 3) for plant in plants)
    assert [reading[0] for reading in first] == [1, 2, 3]
    assert first == again != other


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (lambda: (1, 2), r"returned \(1, 2\) as its reading, which must be one finite number"),
        (lambda: (), "must be one finite number"),
        (lambda: 1.0, r"as in \(x,\)"),
        (lambda: "1", "must be one finite number"),
        (lambda: [math.nan], "must be one finite number"),
        (lambda: [10**400], "must be one finite number"),
        (lambda: iter(int, 1), "must be one finite number"),
        (lambda: 1 / 0, r"raised ZeroDivisionError: .*test_custom.py, line \d+"),
        (lambda: sys.exit(0), "raised SystemExit"),
    ],
)
def test_a_sensor_that_fails_stops_the_plant(answer, message):
    plant = fly(craft(Probe(name="p", function=lambda t: answer() if t.t_s > 1 else None)), 1)
    with pytest.raises(DeviceError, match=rf"the probe p, at 2 s: read\(\) .*{message}"):
        plant.step()


@pytest.mark.parametrize(
    ("answer", "message"),
    [
        (None, "must be a force and a torque"),
        ((0, 0, 1), "must be a force and a torque"),
        (((0, 0), (0, 0, 0)), "as its force, which must be 3 finite numbers"),
        (((0, 0, 0), (0, math.inf, 0)), "as its torque"),
        (((1e30, 0, 0), (0, 0, 0)), "N, which is over"),
        (((0, 0, 0), (1e30, 0, 0)), "this body's limit"),
    ],
)
def test_an_actuator_that_fails_stops_the_plant(answer, message):
    with pytest.raises(DeviceError, match=rf"the pusher a, at 0 s: act\(\) .*{message}"):
        craft(Pusher(name="a", function=lambda *_: answer)).step()


def test_a_reading_that_nothing_takes_is_refused():
    class Mute(Pusher):
        gives = (("value", 1),)

    with pytest.raises(PlantError, match="only a sensor has"):
        craft(Mute(name="a"))
