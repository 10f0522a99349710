"""ZeroMQ link: DEALER to DEALER, one message a frame."""

import ipaddress
import os
import select
import socket
import time
from pathlib import Path
from typing import cast

import zmq

from interfaces.errors import LinkError, LinkUrlError
from interfaces.links.curve import Keys, secure
from interfaces.links.hosts import resolve
from interfaces.links.link import ByteLink
from interfaces.links.peers import PeerWatch
from interfaces.links.urls import IpcAddress, TcpAddress
from interfaces.messages import ActuatorCommand, Message

# A peer that sends more than this is cut off before the bytes are stored.
_MAX_FRAME_BYTES = 65_536
_LINGER_MS = 200
_RECONNECT_MS = 50
# A long wait is made of blocking reads of this length, which need the fewest system calls.
_BLOCK_MS = 10
# Plain integers: pyzmq's flag enums cost microseconds for each operation.
_NOBLOCK, _POLLIN, _EVENTS = int(zmq.NOBLOCK), int(zmq.POLLIN), int(zmq.EVENTS)
_give_way = getattr(os, "sched_yield", lambda: None)


class ZmqLink(ByteLink):
    """The bench binds and the controller connects, in either order."""

    def __init__(
        self, address: TcpAddress | IpcAddress, *, bind: bool, keys: Keys | None = None
    ) -> None:
        super().__init__(address.url)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.DEALER)
        self._socket.linger = _LINGER_MS
        self._socket.maxmsgsize = _MAX_FRAME_BYTES
        self._socket.reconnect_ivl = _RECONNECT_MS
        self._socket.rcvtimeo = _BLOCK_MS
        # Not IMMEDIATE: it drops what is unread when the peer leaves, such as its STOP.
        self._peers = PeerWatch(self._socket, self) if bind else None
        if keys:
            secure(self._socket, keys, server=bind)
        try:
            self._attach(address, bind)
        except (zmq.ZMQError, OSError) as error:
            self.close()
            action = "listen on" if bind else "connect to"
            cause = (
                zmq.strerror(error.errno or 0)
                if isinstance(error, zmq.ZMQError)
                else error.strerror
            )
            raise LinkError(f"cannot {action} {self.url}: {cause}") from error
        self._wakeup = [cast(int, self._socket.getsockopt(zmq.FD))]

    def _attach(self, address: TcpAddress | IpcAddress, bind: bool) -> None:
        if isinstance(address, TcpAddress):
            host = resolve(address.host)
            self._socket.ipv6 = ":" in host
            endpoint = f"tcp://[{host}]" if ":" in host else f"tcp://{host}"
            endpoint += f":{address.port}"
        else:
            endpoint = f"ipc://{address.path}"
            if bind:
                _require_free(Path(address.path))
        (self._socket.bind if bind else self._socket.connect)(endpoint)

    def send_bytes(self, data: bytes) -> None:
        try:
            self._socket.send(data, _NOBLOCK)
        except zmq.Again:
            self.health.not_sent("no peer is connected, or it has stopped reading")

    def receive(self, timeout_s: float) -> Message | None:
        deadline_s, left_s = time.perf_counter() + timeout_s, timeout_s
        while True:
            payload = self._take(left_s)
            message = None if payload is None else self._decode(payload)
            if type(message) is ActuatorCommand and not (self._peers and self._peers.lost):
                return message
            left_s = deadline_s - time.perf_counter()
            if message is not None or left_s <= 0:
                # Off the usual path, which is where a change of peers would lead.
                if self._peers:
                    self._peers.update()
                return message

    def _take(self, left_s: float) -> bytes | None:
        """A frame, or None after some part of `left_s`."""
        try:
            if left_s >= 2e-3 * _BLOCK_MS:
                return self._socket.recv()
            # ZeroMQ's own waits count whole milliseconds, too coarse for a 1 kHz frame.
            if cast(int, self._socket.get(_EVENTS)) & _POLLIN:
                return self._socket.recv(_NOBLOCK)
            if left_s > 0.0 and select.select(self._wakeup, (), (), left_s)[0]:
                return self._take(0.0)
            # A caller that spins would keep ZeroMQ's own thread waiting for a whole time slice.
            _give_way()
        except zmq.Again:
            pass
        return None

    def diagnosis(self) -> str:
        return (self._peers.diagnosis() if self._peers else "") or super().diagnosis()

    def close(self) -> None:
        if self._context.closed:
            return
        if self._peers:
            self._peers.close()
        self._socket.close()
        self._context.term()


def require_loopback(address: TcpAddress) -> None:
    try:
        host = resolve(address.host)
    except OSError as error:
        raise LinkUrlError(f"link {address.url!r}: unknown host: {error.strerror}") from error
    if not ipaddress.ip_address(host).is_loopback:
        raise LinkUrlError(
            f"on {address.url}, anybody on the network could command the spacecraft; "
            "make keys with `hil keygen DIR` and pass --keys DIR, or pass --insecure"
        )


def _require_free(path: Path) -> None:
    """ZeroMQ would delete whatever is at the path, a file or another bench's socket."""
    if not path.exists():
        return
    if not path.is_socket():
        raise OSError(0, "the path exists and is not a socket")
    with socket.socket(socket.AF_UNIX) as probe:
        probe.settimeout(1.0)
        if probe.connect_ex(str(path)) == 0:
            raise OSError(0, "Address already in use")
