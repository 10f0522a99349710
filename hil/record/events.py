"""A run's events."""

import json
from collections import Counter, deque
from pathlib import Path

from plant.events import Event

# The summary lists this many of each kind; the events file has them all.
_LISTED = 100


class EventLog:
    """Takes events in the loop, and writes them out later, from the recorder's thread."""

    def __init__(self) -> None:
        self.counts: Counter[str] = Counter()
        self._listed: list[Event] = []
        self._unwritten: deque[Event] = deque()

    def add(self, event: Event) -> None:
        self.counts[event.kind] += 1
        if self.counts[event.kind] <= _LISTED:
            self._listed.append(event)
        self._unwritten.append(event)

    def listed(self) -> list[Event]:
        return sorted(self._listed, key=lambda event: event.t_s)

    def flush(self, path: Path) -> None:
        if self._unwritten:
            with path.open("a", encoding="utf-8") as file:
                while self._unwritten:
                    file.write(json.dumps(self._unwritten.popleft()._asdict()) + "\n")
