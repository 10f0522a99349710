"""Serial framing: zero, COBS(message, CRC-32), zero."""

import zlib
from collections.abc import Callable

from cobs import cobs

from interfaces.codec import MAX_MESSAGE_BYTES
from interfaces.delimited import Cobs, stuff, unstuff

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
    return stuff(payload + _crc(payload))


class Deframer(Cobs):
    """Finds the frames in a byte stream that arrives in pieces of any size.

    All else goes to `on_discard(chunk, damaged)`: damaged frames, and what lies between
    frames, such as a board's debug prints.
    """

    _most_pending_bytes = _MAX_ENCODED_BYTES

    def __init__(self, on_discard: Callable[[bytes, bool], object] = lambda *_: None) -> None:
        super().__init__(on_discard)
        self.crc_errors = 0
        self.discarded_bytes = 0

    def wrap(self, packet: bytes) -> bytes:
        return frame(packet)

    def _unstuff(self, chunk: bytes) -> bytes:
        body = unstuff(chunk) if len(chunk) <= _MAX_ENCODED_BYTES else b""
        payload = body[:-_CRC_BYTES]
        return payload if _crc(payload) == body[-_CRC_BYTES:] else b""

    def _refuse(self, chunk: bytes) -> None:
        # Only what starts like a message is a damaged frame. The same bytes occur in UTF-8.
        damaged = len(chunk) > _CRC_BYTES and chunk[1] in _ARRAY_HEADERS and not is_text(chunk)
        self.discarded_bytes += len(chunk)
        self.crc_errors += damaged
        self._discard(chunk, damaged)


def is_text(chunk: bytes) -> bool:
    return "\ufffd" not in chunk.decode(errors="replace")
