"""What a controller says of itself: its logs, as channels, and its flight mode, as events."""

import math
from collections import deque
from collections.abc import Callable, Iterator

from hil.parts.base import Aside, Columns, Extreme, Part, Signal, components
from hil.parts.columns import length, vectors
from interfaces.messages import ActuatorCommand, Hello
from plant.core.events import Event
from plant.plant import Plant

# A controller cannot know how wrong its own estimate is, so the bench compares it with the truth.
_ESTIMATES = {"position_m": "log.position_error_m", "velocity_m_s": "log.velocity_error_m_s"}


class LogsPart(Part):
    def __init__(self, plant: Plant, report: Callable[[Event], None]) -> None:
        self._plant, self._report = plant, report
        self._answer: ActuatorCommand | None = None
        self._values: tuple[float, ...] = ()
        self._errors: dict[str, str] = {}
        self._flight_mode = ""
        # Filled by the loop, and emptied by the recorder's thread.
        self._extra: deque[Extreme] = deque()

    def meet(self, hello: Hello) -> None:
        names = [f"log.{name}" for name in hello.logs]
        self.signals = [Signal(name) for name in names]
        self._errors = {
            truth: error
            for truth, error in _ESTIMATES.items()
            if error not in names and set(components(truth)) <= set(hello.logs)
        }
        self.per_step = self.sparse = (*names, *self._errors.values())
        self._pack = self.layout.pack

    def overhear(self, aside: Aside) -> None:
        if len(aside.log) != len(self.signals):
            return
        plant = self._plant
        logs = {signal.name: value for signal, value in zip(self.signals, aside.log, strict=True)}
        for truth, error in self._errors.items() if aside.timely else ():
            estimate = [logs[name] for name in components(f"log.{truth}")]
            logs[error] = math.dist(estimate, getattr(plant, truth))
        self._extra.extend((plant.t_s, *each) for each in logs.items() if not math.isnan(each[1]))

    def extra_samples(self, until_s: float) -> Iterator[Extreme]:
        while self._extra and self._extra[0][0] <= until_s:
            yield self._extra.popleft()

    def act(self, answer: ActuatorCommand | None) -> None:
        # An answer that is held over a miss says nothing of this step.
        if answer is None or not (answer.log or answer.flight_mode) or answer is self._answer:
            self._values = ()
            return
        self._answer, self._values = answer, answer.log
        if answer.flight_mode and answer.flight_mode != self._flight_mode:
            self._flight_mode = answer.flight_mode
            self._report(Event(self._plant.t_s, "flight_mode", answer.flight_mode))

    def row(self) -> bytes:
        if len(self._values) == len(self.signals):
            return self._pack(*self._values)
        return self.last_row()

    def last_row(self) -> bytes:
        return self._pack(*[math.nan] * len(self.signals))

    def derive(self, columns: Columns) -> Columns:
        return {
            error: length(vectors(columns, f"log.{truth}") - vectors(columns, truth))
            for truth, error in self._errors.items()
        }
