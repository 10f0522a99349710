"""What the counters in a port's packets tell: that some were lost, repeated or overtaken."""

from collections import deque
from typing import NamedTuple

from interfaces.accounts import Stake
from interfaces.packets.catalogue import Label, Series

_REMEMBERED = 64


class Finding(NamedTuple):
    """What one count shows about its series."""

    series: Series
    lost: int = 0
    repeated: bool = False
    # It was taken for lost, and has come after a later one.
    overtaken: bool = False
    restarted: bool = False


class _Counter:
    """Follows one count, and how often it has not been the next."""

    def __init__(self, series: Series) -> None:
        self.series, self.surprises = series, 0
        # Packets that came, but whose count could not be read.
        self.unread = 0
        self._last: int | None = None
        self._moved = False
        # Whether the next count that moves may be any.
        self.may_jump = False
        memory = min(_REMEMBERED, series.modulus // 2)
        self._packets: deque[bytes] = deque(maxlen=memory)
        self._missing: deque[int] = deque(maxlen=memory)

    def see(self, number: int, packet: bytes) -> Finding | None:
        series, last = self.series, self._last
        ahead = 1 if last is None else (number - last) % series.modulus
        if self.may_jump and ahead:
            self.may_jump, ahead = False, 1
        if not 0 < ahead <= series.modulus // 2:
            self.surprises += 1
            if finding := self._behind(number, packet):
                return finding
            if not ahead:
                return None  # Some software leaves its count at zero, or counts its cycles.
        unread, self.unread = self.unread, 0
        self._last, self._moved = number, last is not None
        self._packets.append(packet)
        if ahead > series.modulus // 2:
            self._missing.clear()
            return Finding(series, restarted=True)
        if number in self._missing:  # From an earlier time round.
            self._missing.remove(number)
        if (lost := ahead - 1 - unread) <= 0:
            return None
        self.surprises += 1
        behind = range(min(lost, _REMEMBERED), 0, -1)
        self._missing.extend((number - steps) % series.modulus for steps in behind)
        return Finding(series, lost=lost)

    def _behind(self, number: int, packet: bytes) -> Finding | None:
        if self._moved and packet in self._packets:
            return Finding(self.series, repeated=True)
        if number in self._missing:
            self._missing.remove(number)
            return Finding(self.series, overtaken=True)
        return None


class Counters:
    """Software counts each series by itself, or all its packets together.

    Both are followed, and the one that has held better is believed.
    """

    def __init__(self, port: str) -> None:
        self._port = port
        self._own: dict[str, _Counter] = {}
        self._shared: dict[int, _Counter] = {}

    def see(self, label: Label, packet: bytes) -> Finding | None:
        """Show it every packet that comes, whatever becomes of it."""
        series = label.series
        if series is None or label.number is None:
            self._pass_over(label)
            return None
        own = self._own.get(series.name) or self._own.setdefault(series.name, _Counter(series))
        if (shared := self._shared.get(series.modulus)) is None:
            together = Series(f"(packets on {self._port})", series.modulus, Stake.CONTROL)
            shared = self._shared[series.modulus] = _Counter(together)
        findings = own.see(label.number, packet), shared.see(label.number, packet)
        alike = [each for each in self._own.values() if each.series.modulus == series.modulus]
        counted_together = len(alike) > 1 and shared.surprises < sum(c.surprises for c in alike)
        return findings[counted_together]

    def excuse_jump(self) -> None:
        for counter in (*self._own.values(), *self._shared.values()):
            counter.may_jump = True

    def _pass_over(self, label: Label) -> None:
        if label.series and (own := self._own.get(label.series.name)):
            own.unread += 1
        if label.series or not label.described:
            for shared in self._shared.values():
                shared.unread += 1
