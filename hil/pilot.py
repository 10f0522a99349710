"""Where each step's thrust command comes from."""

import math
from collections.abc import Callable

from hil.session import Session
from interfaces.messages import ZERO, SensorSample, Vector
from plant.events import Event


class Pilot:
    """Commands nothing: a free coast."""

    def __init__(self) -> None:
        self.round_trip_s = math.nan
        self.missing = False
        self.missed = 0
        self.bad_commands = 0

    def command(self, sample: SensorSample, deadline_s: float) -> Vector:
        return ZERO


class LinkPilot(Pilot):
    """Flies what a controller answers, and bridges the answers that do not come in time."""

    def __init__(self, session: Session, hold_s: float, report: Callable[[Event], None]) -> None:
        super().__init__()
        self._session = session
        self._hold_s = hold_s
        self._report = report
        self._held_n = ZERO
        self._missing_since_s = 0.0
        self._refusing = False

    def command(self, sample: SensorSample, deadline_s: float) -> Vector:
        answer = self._session.exchange(sample, deadline_s)
        self.round_trip_s = self._session.round_trip_s
        if answer is None:
            return self._bridge(sample)
        self.missing = False
        if math.hypot(*answer.thrust_n) < math.inf:
            self._held_n, self._refusing = answer.thrust_n, False
        else:
            if not self._refusing:
                message = f"the command {answer.thrust_n} is not finite, so thrust is zero"
                self._report(Event(sample.t_s, "bad_command", message))
            self._held_n, self._refusing = ZERO, True
            self.bad_commands += 1
        return self._held_n

    def _bridge(self, sample: SensorSample) -> Vector:
        if not self.missing:
            self._missing_since_s = sample.t_s
        self.missing = True
        self.missed += 1
        # The margin keeps rounding from holding for one step too many.
        if sample.t_s - self._missing_since_s >= self._hold_s * (1.0 - 1e-6):
            self._held_n = ZERO
        return self._held_n
