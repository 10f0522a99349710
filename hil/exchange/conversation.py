"""All of our protocol but the wait for an answer: the handshake, resets, and the end."""

import contextlib
import math
from collections.abc import Callable

from hil.common.errors import RunError
from hil.exchange.base import Surroundings
from hil.exchange.books import Books
from hil.exchange.handshake import require_support
from hil.exchange.offers import offer
from interfaces.errors import LinkError
from interfaces.links.link import Link
from interfaces.messages import (
    NO_RUN,
    PROTOCOL_VERSION,
    Config,
    Hello,
    Message,
    SensorSample,
    Stop,
)
from plant.core.events import Event


class Conversation:
    """Keeps a controller configured for the run, whatever befalls it."""

    link: Link
    config: Config

    def __init__(
        self, books: Books, vouch: Callable[[Hello], Hello], surroundings: Surroundings
    ) -> None:
        # Who answers. It has no name until `connect` has met it.
        self.hello = Hello(PROTOCOL_VERSION, NO_RUN, "")
        self.books, self._vouch = books, vouch
        self._settings, self._report = surroundings.settings, surroundings.report
        self._now = surroundings.clock.now
        self._configured = self._refused = False
        self._config_clear_s = -math.inf
        self._run_ids: set[int] = set()

    def begin(self, link: Link, config: Config) -> None:
        self.link, self.config = link, config
        self._run_ids.add(config.run_id)
        self.books.watch(link.health)

    def send(self, message: Message) -> None:
        self.link.send(message)
        self.books.sent(message)

    def connect(self) -> None:
        """Offer the configuration until a controller takes it."""
        heard, timeout_s = False, self._settings.connect_timeout_s
        for message in offer(self.link, self.config, timeout_s, self._now, self.books.sent):
            self.books.logged(message, "" if type(message) in (Hello, Stop) else "(earlier run)")
            if type(message) is Hello:
                heard = True
                if self._accepts(message):
                    self._configured = True
                    return
            elif type(message) is Stop:
                self._on_stop(message)
        raise self._unmet(heard)

    def _unmet(self, heard: bool) -> RunError:
        url = self.link.url
        waited = f"within {self._settings.connect_timeout_s:g} s (link.connect_timeout_s)"
        if heard:
            return RunError(
                f"the controller on {url} said HELLO, but did not accept CONFIG {waited}"
            )
        advice = f"start one, for example with: hil fsw --link {url} [--controller MODULE:CLASS]"
        if self.link.wire_time_s(self.config):
            advice = "check that the board runs, and the wiring and baud rate; `hil check` helps"
        return RunError(
            f"no controller answered on {url} {waited}; {self.link.diagnosis() or advice}"
        )

    def begin_afresh(self) -> None:
        """Take a new run id, which makes a controller forget its state even over a lossy link."""
        self.config = self.config._replace(run_id=self.config.run_id % 0xFFFFFFFF + 1)
        self._run_ids.add(self.config.run_id)
        self._configured = False

    def has_used(self, run_id: int) -> bool:
        return run_id in self._run_ids

    def hear(self, message: Message, sample: SensorSample) -> bool:
        """Deal with what is no answer. True if the sample should be sent again."""
        self.books.logged(message, "" if type(message) in (Hello, Stop) else "(other messages)")
        if type(message) is Stop:
            self._on_stop(message)
        elif type(message) is Hello:
            was_configured, self._configured = self._configured, self._accepts(message)
            was_refused, self._refused = self._refused, not self._configured
            if self._configured:
                return was_refused
            if was_configured:
                text = "the controller restarted, and is being configured again"
                self._report(Event(sample.t_s, "controller_restart", text))
            self.send_config()
        return False

    def _accepts(self, hello: Hello) -> bool:
        if hello.version != PROTOCOL_VERSION:
            raise RunError(
                f"the controller {hello.name!r} speaks protocol version {hello.version}, "
                f"and this bench version {PROTOCOL_VERSION}"
            )
        if hello.run_id != self.config.run_id:
            return False
        require_support(hello, self.config, self.hello if self.hello.run_id else None)
        self.hello = self._vouch(hello)
        return True

    def send_config(self) -> None:
        # On a slow line, each HELLO of a restarted board would otherwise queue another burst.
        if (now_s := self._now()) >= self._config_clear_s:
            self._config_clear_s = now_s + self.link.wire_time_s(self.config)
            self.send(self.config)

    def _on_stop(self, stop: Stop) -> None:
        if stop.run_id == self.config.run_id:
            raise RunError(f"the controller stopped the run: {stop.reason}")

    def stop(self, reason: str) -> None:
        """Tell the controller that the run is over. If that is lost, silence will."""
        with contextlib.suppress(LinkError):
            self.send(Stop(self.config.run_id, reason))
