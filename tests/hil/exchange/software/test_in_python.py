"""An interface that is written in Python is held to the same rules as a file."""

import math

import pytest

import hil
from hil.exchange.software.loading import load_interface
from interfaces import ProtocolError
from interfaces.packets import Interface, Read
from tests.hil.exchange.software.puppet import fates, fly_puppet, in_control, warned


class Parser(Interface):
    logs = ("n",)

    def step(self, sample):
        self.send(bytes([sample.seq]), "tick")
        data = yield Read(name="burn")
        self.command(thrust_n=(data[0], 0, 0))
        yield Read(name="ack")


class Receiver(Interface):
    def step(self, sample):
        self.send(bytes([sample.seq]))

    def receive(self, packet, port):
        if packet != b"\1":
            raise ProtocolError("not a one")
        self.command(thrust_n=(1, 0, 0))
        self.end_step()


def test_an_interface_in_python_has_accounts_too():
    result, _ = fly_puppet(Parser, lambda tick: [b"\1", b"\2"])
    assert (fates(result, "burn"), fates(result, "ack")) == ({"flown": 20}, {"logged": 20})
    assert result.warnings == []
    result, _ = fly_puppet(Receiver, lambda tick: [*[b"\2"] * (tick[0] == 4), b"\1"])
    assert fates(result, "(packets on main)") == {"flown": 20, "damaged": 1}
    assert fates(result, "(packets on main) (sent)") == {"sent": 20}
    assert warned(result)["damaged_frames"].endswith("not a one")
    assert math.isclose(in_control(result), 0.95)


class Lenient(Interface):
    def step(self, sample):
        self.send(bytes([sample.seq]))

    def receive(self, packet, port):
        for byte in packet:
            if byte == 1:
                self.command(thrust_n=(1, 0, 0))
            elif byte == 2:
                self.end_step()
        return packet == b"\3"


@pytest.mark.parametrize(
    ("packets", "stream", "warnings"),
    [
        (b"\1\2", False, set()),
        (b"\1\2", True, set()),
        (b"\3\1\2\3", False, set()),
        (b"\4\1\2", False, {"unknown_packets"}),
        (b"\2\1", False, {"stale_packets"}),
        (b"\1\2\2", False, {"unasked_answer", "stale_packets"}),
    ],
)
def test_an_interface_in_python_is_held_to_lockstep_and_ignores_nothing(packets, stream, warnings):
    result, _ = fly_puppet(Lenient, lambda tick: [bytes([n]) for n in packets], stream=stream)
    assert (set(warned(result)), in_control(result)) == (warnings, 1)


class Reader(Interface):
    def step(self, sample):
        self.send(bytes([sample.seq]))
        self.command(thrust_n=((yield Read(1))[0], 0, 0))


@pytest.mark.parametrize("copies", [1, 2])
def test_bytes_that_came_before_the_sample_left_are_no_answer_to_it(copies):
    result, _ = fly_puppet(Reader, lambda tick: [b"\1" * copies], stream=True)
    assert ("unasked_answer" in warned(result)) == (copies == 2)


def stepping(*yields, ports=None):
    class Odd(Interface):
        def step(self, sample):
            self.send(b"\0")
            yield from yields

    Odd.ports = ports or Odd.ports
    return Odd


@pytest.mark.parametrize(
    ("interface", "stream", "cause"),
    [
        (stepping(5), False, "yield a Pause, or a Read on one of its ports, not 5"),
        (stepping(Read(port="gps")), False, "a Read on one of its ports"),
        (stepping(Read(4)), False, "has whole packets: yield Read(), no size"),
        (stepping(Read()), True, "is a plain stream: yield Read(SIZE)"),
        (stepping(Read(0)), True, "is a plain stream"),
        (stepping(Read((1 << 24) + 1)), True, "is a plain stream"),
    ],
)
def test_a_mistake_of_an_interface_in_python_is_named(interface, stream, cause):
    assert cause in fly_puppet(interface, lambda tick: [], stream=stream)[0].summary["error"]


def test_the_error_for_half_a_read_says_how_much_came():
    class Waits(Interface):
        def step(self, sample):
            self.send(b"\0")
            yield Read(4, "ack")

    error = fly_puppet(Waits, lambda tick: [b"abc"], stream=True)[0].summary["error"]
    assert "waiting for ack: 3 of its 4 bytes have come" in error


@pytest.mark.parametrize("ports", [{}, {"main": "udp"}, ["main"]])
def test_its_ports_must_be_ports(ports):
    with pytest.raises(hil.InputError, match="ports must be like"):
        load_interface(type("Odd", (Interface,), {"ports": ports}))
