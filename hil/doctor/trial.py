"""Timing real exchanges with another process, on the bench's own clock and protocol."""

import math
import os
import socket
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from hil.common.child import Child
from hil.common.cores import BENCH, own_core
from hil.common.timer import fine_timer
from hil.exchange.base import Surroundings
from hil.exchange.clock import Clock, Timebase
from hil.exchange.peer import LinkedPeer
from hil.exchange.session import Session
from hil.parts.link import LinkTable
from interfaces.links.opening import open_link
from interfaces.messages import PROTOCOL_VERSION, ZERO, Config, SensorSample

RATES_HZ = (1, 2, 5, 10, 20, 50, 100, 200, 500, 1000, 2000, 5000)
MOST_MISSED = 0.01
_FRAME_S = 0.001
# What a frame needs besides the exchange: the plant's step, and some slack for the record.
_OWN_WORK_S = 5e-5
_CONFIG = Config(PROTOCOL_VERSION, 1, 1.0, 60.0, 6.0, 0.03, 0.001, 0.3, 0.0, 0.0, 2.5e-9)
_STATE = (1.8e6, 0.0, 0.0), (0.0, 1650.0, 0.0)


def _free_url() -> str:
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return f"udp://127.0.0.1:{probe.getsockname()[1]}"


def latencies_s(duration_s: float, spin: bool) -> list[float]:
    """For each frame, the time from when it was due until its answer had come."""
    url, clock = _free_url(), Clock(_FRAME_S, 1.0, True, Timebase(), spin)
    settings = LinkTable(connect_timeout_s=120, reply_timeout_s=120)
    peer = LinkedPeer(url, lambda: open_link(url, bench=True))
    session = Session(peer, Surroundings(settings, clock, lambda _: None))
    found = []
    with ExitStack() as stack:
        stack.callback(Child("hil.doctor.responder", url, "spin" if spin else "sleep").end)
        session.open(_CONFIG, Path(), stack)
        stack.enter_context(fine_timer())
        if spin and (core := own_core(BENCH)) is not None:
            stack.callback(os.sched_setaffinity, 0, os.sched_getaffinity(0))
            os.sched_setaffinity(0, {core})
        clock.start()
        for seq in range(math.ceil(duration_s / _FRAME_S)):
            due_s = clock.begin(seq) - _FRAME_S
            session.exchange(
                SensorSample(1, seq, seq, 0.0, True, *_STATE, 300.0, *_STATE, ZERO), math.inf
            )
            found.append(clock.now() - due_s)
    return found


def assess(latencies: Sequence[float]) -> dict[str, Any]:
    """A stall costs the same share of frames at any rate, so one trial speaks for all."""
    ordered = sorted(latencies)
    missed = {
        rate: sum(each + _OWN_WORK_S > 1.0 / rate for each in ordered) / len(ordered)
        for rate in RATES_HZ
    }
    shares = {"p50": 0.5, "p99": 0.99, "max": 1.0}
    return {
        "latency_us": {
            name: round(1e6 * ordered[math.ceil(share * len(ordered)) - 1], 1)
            for name, share in shares.items()
        },
        "missed": [{"rate_hz": rate, "share": share} for rate, share in missed.items()],
        "rate_hz": max((rate for rate in RATES_HZ if missed[rate] <= MOST_MISSED), default=None),
    }
