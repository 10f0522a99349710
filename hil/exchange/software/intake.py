"""Entering what comes from software with its own packets in the accounts."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from interfaces.accounts import Account, Accounts, Fate, Stake
from interfaces.errors import ProtocolError
from interfaces.links.link import LinkHealth
from interfaces.packets.catalogue import Catalogue, Label
from interfaces.packets.counters import Counters
from interfaces.packets.decoder import (
    ChecksumError,
    StalePacketError,
    UnknownPacketError,
    UnusedPacketError,
)


@dataclass(slots=True)
class _Taken:
    """One packet, for as long as its step may yet replace its command."""

    account: Account
    fate: Fate = Fate.LOGGED


class Intake:
    """Gives each packet exactly one fate. It lasts one life of the software."""

    def __init__(
        self,
        accounts: Accounts,
        health: LinkHealth,
        catalogues: Mapping[str, Catalogue],
        on_restart: Callable[[str], object],
    ) -> None:
        self._accounts, self._health, self._catalogues = accounts, health, catalogues
        self._on_restart = on_restart
        self._counters = {port: Counters(port) for port in catalogues}
        self._taken: _Taken | None = None
        # The packet that set each level, among those of the step that is open.
        self._setters: dict[str, _Taken] = {}
        self.last_unknown, self._restart_s = "", math.nan
        # Once the last step has been flown, a command is only logged.
        self.over = False
        # Whether an injected fault has made the software answer one step twice, or out of turn.
        self.echoes_expected = False

    def take(self, port: str, packet: bytes, receive: Callable[[], object], name: str = "") -> bool:
        """Have the interface `receive` it, unless its count forbids. True if it made sense."""
        label = Label(name, Stake.CONTROL) if name else self._catalogues[port].label(packet)
        account = self._accounts.of(label.name)
        if self._out_of_order(port, label, packet, account):
            return True
        self._taken = taken = _Taken(account)
        try:
            receive()
        except StalePacketError as error:
            self._enter_stale(account, label.stake, str(error))
        except ProtocolError as error:
            self._refuse(account, label, error)
            self._health.discarded_bytes += len(packet)
            return isinstance(error, UnusedPacketError)
        else:
            account.add(taken.fate, self._accounts.t_s)
        finally:
            self._taken = None
        return True

    def _refuse(self, account: Account, label: Label, error: ProtocolError) -> None:
        health, cause = self._health, str(error)
        if isinstance(error, UnknownPacketError):
            health.unknown_packets += 1
            self.last_unknown = cause
            # The interface may have kept it, and the step may then be in control.
            most = Stake.EVIDENCE if isinstance(error, UnusedPacketError) else Stake.CONTROL
            self._accounts.enter(account, Fate.UNKNOWN, min(label.stake, most), cause)
            return
        if isinstance(error, ChecksumError):
            health.crc_errors += 1
        else:
            health.malformed += 1
            health.last_malformed = cause
        self._accounts.enter(account, Fate.DAMAGED, max(label.stake, Stake.EVIDENCE), cause)

    def _enter_stale(self, account: Account, stake: Stake, cause: str) -> None:
        if self.echoes_expected:
            self._accounts.enter_injected(account, Fate.STALE)
        else:
            self._accounts.enter(account, Fate.STALE, stake, cause)

    def _out_of_order(self, port: str, label: Label, packet: bytes, account: Account) -> bool:
        """Heed what its count shows. True if it is a second copy, or older than one taken."""
        if (finding := self._counters[port].see(label, packet)) is None:
            return False
        accounts, series = self._accounts, finding.series
        # Software may count by our step numbers, which a fault has then put out of order.
        stake = Stake.NOTHING if self.echoes_expected else series.stake
        if finding.lost:
            cause = f"the count jumped to {label.number}"
            accounts.enter(accounts.of(series.name), Fate.LOST, stake, cause, finding.lost)
        elif finding.restarted and stake and accounts.judging and accounts.t_s != self._restart_s:
            self._restart_s = accounts.t_s
            self._on_restart(
                f"the count of {series.name} fell back to {label.number}; "
                "if it does that by design, give the packet counted = false"
            )
        elif finding.repeated:
            self._enter_stale(account, min(label.stake, Stake.EVIDENCE), "it came twice")
        elif finding.overtaken:
            accounts.withdraw(accounts.of(series.name), Fate.LOST)
            self._enter_stale(account, label.stake, "a later one came before it")
        return finding.repeated or finding.overtaken

    def commanded(self, changed: Sequence[str], straggles: bool) -> None:
        """The packet in hand carries a command, which has `changed` these levels for the step.

        One that `straggles` came after the end of one step, and before the sample of the next.
        """
        if (taken := self._taken) is None or self.over:
            return
        if straggles and taken.fate is not Fate.FLOWN and not self.echoes_expected:
            cause = "it came after the packet that ends its step, and so acts a step late"
            self._accounts.doubt(taken.account, Fate.STALE, Stake.EVIDENCE, cause)
        taken.fate = Fate.FLOWN
        for name in changed:
            earlier = self._setters.get(name, taken)
            if earlier is not taken and earlier.fate is Fate.FLOWN:
                earlier.fate = Fate.STALE
                earlier.account.move(Fate.FLOWN, Fate.STALE)
                # The step still flies the software's last word, so it is in control.
                stake = Stake.NOTHING if self.echoes_expected else Stake.EVIDENCE
                cause = f"a later packet of the same step changed {name}"
                self._accounts.doubt(earlier.account, Fate.STALE, stake, cause)
            self._setters[name] = taken

    def skip_steps(self) -> None:
        """The software has not been sent some samples, and may count by their numbers."""
        for counters in self._counters.values():
            counters.excuse_jump()

    def answered(self) -> None:
        self._setters.clear()

    def stray(self, port: str, data: bytes, damaged: bool) -> None:
        """A run of bytes on a stream that made no packet."""
        label = self._catalogues[port].label_stray(data)
        accounts, account = self._accounts, self._accounts.of(label.name)
        if damaged or label.described:
            self._counters[port].see(label, data)
            stake = max(label.stake, Stake.EVIDENCE) if label.described else Stake.CONTROL
            cause = f"{len(data)} bytes were cut short, or had a wrong checksum"
            accounts.enter(account, Fate.DAMAGED, stake, cause)
        else:
            cause = f"{len(data)} bytes that begin {data[:12].hex(' ')}"
            accounts.enter(account, Fate.UNKNOWN, label.stake, cause)

    def struck(self, port: str, packet: bytes) -> None:
        """An injected fault took it."""
        label = self._catalogues[port].label(packet)
        self._counters[port].see(label, packet)
        self._accounts.enter_injected(self._accounts.of(label.name), Fate.LOST)

    def left_over(self, port: str, packet: bytes) -> None:
        """It was still waiting when the software's life ended."""
        label = self._catalogues[port].label(packet)
        self._accounts.of(label.name).add(Fate.LOGGED, self._accounts.t_s)
