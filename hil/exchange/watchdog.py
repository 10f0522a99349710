"""Noticing a Python controller that hangs on loopback, where no wait can time out."""

import math
import time

from hil.common.errors import RunError
from hil.common.interrupt import InterruptGuard
from hil.exchange.base import Exchange

# A longer gap between two looks means that the whole process was stopped.
_LONGEST_GAP_S = 0.5


class Watchdog:
    """Call it a few times a second, from another thread."""

    def __init__(self, exchange: Exchange, guard: InterruptGuard) -> None:
        self._exchange, self._guard = exchange, guard
        self._owed_since_s = self._looked_s = math.inf
        self._waited_s = 0.0

    def __call__(self) -> None:
        exchange, now_s = self._exchange, time.perf_counter()
        if not exchange.in_process:
            return
        if exchange.misses.owed_since_s == self._owed_since_s < math.inf:
            self._waited_s += min(now_s - self._looked_s, _LONGEST_GAP_S)
        else:
            self._owed_since_s, self._waited_s = exchange.misses.owed_since_s, 0.0
        self._looked_s = now_s
        key = "reply_timeout_s" if exchange.hello.run_id else "connect_timeout_s"
        if self._waited_s >= (limit_s := getattr(exchange.settings, key)):
            self._waited_s = 0.0
            self._guard.break_in(RunError(f"no answer for {limit_s:g} s (link.{key})"))
