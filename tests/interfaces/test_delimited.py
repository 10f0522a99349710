"""Seeded round trips through every delimited framer, rich in the bytes that each must escape."""

import random

import pytest

from interfaces import Deframer
from interfaces.links.can_bus import CAN_EXTENDED
from interfaces.packets.fields import MAX_PACKET_BYTES
from interfaces.packets.framers import PLAIN_FRAMERS

FRAMERS = PLAIN_FRAMERS | {"ours": Deframer}
AWKWARD = b"\0\x01\xff\xc0\xdb\xdc\xdd\r\n"


def awkward(chance, size):
    # Without zeros, a COBS block runs to its full length.
    return bytes(chance.choices(chance.choice((AWKWARD, AWKWARD[1:])), k=size))


def packet_for(framing, chance):
    if framing == "slcan":
        number = chance.choice((chance.getrandbits(11), chance.getrandbits(29) | CAN_EXTENDED))
        return number.to_bytes(4) + awkward(chance, chance.randrange(9))
    packet = awkward(chance, chance.choice((1, 2, 3, 20, 250, 253, 254, 255, 509)))
    return packet.replace(b"\n", b"\r") + b"." if framing == "lines" else packet


def refuse(chunk, _):
    pytest.fail(f"{chunk!r:.80} was discarded")


@pytest.mark.parametrize("framing", ["cobs", "slip", "lines", "slcan", "ours"])
def test_packets_come_back_whole_however_the_stream_is_cut(framing):
    chance, framer = random.Random(framing), FRAMERS[framing](refuse)
    packets = [packet_for(framing, chance) for _ in range(400)]
    ends = (b"\n", b"\r\n") if framing == "lines" else (b"",)
    stream = b"".join(framer.wrap(packet) + chance.choice(ends) for packet in packets)
    found, at = [], 0
    while at < len(stream):
        size = chance.choice((1, 2, 7, 300, 4096))
        found += framer.feed(stream[at : at + size])
        at += size
    assert (found, framer.pending) == (packets, b"")


@pytest.mark.parametrize(
    ("framing", "packet", "wire"),
    [
        ("slip", "c0 db dc dd", "c0 dbdc dbdd dc dd c0"),  # By the rules of RFC 1055.
        ("cobs", "11 22 00 33", "00 03 11 22 02 33 00"),
    ],
)
def test_the_bytes_on_the_wire_are_the_standard_ones(framing, packet, wire):
    framer, packet, wire = FRAMERS[framing](refuse), bytes.fromhex(packet), bytes.fromhex(wire)
    assert (framer.wrap(packet), framer.feed(wire)) == (wire, [packet])


def test_the_largest_packet_fits_with_every_byte_escaped():
    framer, packet = FRAMERS["slip"](refuse), b"\xc0" * MAX_PACKET_BYTES
    wire = framer.wrap(packet)
    assert (framer.feed(wire[:-1]), framer.feed(wire[-1:])) == ([], [packet])


@pytest.mark.parametrize("kind", [bytearray, memoryview])
def test_any_buffer_can_be_fed(kind):
    deframer = Deframer(refuse)
    assert deframer.feed(kind(deframer.wrap(b"abc"))) == [b"abc"]
