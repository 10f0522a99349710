"""`hil test --challenge` fails the rigs that a controller which does nothing would pass."""

import sys
from pathlib import Path

import numpy as np
import pytest

import hil
from fsw import PidController
from hil.suite.challenge import _judge, fly_challenged
from tests.hil.suite.test_suite import read_junit
from tests.support import PATIENT, ROOT, call, fly, small_rig, write_rig

TIGHT, LOOSE = ({"metric": "position_error_m", "max": bound} for bound in (0.2, 50))


def test_a_loose_rig_fails_in_the_terminal_and_in_junit(capsys):
    write_rig("rigs/tight.toml", require=[TIGHT])
    write_rig("rigs/loose.toml", require=[LOOSE])
    write_rig("rigs/coast.toml", require=[LOOSE], controller={"enabled": False})
    words = ["test", "rigs", "--strict", "-j", 1, "--junit", "junit.xml"]
    status, shown, _ = call(capsys, *words, "--challenge")
    assert status == 1 and "FAIL   rigs/loose.toml" in shown and "2 pass, 1 fail" in shown
    assert "challenge: with its commands muted it fails, as it should: peak position_e" in shown
    assert "challenge: the rig has no controller to mute" in shown
    cases = read_junit("junit.xml")[1]
    assert cases["rigs/tight.toml"].is_passed
    assert 'name="hil_challenge" value="pass: ' in Path("junit.xml").read_text()
    (failure,) = cases["rigs/loose.toml"].result
    assert failure.message.startswith("challenge: it passes with the controller's commands muted")
    muted = hil.load_run(failure.text.split("muted record: ")[1])
    assert [each["kind"] for each in muted.warnings] == ["muted"]


class Here:
    """A pool without processes."""

    def fly(self, job):
        return hil.run(job["rig"], overrides=PATIENT, **job["options"]).summary


def challenge(require, **options):
    job = {"rig": small_rig(require=require), "options": {"out": "runs", **options}}
    outcome = fly_challenged(Here(), job)
    return outcome["verdict"], outcome.get("challenge", {}).get("message")


@pytest.mark.parametrize("link", ["own protocol", "interface"])
def test_started_software_is_muted_alike(link):
    folder = ROOT / "tests/compatibility/software"
    options = {"start": [sys.executable, "-m", "hil", "fsw", "--link", "{link}"]}
    if link == "interface":
        start = [sys.executable, folder / "keeper.py", "{peer_port}"]
        options = {"start": start, "interface": folder / "packets.toml"}
    assert challenge([TIGHT], **options)[0] == "pass"
    assert challenge([LOOSE], **options)[0] == "fail"


def giving_up(how):
    class GivesUp(PidController):
        def step(self, sample):
            error_m = np.subtract(sample.position_m, sample.reference_position_m)
            return how() if np.linalg.norm(error_m) > 0.3 else super().step(sample)

    return GivesUp


@pytest.mark.parametrize("own", [[], [{"metric": "link.in_control", "min": 0.99}]])
def test_losing_control_is_not_the_failure_that_is_asked_for(own):
    assert challenge([LOOSE, *own], controller=giving_up(lambda: [np.nan] * 3))[0] == "fail"


def test_a_muted_flight_that_breaks_off_counts_only_what_was_already_broken():
    raises = giving_up(lambda: 1 / 0)
    verdict, message = challenge([LOOSE | {"start_s": 99}], controller=raises)
    assert verdict == "error" and "has no verdict" in message and "ZeroDivision" in message
    assert challenge([TIGHT], controller=raises)[0] == "pass"


def test_a_rig_that_fails_is_not_challenged():
    assert challenge([TIGHT | {"max": 0}]) == ("fail", None)


def test_a_muted_flight_is_a_coast_with_the_controller_still_heard():
    muted = fly(muted=True)
    assert muted.final == fly({"controller.enabled": False}).final != fly().final
    assert not muted["command_n"].any() and muted.summary["link"]["in_control"] == 1


def test_devices_are_muted_too():
    short = {"duration_s": 5, "require": []}
    flown, muted = (hil.run("cubesat-detumble", overrides=short, muted=m) for m in (False, True))
    commands = [name for name in flown.channels if name.endswith(".command")]
    assert any(flown[name].any() for name in commands)
    assert not any(muted[name].any() for name in commands)
    assert muted.channels == flown.channels


def test_an_impact_of_the_muted_flight_is_a_failure_of_the_rig():
    impact = {"kind": "impact", "message": "it hit the surface", "t_s": 9}
    muted = {"error": None, "requirements": [], "events": [impact]}
    assert _judge(muted)[0] == "pass" and _judge(muted | {"events": []})[0] == "fail"
