"""The accounts of our own protocol, over a line that a test can tamper with."""

import random
from collections import Counter, deque

import numpy as np
import pytest

from fsw import Service
from interfaces import ActuatorCommand, SensorSample, decode, encode
from interfaces.framing import Deframer, frame
from interfaces.links.carried import StreamLink
from interfaces.links.carrier import Carrier
from tests.hil.exchange.software.puppet import fates, warned
from tests.hil.exchange.tampering import HARMS, tampered
from tests.support import FakeTime, fly, small_rig

STEPS = 30
RIG = small_rig(
    duration_s=STEPS,
    forces={},
    burn=[{"thrust_n": 2}],
    require=[{"metric": "altitude_m", "min": 0}],
)


class Line(Carrier):
    """`out` and `back` may change the frames. `answer` gives the replies to each message."""

    def __init__(self, out=list, back=list, answer=lambda reply: [reply]):
        super().__init__("line")
        self.out, self.back, self.answer = out, back, answer
        self.service, self.deframer, self.frames = Service(), Deframer(), deque()
        self.samples = self.answers = 0
        self.refuses = lambda: False

    def write(self, data):
        if self.refuses():
            self.health.not_sent("the adapter would not send")
            return
        self.samples += sum(type(decode(each)) is SensorSample for each in Deframer().feed(data))
        for payload in self.deframer.feed(b"".join(self.out([data]))):
            reply = self.service.handle(decode(payload))
            replies = self.answer(reply) if type(reply) is ActuatorCommand else [reply]
            self.frames += self.back([frame(encode(each)) for each in replies if each])

    def read(self):
        data = self.frames.popleft()
        whole = [decode(payload) for payload in Deframer().feed(data)]
        self.answers += sum(type(each) is ActuatorCommand for each in whole)
        return data

    def close(self):
        pass


def fly_line(line, overrides=None, time=None, wire_s=0.0, **options):
    time = time or FakeTime()

    class Instant(StreamLink):
        def wire_time_s(self, message):
            return wire_s

        def receive(self, timeout_s):
            while line.frames or self._payloads:
                if line.frames:
                    self._payloads.extend(self._deframer.feed(line.read()))
                while self._payloads:
                    if message := self._decode(self._payloads.popleft()):
                        return message
            time.t_s += timeout_s
            return None

    return fly(overrides, RIG, link=Instant(line), timebase=time.timebase, **options)


PACES = pytest.mark.parametrize("realtime", [False, True], ids=["lockstep", "realtime"])


@PACES
def test_a_sound_run_has_an_answer_for_every_sample(realtime):
    result = fly_line(Line(), realtime=realtime)
    assert result.warnings == []
    assert fates(result, "SENSOR") == {"sent": STEPS + 1}  # The last is sent again.
    assert fates(result, "ACTUATOR") == {"flown": STEPS, "logged": 1}
    assert [fates(result, name) for name in ("CONFIG", "STOP")] == [{"sent": 1}] * 2
    account = result.summary["link"]["packets"]["ACTUATOR"]
    assert (account["first_s"], account["last_s"]) == (0, STEPS - 1)
    assert (account["direction"], account["total"]) == ("to_bench", STEPS + 1)


@PACES
def test_the_accounts_add_up_and_no_other_flight_passes_unwarned(realtime):
    clean = fly_line(Line(), realtime=realtime)
    for seed in range(10):
        harms, chance = Counter(), random.Random(seed)
        tamper = tampered(chance, [HARMS[seed]] if seed < len(HARMS) else HARMS, 0.1, harms)
        line = Line(tamper, tamper)
        result = fly_line(line, realtime=realtime, speed=15 if realtime else None)
        link = result.summary["link"]
        samples, answers = link["packets"]["SENSOR"], link["packets"]["ACTUATOR"]
        assert (samples["sent"], answers["flown"]) == (line.samples, STEPS - link["missed"]), seed
        assert answers["total"] - answers["lost"] == line.answers, seed
        assert answers["total"] >= samples["sent"], seed
        if not np.array_equal(result["position_m"], clean["position_m"]):
            assert result.warnings, seed
        if seed == HARMS.index("drop"):
            assert "lost_messages" in warned(result)


def twice(change):
    return Line(answer=lambda a: [a, change(a)] if a.seq in (7, 8, 9, STEPS - 1) else [a])


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda a: a._replace(thrust_n=(0.0, 0.0, 5.0)), "again, with another command"),
        (lambda a: a._replace(mode=1), "again, with another command"),
        (lambda a: a._replace(seq=a.seq + 2), "which it had not been sent"),
        (lambda a: a._replace(run_id=0), "which it had not been sent"),
    ],
)
def test_a_command_that_was_not_flown_warns_and_counts_against_control(change, cause):
    result = fly_line(twice(change))
    assert "4 packets came out of turn" in warned(result)["stale_packets"]
    assert cause in warned(result)["stale_packets"]
    assert result.summary["link"]["in_control"] == (STEPS - 3) / STEPS


def test_an_answer_that_only_came_twice_is_counted_and_no_warning():
    result = fly_line(twice(lambda answer: answer))
    assert (result.warnings, result.summary["link"]["stale"]) == ([], 3)
    assert result.summary["link"]["in_control"] == 1


def test_a_sample_that_could_not_be_sent_is_a_warning():
    line, refusals = Line(), iter([False] * 5 + [True] * 2)
    line.refuses = lambda: next(refusals, False)
    result = fly_line(line)
    assert fates(result, "SENSOR") == {"sent": STEPS + 1, "not_sent": 2}
    assert warned(result)["not_sent"].endswith("(2 SENSOR); the last: the adapter would not send")


@pytest.mark.parametrize("seq", [9, STEPS - 1])
def test_one_lost_answer_is_one_lost_message(seq):
    losses = {seq}
    line = Line(answer=lambda a: [] if a.seq in losses and not losses.clear() else [a])
    result = fly_line(line)
    assert (result.summary["link"]["lost_messages"], fates(result, "ACTUATOR")["lost"]) == (1, 1)


def dying_after(answers):
    left = iter(range(answers))
    return Line(answer=lambda answer: [answer] if next(left, None) is not None else [])


@PACES
def test_a_death_after_the_last_answer_is_reported(realtime):
    assert list(warned(fly_line(dying_after(STEPS), realtime=realtime))) == ["not_heard"]


@PACES
@pytest.mark.parametrize(
    "fault",
    [{"kind": "link_blackout"}, {"kind": "link_drop", "probability": 1}],
    ids=lambda fault: fault["kind"],
)
def test_a_death_under_a_fault_that_lasts_to_the_end_is_reported(fault, realtime):
    overrides = {"fault": [fault | {"start_s": 20}]}
    alive = fly_line(Line(), overrides, realtime=realtime)
    assert (alive.verdict, alive.warnings) == ("pass", [])
    assert fates(alive, "SENSOR") == {"sent": 21, "lost": 10, "by_fault": 10}
    dead = fly_line(dying_after(20), overrides, realtime=realtime)
    assert fates(dead, "ACTUATOR")["lost"] > 30  # It was asked for all of link.reply_timeout_s.
    assert (dead.verdict, dead.summary["link"]["silent_s"]) == ("fail", 10)


def test_a_death_while_the_controller_is_off_is_reported():
    overrides = {"controller.windows_s": [[0, 20]]}
    assert fly_line(Line(), overrides).warnings == []
    assert "not_heard" in warned(fly_line(dying_after(20), overrides))


@PACES
@pytest.mark.parametrize("retry", [True, False])
@pytest.mark.parametrize("kind", ["link_drop", "link_bit_flips", "link_reorder", "link_duplicate"])
def test_what_a_fault_did_is_counted_and_no_warning(kind, retry, realtime):
    fault = {"kind": kind, "probability": 0.3} | ({} if "dup" in kind else {"retry": retry})
    result = fly_line(Line(), {"fault": [fault]}, realtime=realtime, speed=8 if realtime else None)
    link = result.summary["link"]
    assert (result.warnings, link["in_control"]) == ([], 1)
    fate = {"link_drop": "lost", "link_bit_flips": "damaged"}.get(kind, "stale")
    struck = [link["packets"][name] for name in ("SENSOR", "ACTUATOR")]
    assert sum(each[fate] for each in struck) > 3
    assert all(each["by_fault"] == each[fate] * ("dup" not in kind) for each in struck)


def test_a_fault_excuses_only_what_it_did():
    overrides = {"fault": [{"kind": "link_duplicate", "start_s": 5, "probability": 0.5}]}
    safe = Line(answer=lambda a: [a._replace(mode=1) if a.seq >= 15 else a])
    assert fly_line(safe, overrides).summary["link"]["in_control"] == 0.5
    count = iter(range(999))
    noisy = Line(back=lambda frames: [f[:-3] + b"\0" if next(count) == 20 else f for f in frames])
    assert set(warned(fly_line(noisy, overrides))) == {"damaged_frames", "lost_messages"}


def test_an_answer_that_cannot_be_flown_is_not_counted_as_flown():
    nan = Line(answer=lambda a: [a._replace(thrust_n=(float("nan"),) * 3) if a.seq == 3 else a])
    assert fates(fly_line(nan), "ACTUATOR") == {"flown": STEPS - 1, "damaged": 1, "logged": 1}


def test_a_count_of_packets_can_be_required():
    def flown(least):
        return fly(rig=RIG | {"require": [{"metric": "link.packets.ACTUATOR.flown", "min": least}]})

    assert (flown(STEPS).passed, flown(STEPS + 1).passed) == (True, False)


def test_an_echo_is_compared_with_the_answer_of_its_own_step():
    earlier = {}

    def late_echo(answer):
        earlier[answer.seq] = answer
        return [*[earlier.get(5)] * (answer.seq == 9), answer]

    result = fly_line(Line(answer=late_echo))
    assert (result.warnings, result.summary["link"]["stale"]) == ([], 1)


def test_an_answer_to_another_step_is_no_sign_of_life_at_the_end():
    answers = iter(range(STEPS))
    line = Line(answer=lambda a: [a if next(answers, None) is not None else a._replace(seq=99)])
    assert "not_heard" in warned(fly_line(line, {"link.reply_timeout_s": 0.3}))


def test_silence_in_the_last_step_alone_is_one_step_long():
    result = fly_line(dying_after(STEPS - 1), realtime=True)
    assert (result.verdict, result.summary["link"]["silent_s"]) == ("fail", 1)


def test_in_real_time_a_sample_that_a_fault_took_is_repeated_no_sooner_than_a_lost_one():
    fault = {"kind": "link_drop", "probability": 0.3, "direction": "to_controller"}
    result = fly_line(Line(), {"fault": [fault]}, realtime=True)
    trips_us = result["round_trip_us"][:-1]
    assert 3 < (trips_us > 49_000).sum() == (trips_us > 1000).sum() < 20
