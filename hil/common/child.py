"""The processes that the bench starts. None of them outlives it."""

import contextlib
import math
import signal
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from hil.common import keeper

# How long a process has between being asked to end and being killed.
GRACE_S = 2.0
_PATIENCE_S = 5.0


def _away_from_ctrl_c() -> dict[str, Any]:
    """Keywords for `Popen` that leave Ctrl-C for the parent to act on."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


def describe_status(status: int) -> str:
    """How a process ended, as the rest of a sentence about it."""
    if status < 0:
        with contextlib.suppress(ValueError):
            return f"was killed by {signal.Signals(-status).name} (exit status {128 - status})"
    return f"ended with exit status {status}"


class TiedProcess:
    """A process that ends with the bench, along with all that it starts in turn.

    The keywords are those of `Popen`. Call `end` when it is no longer needed.
    """

    def __init__(self, words: Sequence[str], **options: Any) -> None:
        self.process = subprocess.Popen(words, **options, **_away_from_ctrl_c())
        script = [sys.executable, "-I", "-S", keeper.__file__]
        try:
            self._keeper = subprocess.Popen(
                [*script, str(self.process.pid), str(GRACE_S)],
                stdin=subprocess.PIPE,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                **_away_from_ctrl_c(),
            )
        except OSError:
            with self.process:
                self.process.kill()
            raise

    def status(self, patience_s: float = 0.0) -> int | None:
        """Its exit status, if it has ended or does within `patience_s`."""
        if patience_s > 0.0:
            with contextlib.suppress(subprocess.TimeoutExpired):
                self.process.wait(patience_s)
        return self.process.poll()

    def end(self) -> int:
        """Ask, then insist. Returns the exit status."""
        if self._keeper.returncode is None:
            try:
                keeper.signal_group(self.process.pid, signal.SIGTERM)
                self.status(GRACE_S)
            finally:
                if sys.platform != "win32":
                    keeper.signal_group(self.process.pid, signal.SIGKILL)
                with self._keeper:
                    self._keeper.kill()
        self.process.kill()
        return self.process.wait()


class Child(TiedProcess):
    """A module of our own, which talks in lines over its standard streams."""

    def __init__(self, module: str, *arguments: str, folder: Path | None = None) -> None:
        # -P: a user's file in the working folder must not stand in for one of our imports.
        words = [sys.executable, "-P", "-m", module, *arguments]
        pipe = subprocess.PIPE
        super().__init__(words, stdin=pipe, stdout=pipe, text=True, cwd=folder)
        assert self.process.stdin and self.process.stdout
        self._input, self._output = self.process.stdin, self.process.stdout
        self._due_s = math.inf

    def send(self, line: str) -> None:
        """A child that has gone shows in `receive`."""
        with contextlib.suppress(OSError, ValueError):
            print(line, file=self._input, flush=True)

    def receive(self) -> str:
        """The next whole line, or nothing if the child has gone."""
        try:
            line: str = self._output.readline()
        except (OSError, ValueError):
            return ""
        return line if line.endswith("\n") else ""

    def hang_up(self) -> None:
        """Tell the child that no more lines will come. It then has a while to finish."""
        self._due_s = min(self._due_s, time.monotonic() + _PATIENCE_S)
        with contextlib.suppress(OSError):
            self._input.close()

    def close(self) -> int:
        """Let the child finish, and return its exit status."""
        self.hang_up()
        self.status(self._due_s - time.monotonic())
        return self.end()

    def end(self) -> int:
        self.hang_up()
        status = super().end()
        self._output.close()
        return status
