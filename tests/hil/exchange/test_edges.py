"""The corners of our protocol's conversation, on an injected clock."""

from types import SimpleNamespace

import pytest

import hil
from hil.common.errors import RunError
from hil.exchange.books import Repeats
from hil.exchange.clock import Clock
from hil.exchange.connect import require_capacity
from hil.exchange.handshake import require_support
from hil.exchange.misses import MissLedger
from hil.exchange.watchdog import Watchdog
from interfaces import Hello, Stop
from interfaces.messages import Device
from tests.hil.exchange.software.puppet import fates, warned
from tests.hil.exchange.test_books import STEPS, Line, fly_line
from tests.support import CONFIG, FakeTime


def test_a_sound_run_has_no_damage_and_no_loss():
    link = fly_line(Line()).summary["link"]
    assert (link["damaged_frames"], link["lost_messages"], link["retries"]) == (0, 0, 0)


def test_one_packet_is_no_plural():
    line = Line(answer=lambda a: [a, *[a._replace(mode=3)] * (a.seq == 4)])
    assert warned(fly_line(line))["stale_packets"].startswith("1 packet came")


@pytest.mark.parametrize("offset", [-1, 1])
def test_the_stop_of_another_run_does_not_end_this_one(offset):
    result = fly_line(Line(answer=lambda a: [Stop(a.run_id + offset, "not yours"), a]))
    assert (result.verdict, fates(result, "STOP")) == ("pass", {"logged": STEPS + 1})


def test_a_bench_that_was_stopped_does_not_blame_the_controller_for_that_time():
    time, losses = FakeTime(), [5]

    def stalled(answer):
        if answer.seq in losses and not losses.clear():
            time.t_s += 60.0
            return []
        return [answer]

    assert fly_line(Line(answer=stalled), time=time).verdict == "pass"


def test_config_is_not_sent_again_while_the_last_is_still_on_the_wire():
    def restarting(answer):
        return [*[Hello(1, 0, "again")] * 5 * (answer.seq in (3, 20)), answer]

    result = fly_line(Line(answer=restarting), wire_s=0.5, realtime=True)
    assert fates(result, "CONFIG") == {"sent": 3}


def test_a_miss_takes_back_only_the_repeats_of_its_own_step():
    repeats = Repeats()
    repeats.repeated(5)
    repeats.gave_up(4)
    repeats.gave_up(6)
    assert (repeats.lost(5), repeats.lost(6)) == (0, 1)
    repeats.gave_up(5)
    assert repeats.lost(6) == 0


@pytest.mark.parametrize(("count", "listed"), [(3, "a, b, c;"), (4, "d;"), (7, "d and 3 more;")])
def test_a_refusal_names_a_few_of_the_parameters(count, listed):
    config = CONFIG.extended(parameters=dict.fromkeys("abcdefg"[:count], 1))
    with pytest.raises(RunError, match=listed):
        require_support(Hello(1, 7, "plain"), config)


def test_the_line_must_carry_the_devices_too():
    devices = [Device("gyro", "gyro", gives=3), Device("rw", "wheel", True, 1)]
    bits = 10 * (187 + 48 + 16 + 2 + 9 * 5)
    require_capacity(f"serial:x?baud={bits * 10}", 0.1, devices)
    with pytest.raises(hil.InputError) as caught:
        require_capacity(f"serial:x?baud={bits * 5}", 0.1, devices)
    assert str(caught.value) == (
        f"{bits * 5} baud cannot carry 10 steps a second in real time: a sample and its answer "
        f"are {bits} bits and take 200 ms, but a frame lasts 100 ms. Use over {bits * 10} baud "
        "(?baud=...), under 5 steps a second, or lockstep"
    )


def test_the_recorder_is_lent_a_frames_slack_but_for_a_margin():
    time, loans = FakeTime(tick_s=1e-7), []

    def lend(length_s, longest_s):
        loans.append((length_s, longest_s))
        time.t_s += 0.01

    clock = Clock(0.01, 1.0, True, time.timebase, slack=SimpleNamespace(wanted=True, lend=lend))
    clock.start()
    clock.wait_for(1)
    assert loans == [pytest.approx((0.008, 0.009), abs=1e-6)]


def test_the_watchdog_counts_only_the_time_in_which_the_process_ran(monkeypatch):
    looks_s = iter([100.0, 100.4, 160.0, 160.3])
    monkeypatch.setattr(
        "hil.exchange.watchdog.time", SimpleNamespace(perf_counter=looks_s.__next__)
    )
    settings, misses, errors = SimpleNamespace(reply_timeout_s=1.0), MissLedger(), []
    misses.owed_since_s = 100.0
    exchange = SimpleNamespace(in_process=True, misses=misses, hello=CONFIG, settings=settings)
    watchdog = Watchdog(exchange, SimpleNamespace(break_in=errors.append))
    assert [(watchdog(), len(errors))[1] for _ in range(4)] == [0, 0, 0, 1]
