"""Ends a process, and all that it started, when standard input closes:  keeper.py PID GRACE_S

The bench holds the other end of that pipe, which closes however the bench ends, SIGKILL included.
This script imports nothing of ours, so that it starts quickly.
"""

import os
import signal
import sys
import time

_LOOK_S = 0.05


def signal_group(pid: int, number: int) -> bool:
    """Signal the group that a process leads. False if none of it is left."""
    try:
        if sys.platform == "win32":  # It has no groups to signal, and no polite request.
            os.kill(pid, signal.SIGTERM)
            return False
        os.killpg(pid, number)
    except OSError:
        return False
    return True


def main(pid: int, grace_s: float) -> None:
    os.read(0, 1)
    give_up_s = time.monotonic() + grace_s
    alive = signal_group(pid, signal.SIGTERM)
    while alive and time.monotonic() < give_up_s:
        time.sleep(_LOOK_S)
        alive = signal_group(pid, 0)
    if alive:
        signal_group(pid, signal.SIGKILL)


if __name__ == "__main__":
    main(int(sys.argv[1]), float(sys.argv[2]))
