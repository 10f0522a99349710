"""A serial port, for bytes of any meaning."""

import contextlib

import serial

from interfaces.errors import LinkError
from interfaces.links.carrier import Carrier
from interfaces.links.ports import close_port, open_port
from interfaces.links.urls import SerialAddress

_READ_BYTES = 4096


class SerialCarrier(Carrier):
    def __init__(self, address: SerialAddress) -> None:
        super().__init__(address.url)
        self._port, self._device, self._full = open_port(address), address.device, False
        with contextlib.suppress(OSError):  # Windows ports have nothing to select on.
            self.descriptors = [self._port.fileno()]

    def write(self, data: bytes) -> None:
        try:
            self._port.write(data)
        except serial.SerialTimeoutException:
            self.health.not_sent("the line cannot carry all that is sent")
            if not self._full:
                self.on_event("link_full", f"{self._device} cannot carry all that is sent")
            self._full = True
        except OSError as error:
            raise LinkError(f"serial port {self._device} was lost") from error

    def read(self) -> bytes | None:
        try:
            return self._port.read(_READ_BYTES) or None
        except OSError as error:
            raise LinkError(f"serial port {self._device} was lost") from error

    def close(self) -> None:
        close_port(self._port)
