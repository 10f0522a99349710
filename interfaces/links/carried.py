"""The protocol over plain carriers: a message a datagram, or serial frames on a stream."""

import select
import time
from collections import deque

from interfaces.framing import Deframer, frame
from interfaces.links.carrier import Carrier, wait
from interfaces.links.link import DAMAGED, ByteLink
from interfaces.links.udp import UdpCarrier
from interfaces.links.urls import UdpAddress
from interfaces.messages import Message

_KNOCK_S = 0.1


class _CarriedLink(ByteLink):
    def __init__(self, carrier: Carrier) -> None:
        super().__init__(carrier.url)
        self.carrier, self.health = carrier, carrier.health
        carrier.on_event = self._on_carrier_event

    def _on_carrier_event(self, kind: str, message: str) -> None:
        self.on_event(kind, message)

    def send_bytes(self, data: bytes) -> None:
        self.carrier.write(data)

    def diagnosis(self) -> str:
        return super().diagnosis() or self.carrier.diagnosis()

    def close(self) -> None:
        self.carrier.close()


class UdpLink(_CarriedLink):
    """Where the URL names no peer, an idle controller knocks, with empty datagrams, to be found."""

    def __init__(self, address: UdpAddress, *, bench: bool) -> None:
        super().__init__(UdpCarrier(address, bench=bench))
        self._knocks, self._knock_s = not (bench or address.peer), 0.0

    def receive(self, timeout_s: float) -> Message | None:
        carrier = self.carrier
        deadline_s = time.perf_counter() + timeout_s if timeout_s > 0.0 else 0.0
        while True:
            if self._knocks:
                timeout_s = self._knock(timeout_s)
            if select.select(carrier.descriptors, (), (), timeout_s)[0]:
                payload = carrier.read()
                message = self._decode(payload) if payload else None
                if message is not None or payload == b"":
                    carrier.trust()
                if message is not None:
                    self.arrived_s = carrier.arrived_s
                    self._knock_s = 0.0
                    return message
            if not deadline_s or (timeout_s := deadline_s - time.perf_counter()) <= 0.0:
                return None

    def _knock(self, timeout_s: float) -> float:
        now_s = time.perf_counter()
        if now_s >= self._knock_s:
            if self._knock_s:
                self.carrier.write(b"")
            self._knock_s = now_s + _KNOCK_S
        return min(timeout_s, _KNOCK_S)


class StreamLink(_CarriedLink):
    """Framed as on a serial line, so that a serial server can stand in between."""

    def __init__(self, carrier: Carrier) -> None:
        super().__init__(carrier)
        self._carriers = [carrier]
        self._deframer = Deframer(self._on_discard)
        self._payloads: deque[bytes] = deque()

    def wrap(self, payload: bytes) -> bytes:
        return frame(payload)

    def receive(self, timeout_s: float) -> Message | None:
        deadline_s, looked = time.perf_counter() + timeout_s, False
        while True:
            while self._payloads:
                if (message := self._decode(self._payloads.popleft())) is not None:
                    return message
            if looked and (timeout_s := deadline_s - time.perf_counter()) <= 0.0:
                return None
            if data := self._read(timeout_s):
                self._payloads.extend(self._deframer.feed(data))
            looked = True

    def _read(self, timeout_s: float) -> bytes | None:
        return self.carrier.read() if wait(self._carriers, timeout_s) else None

    def _on_carrier_event(self, kind: str, message: str) -> None:
        if kind == "link_lost":  # What comes later does not continue these bytes.
            self._deframer.flush()
        super()._on_carrier_event(kind, message)

    def _on_discard(self, chunk: bytes, damaged: bool) -> None:
        self.health.discarded_bytes += len(chunk)
        self.health.crc_errors += damaged
        if not damaged:
            self.on_console(chunk)
        elif self.tap:
            self.tap(DAMAGED, chunk)

    def close(self) -> None:
        self._deframer.flush()
        super().close()
