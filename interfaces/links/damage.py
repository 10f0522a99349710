"""Telling from the bytes of a broken frame what broke it."""

import zlib

from interfaces.codec import decode
from interfaces.delimited import unstuff
from interfaces.errors import ProtocolError
from interfaces.framing import Deframer, is_text

XON, XOFF = 0x11, 0x13
CRLF_ADVICE = "write frames raw, not through printf, a console or a tty with ONLCR"
FLOW_ADVICE = "turn software flow control (IXON, IXOFF) off"
# Putting a byte back at every place of a longer chunk would take too long.
_LONGEST_MENDED = 600


def _is_frame(chunk: bytes) -> bool:
    return bool(Deframer().feed(chunk + b"\0"))


def _is_message(payload: bytes) -> bool:
    try:
        decode(payload)
    except ProtocolError:
        return False
    return True


def translation(chunk: bytes) -> str:
    """What a terminal driver did to a frame, if undoing that makes its CRC right."""
    if len(chunk) > _LONGEST_MENDED:
        return ""
    if _is_frame(chunk.replace(b"\r\n", b"\n")):
        return f"each LF (0x0A) that it sends is turned into CRLF; {CRLF_ADVICE}"
    for place in range(len(chunk) + 1):
        if any(_is_frame(b"%b%c%b" % (chunk[:place], lost, chunk[place:])) for lost in (XON, XOFF)):
            return f"the XON/XOFF bytes (0x11, 0x13) that it sends are swallowed; {FLOW_ADVICE}"
    return ""


def misframing(chunk: bytes) -> str:
    """The mistake that would explain why nothing from a peer has ever made a frame."""
    body = unstuff(chunk)
    if _is_message(body):
        return "its frames have no CRC; append CRC-32 before COBS"
    if _is_message(body[:-4]):
        if body[-4:] == zlib.crc32(body[:-4]).to_bytes(4, "big"):
            return "its CRC is big-endian; send the least significant byte first"
        return "its CRC is wrong; use zlib's CRC-32, for which '123456789' gives 0xCBF43926"
    if chunk[:2] in (b"\x94\x01", b"\x95\x04"):
        return "its messages are not COBS-encoded"
    if is_text(chunk):
        return f"it sent text, not frames; the last: {chunk.decode()[-80:].strip()!r}"
    return "bytes came that made no frame; check the baud rate, 8N1 and the ground wire"
