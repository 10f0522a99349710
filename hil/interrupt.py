"""Ctrl-C and SIGTERM, held back while the plant and its record are out of step."""

import _thread
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager


class InterruptGuard:
    """Raises KeyboardInterrupt at once, or at `release` if the signal came while `held`."""

    def __init__(self) -> None:
        self.held = False
        self._pending = False
        self._armed = False
        self._error: Exception | None = None

    def break_in(self, error: Exception) -> None:
        """From another thread: raise `error` in the main one, even out of a blocking call."""
        if self._armed and not self.held:
            self._error = error
            if hasattr(signal, "pthread_kill"):
                signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
            else:
                _thread.interrupt_main()

    def release(self) -> None:
        self.held = False
        if self._pending:
            self._handle()

    def _handle(self, *_: object) -> None:
        if error := self._error:
            self._error = None
            if not self.held:
                raise error
            return
        self._pending = self.held
        if not self.held:
            self.held = True  # A second signal must not cut the record short.
            raise KeyboardInterrupt

    @contextmanager
    def installed(self) -> Iterator[None]:
        """Take over both signals, which only the main thread can."""
        main = threading.current_thread() is threading.main_thread()
        numbers = (signal.SIGINT, signal.SIGTERM) if main else ()
        before = {number: signal.signal(number, self._handle) for number in numbers}
        self._armed = main
        try:
            yield
        finally:
            self._armed = False
            for number, handler in before.items():
                signal.signal(number, handler or signal.SIG_DFL)
