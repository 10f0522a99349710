"""Serial link: framed messages over any pyserial port or URL."""

import re
import select
import time
from collections import deque

import serial

from interfaces.codec import encode
from interfaces.errors import LinkError
from interfaces.framing import BITS_PER_BYTE, Deframer, frame
from interfaces.links.damage import misframing, translation
from interfaces.links.link import DAMAGED, ByteLink
from interfaces.links.ports import close_port, is_pseudo_terminal, open_port
from interfaces.links.urls import SerialAddress
from interfaces.long_messages import split
from interfaces.messages import Message

_POLL_S = 0.0002
_REOPEN_S = 0.1
_READ_BYTES = 4096
_KEPT_CHUNKS = 16
# An Arduino needs longer to take in a PART of CONFIG than its 64-byte buffer to fill. So empty
# frames follow each, which it can afford to lose. A pause would not outlast the driver's buffer.
_BREATHER = bytes(160)
_CONFIG_PART = re.compile(rb"\x96\x06(?:[\0-\x7f]|\xcc.|\xcd..|\xce....)\x02", re.DOTALL).match


class SerialLink(ByteLink):
    """One end of a serial line. A port that vanishes is opened again when it comes back."""

    def __init__(self, address: SerialAddress) -> None:
        super().__init__(address.url)
        self._address = address
        self.baud = address.baud
        self._deframer = Deframer(self._on_discard)
        self._payloads: deque[bytes] = deque()
        self._discarded: deque[bytes] = deque(maxlen=_KEPT_CHUNKS)
        self._heard = False
        self._port: serial.Serial | None = None
        self._descriptors: list[int] = []
        self._reopen_s = 0.0
        self._open()

    def _open(self) -> None:
        self._port = open_port(self._address)
        try:
            self._descriptors = [self._port.fileno()]
        except OSError:
            self._descriptors = []  # Windows ports and some URLs have nothing to select on.

    def wrap(self, payload: bytes) -> bytes:
        return frame(payload) + _BREATHER if _CONFIG_PART(payload) else frame(payload)

    def wire_time_s(self, message: Message) -> float:
        size = sum(len(self.wrap(payload)) for payload in split(encode(message)))
        return size * BITS_PER_BYTE / self._address.baud

    def send_bytes(self, data: bytes) -> None:
        if self._port is None:
            self.health.not_sent("the serial port is lost")
            return
        try:
            if self._descriptors and not select.select((), self._descriptors, (), 0)[1]:
                raise serial.SerialTimeoutException
            self._port.write(data)
        except serial.SerialTimeoutException:
            # The next frame's leading zero ends this one.
            self.health.not_sent("nobody drains the line")
        except OSError:
            self.health.not_sent("the serial port is lost")
            self._lose()

    def receive(self, timeout_s: float) -> Message | None:
        deadline_s = time.perf_counter() + timeout_s
        left_s, looked = timeout_s, False
        while True:
            while self._payloads:
                if (message := self._decode(self._payloads.popleft())) is not None:
                    self._heard = True
                    return message
            if looked and (left_s := deadline_s - time.perf_counter()) <= 0:
                return None
            self._payloads.extend(self._deframer.feed(self._read(left_s)))
            looked = True

    def _read(self, timeout_s: float) -> bytes:
        if self._port is None:
            self._try_again(timeout_s)
            return b""
        try:
            if self._descriptors:
                select.select(self._descriptors, (), (), timeout_s)
            data = self._port.read(_READ_BYTES)
        except OSError:
            self._lose()
            return b""
        if not data and not self._descriptors:
            time.sleep(min(timeout_s, _POLL_S))
        return data

    def _on_discard(self, chunk: bytes, damaged: bool) -> None:
        self._discarded.append(chunk)
        self.health.discarded_bytes += len(chunk)
        self.health.crc_errors += damaged
        if damaged:
            if self.tap:
                self.tap(DAMAGED, chunk)
        else:
            self.on_console(chunk)

    def _lose(self) -> None:
        self._release()
        message = f"serial port {self._address.device} was lost"
        # Its number may go to anybody's next terminal, which we must not write to.
        if is_pseudo_terminal(self._address.device):
            raise LinkError(f"{message}: its other end was closed")
        self._reopen_s = time.perf_counter() + _REOPEN_S
        self.on_event("link_lost", message)

    def _try_again(self, timeout_s: float) -> None:
        if (wait_s := self._reopen_s - time.perf_counter()) > 0:
            time.sleep(min(timeout_s, wait_s))
            return
        try:
            self._open()
        except LinkError:
            self._reopen_s = time.perf_counter() + _REOPEN_S
        else:
            self.on_event("link_restored", f"serial port {self._address.device} is back")

    def diagnosis(self) -> str:
        if self._port is None:
            return f"serial port {self._address.device} was lost and has not come back"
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

    def _release(self) -> None:
        if self._port is not None:
            close_port(self._port)
        self._port = None
        self._deframer.flush()

    def close(self) -> None:
        self._release()
