"""UDP datagrams, to and from one peer."""

import ipaddress
import socket
import struct
import sys
import time
from pathlib import Path
from typing import Any

from interfaces.errors import LinkError
from interfaces.links.carrier import Carrier
from interfaces.links.hosts import family, resolve
from interfaces.links.urls import UdpAddress

_LARGEST_BYTES = 65_535
# Linux's, which Python does not name. With it, the kernel says when each datagram came.
_SO_TIMESTAMPNS = 35
# With this, it says how many it has dropped so far for want of room.
_SO_RXQ_OVFL = 40
_TIMESPEC = struct.Struct("@ll")
_STAMP_BYTES = 64


class UdpCarrier(Carrier):
    """Sends to the peer and hears only the peer.

    Software often sends from another socket than the one that it listens on. So until the peer's
    own port speaks, the first port of its host to say something sensible stands for it. Where the
    URL names no peer, that sender is also where datagrams go.
    """

    datagrams = True

    def __init__(self, address: UdpAddress, *, bench: bool) -> None:
        super().__init__(address.url)
        places = (address.host, address.port), address.peer
        own, peer = places if bench else places[::-1]
        try:
            self._peer = peer and (resolve(peer[0]), peer[1])
            host = resolve(own[0] if own else address.host)
            self._socket = socket.socket(family(host), socket.SOCK_DGRAM)
        except OSError as error:
            raise LinkError(f"cannot open {self.url}: {error.strerror}") from error
        try:
            self._socket.bind((host, own[1]) if own else ("", 0))
        except OSError as error:
            self._socket.close()
            raise LinkError(f"cannot listen on {self.url}: {error.strerror}") from error
        self._socket.setblocking(False)
        self._stamped = sys.platform == "linux"
        if self._stamped:
            self._socket.setsockopt(socket.SOL_SOCKET, _SO_TIMESTAMPNS, 1)
            self._socket.setsockopt(socket.SOL_SOCKET, _SO_RXQ_OVFL, 1)
        self._dropped = 0
        self.descriptors = [self._socket.fileno()]
        self._named_peer = self._peer
        self._trusted: Any = None
        self._sender: Any = None
        self._trouble = ""

    def write(self, data: bytes) -> None:
        if not (peer := self._peer or self._sender):
            self.health.not_sent("nobody has spoken yet, so there is no address to send to")
            return
        try:
            self._socket.sendto(data, peer)
        except OSError as error:
            self._trouble = f"cannot send to {peer[0]}: {error.strerror}"
            self.health.not_sent(self._trouble)

    def read(self) -> bytes | None:
        try:
            if self._stamped:
                data, stamps, _, sender = self._socket.recvmsg(_LARGEST_BYTES, _STAMP_BYTES)
            else:
                (data, sender), stamps = self._socket.recvfrom(_LARGEST_BYTES), []
        except OSError:  # Nothing there; on Windows, also an earlier datagram that bounced.
            return None
        if sender != self._trusted and not self._admits(sender):
            return None
        for _, option, value in stamps:
            if option == _SO_TIMESTAMPNS:
                # The stamp is on the calendar clock, so only the datagram's age carries over.
                seconds, nanoseconds = _TIMESPEC.unpack(value)
                age_ns = time.time_ns() - seconds * 1_000_000_000 - nanoseconds
                self.arrived_s = time.perf_counter() - (1e-9 * age_ns if age_ns > 0 else 0.0)
            else:
                dropped = int.from_bytes(value, sys.byteorder)
                self.health.overflows += dropped - self._dropped
                self._dropped = dropped
        return data

    def _admits(self, sender: Any) -> bool:
        if sender[:2] == self._peer:
            self._trusted = sender
        elif self._trusted or (self._peer and sender[0] != self._peer[0]):
            self.health.strangers += 1
            self._trouble = f"datagrams from {sender[0]}:{sender[1]}, not the peer, were dropped"
            return False
        self._sender = sender
        return True

    def trust(self) -> None:
        if self._trusted is None and self._sender:
            self._trusted = self._sender
            self._peer = self._peer or self._sender[:2]

    def attended(self) -> bool:
        return bool(self._sender or (self._peer and _may_listen(*self._peer)))

    def departed(self) -> bool:
        return self._peer is not None and not _may_listen(*self._peer)

    def forget(self) -> None:
        super().forget()
        self._peer, self._trusted, self._sender = self._named_peer, None, None

    def diagnosis(self) -> str:
        if not (self._peer or self._sender):
            return "nobody spoke first; if the software only listens, add ?peer=HOST:PORT"
        if self._peer and not _may_listen(*self._peer):
            return f"nothing listens on UDP port {self._peer[1]}"
        return self._trouble

    def close(self) -> None:
        self._socket.close()


def _may_listen(host: str, port: int) -> bool:
    """False if the port is this machine's, and Linux lists no socket on it."""
    tables = [table for name in ("udp", "udp6") if (table := Path("/proc/net", name)).exists()]
    if not (tables and ipaddress.ip_address(host).is_loopback):
        return True
    rows = (line.split() for table in tables for line in table.read_text().splitlines())
    return any(row[1].endswith(f":{port:04X}") for row in rows)
