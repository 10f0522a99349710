"""Pacing and deadlines, on an injected clock."""

import heapq
import itertools
import sys
from contextlib import contextmanager

import numpy as np
import pytest

import hil
from fsw import Service
from hil.clock import Clock
from interfaces import Link, SensorSample
from tests.support import NOISY, FakeTime, assert_same_flight, fly, small_rig


class SlowLink(Link):
    """The real flight software, whose answer to step k takes `delay_s(k)`; None loses it."""

    def __init__(self, time, delay_s):
        super().__init__("slow")
        self.time, self.delay_s, self.service = time, delay_s, Service()
        self.queue, self.order = [], itertools.count()

    def send(self, message):
        delay_s = self.delay_s(message.seq) if isinstance(message, SensorSample) else 0.0
        reply = self.service.handle(message)
        if reply and delay_s is not None:
            heapq.heappush(self.queue, (self.time.t_s + delay_s, next(self.order), reply))

    def receive(self, timeout_s):
        if self.queue and self.queue[0][0] <= self.time.t_s + timeout_s:
            due_s, _, reply = heapq.heappop(self.queue)
            self.time.t_s = max(self.time.t_s, due_s)
            return reply
        self.time.t_s += timeout_s
        return None

    def close(self):
        pass


@contextmanager
def slow_bench(delay_s, overrides=None, **options):
    time = FakeTime()
    options = {"realtime": True, "timebase": time.timebase, "overrides": overrides} | options
    with hil.Bench(small_rig(), link=SlowLink(time, delay_s), **options) as bench:
        yield bench, time


def slow_run(delay_s, overrides=None, **options):
    with slow_bench(delay_s, overrides, **options) as (bench, _):
        return bench.run()


def test_deadlines_are_absolute_so_oversleeping_never_adds_up():
    time = FakeTime(tick_s=0.0, oversleep_s=0.002)
    clock = Clock(0.01, 1.0, True, time.timebase)
    clock.start()
    deadlines_s = [clock.begin(frame) - 1000 for frame in range(10_000)]
    assert deadlines_s == pytest.approx(0.01 * np.arange(1, 10_001), abs=1e-9)
    assert (time.t_s - 1000, clock.overruns) == (pytest.approx(99.99, abs=0.002), 0)


@pytest.mark.parametrize(
    ("options", "loop_s"),
    [({}, 100), ({"speed": 4}, 25), ({"speed": 4, "realtime": False}, 25)],
)
def test_a_paced_run_takes_its_time_and_equals_lockstep(options, loop_s):
    result = slow_run(lambda _: 0.01, NOISY, **options)
    assert result.summary["timing"]["loop_s"] == pytest.approx(loop_s, abs=1e-3)
    assert result.summary["link"]["round_trip_us"]["p50"] == pytest.approx(10_000, rel=0.02)
    assert (result.summary["link"]["missed"], result.summary["timing"]["overruns"]) == (0, 0)
    assert_same_flight(result, fly(NOISY))


def test_real_time_never_waits_past_the_frame_and_drops_the_late_answer():
    result = slow_run(lambda seq: 1.5 if seq == 10 else 0.01)
    assert np.flatnonzero(result["missed"]).tolist() == [10]
    assert result["command_x_n"][10] == result["command_x_n"][9] != result["command_x_n"][11]
    assert result.summary["timing"]["lateness_us"]["max"] < 1000
    assert result.summary["link"]["stale"] > 0


def test_lockstep_waits_and_repeats_a_sample_without_changing_the_result():
    answers = itertools.cycle([None, 2.0, 0.01, None, None, 0.01])
    result = slow_run(lambda _: next(answers), NOISY, realtime=False)
    assert result.summary["link"]["retries"] > 100
    assert_same_flight(result, fly(NOISY))


@pytest.mark.parametrize(("hold_s", "held"), [(None, 3), (0, 0), (1.5, 2)])
def test_a_command_is_held_for_a_while_and_then_zeroed(hold_s, held):
    overrides = {"link.hold_s": hold_s, "link.reply_timeout_s": 20}
    command_n = slow_run(lambda seq: None if 10 <= seq < 16 else 0.01, overrides)["command_n"]
    assert command_n[10:16].tolist() == [command_n[9]] * held + [0] * (6 - held)
    assert command_n[9] > 0 < command_n[16]


@pytest.mark.parametrize("realtime", [False, True])
def test_a_silent_controller_ends_the_run_in_bounded_time(realtime):
    with slow_bench(lambda seq: 0.01 if seq < 10 else None, realtime=realtime) as (bench, time):
        result = bench.run()
    assert (result.verdict, result.exit_code) == ("error", 3)
    assert "no answer for 5 s" in result.summary["error"]
    assert time.t_s - 1000 == pytest.approx(15 if realtime else 5.1, abs=0.1)
    assert len(result["t_s"]) == result.steps + 1


def test_nothing_compiles_once_the_bench_is_made(spawn):
    script = (
        "import hil, numba.core.event as e\n"
        "set = {'sensor.delay_s': 0.5, 'duration_s': 3000, 'thruster.lag_s': 1}\n"
        "bench = hil.Bench('lunar-raise-100', overrides=set)\n"
        "with e.install_recorder('numba:compiler_lock') as seen:\n"
        "    print(bench.run().steps, len(seen.buffer))\n"
    )
    assert spawn("-c", script, program=[sys.executable]).communicate() == ("3000 0\n", "")
