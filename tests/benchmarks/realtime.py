"""A minute at 1 kHz over ZeroMQ, at degree 100, with recording on."""

import select
import time

import msgpack
import numpy as np
import zmq

import hil
from tests.benchmarks import bare

FRAMES, FRAME_S = 60_000, 0.001


def _idle_lateness_us():
    origin_s = time.perf_counter()
    return 1e6 * np.array([bare.wait_until(origin_s + k * FRAME_S) for k in range(FRAMES)])


def _answered(socket, seq, deadline_s):
    while True:
        if socket.get(zmq.EVENTS) & zmq.POLLIN:
            if msgpack.unpackb(socket.recv())[2] == seq:
                return True
        elif (left_s := deadline_s - time.perf_counter()) > 0:
            select.select([socket.get(zmq.FD)], [], [], left_s)
        else:
            return False


def _echo():
    """Misses and lateness of a paced loop that does nothing but the exchange."""
    missed, lateness_s = 0, []
    with bare.echo_socket() as socket:
        origin_s = time.perf_counter()
        for seq in range(FRAMES):
            lateness_s.append(bare.wait_until(origin_s + seq * FRAME_S))
            socket.send(msgpack.packb([*bare.MESSAGE[:2], seq, *bare.MESSAGE[3:]]))
            missed += not _answered(socket, seq, origin_s + (seq + 1) * FRAME_S)
    return missed, 1e6 * np.array(lateness_s)


def measure():
    idle_p50, idle_p99 = np.percentile(_idle_lateness_us(), [50, 99])
    with bare.flight_software() as url:
        overrides = {"duration_s": FRAMES * FRAME_S, "step_s": FRAME_S}
        result = hil.run("lunar-hold", link=url, realtime=True, overrides=overrides)
    echo_missed, echo_us = _echo()
    loop_s, link = result.summary["timing"]["loop_s"], result.summary["link"]
    p50, p99 = np.nanpercentile(result["lateness_us"], [50, 99])
    yield "60 s at 1 kHz: loop time", f"{loop_s:.4f} s", "", "within 0.1 %", abs(loop_s - 60) < 0.06
    yield (
        "Its median lateness",
        f"{p50:.1f} µs",
        f"bare loop {idle_p50:.1f} µs",
        "within 50 µs",
        p50 < idle_p50 + 50,
    )
    yield (
        "Its p99 lateness",
        f"{p99:.1f} µs",
        f"bare loop {idle_p99:.1f} µs; paced echo {np.percentile(echo_us, 99):.1f} µs",
        "within 1.5 times the bare loop",
        p99 <= 1.5 * idle_p99,
    )
    ours = f"{link['missed']} ({link['missed_by_bench']} the bench's)"
    yield f"Its misses in {FRAMES:,} frames", ours, f"paced echo {echo_missed}", "", None
