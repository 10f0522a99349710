"""Checks with bytes that are no good message."""

import random

import msgpack

from hil.check.probe import MASS_KG, SMALL_M, NotApplicableError, Probe
from interfaces.codec import MAX_MESSAGE_BYTES, encode
from interfaces.links.serial_link import SerialLink
from interfaces.long_messages import split


def garbage(probe: Probe) -> str:
    link, noise = probe.byte_link(), random.Random(0)
    hint = "drop what is malformed or too long, and start afresh at the next frame"
    for junk in (
        noise.randbytes(200),
        b"\xaa" * (MAX_MESSAGE_BYTES + 100),
        link.wrap(encode(probe.sample()))[:50],
        link.wrap(encode(probe.sample())[:50]),
        link.wrap(msgpack.packb([99, "a later kind of message"])),
    ):
        link.send_bytes(junk)
        probe.ask(probe.sample(SMALL_M), hint)
    return "answered after noise, an overlong frame and cut messages"


def bad_crc(probe: Probe) -> str:
    link = probe.link
    if not isinstance(link, SerialLink):
        raise NotApplicableError("only serial frames have a CRC")
    # One bit of the mass's mantissa, so that COBS and MessagePack stay whole.
    mass = msgpack.packb(MASS_KG)[:3]
    *parts, last = map(link.wrap, split(encode(probe.sample())))
    link.send_bytes(b"".join(parts) + last.replace(mass, mass[:2] + b"\x73", 1))
    probe.ask(probe.sample(SMALL_M), "check the CRC-32, and drop a frame that fails it")
    return "dropped the frame, and answered the next"
