"""Which faults of the engine and the devices changed something, and what."""

import pytest

import hil
from hil.parts.devices.part import DevicesPart
from tests.hil.parts.test_devices import GYRO, JET, WHEEL, rig, sending


def effects(faults, *devices, tables=(), **commands):
    faults = [{"start_s": 2, "duration_s": 2} | fault for fault in faults]
    flown = rig(*devices, fault=faults, **dict(tables))
    spoilt = {}
    with hil.Bench(flown, controller=sending(**commands)) as bench:
        parts, names = bench._assembly.parts, [None, *(each.name for each in bench.plant.devices)]
        [part] = [part for part in parts if isinstance(part, DevicesPart)]

        def sense(sample, sense=part.sense):
            sample = sense(sample)
            for fault, sound in part.unspoilt(sample).items():
                pairs = zip(names, sound.readings, sample.readings, strict=True)
                [spoilt[fault]] = [name for name, a, b in pairs if a != b]
            return sample

        part.sense = sense
        bench.run()
    return [name for part in parts for name in part.felt_faults()], spoilt


IDLE, ACTED = ([], {}), (["fault 0"], {})


@pytest.mark.parametrize(
    ("kind", "device", "keys", "commands", "wanted"),
    [
        ("off", "rw", {}, {"rw": 0.001}, (["fault 0"], {"fault 0": "rw"})),
        ("off", "rw", {}, {}, ([], {"fault 0": "rw"})),
        ("reversed", "rw", {}, {}, IDLE),
        ("reversed", "rw", {}, {"rw": -0.001}, ACTED),
        ("stuck", "rw", {}, {}, IDLE),
        ("stuck", "rw", {}, {"rw": 0.001}, ACTED),
        ("bias", "rw", {"size": 0}, {"rw": 0.001}, IDLE),
        ("reversed", "jet", {}, {"jet": 0.1}, ACTED),
        ("reversed", "jet", {}, {}, IDLE),
        ("off", "jet", {}, {"jet": -0.1}, IDLE),
        ("bias", "jet", {"size": -1}, {}, IDLE),
        ("stuck", "gyro", {}, {}, IDLE),
        ("stuck", "gyro", {}, {"rw": 0.001}, ([], {"fault 0": "gyro"})),
        ("noisy", "gyro", {"size": 0.1}, {}, ([], {"fault 0": "gyro"})),
        # It would first differ in the last row, which is never sent.
        ("stuck", "gyro", {"start_s": 5}, {"rw": 0.001}, IDLE),
    ],
)
def test_a_device_fault_is_idle_until_something_differs(kind, device, keys, commands, wanted):
    fault = {"kind": f"device_{kind}", "device": device} | keys
    assert effects([fault], WHEEL, JET, GYRO, **commands) == wanted


def test_a_fault_that_another_hides_is_idle():
    bias = {"kind": "device_bias", "device": "gyro", "size": 1}
    off = {"kind": "device_off", "device": "gyro"}
    assert effects([bias, off], GYRO) == ([], {"fault 1": "gyro"})
    assert effects([off], GYRO | {"delay_s": 100}) == IDLE


@pytest.mark.parametrize(
    ("fault", "thrust_n", "wanted"),
    [
        ({"kind": "thruster_off"}, 0, IDLE),
        ({"kind": "thruster_off"}, 1, ACTED),
        ({"kind": "thruster_degraded", "factor": 1}, 1, IDLE),
        ({"kind": "thruster_misaligned"}, 0, IDLE),
        ({"kind": "thruster_misaligned"}, 1, ACTED),
        ({"kind": "thruster_stuck_on"}, 0, ACTED),
        ({"kind": "thruster_leak"}, 0, ACTED),
        ({"kind": "thruster_leak", "rate_kg_s": 0}, 0, IDLE),
    ],
)
def test_an_engine_fault_is_idle_until_the_thrust_differs(fault, thrust_n, wanted):
    assert effects([fault], thrust_n=(thrust_n, 0, 0)) == wanted


@pytest.mark.parametrize("kind", ["thruster_off", "thruster_leak"])
def test_an_engine_fault_is_idle_on_an_empty_tank(kind):
    tables = {"spacecraft": {"propellant_kg": 1e-6}}
    assert effects([{"kind": kind}], tables=tables, thrust_n=(1, 0, 0)) == IDLE
