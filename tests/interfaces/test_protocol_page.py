"""docs/reference/protocol.md says what the code does."""

import json
import re
import zlib

import msgpack

from fsw import Service
from interfaces import ActuatorCommand, Config, Hello, SensorSample, Stop, decode, encode, frame
from tests.manual import blocks, text_of


def wire_examples(kind):
    found = [body.split("\n", 1) for _, mark, body in blocks("protocol.md") if mark == kind]
    return [(json.loads(items), bytes.fromhex(digits)) for items, digits in found]


def test_the_protocol_examples_are_the_bytes_on_the_wire():
    messages, frames = wire_examples("message"), wire_examples("frame")
    assert (len(messages), len(frames)) == (5, 2)
    for items, payload in messages:
        assert msgpack.packb(items) == payload == encode(decode(payload))
    for items, framed in frames:
        assert frame(msgpack.packb(items)) == framed
        assert f"0x{zlib.crc32(msgpack.packb(items)):08x}" in text_of("protocol.md")
    config, _, sample, answer, _ = (decode(payload) for _, payload in messages)
    service = Service()
    service.handle(config)
    assert service.handle(sample) == answer


def test_the_protocol_lists_every_field_in_wire_order():
    sections = re.findall(r"^### \d .*?(?=^##)", text_of("protocol.md"), re.MULTILINE | re.DOTALL)
    kinds = (Hello, Config, SensorSample, ActuatorCommand, Stop)
    for section, kind in zip(sections, kinds, strict=True):
        first_cells = " ".join(re.findall(r"^\|([^|]*)", section, re.MULTILINE))
        assert tuple(re.findall(r"`(\w+)`", first_cells)) == kind._fields


def test_the_extended_examples_say_what_the_page_does():
    examples = wire_examples("extension")
    for items, payload in examples:
        assert msgpack.packb(items) == payload == encode(decode(payload))
    config, hello, answer = (decode(payload) for _, payload in examples)
    assert (config.body, config.isp_s, config.parameters) == ("moon", 220, {"gain": 2})
    assert config.devices["rw1"] == ("rw1", "wheel", True, 1, {"axis": (1, 0, 0)})
    assert (hello.features, hello.logs) == (3, ("slip",))
    assert (answer.flight_mode, answer.commands, answer.log) == ("spin", (0.5,), (0.25,))
