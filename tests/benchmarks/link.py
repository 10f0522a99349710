"""A lockstep step over ZeroMQ, beside a bare echo. Each is the median of five turns."""

import time

import msgpack
import numpy as np

import hil
from tests.benchmarks import bare

_STEPS = 10_000


def _ours_us():
    with bare.flight_software() as url:
        result = hil.run("lunar-raise", link=url, overrides={"duration_s": _STEPS})
    return 1e6 * result.summary["timing"]["loop_s"] / _STEPS


def _echo_us():
    with bare.echo_socket() as socket:
        started_s = time.perf_counter()
        for _ in range(_STEPS):
            socket.send(msgpack.packb(bare.MESSAGE))
            msgpack.unpackb(socket.recv())
        return 1e6 * (time.perf_counter() - started_s) / _STEPS


def measure():
    ours_us, echo_us = np.median([(_ours_us(), _echo_us()) for _ in range(5)], axis=0)
    beside = f"bare echo {echo_us:.0f} µs: {ours_us / echo_us:.2f} times"
    work = "A lockstep step over ZeroMQ at degree 2"
    yield work, f"{ours_us:.0f} µs", beside, "within 1.5 times", ours_us <= 1.5 * echo_us
