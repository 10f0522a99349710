"""Serial framing: zero, COBS(message, CRC-32), zero."""

import zlib
from collections.abc import Callable

from cobs import cobs

from interfaces.codec import MAX_MESSAGE_BYTES

BITS_PER_BYTE = 10  # 8N1
# The longest SENSOR frame and the longest ACTUATOR frame.
EXCHANGE_BITS = (187 + 48) * BITS_PER_BYTE

_CRC_BYTES = 4
_MAX_ENCODED_BYTES: int = cobs.max_encoded_length(MAX_MESSAGE_BYTES + _CRC_BYTES)
_ARRAY_HEADERS = frozenset((*range(0x92, 0xA0), 0xDC))


def _crc(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(_CRC_BYTES, "little")


def frame(payload: bytes) -> bytes:
    """Wrap an encoded message for a byte stream."""
    return b"\0%b\0" % cobs.encode(payload + _crc(payload))


class Deframer:
    """Finds the frames in a byte stream that arrives in pieces of any size.

    All else goes to `on_discard(chunk, damaged)`: damaged frames, and what lies between
    frames, such as a board's debug prints.
    """

    def __init__(self, on_discard: Callable[[bytes, bool], object] = lambda *_: None) -> None:
        self.crc_errors = 0
        self.discarded_bytes = 0
        self._on_discard = on_discard
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Take more bytes, and return the messages that they complete."""
        *chunks, self._partial = (self._partial + data).split(b"\0")
        payloads = [self._unwrap(chunk) for chunk in chunks if chunk]
        if len(self._partial) > _MAX_ENCODED_BYTES:
            self.flush()
        return [payload for payload in payloads if payload is not None]

    def flush(self) -> None:
        """Give up on the bytes since the last zero."""
        chunk, self._partial = self._partial, b""
        if chunk:
            self._discard(chunk)

    def _unwrap(self, chunk: bytes) -> bytes | None:
        body = unstuff(chunk) if len(chunk) <= _MAX_ENCODED_BYTES else b""
        payload = body[:-_CRC_BYTES]
        if payload and _crc(payload) == body[-_CRC_BYTES:]:
            return payload
        self._discard(chunk)
        return None

    def _discard(self, chunk: bytes) -> None:
        # Only what starts like a message is a damaged frame. The same bytes occur in UTF-8.
        damaged = len(chunk) > _CRC_BYTES and chunk[1] in _ARRAY_HEADERS and not is_text(chunk)
        self.discarded_bytes += len(chunk)
        self.crc_errors += damaged
        self._on_discard(chunk, damaged)


def unstuff(chunk: bytes) -> bytes:
    """Undo COBS. Empty if the bytes are not COBS."""
    try:
        return bytes(cobs.decode(chunk))
    except cobs.DecodeError:
        return b""


def is_text(chunk: bytes) -> bool:
    return "\ufffd" not in chunk.decode(errors="replace")
