"""Faults on the way between bench and controller, the same over every link."""

import random
from collections import Counter
from collections.abc import Sequence

from hil.exchange.conversation import Conversation
from hil.parts.fault import Fault, FaultKeys
from interfaces.accounts import Fate
from interfaces.messages import ActuatorCommand, Message, Mode, SensorSample

_FATES = {"link_drop": Fate.LOST, "link_bit_flips": Fate.DAMAGED, "link_reorder": Fate.STALE}


class MessageLostError(Exception):
    """A fault took the sample or its answer. If `final`, the step goes without."""

    def __init__(self, final: bool) -> None:
        super().__init__()
        self.final = final


class FaultyPath:
    """Sends and receives through the active link faults.

    A message's fate follows from the seed, its step and its attempt alone, and so not from the
    host's timing.
    """

    def __init__(self, talk: Conversation) -> None:
        self.delay_s, self.idle = 0.0, True
        # The names of the faults that have struck.
        self.felt: set[str] = set()
        self._talk, self._books = talk, talk.books
        self._faults: Sequence[Fault] = ()
        self._seed, self._seq, self._struck_seq = 0, -1, -1
        self._attempts: Counter[str] = Counter()
        self._overtaken: list[SensorSample] = []
        self._lost: MessageLostError | None = None

    def _named(self, kind: str) -> list[str]:
        return [name for table, name in self._faults if table.kind == kind]

    @property
    def blackout(self) -> bool:
        return bool(self._named("link_blackout"))

    def activate(self, faults: Sequence[Fault], seed: int) -> None:
        self._faults, self._seed = faults, seed
        self.idle = not (faults or self._overtaken)
        self.delay_s = sum(fault.table.delay_s or 0.0 for fault in faults)

    def end(self) -> None:
        self._overtaken = []
        self.activate((), self._seed)

    def cost_time(self, seq: int) -> bool:
        """Whether a fault took this step's sample or answer, so that it had to be repeated."""
        return seq == self._struck_seq

    def _strike(self, direction: str) -> tuple[FaultKeys | None, random.Random]:
        """The first fault that hits this message."""
        self._attempts[direction] += 1
        chance = random.Random(0)
        for table, name in self._faults:
            if table.probability and (table.direction or "to_controller") in (direction, "both"):
                attempt = self._attempts[direction]
                chance.seed(f"{self._seed} {name} {direction} {self._seq} {attempt}")
                if chance.random() < table.probability:
                    self.felt.add(name)
                    return table, chance
        return None, chance

    def send(self, sample: SensorSample) -> None:
        if sample.seq != self._seq:
            self._seq, self._lost = sample.seq, None
            self._attempts.clear()
        if blackouts := self._named("link_blackout"):
            self.felt.update(blackouts)
            self._books.struck(True, Fate.LOST)
            self._lost = MessageLostError(final=True)
            return
        table, chance = self._strike("to_controller")
        if table is None or table.kind == "link_duplicate":
            self._deliver(sample, twice=table is not None)
            return
        self._books.struck(True, _FATES[table.kind])
        self._lost, self._struck_seq = _loss(table), sample.seq
        if table.kind == "link_reorder":
            self._overtaken = [*self._overtaken[-3:], sample]
        elif table.kind == "link_bit_flips":
            self._talk.link.send_damaged(sample, chance)

    def _deliver(self, sample: SensorSample, twice: bool) -> None:
        link = self._talk.link
        self._talk.send(sample)
        if twice:
            link.send_again(sample)
            self._books.sent(sample)
        while self._overtaken and self._overtaken[0].seq < sample.seq:
            link.send(self._overtaken.pop(0))
        self.idle = not (self._faults or self._overtaken)

    def receive(self, timeout_s: float) -> Message | None:
        if lost := self._lost:
            self._lost = None
            raise lost
        link = self._talk.link
        message = link.receive(timeout_s)
        answers = type(message) is ActuatorCommand and message.mode != Mode.SILENCE
        if not answers or message is None or message[1] != self._seq:
            return message
        self.felt.update(self._named("link_delay"))
        if self.delay_s >= self._talk.config.step_s:
            self._books.struck(False, Fate.STALE)
            raise MessageLostError(final=True)
        table, _ = self._strike("to_bench")
        if table is None:
            return message
        if table.kind == "link_bit_flips":
            # A CRC-32 catches every single flipped bit, so the bench would drop this frame.
            link.health.crc_errors += 1
            self._books.excuse_damage()
        self._books.struck(False, _FATES[table.kind])
        self._struck_seq = self._seq
        raise _loss(table)


def _loss(table: FaultKeys) -> MessageLostError:
    return MessageLostError(final=not table.retry or table.probability == 1.0)
