import contextlib

import msgpack
import pytest
from hypothesis import given
from hypothesis import strategies as st

from interfaces import (
    MAX_MESSAGE_BYTES,
    ActuatorCommand,
    Config,
    Deframer,
    Hello,
    ProtocolError,
    SensorSample,
    Stop,
    decode,
    encode,
    frame,
)
from tests.support import sample

counts, numbers = st.integers(0, 2**32 - 1), st.floats(allow_nan=False)
vectors, texts = st.tuples(numbers, numbers, numbers), st.text(max_size=50)
messages = st.one_of(
    st.builds(Hello, counts, counts, texts),
    st.builds(Config, counts, counts, *[numbers] * 9),
    st.builds(
        SensorSample, counts, counts, numbers, numbers, st.booleans(), vectors, vectors, numbers,
        vectors, vectors, vectors,
    ),
    st.builds(ActuatorCommand, counts, counts, vectors, counts),
    st.builds(Stop, counts, texts),
)  # fmt: skip


@given(messages)
def test_a_message_survives_the_wire(message):
    decoded = decode(encode(message))
    assert (type(decoded), decoded) == (type(message), message)


@given(messages, st.integers(0, 200), st.binary(max_size=8))
def test_damage_gives_a_message_or_a_protocol_error(message, at, junk):
    payload = encode(message)
    with contextlib.suppress(ProtocolError):
        decoded = decode(payload[:at] + junk + payload[at + len(junk) :])
        assert isinstance(decoded, Hello | Config | SensorSample | ActuatorCommand | Stop)


@given(messages)
def test_the_usual_form_reads_like_any_other(message):
    longer = msgpack.packb([*msgpack.unpackb(encode(message)), None])
    assert repr(decode(longer)) == repr(decode(encode(message)))


def test_float32_integers_and_trailing_fields_are_accepted():
    payload = msgpack.packb([4, 7, 3, [0.5, -2, 0], 0, "later", {1: [2]}], use_single_float=True)
    command = decode(payload)
    assert command == ActuatorCommand(7, 3, (0.5, -2.0, 0.0), 0)
    assert {type(value) for value in command.thrust_n} == {float}


@pytest.mark.parametrize(
    ("items", "cause"),
    [
        ({"type": 4}, "not an array"),
        ([], "not an array"),
        ([True, 1, 0, "x"], "not an array"),
        ([99], "unknown message type 99"),
        ([4, 7, 3, [0, 0, 0]], "lacks its field mode"),
        ([4, 7, -1, [0, 0, 0], 0], "seq must be an unsigned"),
        ([4, 7, 3, [0, 0], 0], "thrust_n must be an array of three"),
        ([4, 7, 3, [0, "0", 0], 0], "thrust_n must be a number"),
        ([1, 1, 0, b"x"], "name must be a string"),
        ([1, 1, 0, "x" * 600], "over the limit of 512"),
    ],
)
def test_a_bad_message_names_its_fault(items, cause):
    with pytest.raises(ProtocolError, match=cause):
        decode(msgpack.packb(items))


def test_long_text_is_cut_to_fit():
    payload = encode(Stop(2**32 - 1, "€" * 1000))
    assert len(payload) <= MAX_MESSAGE_BYTES
    assert set(decode(payload).reason) == {"€"}


@given(st.lists(st.binary(min_size=1, max_size=512), max_size=4), st.integers(1, 600))
def test_frames_survive_any_splitting(payloads, size):
    stream, deframer = b"".join(map(frame, payloads)), Deframer()
    pieces = (stream[at : at + size] for at in range(0, len(stream), size))
    assert [payload for piece in pieces for payload in deframer.feed(piece)] == payloads
    assert deframer.discarded_bytes == 0


def test_no_single_bit_error_passes_or_harms_the_next_frame():
    payload = encode(sample())
    good = frame(payload)
    for bit in range(8, 8 * len(good) - 8):
        bad = bytearray(good)
        bad[bit // 8] ^= 1 << bit % 8
        deframer = Deframer()
        assert deframer.feed(bytes(bad) + good) == [payload]
        assert deframer.discarded_bytes > 0


def test_a_banner_is_discarded_but_is_no_crc_error():
    deframer, payload = Deframer(), encode(sample())
    damaged = frame(payload)[:-2] + b"\x55\0"
    assert deframer.feed(b"booting v1.2\r\n" + frame(payload)) == [payload]
    assert (deframer.discarded_bytes, deframer.crc_errors) == (14, 0)
    assert (deframer.feed(damaged), deframer.crc_errors) == ([], 1)


def test_bytes_without_a_zero_do_not_pile_up():
    deframer = Deframer()
    for _ in range(100):
        deframer.feed(b"\xff" * 1000)
    assert deframer.discarded_bytes == 100_000
