"""Experiments that tell a serial line's faults from the controller's."""

import contextlib
import time

from hil.check.probe import (
    CR,
    LF,
    MASS_KG,
    TERMINAL_BYTES,
    DefectError,
    NotApplicableError,
    Probe,
    UnansweredError,
)
from interfaces.codec import encode
from interfaces.framing import BITS_PER_BYTE
from interfaces.links.damage import FLOW_ADVICE, XOFF, XON
from interfaces.links.serial_link import SerialLink
from interfaces.long_messages import split
from interfaces.messages import Message, SensorSample

_RAW_ADVICE = "read the port raw, with no translation of line ends (ICRNL, INLCR, IGNCR)"
_LOST_ON_THE_WAY_IN = {
    LF: f"LF (0x0A) is turned into CRLF or CR on its way to the controller; {_RAW_ADVICE}",
    CR: f"CR (0x0D) is changed or dropped on its way to the controller; {_RAW_ADVICE}",
    **dict.fromkeys(
        (XON, XOFF), f"XON/XOFF bytes (0x11, 0x13) are swallowed on their way in; {FLOW_ADVICE}"
    ),
}
# A loop that looks at a 64-byte buffer ten times a second still keeps up with this.
_PIECE_BYTES, _PIECE_S = 16, 0.03
_SLOW_SAMPLES, _FAST_SAMPLES = 4, 40
_DRAWS = 50
_FRESH_RUNS = 5


def _sample(probe: Probe, byte: int | None = None) -> SensorSample:
    """A sample with none of the bytes that terminals act on, but for this one."""
    for nudge in range(_DRAWS):
        sample = probe.sample(mass_kg=MASS_KG + nudge / 64)
        # As seq, the byte is in the answer too.
        if byte is not None:
            sample = sample._replace(seq=byte, t_s=byte * probe.config.step_s)
        if TERMINAL_BYTES.intersection(probe.byte_link().wrap(encode(sample))) <= {byte}:
            break
    return sample


def _answered(probe: Probe, sample: SensorSample) -> bool:
    try:
        probe.ask(sample)
    except UnansweredError:
        return False
    return True


def _translation(probe: Probe, link: SerialLink) -> str:
    """What a terminal driver does to the controller's frames, if anything.

    That shows only in a frame that lost a single byte. Whether its CRC loses another is the luck
    of the run id, so this asks again in new runs for as long as answers come damaged.
    """
    damaged = 0
    for _ in range(_FRESH_RUNS):
        if link.translation() or link.health.crc_errors == damaged:
            break
        damaged = link.health.crc_errors
        with contextlib.suppress(DefectError):
            probe.start()
            probe.ask(_sample(probe, XON))
    return link.translation()


def bytes_cross(probe: Probe) -> str:
    link = probe.link
    if not isinstance(link, SerialLink):
        raise NotApplicableError("only a serial line may change bytes")
    try:
        probe.ask(_sample(probe))
    except DefectError:
        if cause := _translation(probe, link):  # The answer's CRC had such a byte, by chance.
            raise UnansweredError("an answer came damaged", cause) from None
        raise NotApplicableError("even a sample without such bytes got no answer") from None
    for byte, hint in _LOST_ON_THE_WAY_IN.items():
        probe.start()
        sample, damaged = _sample(probe, byte), link.health.crc_errors
        # Twice, and then one without the byte, so that a chance loss is not blamed on it.
        if not (_answered(probe, sample) or (not link.translation() and _answered(probe, sample))):
            if link.health.crc_errors > damaged:  # It answered, so the sample did arrive.
                hint = link.diagnosis()
            probe.start()
            probe.ask(_sample(probe))
            seen = f"no good answer to a sample with the byte 0x{byte:02X} in it"
            raise UnansweredError(seen, link.translation() or hint)
    return "LF, CR, XON and XOFF cross unchanged"


def _trickle(link: SerialLink, message: Message) -> None:
    data = b"".join(map(link.wrap, split(encode(message))))
    for start in range(0, len(data), _PIECE_BYTES):
        link.send_bytes(data[start : start + _PIECE_BYTES])
        time.sleep(_PIECE_S + _PIECE_BYTES * BITS_PER_BYTE / link.baud)


def _overruns(probe: Probe, link: SerialLink) -> bool:
    """Whether frames are lost when they come at the line's speed, and only then."""
    _trickle(link, probe.new_config())
    if not any(map(probe.accepts, probe.listen(probe.timeout_s))):
        return False
    damaged = link.health.crc_errors
    if all(_answered(probe, _sample(probe)) for _ in range(_FAST_SAMPLES)):
        return False
    if link.health.crc_errors > damaged:  # What was lost was an answer, on its way back.
        return False
    for _ in range(_SLOW_SAMPLES):
        _trickle(link, sample := _sample(probe))
        probe.answer(sample)
    return True


def line_fault(probe: Probe) -> str:
    """What the line does that would explain a missing answer, if anything."""
    link = probe.link
    if not isinstance(link, SerialLink):
        return ""
    try:
        if _translation(probe, link) or not _overruns(probe, link):
            return link.translation()
    except DefectError:
        return ""
    return (
        f"it hears frames that come {_PIECE_BYTES} bytes at a time, and loses whole ones: its "
        "receive buffer overruns. Arduino's has 64 bytes, and a sample up to 187; take delay() "
        "out of the loop, or receive by interrupt into a larger buffer"
    )
