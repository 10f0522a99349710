"""A plain TCP stream, to one peer at a time."""

import errno
import os
import select
import socket
import time

from interfaces.errors import LinkError
from interfaces.links.carrier import Carrier
from interfaces.links.hosts import family, resolve
from interfaces.links.urls import RawTcpAddress

_READ_BYTES = 65_536
_REDIAL_S = 0.05
# A peer that leaves this much unread is cut off, since dropping a part would shift the stream.
_MOST_UNSENT_BYTES = 1 << 22
_UNDER_WAY = (0, errno.EINPROGRESS, errno.EWOULDBLOCK)


class TcpCarrier(Carrier):
    """Listens or dials, in either order, and again whenever the peer leaves."""

    def __init__(self, address: RawTcpAddress, *, bench: bool) -> None:
        super().__init__(address.url)
        self._listener: socket.socket | None = None
        self._stream: socket.socket | None = None
        self._dialling: socket.socket | None = None
        self._dial_s, self._refusal, self._unsent = 0.0, "", b""
        self._lost = False
        listens = bench == address.bench_listens
        try:
            self._place = resolve(address.host), address.port
            if listens:
                self._listener = socket.create_server(self._place, family=family(self._place[0]))
                self._listener.setblocking(False)
        except OSError as error:
            code = error.errno or 0  # Negative for a name that does not resolve.
            cause = os.strerror(code) if code > 0 else error.strerror
            action = "listen on" if listens else "connect to"
            raise LinkError(f"cannot {action} {self.url}: {cause}") from error
        self._take(None)

    def _take(self, stream: socket.socket | None) -> None:
        self._stream, self.ready, self._unsent = stream, stream is not None, b""
        self._list_descriptors()
        if stream:
            stream.setblocking(False)
            stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if self._lost:
                self._lost = False
                self.on_event("link_restored", "the software connected again")

    def _list_descriptors(self) -> None:
        # With bytes still to send there is work even if nothing comes, so ask to be polled.
        sockets = () if self._unsent else (self._stream, self._listener)
        self.descriptors = [each.fileno() for each in sockets if each]

    def write(self, data: bytes) -> None:
        if self._stream is None:
            self.health.not_sent("nobody is connected")
            return
        behind = self._unsent
        data = behind + data
        try:
            self._unsent = data[self._stream.send(data) :]
        except BlockingIOError:
            self._unsent = data
        except OSError as error:
            self._unsent = b""  # `read` finds the end, after the peer's last words.
            self.health.not_sent(f"the connection is broken: {error.strerror}")
        if len(self._unsent) > _MOST_UNSENT_BYTES:
            self.health.not_sent("the software stopped reading")
            self._lose("the software stopped reading")
        elif behind or self._unsent:
            self._list_descriptors()

    def read(self) -> bytes | None:
        if self._unsent:
            self.write(b"")
        if self._stream:
            try:
                if data := self._stream.recv(_READ_BYTES):
                    return data
                self._lose("the software disconnected")
            except BlockingIOError:
                pass
            except OSError:
                self._lose("the software disconnected")
        if self._listener:
            self._accept(self._listener)
        elif self._stream is None:
            self._dial()
        return None

    def _accept(self, listener: socket.socket) -> None:
        try:
            stream, _ = listener.accept()
        except OSError:
            return
        if self._stream:
            self.health.strangers += 1
            stream.close()
        else:
            self._take(stream)

    def _dial(self) -> None:
        if self._dialling is None:
            if time.perf_counter() < self._dial_s:
                return
            self._dialling = socket.socket(family(self._place[0]))
            self._dialling.setblocking(False)
            if (code := self._dialling.connect_ex(self._place)) not in _UNDER_WAY:
                self._hang_up(self._dialling, code)
                return
        stream = self._dialling
        if not any(select.select((), [stream], [stream], 0)):
            return
        code = stream.getsockopt(socket.SOL_SOCKET, socket.SO_ERROR)
        # Dialling a free port of one's own host can be given that very port, and reach itself.
        if code or stream.getsockname()[:2] == self._place:
            self._hang_up(stream, code or errno.ECONNREFUSED)
        else:
            self._dialling = None
            self._take(stream)

    def _hang_up(self, stream: socket.socket, code: int) -> None:
        stream.close()
        self._dialling, self._refusal = None, os.strerror(code)
        self._dial_s = time.perf_counter() + _REDIAL_S

    def forget(self) -> None:
        if self._stream:
            self._stream.close()
        self._take(None)

    def _lose(self, message: str) -> None:
        self.forget()
        self._lost = True
        self.on_event("link_lost", message)

    def diagnosis(self) -> str:
        if self._stream:
            return ""
        if self._lost:
            return "it disconnected and has not come back"
        return "nobody connected" if self._listener else f"cannot connect: {self._refusal}"

    def close(self) -> None:
        for each in (self._stream, self._dialling, self._listener):
            if each:
                each.close()
