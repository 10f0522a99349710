"""A serial port, for bytes of any meaning."""

import contextlib
import math
import select
import time
from collections.abc import Callable

import serial

from interfaces.errors import LinkError
from interfaces.links.carrier import Carrier
from interfaces.links.ports import close_port, is_pseudo_terminal, open_port
from interfaces.links.urls import SerialAddress

_READ_BYTES = 4096
_POLL_S, _UNPLUGGED_POLL_S = 0.0002, 0.01
_REOPEN_S = 0.1
_LOST = "the serial port is lost"


class SerialCarrier(Carrier):
    """A port that vanishes is opened again, by `read`, when it comes back."""

    def __init__(self, address: SerialAddress, *, repeats: bool = False) -> None:
        """A sender that `repeats` what matters need not wait for a full line, nor hear of one."""
        super().__init__(address.url)
        self._address, self._repeats = address, repeats
        self._name = f"serial port {address.device}"
        # The error for a pseudo-terminal that has lost its other end, which is for good.
        self.why_closed: Callable[[], str] = lambda: (
            f"{self._name} was lost: its other end was closed"
        )
        self._port: serial.Serial | None = None
        self._reopen_s = math.inf
        self._was_full = self._silent_since_lost = False
        self._open()

    def _open(self) -> None:
        self._port = open_port(self._address)
        self.ready, self.unplugged, self.poll_s = True, False, _POLL_S
        with contextlib.suppress(OSError):  # Windows ports and some URLs have nothing to select on.
            self.descriptors = [self._port.fileno()]

    def write(self, data: bytes) -> None:
        if self._port is None:
            self.health.not_sent(_LOST)
            return
        try:
            if self._repeats and self._is_full():
                raise serial.SerialTimeoutException
            self._port.write(data)
        except serial.SerialTimeoutException:
            self._overrun()
        except OSError:
            self.health.not_sent(_LOST)
            self._lose()

    def _is_full(self) -> bool:
        return bool(self.descriptors) and not select.select((), self.descriptors, (), 0)[1]

    def _overrun(self) -> None:
        self.health.not_sent("the line cannot carry all that is sent, or nobody drains it")
        if not (self._was_full or self._repeats):
            self.on_event("link_full", f"{self._address.device} cannot carry all that is sent")
        self._was_full = True

    def read(self) -> bytes | None:
        if self._port is None:
            self._try_again()
            return None
        try:
            data = self._port.read(_READ_BYTES)
        except OSError:
            self._lose()
            return None
        if not data:
            return None
        self._silent_since_lost = False
        return data

    def _lose(self) -> None:
        self.close()
        # Its number may go to anybody's next terminal, which we must not write to.
        if is_pseudo_terminal(self._address.device):
            raise LinkError(self.why_closed())
        self.unplugged = self._silent_since_lost = True
        self._reopen_s = time.perf_counter() + _REOPEN_S
        self.on_event("link_lost", f"{self._name} was lost")

    def _try_again(self) -> None:
        if not self.unplugged:
            raise LinkError(f"{self._name} is closed")
        if time.perf_counter() < self._reopen_s:
            return
        try:
            self._open()
        except LinkError:
            self._reopen_s = time.perf_counter() + _REOPEN_S
        else:
            self.on_event("link_restored", f"{self._name} is back")

    def diagnosis(self) -> str:
        if self.unplugged:
            return f"{self._name} was lost and has not come back"
        if self._silent_since_lost:
            return (
                f"{self._name} was lost, with whatever was under way on it, "
                "and nothing has come since it is back"
            )
        return ""

    def close(self) -> None:
        if self._port is not None:
            close_port(self._port)
        self._port, self.descriptors = None, []
        self.ready, self.unplugged, self.poll_s = False, False, _UNPLUGGED_POLL_S
