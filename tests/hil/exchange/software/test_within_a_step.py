"""Every pulse, logged value and mode within a step counts."""

import math
import struct

import pytest

from interfaces.packets import Interface
from tests.hil.exchange.software.puppet import PACED, fates, fly_puppet, warned

FREE = 'timing = "free"\n'
INTERFACE = """\
byte_order = "big"
silence_s = 3
[[send]]
name = "tick"
fields = [{ type = "u8", from = "seq" }, { type = "f64", from = "position_m" }]
[[receive]]
name = "fire"
fields = [{ hex = "01" }, { type = "f64", to = "jet" }]
[[receive]]
name = "note"
fields = [{ hex = "02" }, { type = "f64", to = "log.n" }]
[[receive]]
name = "estimate"
fields = [
  { hex = "03" },
  { type = "f64", to = "log.position_x_m" },
  { type = "f64", to = "log.position_y_m" },
  { type = "f64", to = "log.position_z_m" },
]
[[receive]]
name = "done"
ends_step = true
fields = [{ hex = "04" }]
"""
MODE = '[[receive]]\nname = "mode"\nfields = [{ hex = "05" }, { type = "u8", to = "mode" }]\n'
JET = {
    "attitude": {"inertia_kg_m2": [10, 12, 8]},
    "device": [
        {"name": "jet", "kind": "thruster", "direction": [1, 0, 0], "thrust_n": 1, "isp_s": 200},
        {"name": "gyro", "kind": "gyro", "bias_deg_h": [3600, 0, 0]},
    ],
}
TIMINGS = pytest.mark.parametrize("free", [False, True], ids=["lockstep", "free"])


def fire(on_s):
    return struct.pack(">Bd", 1, on_s)


def note(value):
    return struct.pack(">Bd", 2, value)


def play(free, script, overrides=None, more="", usual=(), **options):
    """`script` has the packets of some steps, or a function of the tick for them."""

    def respond(tick):
        packets = script.get(tick[0], usual)
        return [*(packets(tick) if callable(packets) else packets), (0.95, b"\4")]

    options |= PACED if free else {}
    overrides = JET | (overrides or {})
    return fly_puppet(FREE * free + INTERFACE + more, respond, overrides, **options)[0]


def fired(result):
    return result["jet.pulses"][-1], pytest.approx(result["jet.thrust_n"].sum(), abs=0.03)


@TIMINGS
@pytest.mark.parametrize(
    ("packets", "pulses", "on_s"),
    [
        ([fire(0.2), (0.4, fire(0.0))], 1, 0.2),
        ([fire(0.2), (0.4, fire(0.3))], 2, 0.5),
        ([(0.8, fire(0.6))], 1, 0.6),
        ([fire(2.5)], 1, 2.5),
    ],
)
def test_every_pulse_is_flown_and_counted(free, packets, pulses, on_s):
    assert fired(play(free, {5: packets})) == (pulses, on_s)


def test_in_free_timing_a_later_order_cuts_a_pulse_short():
    assert fired(play(True, {5: [fire(0.8), (0.3, fire(0.0))]})) == (1, 0.3)
    assert fired(play(True, {5: [fire(0.8), (0.3, fire(0.2))]})) == (1, 0.5)


@TIMINGS
def test_an_order_in_a_later_step_ends_a_long_pulse(free):
    assert fired(play(free, {5: [fire(9)], 7: [fire(0)]})) == (1, 2)


def test_a_pulse_is_not_fired_again_while_its_answer_is_held():
    blackout = {"fault": [{"kind": "link_blackout", "start_s": 6, "duration_s": 3}]}
    assert fired(play(True, {5: [fire(0.4)]}, blackout)) == (1, 0.4)


def required(result):
    return result.summary["requirements"][0]


@TIMINGS
@pytest.mark.parametrize("bad", [7.0, math.nan, -math.inf])
def test_every_logged_value_is_a_sample(free, bad):
    require = {"require": [{"metric": "log.n", "max": 0}]}
    result = play(free, {5: [note(bad), (0.5, note(0))]}, require, usual=[note(0)])
    assert (result.verdict, required(result)["samples"]) == ("fail", 21)
    assert required(result)["first_failed_s"] == 5


@TIMINGS
def test_the_last_value_of_a_step_is_the_final_one(free):
    require = {"require": [{"metric": "log.n", "statistic": "final", "max": 9}]}
    assert required(play(free, {19: [note(1), note(2)]}, require))["value"] == 2


@TIMINGS
def test_a_log_is_not_held(free):
    result = play(free, {2: [note(1)], 6: [note(1)]}, {"require": [{"metric": "log.n", "max": 9}]})
    assert (required(result)["samples"], required(result)["longest_gap_s"]) == (2, 14)
    assert "no sample for 14 s from 6 s" in warned(result)["sample_gap"]


@TIMINGS
def test_an_estimate_is_judged_when_it_comes_and_each_time(free):
    def estimates(tick):
        x, y, z = struct.unpack(">x3d", tick)
        return [struct.pack(">B3d", 3, x + error_m, y, z) for error_m in (30, 0)]

    require = {"require": [{"metric": "log.position_error_m", "max": 99, "max_gap_s": 20}]}
    outcome = required(play(free, {4: estimates}, require))
    assert (outcome["value"], outcome["samples"]) == (pytest.approx(30), 2)


def test_the_log_of_an_answer_that_came_too_late_is_still_a_sample():
    require = {"require": [{"metric": "log.n", "max": 0}]}

    def respond(tick):
        return [note(7), (1.2, b"\4")] if tick[0] == 5 else [(0.4, note(0)), (0.5, b"\4")]

    result, _ = fly_puppet(INTERFACE, respond, JET | require, realtime=True, **PACED)
    assert (result.summary["link"]["missed"], required(result)["value"]) == (1, 7)


def test_what_is_logged_after_the_end_of_the_last_step_counts():
    def respond(tick):
        return [b"\4", note(7 * (tick[0] == 19)), note(0)]

    result, _ = fly_puppet(INTERFACE, respond, JET | {"require": [{"metric": "log.n", "max": 0}]})
    assert (required(result)["value"], required(result)["samples"]) == (7, 40)


def test_the_log_of_free_software_that_is_otherwise_silent_is_still_a_sample():
    require = {"require": [{"metric": "log.n", "max": 0}]}
    result, _ = fly_puppet(FREE + INTERFACE, lambda t: [note(t[0] == 9)], JET | require, **PACED)
    assert (required(result)["samples"], required(result)["t_s"]) == (20, 9)


@TIMINGS
@pytest.mark.parametrize("safe", [1, 2, 200])
def test_a_safe_mode_within_a_step_counts(free, safe):
    script = dict.fromkeys(range(10, 15), (bytes([5, safe]), (0.9, b"\5\0")))
    result = play(free, script, more=MODE, usual=[b"\5\0"])
    assert (result.verdict, result.summary["link"]["in_control"]) == ("fail", 0.75)
    assert "5 valid samples got a mode other than 0, the first at 10 s" in str(warned(result))


@TIMINGS
def test_software_that_has_a_mode_is_not_in_control_until_it_says_so(free):
    result = play(free, {4: [b"\5\0"]}, more=MODE)
    assert result.summary["link"]["in_control"] == 0.8


def test_what_a_blackout_takes_from_free_software_is_counted_and_no_silence():
    blackout = {"fault": [{"kind": "link_blackout", "start_s": 4, "duration_s": 8}]}
    beats = {0: [(n + 0.5, fire(0)) for n in range(0, 24, 3)]}
    result, _ = fly_puppet(FREE + INTERFACE, lambda t: beats.get(t[0]), JET | blackout, **PACED)
    assert (result.warnings, result.summary["link"]["missed"]) == ([], 8)
    assert fates(result, "fire") == {"flown": 5, "lost": 2, "by_fault": 2, "logged": 1}


GYRO = '[[send]]\nname = "rate"\nfields = [{ hex = "FF" }, { type = "i8", from = "gyro", %s }]\n'


def faulty(more, *faults, require=None):
    def respond(packet):
        return [fire(0), b"\4"] * (packet[0] != 0xFF)

    faults = [{"device": "gyro", "start_s": 5, "duration_s": 5} | each for each in faults]
    overrides = JET | {"fault": faults} | ({"require": require} if require else {})
    return fly_puppet(INTERFACE + more, respond, overrides)[0]


@pytest.mark.parametrize(
    ("more", "felt"),
    [("", False), (GYRO % "scale = 1", False), (GYRO % "scale = 1000", True)],
    ids=["not sent", "rounded away", "sent"],
)
def test_a_fault_is_felt_only_if_it_changes_a_packet(more, felt):
    result = faulty(more, {"kind": "device_reversed"})
    assert list(warned(result)) == ["fault_without_effect"] * (not felt)


def test_a_fault_explains_its_own_missing_reading_and_no_other():
    result = faulty(GYRO % "scale = 1000", {"kind": "device_off"})
    assert [event.t_s for event in result.events if "no_reading" in event.kind] == [5, 10]
    assert result.warnings == []
    late = JET | {"device": [JET["device"][0], JET["device"][1] | {"delay_s": 8}]}
    fault = {"kind": "device_off", "device": "gyro", "duration_s": 3}
    polled = GYRO.replace("name", 'on = "done"\nname') % "scale = 1"
    result = play(False, {}, late | {"fault": [fault]}, polled)
    assert "no_reading" in warned(result)


@pytest.mark.parametrize(
    ("start_s", "end_s", "count"), [(0, 4, 0), (0, 5, 1), (7, 8, 1), (9, 20, 1), (10, 20, 0)]
)
def test_a_state_that_lasts_counts_in_every_window_that_it_touches(start_s, end_s, count):
    require = [{"metric": "events.saturated", "start_s": start_s, "end_s": end_s, "max": 0}]
    fault = {"kind": "device_bias", "size": 1}
    result = faulty(GYRO % "scale = 1000, pick = 0", fault, require=require)
    assert (required(result)["value"], required(result)["passed"]) == (count, not count)


def looking_at(read):
    class Looks(Interface):
        def step(self, sample):
            read(sample)
            self.send(b"\0")

        def receive(self, packet, port):
            self.command(devices={"jet": 0})
            self.end_step()

    return Looks


@pytest.mark.parametrize(
    ("read", "felt"),
    [
        (lambda sample: sample.devices["jet"], False),
        (lambda sample: sample.devices["gyro"], True),
        (lambda sample: dict(sample.devices), True),
        (lambda sample: sample.readings[2], True),
        (lambda sample: [*sample.readings], True),
    ],
)
def test_an_interface_in_python_feels_the_faults_of_what_it_reads(read, felt):
    fault = {"fault": [{"kind": "device_reversed", "device": "gyro"}]}
    result, _ = fly_puppet(looking_at(read), lambda tick: [b"\1"], JET | fault)
    assert list(warned(result)) == ["fault_without_effect"] * (not felt)


@pytest.mark.parametrize(("beat_s", "misses"), [(14.5, 0), (15.5, 1)])
def test_silence_is_counted_only_while_the_software_could_have_been_heard(beat_s, misses):
    """The last beat is at 3 s. Eight steps are taken, so its 3 s of grace are over after 14 s."""
    blackout = {"fault": [{"kind": "link_blackout", "start_s": 4, "duration_s": 8}]}
    beats = {0: [(t_s, fire(0)) for t_s in (0.5, 3.5, beat_s + 1, 17.5, 19.5)]}
    result, _ = fly_puppet(FREE + INTERFACE, lambda t: beats.get(t[0]), JET | blackout, **PACED)
    assert result.summary["link"]["missed_by_controller"] == misses


@TIMINGS
def test_a_pulse_that_is_not_finite_is_a_bad_command_and_is_not_kept(free):
    result = play(free, {5: [fire(0.1), fire(math.nan), fire(0.1)], 7: [fire(0.3)]})
    assert (result.summary["link"]["bad_commands"], fired(result)) == (1, (1, 0.3))


def test_a_pulse_that_does_not_hold_ends_with_its_step():
    interface = INTERFACE.replace('to = "jet"', 'to = "jet", hold = false')
    result, _ = fly_puppet(interface, lambda t: [*[fire(2.5)] * (t[0] == 5), b"\4"], JET)
    assert fired(result) == (1, 1)


PUSH = """[[receive]]
name = "push"
fields = [{ hex = "06" }, { type = "i8", to = "thrust_n", pick = 0 }]
"""


def test_free_commands_are_flown_as_their_mean_from_when_the_first_came():
    overrides = {"step_s": 2, "attitude": JET["attitude"] | {"engine": True}}
    result = play(True, {5: [(0.5, b"\6\4"), (1.0, b"\6\1")]}, overrides, PUSH, usual=[b"\6\0"])
    assert result["apply_delay_s"][5] == pytest.approx(0.5, abs=0.03)
    assert result["thrust_x_n"][5] == pytest.approx(0.25 * 4 + 0.5 * 1, abs=0.06)


def test_free_software_that_is_silent_for_the_time_out_is_an_error():
    def flown(timeout_s):
        script = {0: [(n + 0.5, fire(0)) for n in (0, *range(12, 21))]}
        overrides = JET | {"link.reply_timeout_s": timeout_s}
        return fly_puppet(FREE + INTERFACE, lambda t: script.get(t[0]), overrides, **PACED)[0]

    assert flown(0.009).summary["link"]["missed"] == 8
    assert "fell silent, at step 10" in flown(0.0065).summary["error"]
