"""A link to a peer in the same process."""

from collections import deque
from collections.abc import Callable

from interfaces.codec import MAX_MESSAGE_BYTES, encode
from interfaces.links.link import RECEIVED, SENT, Link
from interfaces.long_messages import split
from interfaces.messages import Message


class LoopbackLink(Link):
    """Hands each message to `peer` and queues its reply.

    Messages are immutable and hold only wire types, so they need no encoding on the way.
    """

    instant = True

    def __init__(self, peer: Callable[[Message], Message | None]) -> None:
        super().__init__("loopback")
        self._peer = peer
        self._replies: deque[Message] = deque()

    def send(self, message: Message) -> None:
        if tap := self.tap:
            if len(payload := encode(message)) <= MAX_MESSAGE_BYTES:
                tap(SENT, payload)
            else:
                _tap_parts(tap, SENT, payload)
        reply = self._peer(message)
        if reply is not None:
            if tap:
                if len(payload := encode(reply)) <= MAX_MESSAGE_BYTES:
                    tap(RECEIVED, payload)
                else:
                    _tap_parts(tap, RECEIVED, payload)
            self._replies.append(reply)

    def receive(self, timeout_s: float) -> Message | None:
        return self._replies.popleft() if self._replies else None

    def close(self) -> None:
        self._replies.clear()


def _tap_parts(tap: Callable[[int, bytes], object], kind: int, payload: bytes) -> None:
    for part in split(payload):
        tap(kind, part)
