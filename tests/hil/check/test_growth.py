"""Controllers that take parameters, log, or step without a fix."""

from pathlib import Path

import pytest

import hil
from fsw import PidController
from hil.cli import main
from interfaces import ActuatorCommand
from interfaces.codec import PART, IncompleteError, assemble, decode
from interfaces.links.serial_link import SerialLink
from interfaces.long_messages import Joiner
from tests.hil.check import planted
from tests.support import small_rig, write_rig


class Tuned(PidController):
    def __init__(self, config):
        super().__init__(config._replace(kp_per_s2=config.parameters["gain"]))


class Blind(PidController):
    steps_without_fix = True


class Coasting(Blind):
    def step(self, sample):
        return super().step(sample) if sample.valid else (0.0, 0.0, 0.1)


class Careless(Joiner):
    def take(self, payload):
        try:
            return decode(payload)
        except IncompleteError as error:
            unread = [(0,)] * error.first
            return None if error.unpacked[0] == PART else assemble(error.unpacked, unread)


class TakesGaps(SerialLink):
    def __init__(self, address):
        super().__init__(address)
        self._joiner = Careless()


class LogsUndeclared(SerialLink):
    def send(self, message):
        super().send(message.extended(log=(1.0,)) if type(message) is ActuatorCommand else message)


def test_a_controller_that_needs_parameters_gets_those_of_a_rig(capsys):
    words = ["check", "--controller", f"{__name__}:Tuned"]
    assert main(words) == 1
    assert "use --rig" in capsys.readouterr().out
    write_rig(Path("rig.toml"), duration_s=5)
    assert main([*words, "--rig", "rig.toml", "--set", "controller.parameters.gain=0.02"]) == 0
    assert main([*words, "--set", "duration_s=1"]) == 2


@pytest.mark.parametrize(("controller", "failed"), [(Coasting, []), (Blind, ["invalid data"])])
def test_one_that_steps_without_a_fix_may_thrust_then_but_not_from_nan(controller, failed):
    checks = hil.check_controller("loopback", controller=controller)["checks"]
    assert [check["name"] for check in checks if check["result"] == "fail"] == failed


@pytest.mark.parametrize(
    ("line", "words"), [(TakesGaps, "lacked one of its PARTs"), (LogsUndeclared, "1 logged values")]
)
def test_a_long_message_or_an_answer_that_is_not_whole(line, words, pty_pair):
    with planted.board(pty_pair, line):
        checks = hil.check_controller(pty_pair.urls[0])["checks"]
    assert words in next(check["seen"] for check in checks if check["result"] == "fail")


class Idle(PidController):
    def step(self, sample):
        return 0.0, 0.0, 0.0


class Backwards(PidController):
    def step(self, sample):
        return [-part for part in super().step(sample)]


@pytest.mark.parametrize(
    ("controller", "parameters", "wanted"),
    [
        (Backwards, {"dead_band_m": 100}, {f"sign on {axis}": "fail" for axis in "xyz"}),
        (planted.Float32, {}, {"precision": "warn"}),
        (None, {"law": "drag_make_up"}, {"units": "warn"}),
        (Idle, {}, {"units": "warn"} | {f"sign on {axis}": "fail" for axis in "xyz"}),
    ],
)
def test_the_law_is_judged_in_the_orbit_and_with_the_parameters_of_a_rig(
    controller, parameters, wanted
):
    orbit = {"body": "earth", "a_m": 7e6, "i_deg": 60, "mean_anomaly_deg": 100}
    rig = small_rig(duration_s=5, orbit=orbit, forces={}, controller={"parameters": parameters})
    checks = hil.check_controller("loopback", controller=controller, rig=rig)["checks"]
    assert {check["name"]: check["result"] for check in checks if check["hint"]} == wanted
