"""What every link offers."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Self

from interfaces.codec import decode
from interfaces.errors import ProtocolError
from interfaces.messages import Message


@dataclass
class LinkHealth:
    """Counts of what arrived and was not a message."""

    crc_errors: int = 0
    discarded_bytes: int = 0
    malformed: int = 0
    last_malformed: str = ""


class Link(ABC):
    """Carries messages both ways. It may lose them: the protocol repeats what matters."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.health = LinkHealth()

    @abstractmethod
    def send(self, message: Message) -> None:
        """Send without waiting for the peer; drop the message if it cannot leave."""

    @abstractmethod
    def receive(self, timeout_s: float) -> Message | None:
        """The next message, or None if there is none within `timeout_s`."""

    @abstractmethod
    def close(self) -> None:
        """Release the port or socket."""

    def wire_time_s(self, message: Message) -> float:
        """The least time that the medium needs to carry `message`."""
        return 0.0

    def _decode(self, payload: bytes) -> Message | None:
        try:
            return decode(payload)
        except ProtocolError as error:
            self.health.malformed += 1
            self.health.discarded_bytes += len(payload)
            self.health.last_malformed = str(error)
            return None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
