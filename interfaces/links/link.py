"""What every link offers."""

import math
import random
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

from interfaces.codec import encode
from interfaces.errors import ProtocolError
from interfaces.long_messages import Joiner, split
from interfaces.messages import Message

SENT, RECEIVED, DAMAGED = range(3)
# Of software with its own packets. The bytes are PORT/NAME, a zero, and the packet.
PACKET_SENT, PACKET_RECEIVED, PACKET_DISCARDED = range(3, 6)


@dataclass
class LinkHealth:
    """Counts of what arrived and was not a message, and of what could not leave."""

    crc_errors: int = 0
    discarded_bytes: int = 0
    malformed: int = 0
    last_malformed: str = ""
    strangers: int = 0  # Datagrams and connections from anyone but the peer.
    unknown_packets: int = 0  # Those that an interface does not describe.
    overflows: int = 0  # Datagrams that the kernel dropped, for want of room to keep them.
    send_errors: int = 0
    last_send_error: str = ""

    def not_sent(self, cause: str) -> None:
        self.send_errors += 1
        self.last_send_error = cause


class Link(ABC):
    """Carries messages both ways. It may lose them: the protocol repeats what matters."""

    # Whether the peer's reply is there as soon as `send` returns.
    instant = False
    # When the message last returned by `receive` arrived, on the `time.perf_counter` clock.
    # NaN where the link cannot know.
    arrived_s = math.nan

    def __init__(self, url: str) -> None:
        self.url = url
        # If set, it is given the kind (SENT, RECEIVED, DAMAGED) and the bytes of all that passes.
        self.tap: Callable[[int, bytes], object] | None = None
        self.health = LinkHealth()
        self._joiner = Joiner()
        # Called with the bytes between frames, such as a board's debug prints.
        self.on_console: Callable[[bytes], object] = lambda _: None
        # Called with a kind and a message when the medium itself comes or goes.
        self.on_event: Callable[[str, str], object] = lambda _kind, _message: None

    @abstractmethod
    def send(self, message: Message) -> None:
        """Send without waiting; count the message in `health` if it cannot leave."""

    @abstractmethod
    def receive(self, timeout_s: float) -> Message | None:
        """The next message, or None if there is none within `timeout_s`."""

    @abstractmethod
    def close(self) -> None:
        """Release the port or socket."""

    def send_again(self, message: Message) -> None:
        """Send a second copy, as a faulty network would."""
        self.send(message)

    def send_damaged(self, message: Message, chance: random.Random) -> None:  # noqa: B027
        """Send it with a bit flipped, if the medium could deliver such a thing."""

    def wire_time_s(self, message: Message) -> float:
        """The least time that the medium needs to carry `message`."""
        return 0.0

    def diagnosis(self) -> str:
        """The likeliest reason why the peer is not heard, if the link has seen one."""
        health = self.health
        if not health.malformed:
            return ""
        return f"it sent {health.malformed} bad messages, the last: {health.last_malformed}"

    def _decode(self, payload: bytes) -> Message | None:
        if self.tap:
            self.tap(RECEIVED, payload)
        try:
            return self._joiner.take(payload)
        except ProtocolError as error:
            self.health.malformed += 1
            self.health.discarded_bytes += len(payload)
            self.health.last_malformed = str(error)
            return None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class ByteLink(Link):
    """A link on which messages travel encoded."""

    def send(self, message: Message) -> None:
        for payload in split(encode(message)):
            self.send_bytes(self.wrap(payload))
            if self.tap:
                self.tap(SENT, payload)

    def send_damaged(self, message: Message, chance: random.Random) -> None:
        payload = split(encode(message))[-1]
        data = bytearray(self.wrap(payload))
        if data != payload:  # Framed, so the peer's own CRC check must catch it.
            data[chance.randrange(1, len(data) - 1)] ^= 1 << chance.randrange(8)
            self.send_bytes(bytes(data))

    def wrap(self, payload: bytes) -> bytes:
        """An encoded message as it goes on the wire."""
        return payload

    @abstractmethod
    def send_bytes(self, data: bytes) -> None:
        """Put bytes on the wire as they are."""
