"""Recording off the timed path: the loop fills a ring, and a thread empties it to disk."""

import contextlib
import mmap
import os
import threading
import time
from collections.abc import Callable, Sequence
from pathlib import Path

import numpy as np

from hil.common.errors import RunError
from hil.common.slack import Slack
from hil.record.channels import Channels, Columns
from hil.record.folder import TELEMETRY_FILE
from hil.record.telemetry import TelemetryFile

# Each block costs about a millisecond besides its rows.
_BLOCK_ROWS = 4096
_RING_ROWS = 3 * _BLOCK_ROWS
# Few enough that no single operation on them outlasts the slack of a short frame.
_PACED_ROWS = 256
_FLUSH_S = 0.4


class Recorder:
    """Writes telemetry, and shows each block to the `watchers`.

    They see every row, and the file gets one in `every`, and the last.
    The `periodic` tasks run on the same thread after every flush, whether or not rows came.
    """

    def __init__(
        self,
        folder: Path,
        channels: Channels,
        watchers: Sequence[Callable[[Columns], object]],
        periodic: Sequence[Callable[[], object]] = (),
        every: int = 1,
        slack: Slack | None = None,
    ) -> None:
        self.failure: RunError | None = None
        self._folder, self._every, self._slack = folder, every, slack or Slack()
        self._watchers, self._periodic = watchers, periodic
        self._written = self._read = 0
        self._wake, self._room = threading.Event(), threading.Event()
        self._closing = False
        self._thinned: list[np.ndarray] = []
        self._next_store_s = 0.0
        self._open(channels)
        self._thread = threading.Thread(target=self._work, name="hil recorder", daemon=True)
        self._thread.start()
        self._slack.thread_id = self._thread.native_id

    def _open(self, channels: Channels) -> None:
        self._channels = channels
        # Memory that is written like a file, which is quicker than to assign a slice of it.
        self._ring_file = mmap.mmap(-1, _RING_ROWS * channels.width * 8)
        self._ring = np.frombuffer(self._ring_file).reshape(_RING_ROWS, channels.width)
        self._row_bytes = self._ring[0].nbytes
        self._ring.fill(1.0)  # The pages are then in memory before the loop touches them.
        self._file = TelemetryFile(self._folder / TELEMETRY_FILE, channels.names)

    def change_layout(self, channels: Channels) -> None:
        """Start the stream afresh. Only before the first row."""
        self._attempt(self._file.close)
        self._attempt(self._open, channels)
        if self.failure:
            raise self.failure

    def write(self, row: bytes) -> None:
        """Take one raw row. Waits only if the disk has fallen a whole ring behind."""
        if self._ring_file.write(row) != self._row_bytes:
            raise ValueError(f"a row has {len(row)} bytes, and its layout {self._row_bytes}")
        self._written += 1
        if not self._written % _BLOCK_ROWS:
            self._end_block()

    def _end_block(self) -> None:
        if not self._written % _RING_ROWS:
            self._ring_file.seek(0)
        self._wake.set()
        while self._written + _BLOCK_ROWS - self._read > _RING_ROWS and self._thread.is_alive():
            self._room.wait(0.05)
            self._room.clear()

    def latest(self) -> dict[str, float]:
        """The channels of the last row. Only for the thread that writes."""
        columns = self._channels.columns(self._last_row())
        return {name: float(columns[name][0]) for name in self._channels.names}

    def _last_row(self) -> np.ndarray:
        at = (self._written - 1) % len(self._ring)
        return self._ring[at : at + 1]

    def close(self) -> None:
        """Write what is left and end the stream. Look at `failure` afterwards."""
        self._closing = True
        self._slack.release()
        self._wake.set()
        self._thread.join()
        self._attempt(self._file.close)
        # Only `latest` still needs a row, and a suite may hold many finished runs.
        self._ring = self._last_row().copy()
        del self._ring_file

    def _work(self) -> None:
        while True:
            self._wake.wait(_FLUSH_S)
            self._wake.clear()
            closing = self._closing
            # Too far behind to wait for slack, the loop would soon have to wait for room.
            behind = self._written - self._read > _RING_ROWS // 2
            with contextlib.nullcontext() if behind else self._slack.borrowed():
                self._flush(closing, _PACED_ROWS if self._slack.rationed else _BLOCK_ROWS)
            if closing:
                return

    def _flush(self, closing: bool, block_rows: int) -> None:
        written = self._written
        while self._read < written:
            first = self._read % _RING_ROWS
            rows = self._ring[first : first + min(written - self._read, block_rows)]
            self._attempt(self._take, rows)
            self._read += len(rows)
            self._room.set()
        if self._thinned and (closing or time.monotonic() >= self._next_store_s):
            self._next_store_s = time.monotonic() + _FLUSH_S
            self._attempt(self._store_thinned)
        for task in self._periodic:
            self._attempt(task)

    def _take(self, rows: np.ndarray) -> None:
        columns = self._channels.columns(rows)
        for watcher in self._watchers:
            watcher(columns)
        if self._every > 1:
            kept = np.arange(self._read, self._read + len(rows)) % self._every == 0
            kept |= columns["_flown"] == 0
            self._thinned.append(np.array([columns[name][kept] for name in self._channels.names]))
        elif not self.failure:
            self._file.write(columns)

    def _store_thinned(self) -> None:
        """All that has gathered, as one batch: each costs a few kilobytes besides its rows."""
        block, self._thinned = np.hstack(self._thinned), []
        if block.size and not self.failure:
            self._file.write(dict(zip(self._channels.names, block, strict=True)))

    def _attempt(self, action: Callable[..., object], *arguments: object) -> None:
        """Keep the first failure for the loop to raise, since nobody hears this thread."""
        try:
            action(*arguments)
        except Exception as error:
            self.failure = self.failure or cannot_write(self._folder, error)


def cannot_write(folder: Path, error: Exception) -> RunError:
    code = getattr(error, "errno", None)
    return RunError(f"cannot write the record in {folder}: {os.strerror(code) if code else error}")
