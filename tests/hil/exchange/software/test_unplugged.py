"""A cable pulled from software with its own packets: a real process, on pseudo-terminals."""

import sys
import threading
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import pytest

import hil
from interfaces.links.link import LinkHealth
from tests.hil.exchange.software.conftest import INTERFACE
from tests.support import NOISY, PATIENT, PtyPair, assert_same_flight, small_rig, wait_until

UNECHOED = INTERFACE.replace('{ type = "u16", to = "seq" }', "{ pad = 2 }")
FREE = 'timing = "free"\nsilence_s = 1e6\n' + UNECHOED.replace("ends_step = true\n", "")
PACED = {"realtime": True, "speed": 20}
# Whatever the host does to the deadlines, these runs go on and are judged.
LENIENT = {"duration_s": 1e5, "require": [{"metric": "link.in_control", "min": 0}]}


@pytest.fixture
def desk(spawn):
    """The software, a cable that is plugged in, a spare one, and a way to make a bench."""
    with ExitStack() as stack:
        cable, spare = stack.enter_context(PtyPair()), stack.enter_context(PtyPair())
        cable.plug()
        script = Path(__file__).with_name("peers.py")
        software = spawn("-S", script, "serial", "far", "telltale", program=[sys.executable])

        def bench(interface, overrides=None, **options):
            Path("mine.toml").write_text(interface)
            options |= {"overrides": NOISY | PATIENT | (overrides or {}), "interface": "mine.toml"}
            return stack.enter_context(hil.Bench(small_rig(), link="serial:near", **options))

        def samples_heard():
            software.kill()
            return [int(line) for line in software.stdout]

        yield SimpleNamespace(cable=cable, spare=spare, bench=bench, samples_heard=samples_heard)
        software.kill()  # Before its terminal's number is free for another.
        software.wait()


def warnings(result):
    return {each["kind"]: each["message"] for each in result.summary["warnings"]}


def link_events(result):
    return [(e.kind, e.message) for e in result.events if e.kind.startswith("link_")]


def fly_until_answered(bench):
    wait_until(lambda: bench.step() and bench.latest["log.steps"] > 0)


def test_in_lockstep_the_sample_that_could_not_leave_is_sent_once(desk, fly_peer):
    bench = desk.bench(INTERFACE)
    bench.step(40)
    desk.cable.unplug()
    (later := threading.Timer(0.3, desk.spare.plug)).start()
    result = bench.run()
    later.join()
    assert link_events(result) == [
        ("link_lost", "serial port near was lost"),
        ("link_restored", "serial port near is back, and gets the 1 packet kept for it"),
    ]
    assert (result.verdict, list(warnings(result))) == ("pass", ["link_lost", "no_requirement"])
    link = result.summary["link"]
    assert (link["send_errors"], link["in_control"]) == (1, 1.0)
    assert link["packets"]["fix"]["sent"] == link["packets"]["fix"]["total"] == 100
    assert desk.samples_heard() == list(range(100))
    assert_same_flight(result, fly_peer(overrides=NOISY))


@pytest.mark.parametrize("interface", [INTERFACE, UNECHOED, FREE], ids=["echo", "no echo", "free"])
def test_in_real_time_no_old_samples_follow_the_cable(interface, desk, monkeypatch):
    refused = []
    not_sent = LinkHealth.not_sent
    monkeypatch.setattr(LinkHealth, "not_sent", lambda *given: refused.append(not_sent(*given)))
    bench = desk.bench(interface, LENIENT, **PACED)
    fly_until_answered(bench)
    desk.cable.unplug()
    out = bench.plant.steps
    wait_until(lambda: bench.step() and len(refused) >= 4)
    back = bench.plant.steps
    desk.spare.plug()
    fly_until_answered(bench)
    bench.close()
    result, heard = bench.result, desk.samples_heard()
    assert [kind for kind, _ in link_events(result)] == ["link_lost", "link_restored"]
    assert heard == sorted(set(heard))
    assert heard[-1] >= back
    assert not [seq for seq in heard if out <= seq < back]
    assert "the serial port is lost" in warnings(result)["not_sent"]
    assert "link_lost" in warnings(result)


@pytest.mark.parametrize(
    ("interface", "options"),
    [(INTERFACE, {}), (INTERFACE, PACED), (FREE.replace("1e6", "3"), PACED)],
    ids=["lockstep", "real time", "free"],
)
def test_a_cable_that_stays_out_is_an_error(interface, options, desk):
    bench = desk.bench(interface, LENIENT | {"link.reply_timeout_s": 2}, **options)
    bench.step(1)
    desk.cable.unplug()
    result = bench.run()
    assert result.verdict == "error"
    assert "serial port near was lost and has not come back" in result.summary["error"]
    assert result.summary["link"]["packets"]["fix"]["not_sent"] >= 1


def test_a_run_that_is_over_before_the_silence_is_noticed_is_an_error_too(desk):
    bench = desk.bench(FREE, LENIENT | {"duration_s": 6, "link.reply_timeout_s": 0.3}, **PACED)
    bench.step(3)
    desk.cable.unplug()
    assert "near was lost and has not come back" in bench.run().summary["error"]


def test_in_lockstep_a_sample_that_left_is_not_sent_again(desk):
    """Nobody knows whether the software has stepped on it, so the run cannot go on."""
    bench = desk.bench(INTERFACE, {"link.reply_timeout_s": 3})
    bench.step(5)
    swallowed = threading.Event()
    desk.cable.tamper = lambda *_: swallowed.set() or b""

    def swap():
        swallowed.wait(60)
        desk.cable.unplug()
        desk.spare.plug()

    (hand := threading.Thread(target=swap)).start()
    result = bench.run()
    hand.join()
    assert (result.verdict, desk.samples_heard()) == ("error", list(range(5)))
    assert "near was lost, with whatever was under way on it" in result.summary["error"]
