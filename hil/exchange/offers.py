"""When the bench repeats CONFIG while it waits for a controller."""

import itertools
from collections.abc import Callable, Iterator

from interfaces.links.link import Link
from interfaces.messages import Config, Hello, Message

_REPEAT_S = 0.1
_OFFERS_IN_A_ROW = 10
# The Arduino Mega's boot loader starts the sketch 0.83 s after the reset that opening the port
# causes, if it has heard nothing. Once it has, it needs 4.9 s of quiet.
_FIRST_QUIET_S, _LATER_QUIET_S = 1.5, 6.0


def offer(
    link: Link,
    config: Config,
    timeout_s: float,
    now: Callable[[], float],
    on_sent: Callable[[Config], object] = lambda _: None,
) -> Iterator[Message]:
    """Send `config` again and again until the time is up, and yield whatever arrives.

    A serial line gets quiet spells, until a HELLO shows that the controller itself is running.
    """
    give_up_s, wire_s = now() + timeout_s, link.wire_time_s(config)
    # Time for CONFIG to cross and for HELLO to come back, so that offers never pile up.
    repeat_s = _REPEAT_S + 2.0 * wire_s
    may_be_booting = wire_s > 0.0
    for count in itertools.count():
        if (sent_s := now()) >= give_up_s:
            return
        link.send(config)
        on_sent(config)
        next_s = soonest_s = min(sent_s + repeat_s, give_up_s)
        if may_be_booting and count % _OFFERS_IN_A_ROW == 0:
            quiet_s = _LATER_QUIET_S if count else _FIRST_QUIET_S
            # A board that started without a word still gets its offers before the end.
            last_call_s = give_up_s - 2.0 * repeat_s
            next_s = max(soonest_s, min(sent_s + wire_s + quiet_s, last_call_s))
        while (left_s := next_s - now()) > 0.0:
            if (message := link.receive(left_s)) is not None:
                if type(message) is Hello:
                    next_s, may_be_booting = soonest_s, False
                yield message
