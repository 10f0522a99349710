"""Keeping the user's code from ending our process with status 0, which would read as a pass.

Code that runs inside the bench can leave by `sys.exit`, by `os._exit` or by C's `exit`.
"""

import atexit
import contextlib
import functools
import os
import sys
from collections.abc import Iterator
from typing import Any, NoReturn

from hil.common.errors import RunError

RUN_FAILED = 3
_real_exit = os._exit
# For each open block of `exits_refused`, the innermost last: the exits that were tried in it.
_attempts: list[list[str]] = []
# What status 0 turns into outside those blocks.
_held_status = 0


def _say(text: str) -> None:
    with contextlib.suppress(OSError):
        os.write(2, f"hil: error: {text}\n".encode(errors="replace"))


def _exit(status: int) -> NoReturn:
    if _attempts:
        caller = sys._getframe(1)
        place = f"{caller.f_code.co_filename}, line {caller.f_lineno}"
        if status % 256 == 0:
            _attempts[-1].append(f"os._exit({status}) was called ({place})")
            raise SystemExit(f"os._exit({status}) was called")
        _say(f"the process ends by os._exit({status}) ({place})")
    _real_exit(status if status % 256 else _held_status)


def hold_status(status: int) -> None:
    """From now on `os._exit(0)`, as from a leftover thread or `atexit`, gives this status."""
    global _held_status
    _held_status = status


def _release() -> None:
    _attempts.clear()
    hold_status(0)


def _on_c_exit(_: object, status: int) -> None:
    """There is no way back from here, so only the status can be mended."""
    if _attempts and status % 256 == 0:
        _say(f"compiled code called exit({status}) before the work was done")
        _real_exit(RUN_FAILED)


@functools.cache
def watch_exits() -> None:
    """Stand in for `os._exit`, before anyone imports it by name. Outside a block it is as ever."""
    setattr(os, "_exit", _exit)  # noqa: B010 (mypy refuses the assignment)
    if hasattr(os, "register_at_fork"):
        os.register_at_fork(after_in_child=_release)  # A forked helper may end as it likes.


@functools.cache
def _watch_c_exits() -> Any:
    """Returns the handler, for the cache to keep. Only glibc tells a handler the status."""
    try:
        if not os.confstr("CS_GNU_LIBC_VERSION"):
            return None
    except (AttributeError, OSError, ValueError):
        return None
    import ctypes

    libc = ctypes.CDLL(None)
    handler = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int)(_on_c_exit)
    libc["__cxa_atexit"](handler, None, handler)

    @atexit.register
    def withdraw() -> None:
        # It must not be called once Python has shut down. This calls it early, and forgets it.
        _attempts.clear()
        libc["__cxa_finalize"](handler)

    return handler


@contextlib.contextmanager
def exits_refused(error: type[Exception] = RunError) -> Iterator[None]:
    """Raise `error` for an exit with status 0 in the block, even one that was caught there."""
    watch_exits()
    _watch_c_exits()
    tried: list[str] = []
    _attempts.append(tried)
    try:
        yield
    except SystemExit as leaving:
        if leaving.code not in (None, 0) and not tried:
            raise
        tried.append(f"sys.exit({leaving.code or 0}) was called")
    except GeneratorExit:  # A run that is left early.
        if not tried:
            raise
    finally:
        _attempts[:] = [each for each in _attempts if each is not tried]
    if tried:
        raise error(f"code in the bench's process tried to end it: {tried[0]}")
