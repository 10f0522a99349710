"""Noting the user's files that a Python controller opens, since they too decide how it flies."""

import contextlib
import os
import site
import sys
import sysconfig
from importlib.util import source_from_cache
from pathlib import Path
from typing import Any

from hil.common.digests import digest_if_any

_OURS = ("hil", "plant", "fsw", "interfaces", "rigs")
# Of numba's cache, wherever that is.
_COMPILED = (".nbi", ".nbc")
_SYSTEM = ("/proc", "/sys", "/dev", "/etc", "/usr/lib", "/usr/share")


def _foreign_folders() -> tuple[str, ...]:
    """Those of Python, of installed packages, of the system and of the bench."""
    root = Path(__file__).resolve().parents[2]
    folders = [*site.getsitepackages(), site.getusersitepackages(), sysconfig.get_path("stdlib")]
    folders += [*_SYSTEM, *(str(root / name) for name in _OURS)]
    return tuple(os.path.realpath(folder) + os.sep for folder in folders)


class Reads:
    """From now on, `digests` gains each file that this process reads, as it was at first.

    One that it looked for in vain has an empty digest.
    Nothing is ever taken out, since a module reads its tables once for all later flights.
    """

    def __init__(self) -> None:
        self.digests: dict[str, str] = {}
        self._foreign = _foreign_folders()
        self._seen: set[str] = set()
        sys.addaudithook(self._hear)

    def _hear(self, event: str, arguments: tuple[Any, ...]) -> None:
        # A bare `os.open` has no mode, and may be relative to another folder than ours.
        if event != "open" or isinstance(arguments[0], int) or arguments[1] is None:
            return
        name, _, flags = arguments
        path = os.path.abspath(os.fsdecode(name))  # noqa: PTH100 (a link may be moved later)
        with contextlib.suppress(ValueError):
            path = source_from_cache(path) if path.endswith(".pyc") else path
        if path in self._seen or flags & (os.O_WRONLY | os.O_TRUNC):
            return
        with contextlib.suppress(OSError, ValueError):
            if path.endswith(_COMPILED) or Path(path).is_dir():
                return
            self._seen.add(path)  # Taking the digest opens it again.
            if not os.path.realpath(path).startswith(self._foreign):
                self.digests[path] = digest_if_any(Path(path))
