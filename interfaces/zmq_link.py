"""ZeroMQ link: DEALER to DEALER, one message a frame."""

import contextlib
import select
import socket
import time
from pathlib import Path
from typing import cast

import zmq

from interfaces.errors import LinkError
from interfaces.link import ByteLink
from interfaces.messages import Message
from interfaces.urls import IpcAddress, TcpAddress

# A peer that sends more than this is cut off before the bytes are stored.
_MAX_FRAME_BYTES = 65_536
_LINGER_MS = 200
_RECONNECT_MS = 50
# Plain integers: pyzmq's flag enums cost microseconds for each operation.
_NOBLOCK, _POLLIN = int(zmq.NOBLOCK), int(zmq.POLLIN)


class ZmqLink(ByteLink):
    """The bench binds and the controller connects, in either order."""

    def __init__(self, address: TcpAddress | IpcAddress, *, bind: bool) -> None:
        super().__init__(address.url)
        self._context = zmq.Context()
        self._socket = self._context.socket(zmq.DEALER)
        self._socket.linger = _LINGER_MS
        self._socket.maxmsgsize = _MAX_FRAME_BYTES
        self._socket.reconnect_ivl = _RECONNECT_MS
        # Queue nothing for an absent peer: it would get old messages when it came.
        self._socket.immediate = 1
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
            host = _resolve(address.host)
            self._socket.ipv6 = ":" in host
            endpoint = f"tcp://[{host}]" if ":" in host else f"tcp://{host}"
            endpoint += f":{address.port}"
        else:
            endpoint = f"ipc://{address.path}"
            if bind:
                _require_free(Path(address.path))
        (self._socket.bind if bind else self._socket.connect)(endpoint)

    def send_bytes(self, data: bytes) -> None:
        with contextlib.suppress(zmq.Again):
            self._socket.send(data, _NOBLOCK)

    def receive(self, timeout_s: float) -> Message | None:
        deadline_s = time.perf_counter() + timeout_s
        while True:
            ready = cast(int, self._socket.get(zmq.EVENTS)) & _POLLIN
            if ready and (message := self._decode(self._socket.recv(_NOBLOCK))) is not None:
                return message
            left_s = deadline_s - time.perf_counter()
            if left_s <= 0:
                return None
            if not ready:
                # zmq.poll counts whole milliseconds, too coarse for a 1 kHz frame.
                select.select(self._wakeup, (), (), left_s)

    def close(self) -> None:
        self._socket.close()
        self._context.term()


def _resolve(host: str) -> str:
    """ZeroMQ binds only to numeric addresses. IPv4 wins, so both ends agree on localhost."""
    found = socket.getaddrinfo("0.0.0.0" if host == "*" else host, None, type=socket.SOCK_STREAM)
    return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])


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
