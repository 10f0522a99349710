"""Whether a program and its children have nothing left to do."""

import contextlib
import time
from pathlib import Path

_PROC = Path("/proc")
_LOOK_S = 0.005
_BUSY_STATES = (b"R", b"D")


def _is_busy(pid: int) -> bool:
    for task in (_PROC / str(pid) / "task").glob("*"):
        with contextlib.suppress(OSError):  # It may end as we look.
            if (task / "stat").read_bytes().rpartition(b") ")[2][:1] in _BUSY_STATES:
                return True
            if any(map(_is_busy, map(int, (task / "children").read_bytes().split()))):
                return True
    return False


def wait_until_idle(pid: int, patience_s: float) -> None:
    """On a busy host, a program may not yet have had the time to die. Only Linux can tell."""
    give_up_s = time.perf_counter() + patience_s
    with contextlib.suppress(OSError):
        while _is_busy(pid) and time.perf_counter() < give_up_s:
            time.sleep(_LOOK_S)
