"""Runs that must not pass for want of evidence, with real processes. The rigs are strict."""

import signal
import sys
from pathlib import Path

import pytest

import fsw
import hil
from tests.hil.exchange.software.puppet import fates, warned
from tests.support import PATIENT

CASES = Path(__file__).with_name("cases")


def fly_case(rig, habit, overrides=None, script=CASES / "software.py"):
    start = [sys.executable, "-S", script, "{peer_port}", habit]
    overrides = PATIENT | (overrides or {})
    return hil.run(CASES / rig, overrides=overrides, interface=CASES / "packets.toml", start=start)


def unmet(result):
    return [each["message"] for each in result.summary["requirements"] if not each["passed"]]


@pytest.mark.parametrize("rig", ["loose.toml", "estimate.toml", "errors.toml"])
def test_sound_software_passes_without_a_warning(rig):
    result = fly_case(rig, "sound")
    assert (result.verdict, result.warnings) == ("pass", [])


def test_housekeeping_that_stopped_meets_nothing():
    assert unmet(fly_case("errors.toml", "quiet")) == [
        "peak log.errors from 100 s to the end has no samples"
    ]


def test_a_value_that_its_step_replaced_still_fails():
    assert "is 7 at 150 s" in unmet(fly_case("errors.toml", "burst"))[0]


def test_commands_that_were_ignored_fail_with_their_count():
    result = fly_case("loose.toml", "stale", {"strict": False})
    assert (result.verdict, fates(result, "burn")) == ("fail", {"flown": 10, "stale": 290})
    assert warned(result)["stale_packets"].startswith("290 packets")


def test_a_fault_that_the_software_never_saw_is_a_warning():
    result = fly_case("unfelt.toml", "sound")
    assert (result.verdict, list(warned(result))) == ("fail", ["fault_without_effect"])


@pytest.mark.parametrize(
    "overrides",
    [{}, {"duration_s": 310, "controller.windows_s": [[0, 300], [305, 310]]}],
    ids=["at the end", "before a restart"],
)
def test_a_crash_after_the_last_answer_is_an_error(overrides):
    result = fly_case("loose.toml", "crash", overrides)
    assert result.verdict == "error"
    assert "SIGABRT" in result.summary["error"]


def test_a_run_that_is_left_early_still_reports_the_crash():
    start = [sys.executable, "-S", CASES / "software.py", "{peer_port}", "crash"]
    options = {"interface": CASES / "packets.toml", "start": start}
    with hil.Bench(CASES / "loose.toml", overrides=PATIENT | {"duration_s": 999}, **options) as b:
        b.step(300)
    assert b.result.verdict == "error"


@pytest.mark.parametrize(
    ("before", "ending", "kind"),
    [
        ("", "os._exit(0)", "not_heard"),
        (f"signal.signal({signal.SIGTERM:d}, lambda *_: os.abort())", "pass", "crash_at_end"),
    ],
)
def test_any_other_end_than_the_one_asked_for_is_a_warning(before, ending, kind):
    text = (CASES / "software.py").read_text().replace("os.abort()", ending)
    Path("mine.py").write_text(f"import os, signal\n{before}\n{text}")
    assert list(warned(fly_case("loose.toml", "crash", script="mine.py"))) == [kind]


class NoCoasting:
    """Copies the fix, and so has no estimate in a dropout."""

    logs = ("position_x_m", "position_y_m", "position_z_m")

    def __init__(self, config):
        pass

    def step(self, sample):
        return fsw.Command(log=dict(zip(self.logs, sample.position_m, strict=True)))


def test_one_sample_does_not_speak_for_a_window():
    result = hil.run(CASES / "dropout.toml", controller=NoCoasting)
    assert result.verdict == "fail"
    assert "no sample for 60 s from 100 s" in warned(result)["sample_gap"]


def test_a_pulse_that_a_zero_follows_is_flown():
    start = [sys.executable, "-S", CASES / "free.py", "{peer_port}"]
    options = {"interface": CASES / "free.toml", "start": start, "speed": 4, "strict": False}
    result = hil.run(CASES / "pulse.toml", overrides=PATIENT | {"duration_s": 8}, **options)
    # A stalled host may skip the sample that asks for the pulse, but never without a word.
    assert "missed" in warned(result) or unmet(result)[0].startswith("final jet.pulses is 1")


@pytest.mark.parametrize(
    ("require", "passed"),
    [
        ({"end_s": 1, "max": 0}, False),
        ({"end_s": 1, "max": 1}, False),
        ({"start_s": 20, "max": 1}, False),
        ({"start_s": 5, "end_s": 20, "min": 1}, True),
        ({"max": 1}, True),
        ({"metric": "events.impact", "max": 0}, False),
    ],
)
def test_a_requirement_replaces_a_built_in_rule_only_where_it_covers_it(require, passed):
    overrides = {"require": [{"metric": "events.tank_empty"} | require]}
    result = hil.run(CASES / "tank.toml", overrides=overrides)
    assert result.passed == passed
    assert passed or "the tank could not deliver" in unmet(result)[-1]


def test_every_burn_that_fell_short_is_counted():
    burns = [{"thrust_n": 4, "delta_v_m_s": 0.1, "start_s": 15 * n} for n in range(3)]
    result = hil.run(CASES / "tank.toml", overrides={"burn": burns})
    assert unmet(result)[-1].endswith(", and 2 more fell short")


def test_an_error_quotes_only_the_last_lines_of_the_software():
    start = [sys.executable, "-c", "print(*range(9), sep='\\n'); exit(7)"]
    result = hil.run(CASES / "loose.toml", overrides=PATIENT, start=start)
    assert result.summary["error"].endswith("exit status 7; its last lines: 4 | 5 | 6 | 7 | 8")


def test_a_command_that_hides_its_program_is_a_warning():
    start = ["sh", "-c", f"cd '{CASES}' && exec '{sys.executable}' software.py {{peer_port}} sound"]
    options = {"interface": CASES / "packets.toml", "start": start}
    options["overrides"] = PATIENT | {"duration_s": 3}
    assert list(warned(hil.run(CASES / "loose.toml", **options))) == ["unidentified_software"]
    assert hil.run(CASES / "loose.toml", software=CASES / "software.py", **options).passed
