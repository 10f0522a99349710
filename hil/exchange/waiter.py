"""How a session comes by a step's answer."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

from hil.exchange.base import Surroundings
from hil.exchange.conversation import Conversation
from hil.exchange.link_faults import FaultyPath
from hil.exchange.misses import MissLedger
from interfaces.messages import ActuatorCommand, SensorSample


class Line(NamedTuple):
    """The way to a controller that has been met."""

    talk: Conversation
    faulty: FaultyPath
    misses: MissLedger
    surroundings: Surroundings


class Waiter(ABC):
    """One for each timing. It only waits: the session counts what comes of that."""

    def __init__(self, line: Line) -> None:
        self._talk, self._faulty, self._misses, self._surroundings = line
        self._link, self._clock = line.talk.link, line.surroundings.clock
        self._now = self._clock.now
        self._reply_timeout_s = line.surroundings.settings.reply_timeout_s
        self.retries = 0
        # When the last answer was read, or NaN where no message answers a sample.
        self.read_s = math.nan
        # The last time at which the link was seen to be empty.
        self.looked_s = -math.inf
        # How far into its step the last answer takes effect, in simulated time.
        self.delay_s = 0.0

    @abstractmethod
    def answer(
        self, sample: SensorSample, sent_s: float, deadline_s: float
    ) -> ActuatorCommand | None:
        """Send the sample, and wait. None if nothing has come by the deadline.

        Raises MessageLostError if a fault takes the step, and RunError once the controller is lost.
        """

    def missed(self) -> None:  # noqa: B027 (most have nothing to do)
        """The step goes without an answer, so the last may be held."""

    @abstractmethod
    def still_answers(self, sample: SensorSample, patience_s: float) -> bool:
        """After a run whose last sample, this one, went unanswered: is the controller alive?"""

    @abstractmethod
    def unnoticed_silence_s(self, sample: SensorSample) -> float:
        """After a run whose last sample counted as answered: for how long it was in fact silent."""

    @abstractmethod
    def keep_alive(self, sample: SensorSample | None) -> None:
        """Called a few times a second during a pause, with the last sample that was answered."""
