"""Whose fault a miss was, and the arithmetic of the clock."""

import math

import pytest

from hil.exchange.clock import Clock, nap_s
from hil.exchange.misses import MissLedger
from tests.support import FakeTime


def blamed(ledger):
    return [ledger.figures()[f"missed_by_{who}"] for who in ("controller", "bench", "fault")]


def test_a_controller_in_the_process_answers_for_the_frames_that_it_ran_into():
    ledger = MissLedger()
    ledger.held_up(10.0, 11.0, frame_s=1.0)
    assert blamed(ledger) == [0, 1, 0]
    ledger.held_up(20.0, 23.0, frame_s=1.0)
    for deadline_s in (22.0, 23.0, 24.0):
        ledger.unsent(deadline_s)
    assert blamed(ledger) == [3, 2, 0]


def test_an_answer_within_a_frame_of_its_sample_clears_the_controller():
    ledger = MissLedger()
    for seq, sent_s in enumerate((10.0, 10.5, 20.0)):
        ledger.unanswered(seq, sent_s)
    for seq, arrived_s in ((0, 11.0), (1, 12.0), (1, 12.0), (2, 21.5), (7, 0.0)):
        ledger.late(seq, arrived_s, frame_s=1.0)
    ledger.faulted()
    ledger.too_slow()
    assert blamed(ledger) == [2, 2, 1]


def test_only_the_newest_misses_stay_open():
    ledger = MissLedger()
    for seq in range(300):
        ledger.unanswered(seq, 0.0)
    assert list(ledger.open) == list(range(44, 300))


@pytest.mark.parametrize(("left_s", "nap"), [(1.0, 0.996), (0.003, 5e-5), (2e-5, 2e-5)])
def test_a_nap_is_short_near_its_end(left_s, nap):
    assert nap_s(left_s) == pytest.approx(nap)


def test_a_new_speed_keeps_the_share_of_the_frame_that_is_left():
    time = FakeTime(tick_s=0.0)
    clock = Clock(2.0, 0.5, True, time.timebase)
    clock.start()
    time.t_s += 9.0  # A quarter into the third frame, of 4 s.
    clock.set_speed(3, 4.0)
    time.t_s += 0.375
    assert (clock.begin(3), clock.lateness_s) == (pytest.approx(time.t_s + 0.5), pytest.approx(0))
    clock.set_speed(4, None)
    assert (clock.begin(4), clock.frame_s, clock.ever_paced) == (math.inf, 0.0, True)
