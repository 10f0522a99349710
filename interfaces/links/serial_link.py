"""Serial link: framed messages over any pyserial port or URL."""

import re
from collections import deque

from interfaces.codec import encode
from interfaces.framing import BITS_PER_BYTE, frame
from interfaces.links.carried import StreamLink
from interfaces.links.carrier import Carrier
from interfaces.links.damage import misframing, translation
from interfaces.links.serial_carrier import SerialCarrier
from interfaces.links.urls import SerialAddress
from interfaces.long_messages import split
from interfaces.messages import Message

_KEPT_CHUNKS = 16
# An Arduino needs longer to take in a PART of CONFIG than its 64-byte buffer to fill. So empty
# frames follow each, which it can afford to lose. A pause would not outlast the driver's buffer.
_BREATHER = bytes(160)
_CONFIG_PART = re.compile(rb"\x96\x06(?:[\0-\x7f]|\xcc.|\xcd..|\xce....)\x02", re.DOTALL).match


class SerialLink(StreamLink):
    """One end of a serial line, which takes time over its bytes and may change them."""

    def __init__(self, address: SerialAddress) -> None:
        super().__init__(self._open(address))
        self.baud = address.baud
        self._discarded: deque[bytes] = deque(maxlen=_KEPT_CHUNKS)
        self._heard = False

    def _open(self, address: SerialAddress) -> Carrier:
        return SerialCarrier(address, repeats=True)

    def wrap(self, payload: bytes) -> bytes:
        return frame(payload) + _BREATHER if _CONFIG_PART(payload) else frame(payload)

    def wire_time_s(self, message: Message) -> float:
        size = sum(len(self.wrap(payload)) for payload in split(encode(message)))
        return size * BITS_PER_BYTE / self.baud

    def _decode(self, payload: bytes) -> Message | None:
        if (message := super()._decode(payload)) is not None:
            self._heard = True
        return message

    def _on_discard(self, chunk: bytes, damaged: bool) -> None:
        self._discarded.append(chunk)
        super()._on_discard(chunk, damaged)

    def diagnosis(self) -> str:
        if self.carrier.unplugged:
            return self.carrier.diagnosis()
        self._deframer.flush()
        count, cause = self.health.crc_errors, self.translation()
        # Once a good frame has come, stray bytes are no sign of a wrong baud rate or framing.
        if self._discarded and not (cause or self._heard):
            cause = misframing(self._discarded[-1])
        if count:
            cause = cause or "look for noise, a baud rate that is off, or a print inside a frame"
            cause = f"{count} damaged frame{'s' * (count > 1)} came from it: {cause}"
        return "; ".join(filter(None, (super().diagnosis(), cause)))

    def translation(self) -> str:
        """What a terminal driver has been seen to do to the peer's frames, if anything."""
        return next(filter(None, map(translation, reversed(self._discarded))), "")
