"""Pacing and deadlines, on an injected clock."""

import gc
import itertools
import os
import sys

import numpy as np
import pytest

import hil
from hil.exchange.clock import Clock
from tests.hil.exchange.slow_link import slow_bench, slow_run
from tests.support import NOISY, FakeTime, assert_same_flight, fly, small_rig


def test_deadlines_are_absolute_so_oversleeping_never_adds_up():
    time = FakeTime(oversleep_s=0.002)
    clock = Clock(0.01, 1.0, True, time.timebase)
    clock.start()
    deadlines_s = [clock.begin(frame) - clock.started_s for frame in range(10_000)]
    assert deadlines_s == pytest.approx(0.01 * np.arange(1, 10_001), abs=1e-9)
    assert (time.t_s - clock.started_s, clock.overruns) == (pytest.approx(99.99, abs=0.002), 0)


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


def blame(result):
    link = result.summary["link"]
    return [link[f"missed{who}"] for who in ("", "_by_controller", "_by_bench", "_by_fault")]


def test_a_slow_answer_is_the_controllers_miss_and_no_overrun():
    result = slow_run(lambda seq: 1.1 if seq in (10, 50) else 0.01)
    assert (blame(result), result.summary["timing"]["overruns"]) == ([2, 2, 0, 0], 0)


@pytest.mark.parametrize(
    ("late_s", "missed", "overruns"), [(0.4, 1, 0), (3.8, 4, 4), (30.1, 30, 30)]
)
def test_a_stalled_bench_catches_up_and_never_blames_the_board(late_s, missed, overruns):
    with slow_bench(lambda _: 0.7) as (bench, time):
        bench.step(10)
        time.sleep(0.3 + late_s)
        result = bench.run()
    assert blame(result) == [missed, 0, missed, 0]
    assert result.summary["timing"]["overruns"] == result["overrun"].sum() == overruns
    assert result["t_s"].tolist() == list(range(101))
    assert result.summary["timing"]["loop_s"] == pytest.approx(100, abs=1e-3)


def test_a_controller_that_is_always_late_is_told_so():
    assert "come after their frame of 1000 ms" in slow_run(lambda _: 1.2).summary["error"]


@pytest.mark.parametrize(("limit", "verdict"), [(3, "pass"), (2, "error")])
def test_too_many_misses_in_a_row_end_the_run(limit, verdict):
    overrides = {"link.max_consecutive_misses": limit}
    result = slow_run(lambda seq: None if seq % 50 < 3 else 0.01, overrides)
    assert result.verdict == verdict
    assert verdict == "pass" or "3 steps in a row" in result.summary["error"]


@pytest.mark.parametrize("speed", [1, 2])
def test_a_command_can_act_from_its_arrival(speed):
    overrides = {"link.apply_on_arrival": True, "burn.0": {"start_s": 50, "thrust_n": 4}}
    result = slow_run(lambda _: 0.25 / speed, overrides, speed=speed)
    assert result["apply_delay_s"][:-1] == pytest.approx(0.25, abs=1e-3)
    command_n = result.vector("command_n")
    expected_n = 0.25 * command_n[49] + 0.75 * command_n[50]
    assert result.vector("thrust_n")[50] == pytest.approx(expected_n, abs=5e-3)
    prompt = slow_run(lambda _: 0.0, overrides)
    assert result["position_error_m"][50:].max() > 2 * prompt["position_error_m"][50:].max()


def test_a_frame_holds_no_collection_import_or_file(spawn):
    script = """
import gc, sys, threading, hil
faults = [{"kind": kind, "start_s": 5} for kind in ("sensor_spike", "link_drop", "thruster_leak")]
bench = hil.Bench("lunar-faults", speed=1e4, overrides={"fault": faults, "duration_s": 3000})
bench.step()
seen, main = [], threading.current_thread()
gc.callbacks.append(lambda *_: seen.append("gc"))
sys.addaudithook(
    lambda name, _: name in ("open", "import", "compile")
    and threading.current_thread() is main
    and seen.append(name)
)
bench.step(2900)
print(set(seen))
bench.run()
"""
    assert spawn("-c", script, program=[sys.executable]).communicate() == ("set()\n", "")


def test_host_settings_apply_to_the_loop_and_are_undone():
    cpus = os.sched_getaffinity(0)
    with hil.Bench(small_rig(), speed=1e6, cpu=max(cpus)) as bench:
        bench.step()
        assert (os.sched_getaffinity(0), gc.isenabled()) == ({max(cpus)}, False)
    assert (os.sched_getaffinity(0), gc.isenabled()) == (cpus, True)


def test_a_setting_that_is_not_permitted_gets_a_notice_and_the_run_goes_on(monkeypatch):
    def forbid(*_):
        raise PermissionError(1, "Operation not permitted")

    monkeypatch.setattr(os, "sched_setscheduler", forbid)
    notices = []
    result = fly(cpu=4000, priority=50, notice=notices.append)
    assert result.passed
    assert notices == [event.message for event in result.events]
    assert "without pinning to CPU 4000" in notices[0]
    assert "without SCHED_FIFO: Operation not permitted; it needs" in notices[1]


@pytest.mark.parametrize(
    ("answer_s", "stamped", "expected"),
    [(0.1, False, [1, 0, 1, 0]), (0.1, True, [0, 0, 0, 0]), (1.1, True, [1, 1, 0, 0])],
)
def test_an_answer_that_waits_for_a_stalled_bench_is_judged_by_its_arrival(
    answer_s, stamped, expected, monkeypatch
):
    with slow_bench(lambda seq: answer_s if seq == 10 else 0.1) as (bench, time):
        monkeypatch.setattr("hil.exchange.asker.perf_counter", time.now)
        bench.step(10)
        receive = time.link.receive

        def stall_once(timeout_s):
            time.link.receive = receive
            if stamped:
                time.link.arrived_s = time.t_s + answer_s
            time.sleep(1.2)
            return receive(timeout_s)

        time.link.receive = stall_once
        result = bench.run()
    assert blame(result) == expected
