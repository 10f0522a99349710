"""How long a command takes to start."""

import os
import subprocess
import sys
import time
from pathlib import Path

from tests.support import HIL

_SHORT = (*HIL, "run", "lunar-hold", "--set", "duration_s=60")


def _seconds(command, turns):
    env, found = os.environ | {"HIL_CACHE_DIR": str(Path("cache").resolve())}, []
    for _ in range(turns):
        started_s = time.perf_counter()
        subprocess.run(command, env=env, check=True, capture_output=True)
        found.append(time.perf_counter() - started_s)
    return min(found)


def measure():
    for work, command, turns, imports, target_s in (
        ("`hil --help`", (*HIL, "--help"), 5, "sys", 0.3),
        ("The first run ever", _SHORT, 1, None, 45),
        ("A short run, with a warm cache", _SHORT, 5, "numba, pyarrow, pydantic", 2),
    ):
        ours_s, beside = _seconds(command, turns), ""
        if imports:
            bare_s = _seconds((sys.executable, "-c", f"import {imports}"), 5)
            beside = f"`import {imports}` {bare_s:.2f} s"
        yield work, f"{ours_s:.2f} s", beside, f"{target_s:g} s", ours_s <= target_s
