"""The bench's side of the protocol."""

import contextlib
import math
from collections.abc import Callable

from hil.clock import Timebase
from hil.errors import RunError
from hil.rig.devices import LinkTable
from interfaces.errors import LinkError
from interfaces.link import Link
from interfaces.messages import (
    PROTOCOL_VERSION,
    ActuatorCommand,
    Config,
    Hello,
    Mode,
    SensorSample,
    Stop,
)
from plant.events import Event

_CONFIG_REPEAT_S = 0.1
_FIRST_RETRY_S = 0.05
_LONGEST_RETRY_S = 1.0
# How many waiting messages to read past a deadline, in case the answer is among them.
_MOST_OVERDUE = 64
_SILENCE = int(Mode.SILENCE)


class Session:
    """One run's conversation with a controller, over any link."""

    def __init__(
        self,
        link: Link,
        config: Config,
        settings: LinkTable,
        report: Callable[[Event], None],
        timebase: Timebase,
    ) -> None:
        self.link = link
        self.controller_name = ""
        self.retries = 0
        self.stale = 0
        self.round_trip_s = math.nan
        self._config = config
        self._settings = settings
        self._report = report
        self._now = timebase.now
        self._configured = False
        self._unanswered_since_s = math.inf
        # A sample is about twice the size of the configuration, and its answer half.
        self._retry_s = _FIRST_RETRY_S + 4.0 * link.wire_time_s(config)

    def connect(self) -> None:
        """Offer the configuration until a controller takes it."""
        give_up_s = self._now() + self._settings.connect_timeout_s
        heard = False
        while self._now() < give_up_s:
            self.link.send(self._config)
            repeat_s = min(give_up_s, self._now() + max(_CONFIG_REPEAT_S, self._retry_s))
            while (left_s := repeat_s - self._now()) > 0.0:
                message = self.link.receive(left_s)
                if type(message) is Hello:
                    heard = True
                    if self._accepts(message):
                        self._configured = True
                        return
                elif type(message) is Stop:
                    self._on_stop(message)
        waited = f"within {self._settings.connect_timeout_s:g} s (link.connect_timeout_s)"
        if heard:
            raise RunError(
                f"the controller on {self.link.url} said HELLO, but did not accept CONFIG {waited}"
            )
        advice = f"start one, for example with: hil fsw --link {self.link.url}"
        if self.link.wire_time_s(self._config):
            advice = "check that the board runs, and the wiring and baud rate; `hil check` helps"
        raise RunError(
            f"no controller answered on {self.link.url} {waited}; {self.link.diagnosis() or advice}"
        )

    def exchange(self, sample: SensorSample, deadline_s: float) -> ActuatorCommand | None:
        """Send a sample and wait for its answer, repeating it. None if the deadline passes."""
        link, now = self.link, self._now
        sent_s = at_s = now()
        link.send(sample)
        self._unanswered_since_s = min(self._unanswered_since_s, sent_s)
        wait_s, overdue = self._retry_s, 0
        retry_s = sent_s + wait_s
        while True:
            give_up_s = self._unanswered_since_s + self._settings.reply_timeout_s
            message = link.receive(max(0.0, min(deadline_s, retry_s, give_up_s) - at_s))
            at_s = now()
            if type(message) is ActuatorCommand and message.mode != _SILENCE:
                ours = message.run_id == sample.run_id
                if ours and message.seq == sample.seq:
                    self.round_trip_s, self._unanswered_since_s = at_s - sent_s, math.inf
                    return message
                self.stale += 1
                if ours and message.seq < sample.seq and deadline_s < math.inf:
                    self._unanswered_since_s = at_s  # Late, but alive.
            elif type(message) is Hello:
                self._on_hello(message, sample)
            elif type(message) is Stop:
                self._on_stop(message)

            overdue += at_s >= min(deadline_s, give_up_s)
            if overdue and message is not None and overdue < _MOST_OVERDUE:
                continue
            if at_s >= self._unanswered_since_s + self._settings.reply_timeout_s:
                raise RunError(
                    f"the controller on {link.url} gave no answer for "
                    f"{self._settings.reply_timeout_s:g} s (link.reply_timeout_s), "
                    f"at step {sample.seq}"
                    + (f"; {self.link.diagnosis()}" if self.link.diagnosis() else "")
                )
            if at_s >= deadline_s:
                self.round_trip_s = math.nan
                return None
            if at_s >= retry_s:
                link.send(sample)
                self.retries += 1
                wait_s = max(self._retry_s, min(2.0 * wait_s, _LONGEST_RETRY_S))
                retry_s = at_s + wait_s

    def stop(self, reason: str) -> None:
        """Tell the controller that the run is over. If that is lost, silence will."""
        with contextlib.suppress(LinkError):
            self.link.send(Stop(self._config.run_id, reason))

    def _accepts(self, hello: Hello) -> bool:
        if hello.version != PROTOCOL_VERSION:
            raise RunError(
                f"the controller {hello.name!r} speaks protocol version {hello.version}, "
                f"and this bench version {PROTOCOL_VERSION}"
            )
        self.controller_name = hello.name
        return hello.run_id == self._config.run_id

    def _on_hello(self, hello: Hello, sample: SensorSample) -> None:
        was_configured, self._configured = self._configured, self._accepts(hello)
        if self._configured:
            if not was_configured:
                self.link.send(sample)
            return
        if was_configured:
            message = "the controller restarted, and is being configured again"
            self._report(Event(sample.t_s, "controller_restart", message))
        self.link.send(self._config)

    def _on_stop(self, stop: Stop) -> None:
        if stop.run_id == self._config.run_id:
            raise RunError(f"the controller stopped the run: {stop.reason}")
