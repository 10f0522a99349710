"""Serial framing: zero, COBS(message, CRC-32), zero."""

import zlib

from cobs import cobs

from interfaces.codec import MAX_MESSAGE_BYTES

_CRC_BYTES = 4
_MAX_ENCODED_BYTES: int = cobs.max_encoded_length(MAX_MESSAGE_BYTES + _CRC_BYTES)
_ARRAY_HEADERS = frozenset((*range(0x92, 0xA0), 0xDC))


def _crc(payload: bytes) -> bytes:
    return zlib.crc32(payload).to_bytes(_CRC_BYTES, "little")


def frame(payload: bytes) -> bytes:
    """Wrap an encoded message for a byte stream."""
    return b"\0%b\0" % cobs.encode(payload + _crc(payload))


class Deframer:
    """Finds the frames in a byte stream that arrives in pieces of any size."""

    def __init__(self) -> None:
        self.crc_errors = 0
        self.discarded_bytes = 0
        self._partial = b""

    def feed(self, data: bytes) -> list[bytes]:
        """Take more bytes, and return the messages that they complete."""
        *chunks, self._partial = (self._partial + data).split(b"\0")
        if len(self._partial) > _MAX_ENCODED_BYTES:
            self.discarded_bytes += len(self._partial)
            self._partial = b""
        payloads = (self._unwrap(chunk) for chunk in chunks if chunk)
        return [payload for payload in payloads if payload is not None]

    def _unwrap(self, chunk: bytes) -> bytes | None:
        try:
            body: bytes = cobs.decode(chunk) if len(chunk) <= _MAX_ENCODED_BYTES else b""
        except cobs.DecodeError:
            body = b""
        payload = body[:-_CRC_BYTES]
        if payload and _crc(payload) == body[-_CRC_BYTES:]:
            return payload
        self.discarded_bytes += len(chunk)
        # Only what starts like a message is a damaged frame; a debug print is not.
        if len(chunk) > _CRC_BYTES and chunk[1] in _ARRAY_HEADERS:
            self.crc_errors += 1
        return None
