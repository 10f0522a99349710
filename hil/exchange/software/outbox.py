"""Sending an interface's packets, and keeping those that an unplugged port cannot take yet."""

from typing import NamedTuple

from interfaces.accounts import Account, Accounts, Fate, Stake
from interfaces.links.carrier import Carrier

_MOST_KEPT_BYTES = 1 << 20


class _Kept(NamedTuple):
    carrier: Carrier
    data: bytes
    account: Account
    cause: str


class Outbox:
    """Software must not get a packet twice, but one that never left can still be sent.

    Only the packets of one step are kept, so a port that comes back gets no burst of old samples.
    A kept packet is entered in the accounts once it has been sent, or given up.
    """

    def __init__(self, accounts: Accounts) -> None:
        self._accounts = accounts
        self._kept: list[_Kept] = []
        self._kept_bytes = 0
        self._sent_in_step = False

    def begin_step(self) -> bool:
        """True if the step before had packets, and the port took none of them."""
        withheld = bool(self._kept) and not self._sent_in_step
        self._sent_in_step = False
        self.give_up()
        return withheld

    def send(self, carrier: Carrier, data: bytes, account: Account) -> None:
        health = carrier.health
        errors = health.send_errors
        carrier.write(data)
        if health.send_errors == errors:
            account.add(Fate.SENT, self._accounts.t_s)
            self._sent_in_step = True
        elif carrier.unplugged and self._kept_bytes < _MOST_KEPT_BYTES:
            self._kept.append(_Kept(carrier, data, account, health.last_send_error))
            self._kept_bytes += len(data)
        else:
            self._enter_not_sent(account, health.last_send_error)

    def kept_for(self, carrier: Carrier) -> int:
        return sum(kept.carrier is carrier for kept in self._kept)

    def send_kept(self, carrier: Carrier) -> None:
        """Its port is back."""
        due = [kept for kept in self._kept if kept.carrier is carrier]
        self._kept = [kept for kept in self._kept if kept.carrier is not carrier]
        self._kept_bytes -= sum(len(kept.data) for kept in due)
        for kept in due:
            self.send(carrier, kept.data, kept.account)

    def give_up(self) -> None:
        """The step of the kept packets is over."""
        if self._kept:
            for kept in self._kept:
                self._enter_not_sent(kept.account, kept.cause)
            self._kept, self._kept_bytes = [], 0

    def _enter_not_sent(self, account: Account, cause: str) -> None:
        # Nothing repeats it, so the software flies this step blind.
        self._accounts.enter(account, Fate.NOT_SENT, Stake.CONTROL, cause)
