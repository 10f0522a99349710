"""What had come before a step's sample left, and so cannot be the answer to it."""

from hil.exchange.software.wiring import Wiring

_MOST_READS = 16


class Backlog:
    """Follows the wiring's packets and bytes as they are taken, oldest first."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring, self._packets = wiring, 0
        self._bytes: dict[str, int] = {}

    def clear(self) -> None:
        self._packets, self._bytes = 0, {}

    def mark(self) -> None:
        """The sample is about to leave."""
        wiring = self._wiring
        wiring.gather_all(_MOST_READS)
        self._packets = len(wiring.inbox)
        self._bytes = {port: len(stream) for port, stream in wiring.streams.items()}

    def take_packet(self) -> bool:
        """Whether the next packet is part of it."""
        self._packets -= 1
        return self._packets >= 0

    def take_bytes(self, port: str, count: int) -> bool:
        """Whether the next bytes of a stream are all part of it."""
        self._bytes[port] = self._bytes.get(port, 0) - count
        return self._bytes[port] >= 0
