"""Serial link: framed messages over any pyserial port or URL."""

import errno
import os
import select
import time
from collections import deque

import serial

from interfaces.codec import encode
from interfaces.errors import LinkError
from interfaces.framing import Deframer, frame
from interfaces.link import Link
from interfaces.messages import Message
from interfaces.urls import SerialAddress

_BITS_PER_BYTE = 10  # 8N1
_WRITE_TIMEOUT_S = 0.05
_POLL_S = 0.0002
_READ_BYTES = 4096


class SerialLink(Link):
    """One end of a serial line, 8N1 without flow control."""

    def __init__(self, address: SerialAddress) -> None:
        super().__init__(address.url)
        self._address = address
        self._deframer = Deframer()
        self._payloads: deque[bytes] = deque()
        try:
            self._port = serial.serial_for_url(
                address.device,
                baudrate=address.baud,
                timeout=0,
                write_timeout=_WRITE_TIMEOUT_S,
                exclusive=True,
            )
        except (OSError, ValueError) as error:
            raise LinkError(f"cannot open serial port {address.device}: {_cause(error)}") from error
        try:
            self._descriptors = [self._port.fileno()]
        except OSError:
            # Windows ports and some URL handlers have nothing to select on.
            self._descriptors = []

    def wire_time_s(self, message: Message) -> float:
        return len(frame(encode(message))) * _BITS_PER_BYTE / self._address.baud

    def send(self, message: Message) -> None:
        try:
            if not self._descriptors or select.select((), self._descriptors, (), 0)[1]:
                self._port.write(frame(encode(message)))
        except serial.SerialTimeoutException:
            pass  # Nobody drains the line. The next frame's leading zero ends this one.
        except OSError as error:
            raise self._lost(error) from error

    def receive(self, timeout_s: float) -> Message | None:
        deadline_s = time.perf_counter() + timeout_s
        left_s, looked = timeout_s, False
        while True:
            while self._payloads:
                if (message := self._decode(self._payloads.popleft())) is not None:
                    return message
            if looked and (left_s := deadline_s - time.perf_counter()) <= 0:
                return None
            self._take(self._read(left_s))
            looked = True

    def _read(self, timeout_s: float) -> bytes:
        try:
            if self._descriptors:
                select.select(self._descriptors, (), (), timeout_s)
            data = self._port.read(_READ_BYTES)
        except OSError as error:
            raise self._lost(error) from error
        if not data and not self._descriptors:
            time.sleep(min(timeout_s, _POLL_S))
        return data

    def _take(self, data: bytes) -> None:
        deframer = self._deframer
        discarded = deframer.discarded_bytes
        self._payloads.extend(deframer.feed(data))
        self.health.crc_errors = deframer.crc_errors
        self.health.discarded_bytes += deframer.discarded_bytes - discarded

    def _lost(self, error: OSError) -> LinkError:
        return LinkError(f"serial port {self._address.device} was lost: {error}")

    def close(self) -> None:
        self._port.close()


def _cause(error: Exception) -> str:
    code = getattr(error, "errno", None)
    if code == errno.ENOENT:
        return "no such port; check the cable and the name"
    if code in (errno.EAGAIN, errno.EBUSY):
        return "another program has it open"
    return os.strerror(code) if code else str(error)
