"""Whose fault a missed answer was."""

import math

_MOST_OPEN = 256


class MissLedger:
    """A miss is the controller's only if it had a whole frame and still had not answered."""

    def __init__(self) -> None:
        self.total = self.by_bench = self.by_fault = 0
        self.open: dict[int, float] = {}
        # Since when an answer has been owed; infinite if none is.
        self.owed_since_s = math.inf
        self._busy_until_s = self._held_until_s = -math.inf

    def unsent(self, deadline_s: float) -> None:
        """The frame was over before the bench got to it."""
        self.total += 1
        self.by_bench += deadline_s > self._held_until_s
        self.owed_since_s = math.inf

    def held_up(self, sent_s: float, until_s: float, frame_s: float) -> None:
        """A controller in this process answered late. The frames that it ran into are its own."""
        self.total += 1
        if until_s - sent_s <= frame_s:
            self.by_bench += 1
        else:
            self._held_until_s = until_s

    def too_slow(self) -> None:
        """The answer came, but would act only after its step."""
        self.total += 1

    def faulted(self) -> None:
        self.total += 1
        self.by_fault += 1
        self.owed_since_s = math.inf

    def unanswered(self, seq: int, sent_s: float) -> None:
        """The frame ended first. It counts against the controller unless `late` clears it."""
        self.total += 1
        self.open[seq] = sent_s
        if len(self.open) > _MOST_OPEN:
            del self.open[next(iter(self.open))]

    def late(self, seq: int, arrived_s: float, frame_s: float) -> None:
        sent_s = self.open.pop(seq, None)
        # A board that is still busy with a sample that we sent late starts late on the next.
        if sent_s is not None and arrived_s - max(sent_s, self._busy_until_s) <= frame_s:
            self.by_bench += 1
            self._busy_until_s = arrived_s

    def figures(self) -> dict[str, int]:
        return {
            "missed": self.total,
            "missed_by_controller": self.total - self.by_bench - self.by_fault,
            "missed_by_bench": self.by_bench,
            "missed_by_fault": self.by_fault,
        }
