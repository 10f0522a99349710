"""Entering the messages of our own protocol in the accounts."""

from collections import deque

from interfaces.accounts import Accounts, Fate, Stake
from interfaces.links.link import LinkHealth
from interfaces.messages import ActuatorCommand, Config, Hello, Message, SensorSample, Stop

_NAMES = {
    SensorSample: "SENSOR",
    ActuatorCommand: "ACTUATOR",
    Hello: "HELLO",
    Config: "CONFIG",
    Stop: "STOP",
}
_REMEMBERED = 64
_SENT, _FLOWN = Fate.SENT, Fate.FLOWN


class Repeats:
    """A sample repeated for a slow controller is answered twice. One that was lost is not."""

    def __init__(self) -> None:
        self._unechoed = 0
        # The latest step that was repeated, and the echoes that it is still owed.
        self._latest_seq, self.pending = -1, 0

    def repeated(self, seq: int) -> None:
        self._unechoed += 1
        self.pending = 1 + (self.pending if seq == self._latest_seq else 0)
        self._latest_seq = seq

    def echoed(self, seq: int) -> None:
        self._unechoed -= 1
        if seq == self._latest_seq and self.pending:
            self.pending -= 1

    def gave_up(self, seq: int) -> None:
        """The step is a miss. Its answers may be far behind, so its repeats prove nothing."""
        if seq == self._latest_seq:
            self._unechoed -= self.pending
            self.pending = 0

    def waited_out(self) -> None:
        """No more echoes will come."""
        self.pending = 0

    def lost(self, last_answered_seq: int) -> int:
        # Until a later sample is answered, the echoes of this one may still be on their way.
        pending = self.pending if last_answered_seq <= self._latest_seq else 0
        return max(0, self._unechoed - pending)


class Books:
    """Every sample that leaves is owed an answer. One that never comes is entered as lost."""

    def __init__(self, accounts: Accounts) -> None:
        self.repeats, self.stale = Repeats(), 0
        self._accounts, self._health = accounts, LinkHealth()
        self._samples = accounts.of("SENSOR", outgoing=True)
        self._answers = accounts.of("ACTUATOR")
        self._flown: deque[ActuatorCommand] = deque(maxlen=_REMEMBERED)
        self._send_errors = self._damage = 0
        self._sent_seq = -1

    def watch(self, health: LinkHealth) -> None:
        """The link has been opened."""
        self._health = health

    def begin(self) -> None:
        """The handshake is over, and with it the noise of a board that starts."""
        self._enter_damage()
        self._accounts.judging = True

    def sent(self, message: Message) -> None:
        """Call it straight after the link has been given the message."""
        accounts, account = self._accounts, self._samples
        if type(message) is not SensorSample:
            account = accounts.of(_NAMES[type(message)], outgoing=True)
        elif message.seq == self._sent_seq:
            self.repeats.repeated(message.seq)
        else:
            self._sent_seq = message.seq
        if (errors := self._health.send_errors) == self._send_errors:
            account.add(_SENT, accounts.t_s)
        else:
            # The protocol repeats what matters. If that fails too, the step is a miss.
            self._send_errors, cause = errors, self._health.last_send_error
            accounts.enter(account, Fate.NOT_SENT, Stake.EVIDENCE, cause)

    def forget_sample(self) -> None:
        """The last sample's reply was no use, so to send it again is no repeat."""
        self._sent_seq = -1

    def flown(self, answer: ActuatorCommand) -> None:
        self._answers.add(_FLOWN, self._accounts.t_s)
        self._flown.append(answer)
        if self._health.crc_errors + self._health.malformed != self._damage:
            self._enter_damage()

    def sent_and_flown(self, answer: ActuatorCommand, t_s: float) -> None:
        """Both at once, after a first answer, on a link that can refuse or damage nothing."""
        samples, answers = self._samples, self._answers
        samples.counts[_SENT] += 1
        answers.counts[_FLOWN] += 1
        samples.last_s = answers.last_s = t_s
        self._flown.append(answer)

    def not_flown(self, fate: Fate) -> None:
        """The last answer could not be flown after all. Whoever refused it warns of that."""
        self._answers.move(_FLOWN, fate)

    def late(self) -> None:
        """The answer was read after its deadline, which the count of misses warns of."""
        self._answers.add(Fate.STALE, self._accounts.t_s)

    def out_of_turn(self, answer: ActuatorCommand, asked: bool, wanted: bool = False) -> None:
        """An answer to no open step. Its sample may have been `asked`, and an echo `wanted`."""
        self.repeats.echoed(answer.seq)
        cause = "" if asked else f"it answered step {answer.seq}, which it had not been sent"
        flown = next((each for each in reversed(self._flown) if each[:2] == answer[:2]), None)
        if flown and _orders(flown) != _orders(answer):
            cause = f"it answered step {answer.seq} again, with another command"
        if wanted and not cause:
            self.logged(answer)
            return
        self.stale += 1
        stake = Stake.CONTROL if cause else Stake.NOTHING
        self._accounts.enter(self._answers, Fate.STALE, stake, cause)

    def logged(self, message: Message, name: str = "") -> None:
        """A message that commands nothing, or the echo that the bench asked for."""
        self._accounts.of(name or _NAMES[type(message)]).add(Fate.LOGGED, self._accounts.t_s)

    def struck(self, outgoing: bool, fate: Fate) -> None:
        """An injected fault took a sample or an answer."""
        self._accounts.enter_injected(self._samples if outgoing else self._answers, fate)
        if not outgoing:
            self.forget_sample()

    def excuse_damage(self) -> None:
        """The damaged frame that the link has just counted is an injected fault's."""
        self._damage += 1

    def _enter_damage(self) -> None:
        accounts, health = self._accounts, self._health
        if (count := health.crc_errors + health.malformed - self._damage) > 0:
            self._damage += count
            account = accounts.of("(damaged frames)")
            accounts.enter(account, Fate.DAMAGED, Stake.EVIDENCE, health.last_malformed, count)

    def close(self, last_answered_seq: int) -> None:
        """Call it before the link closes, which may cut a frame short."""
        self._enter_damage()
        accounts = self._accounts
        if (owed := self._samples.counts[_SENT] - sum(self._answers.counts.values())) > 0:
            self._answers.add(Fate.LOST, accounts.t_s, owed)
        if lost := self.repeats.lost(last_answered_seq):
            cause = "the sample had to be repeated"
            accounts.doubt(self._answers, Fate.LOST, Stake.EVIDENCE, cause, lost)
        accounts.judging = False


class StandInBooks(Books):
    """For messages that only stand for software's own packets, which are entered one by one."""

    def __init__(self, accounts: Accounts) -> None:
        super().__init__(Accounts())
        self._real = accounts

    def struck(self, outgoing: bool, fate: Fate) -> None:
        name = "(all packets of a sample)" if outgoing else "(all packets of an answer)"
        self._real.enter_injected(self._real.of(name, outgoing), fate)


def _orders(answer: ActuatorCommand) -> str:
    """As text, in which a NaN equals itself."""
    return repr((answer.thrust_n, answer.mode, answer.commands))
