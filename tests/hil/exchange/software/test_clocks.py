"""Free-running and polling software, played from a script on an injected clock."""

import socket
import struct
from pathlib import Path

import numpy as np
import pytest

import hil
from hil.exchange.clock import Clock, Timebase
from hil.exchange.software.packet_link import PacketLink
from interfaces.packets import Interface, Read
from tests.support import small_rig

FREE = """\
byte_order = "big"
timing = "free"
silence_s = 3

[[send]]
name = "fix"
every_s = 2.5
fields = [{ type = "u8", value = 1 }, { type = "u8", from = "seq" }]

[[send]]
name = "mass"
on = "ask"
fields = [{ type = "u8", from = "ask.tag" }, { type = "u8", from = "seq" }]

[[receive]]
name = "ask"
fields = [{ type = "u8", value = 2 }, { type = "u8", name = "tag" }]

[[receive]]
name = "burn"
fields = [{ type = "u8", value = 3 }, { type = "i8", to = "thrust_n", pick = 0 }]
"""
POLLED = FREE.replace('"free"', '"lockstep"').replace(
    'name = "burn"', 'name = "burn"\nends_step = true'
)
POLLED = POLLED.replace("every_s = 2.5", 'at = "start"')
FRAME_S = 1e-3
RECEIVE, START = PacketLink.receive, Clock.start


class Script:
    """A clock that moves as it is read, and sends each packet when its simulated time has come."""

    def __init__(self, own, packets):
        self.own, self.packets, self.t_s, self.origin_s = own, sorted(packets), 0.0, None

    def meet(self, notice):
        self.bench = "127.0.0.1", int(notice.partition("?")[0].rpartition(":")[2])

    def now(self):
        self.t_s += 0.005 * FRAME_S
        while self.origin_s and self.packets:
            if self.t_s - self.origin_s < self.packets[0][0] * FRAME_S:
                break
            self.own.sendto(self.packets.pop(0)[1], self.bench)
        return self.t_s

    def sleep(self, seconds):
        self.t_s += seconds

    def wait(self, link, timeout_s):
        """A long wait for nothing passes at once."""
        message = RECEIVE(link, min(timeout_s, FRAME_S))
        self.t_s += min(timeout_s, 0.05) * (message is None and timeout_s > FRAME_S)
        return message

    def heard(self):
        self.own.setblocking(False)
        found = []
        while True:
            try:
                found.append(tuple(self.own.recv(99)))
            except BlockingIOError:
                return found


@pytest.fixture
def play(monkeypatch):
    with (
        socket.socket(type=socket.SOCK_DGRAM) as own,
        socket.socket(type=socket.SOCK_DGRAM) as free,
    ):
        own.bind(("127.0.0.1", 0))
        free.bind(("127.0.0.1", 0))
        link = f"udp://:{free.getsockname()[1]}?peer=:{own.getsockname()[1]}"
        free.close()

        def run(packets, interface=FREE, overrides=None, **options):
            script = Script(own, packets)

            def started(clock):
                START(clock)
                script.origin_s = script.t_s

            monkeypatch.setattr(Clock, "start", started)
            monkeypatch.setattr("hil.exchange.controlled._GRACE_S", 20 * FRAME_S)
            monkeypatch.setattr(PacketLink, "receive", lambda link, s: script.wait(link, s))
            if isinstance(interface, str):
                Path("mine.toml").write_text(interface)
                interface = "mine.toml"
            options |= {"timebase": Timebase(script.now, script.sleep), "notice": script.meet}
            overrides = {"duration_s": 20} | (overrides or {})
            result = hil.run(
                small_rig(), overrides=overrides, interface=interface, link=link, **options
            )
            return result, script.heard()

        yield run


PACED = {"speed": 1 / FRAME_S}


def burn(t_s, thrust_n):
    return t_s, struct.pack("Bb", 3, thrust_n)


def test_commands_act_when_they_arrive_and_sensors_keep_their_rates(play):
    steady = [burn(t_s + 0.5, 0) for t_s in range(9, 20, 2)]
    packets = [burn(1.25, 4), burn(3.5, 2), burn(5.2, -4), burn(5.7, 0), (6.5, b"\x02\x63")]
    result, heard = play(packets + steady, **PACED)
    assert (result.verdict, result.summary["link"]["missed"]) == ("pass", 0)
    assert result.summary["realtime"]
    means = [0, 0.75 * 4, 4, 0.5 * 4 + 0.5 * 2, 2, 0.2 * 2 - 0.5 * 4, 0, 0]
    assert result["thrust_x_n"][:8] == pytest.approx(means, abs=0.1)
    assert heard == [(1, 0), (1, 3), (1, 5), (0x63, 6), *((1, n) for n in (8, 10, 13, 15, 18))]
    assert hil.replay(result.run_dir)["identical"]


@pytest.mark.parametrize(
    ("packets", "duration_s"),
    [
        ([], 20),
        ([], 2),
        ([(t_s + 0.5, b"\x02\x00") for t_s in range(20)], 20),
        ([burn(t_s + 0.5, 1) for t_s in range(10)], 20),
        ([burn(t_s + 0.5, 1) for t_s in range(94)], 100),
        ([burn(t_s + 0.5, 1) for t_s in range(98)], 100),
        ([burn(t_s + 0.5, 1) for t_s in range(0, 100, 9)], 100),
    ],
    ids=[
        "dead",
        "dead in a short run",
        "only polls",
        "stops",
        "stops near the end",
        "stops within silence_s of it",
        "too slow",
    ],
)
def test_free_software_that_is_silent_never_passes(play, packets, duration_s):
    result, _ = play(packets, overrides={"duration_s": duration_s}, **PACED)
    assert result.verdict in ("fail", "error")


def test_after_the_end_the_bench_listens_for_software_that_may_only_be_quiet(play):
    packets = [burn(t_s + 0.5, 1) for t_s in range(0, 21, 2)]
    assert play(packets, **PACED)[0].passed
    patient = FREE.replace("silence_s = 3", "silence_s = 3600")
    result, _ = play(packets[:2], patient, {"link.reply_timeout_s": 0.01}, **PACED)
    assert "not_heard" in [warning["kind"] for warning in result.warnings]


def test_a_blackout_takes_the_packets_of_free_software_both_ways(play):
    fault = {"kind": "link_blackout", "start_s": 4, "duration_s": 5}
    packets = [burn(t_s + 0.5, 1) for t_s in (0, 2, 3, *range(10, 20))] + [burn(6.5, 5)]
    result, heard = play(packets, overrides={"fault": [fault]}, **PACED)
    assert result.summary["link"]["missed_by_fault"] == 5
    assert set(result["command_x_n"][1:20]) == {1}  # It stands, and the 5 never came.
    assert [seq for _, seq in heard][:4] == [0, 3, 9, 10]


def test_in_lockstep_each_poll_is_answered_from_the_step_that_it_belongs_to(play):
    """The software asks all at once, far ahead of the bench."""
    packets = [
        each for n in range(20) for each in ((1e-6 * n, bytes([2, n])), burn(1e-6 * n, n % 3))
    ]
    result, heard = play(packets, POLLED)
    assert (result.verdict, result.summary["error"]) == ("pass", None)
    assert heard == [(1, 0), *((n, n) for n in range(20))]
    assert np.array_equal(result["command_x_n"][:20], np.arange(20) % 3)


ASKED = POLLED.replace('name = "fix"\nat = "start"', 'name = "fix"')


def test_in_real_time_a_late_answer_is_not_taken_for_the_next(play):
    """Without an echo of seq, only their count tells which step an answer is for."""
    prompt, _ = play([burn(n + 0.5, 1) for n in range(20)], ASKED, realtime=True, **PACED)
    assert (prompt.verdict, prompt.summary["link"]["missed"]) == ("pass", 0)
    late, _ = play([burn(n + 1.5, 1) for n in range(20)], ASKED, realtime=True, **PACED)
    assert (late.verdict, late.summary["link"]["missed"]) == ("fail", 20)


def test_an_answer_too_many_is_a_warning(play):
    packets = [burn(n + 0.5, 1) for n in range(20)] + [burn(7.6, 5)]
    result, _ = play(packets, ASKED, realtime=True, **PACED)
    assert "unasked_answer" in [warning["kind"] for warning in result.summary["warnings"]]


def test_a_start_packet_is_repeated_until_its_reply_comes(play):
    interface = POLLED.replace('at = "start"', 'at = "start"\nuntil = "ask"')
    result, heard = play([], interface, {"link.connect_timeout_s": 60})
    assert "the start is waiting for the packet ask" in result.summary["error"]
    assert heard[:2] == [(1, 0), (1, 0)]


def test_a_missing_reading_and_a_fleeting_command(play):
    interface = ASKED.replace('from = "seq" }]', 'from = "position_m", pick = 0 }]', 1)
    interface = interface.replace('n", pick = 0', 'n", pick = 0, hold = false')
    interface += '[[receive]]\nname = "idle"\nends_step = true\nfields = [{ hex = "04" }]'
    packets = [burn(0.5, 3), *((n + 0.5, b"\x04") for n in range(1, 20))]
    overrides = {"fault": [{"kind": "sensor_dropout", "start_s": 5, "duration_s": 2}]}
    result, _ = play(packets, interface, overrides, realtime=True, **PACED)
    assert list(result["command_x_n"][:3]) == [3, 0, 0]
    assert {"saturated", "no_reading"} <= {event.kind for event in result.events}
    warned = {each["kind"] for each in result.warnings}
    assert ("saturated" in warned, "no_reading" in warned) == (
        True,
        False,
    )  # The fault explains it.


class Deaf(Interface):
    def step(self, sample):
        self.send(b"\x01\x00")
        self.command(thrust_n=(0, 0, 0))
        yield from ()


class Broken(Interface):
    def step(self, sample):
        yield Read()
        self.command(thrust_n=(1 / 0, 0, 0))


class Misspelt(Interface):
    def step(self, sample):
        self.command(devices={"rw9": 1.0})


@pytest.mark.parametrize(
    ("interface", "duration_s", "cause"),
    [
        (Deaf, 20, "no sign of life came for 3 s"),
        (Deaf, 2, "was never heard"),
        (Broken, 20, "ZeroDivisionError: division by zero (" + __file__),
        (Misspelt, 20, "there is no 'rw9' to command"),
    ],
)
def test_an_interface_in_python_cannot_stand_in_for_the_software(
    play, interface, duration_s, cause
):
    overrides = {"duration_s": duration_s, "link.reply_timeout_s": 0.001}
    result, _ = play([(0, b"x")] if interface is Broken else [], interface, overrides)
    assert result.verdict == "error"
    assert cause in result.summary["error"]
