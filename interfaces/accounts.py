"""What became of every packet, in both directions.

Nothing passes unless it is known to be harmless: a packet that was not flown, logged or sent is
a doubt about the run, unless it has no stake in it or an injected fault took it.
"""

import math
from collections import Counter
from enum import IntEnum, StrEnum
from typing import Any, NamedTuple

# Noise can make up any number of identifiers.
MOST_ACCOUNTS = 1024
_OTHERS = "(further identifiers)"


class Fate(StrEnum):
    SENT = "sent"
    NOT_SENT = "not_sent"
    FLOWN = "flown"
    LOGGED = "logged"
    STALE = "stale"
    DAMAGED = "damaged"
    UNKNOWN = "unknown"
    LOST = "lost"


class Stake(IntEnum):
    """What a run loses with a packet that goes astray."""

    NOTHING = 0
    # Something that the verdict might have rested on: the run warns.
    EVIDENCE = 1
    # Control of the spacecraft: the run warns, and the step is not in control.
    CONTROL = 2


class Account:
    """The counts of one packet, or of one identifier that no interface describes."""

    def __init__(self, name: str, outgoing: bool) -> None:
        self.name, self.outgoing = name, outgoing
        self.counts = dict.fromkeys(Fate, 0)
        # How many of those an injected fault explains.
        self.by_fault = 0
        # How many the run warns of.
        self.doubted = 0
        self.first_s = self.last_s = math.nan

    def add(self, fate: Fate, t_s: float, count: int = 1) -> None:
        self.counts[fate] += count
        if self.last_s != self.last_s:
            self.first_s = t_s
        self.last_s = t_s

    def move(self, was: Fate, fate: Fate, count: int = 1) -> None:
        self.counts[was] -= count
        self.counts[fate] += count


class Doubt(NamedTuple):
    """The packets of one fate that a run must warn of, by name, and why the last came to it."""

    packets: Counter[str]
    cause: str


class Accounts:
    """One run's accounts. The exchange keeps `t_s` at the time of the step."""

    def __init__(self) -> None:
        self.t_s = 0.0
        # Off while software starts or ends, when noise and half a packet are nobody's fault.
        self.judging = False
        # Grows with each doubt about control.
        self.out_of_control = 0
        self.doubts: dict[Fate, Doubt] = {}
        self._accounts: dict[tuple[str, bool], Account] = {}

    def of(self, name: str, outgoing: bool = False) -> Account:
        if (account := self._accounts.get((name, outgoing))) is None:
            if len(self._accounts) >= MOST_ACCOUNTS and name != _OTHERS:
                return self.of(_OTHERS, outgoing)
            account = self._accounts[name, outgoing] = Account(name, outgoing)
        return account

    def enter(
        self, account: Account, fate: Fate, stake: Stake, cause: str = "", count: int = 1
    ) -> None:
        """Packets that were not flown, logged or sent."""
        account.add(fate, self.t_s, count)
        self.doubt(account, fate, stake, cause, count)

    def enter_injected(self, account: Account, fate: Fate) -> None:
        """A packet that an injected fault took."""
        account.add(fate, self.t_s)
        account.by_fault += 1

    def doubt(
        self, account: Account, fate: Fate, stake: Stake, cause: str = "", count: int = 1
    ) -> None:
        if stake is Stake.NOTHING or not self.judging:
            return
        packets, earlier_cause = self.doubts.get(fate) or (Counter[str](), "")
        packets[account.name] += count
        account.doubted += count
        self.doubts[fate] = Doubt(packets, cause or earlier_cause)
        self.out_of_control += stake is Stake.CONTROL

    def withdraw(self, account: Account, fate: Fate) -> None:
        """Take back one entry, such as that of a lost packet which came after all."""
        account.counts[fate] -= 1
        if (doubt := self.doubts.get(fate)) and doubt.packets[account.name] > 0:
            doubt.packets[account.name] -= 1
            account.doubted -= 1

    def doubted(self, fate: Fate) -> int:
        return self.doubts[fate].packets.total() if fate in self.doubts else 0

    def figures(self) -> dict[str, dict[str, Any]]:
        """By name. Where one name goes both ways, that of the sent packet ends in " (sent)"."""
        found = {}
        for (name, outgoing), account in self._accounts.items():
            both_ways = outgoing and (name, False) in self._accounts
            found[f"{name} (sent)" if both_ways else name] = {
                "direction": "to_controller" if outgoing else "to_bench",
                "total": sum(account.counts.values()),
                **{fate.value: count for fate, count in account.counts.items()},
                "by_fault": account.by_fault,
                "doubted": account.doubted,
                "first_s": account.first_s,
                "last_s": account.last_s,
            }
        return found
