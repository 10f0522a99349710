"""Ten days of `lunar-hold` against one."""

import json
import os
import subprocess

from tests.support import HIL


def _cost(days):
    command = [*HIL, "run", "lunar-hold", "--json", "--set", f"duration_s={86_400 * days}"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        summary = json.load(process.stdout)
        return summary["timing"]["loop_s"], os.wait4(process.pid, 0)[2].ru_maxrss / 1024


def measure():
    _cost(1)  # Compiling would count as memory.
    (one_s, one_mb), (ten_s, ten_mb) = _cost(1), _cost(10)
    ratio = ten_s / one_s
    yield (
        "Ten days of `lunar-hold`: time",
        f"{ten_s:.1f} s",
        f"one day {one_s:.2f} s: {ratio:.1f} times",
        "under 11 times",
        ratio < 11,
    )
    yield (
        "Its peak memory",
        f"{ten_mb:.0f} MB",
        f"one day {one_mb:.0f} MB",
        "under 1.05 times, and 400 MB",
        ten_mb < min(400, 1.05 * one_mb),
    )
