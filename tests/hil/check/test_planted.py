"""`hil check` finds each planted defect, names it, and blames nothing else."""

import random
import termios

import pytest

import hil
from hil.cli import main
from tests.hil.check import planted
from tests.support import fly

CRLF = planted.terminal(output_flags=termios.OPOST | termios.ONLCR)


def findings(report):
    return [check for check in report["checks"] if check["result"] in ("fail", "warn")]


@pytest.mark.parametrize(
    ("controller", "name", "result", "words"),
    [
        (planted.Kilonewtons, "units", "fail", "in kN"),
        (planted.KilonewtonsWithoutFeedForward, "units", "fail", "at full thrust"),
        (planted.TwoSamplesLate, "delay", "warn", "2 samples late"),
        (planted.Float32, "precision", "warn", "in float64"),
        (planted.Undamped, "flight", "warn", "unstable"),
        (planted.NowAndThenNan, "flight", "warn", "1 command could not be flown"),
        (planted.Tiring, "flight", "fail", "in_control"),
    ],
)
def test_a_defect_of_the_law(controller, name, result, words):
    report = hil.check_controller("loopback", controller=controller)
    first, *others = findings(report)
    assert (first["name"], first["result"], report["passed"]) == (name, result, result == "warn")
    assert words in f"{first['seen']} {first['hint']}"
    assert {check["name"] for check in others} <= {"flight"}


def test_strict_fails_on_a_warning(capsys):
    words = ["check", "--controller", f"{planted.__name__}:Float32"]
    assert (main(words), main([*words, "--strict"]), main(["check", "--strict"])) == (0, 1, 0)
    said = capsys.readouterr().out
    assert "PASS, with 1 warning" in said and "FAIL, with 1 warning" in said


@pytest.mark.parametrize(
    ("line", "name", "words"),
    [
        (planted.IgnoresStop, "STOP", "after STOP"),
        (planted.ResetsOnEveryConfig, "repeated CONFIG", "reset nothing"),
        (planted.StepsOnAnyOtherSeq, "earlier seq", "sample 2 after sample 4"),
        (planted.ShortSeq, "long seq", "32 bits"),
        (planted.RepeatsOnATimer, "unasked", "on its own timer"),
        (planted.SmallBuffer, None, "receive buffer overruns"),
        (planted.SwallowsWhatItSends, None, "XON/XOFF bytes (0x11, 0x13) that it sends"),
        (planted.terminal(termios.IXON), "raw bytes", "XON/XOFF bytes (0x11, 0x13) are swallowed"),
        (planted.terminal(termios.ICRNL), "raw bytes", "CR (0x0D)"),
        (CRLF, None, "turned into CRLF"),
    ],
)
def test_a_defect_of_the_board(line, name, words, pty_pair):
    with planted.board(pty_pair, line):
        report = hil.check_controller(pty_pair.urls[0], timeout_s=2)
    (found,) = findings(report)
    assert words in f"{found['seen']} {found['hint']}"
    assert name in (None, found["name"])
    assert report["passed"] == (name == "unasked")


def test_the_luck_of_a_run_id_does_not_move_the_blame(pty_pair, monkeypatch):
    """With these ids an answer loses two bytes, one of them in its CRC."""
    monkeypatch.setattr("secrets.randbits", random.Random(162).getrandbits)
    with planted.board(pty_pair, planted.SwallowsWhatItSends):
        (found,) = findings(hil.check_controller(pty_pair.urls[0], timeout_s=2))
    assert found["name"] == "raw bytes" and "that it sends are swallowed" in found["hint"]


def test_a_run_without_an_answer_names_the_damaged_frames(pty_pair):
    with planted.board(pty_pair, CRLF):
        error = fly({"link.reply_timeout_s": 2}, link=pty_pair.urls[0]).summary["error"]
    assert "from it: each LF (0x0A) that it sends is turned into CRLF" in error
    assert " damaged frames " in error
