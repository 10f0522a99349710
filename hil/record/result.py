"""A run as its folder holds it."""

import itertools
import json
import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa

from hil.common.errors import InputError
from hil.parts.columns import numbered
from hil.record.channels import components
from hil.record.folder import (
    EVENTS_FILE,
    RIG_FILE,
    RUN_FORMAT,
    SUMMARY_FILE,
    TELEMETRY_FILE,
    newest_inside,
)
from plant.core.errors import suggest
from plant.core.events import Event
from plant.core.vectors import Floats

_EXIT_CODES = {"pass": 0, "fail": 1, "error": 3, "aborted": 130}


class RunResult:
    """The summary of a run, and its telemetry on demand. `result["altitude_m"]` is a column."""

    def __init__(self, run_dir: Path, summary: dict[str, Any]) -> None:
        self.run_dir = run_dir
        self.summary = summary

    def __repr__(self) -> str:
        return f"<RunResult {self.verdict}, {self.steps} steps, in {self.run_dir}>"

    @property
    def verdict(self) -> str:
        """`pass`, `fail`, `error` or `aborted`."""
        return str(self.summary["verdict"])

    @property
    def passed(self) -> bool:
        return self.verdict == "pass"

    @property
    def exit_code(self) -> int:
        return _EXIT_CODES[self.verdict]

    @property
    def complete(self) -> bool:
        """False if the process died, or is still running, so that the record has no ending."""
        return bool(self.summary["complete"])

    @property
    def steps(self) -> int:
        return int(self.summary["steps"])

    @property
    def every(self) -> int:
        """The steps from one row of telemetry to the next."""
        return int(self.summary.get("record_every", 1))

    @property
    def rows(self) -> int:
        """Of telemetry: one in `every` steps, and the final state if the run has one."""
        return -(-self.steps // self.every) + self.complete

    @property
    def final(self) -> dict[str, Any]:
        return dict(self.summary["final"])

    @property
    def events(self) -> list[Event]:
        return [Event(e["t_s"], e["kind"], e["message"]) for e in self.summary["events"]]

    @property
    def warnings(self) -> list[dict[str, str]]:
        """The `kind` and `message` of each. Release 0.1 recorded none."""
        return list(self.summary.get("warnings", ()))

    @cached_property
    def rig(self) -> dict[str, Any]:
        """The rig as it was flown, as plain tables."""
        path = self.run_dir / RIG_FILE
        try:
            return tomllib.loads(path.read_text(encoding="utf-8-sig"))
        except (OSError, ValueError, RecursionError) as error:
            raise InputError(f"{path}: cannot be read: {error}") from error

    def _open(self, mapped: bool = False) -> Any:
        path = self.run_dir / TELEMETRY_FILE
        try:
            stream = pa.ipc.open_stream((pa.memory_map if mapped else pa.OSFile)(os.fsencode(path)))
        except (OSError, pa.ArrowException) as error:
            raise InputError(f"{path}: is not telemetry: {error}") from error
        _require_known_format(path, (stream.schema.metadata or {}).get(b"format", b"").decode())
        return stream

    def batches(self) -> Iterator[Any]:
        """The telemetry as Arrow record batches, for runs too long to hold at once."""
        return self._batches(mapped=False)  # Mapped pages would add up as resident memory.

    def _batches(self, mapped: bool) -> Iterator[Any]:
        rows, ended_well = 0, self.complete and self.verdict != "error"
        try:
            for batch in self._open(mapped):
                rows += batch.num_rows
                yield batch
        except (OSError, pa.ArrowException):
            pass  # A stream that was cut ends inside a batch; the count below tells.
        if ended_well and rows != self.rows and (self.steps or rows):
            path = self.run_dir / TELEMETRY_FILE
            raise InputError(f"{path}: is damaged: {rows} rows remain of {self.rows}")

    @cached_property
    def telemetry(self) -> Any:
        """A `pyarrow.Table`, mapped from the file: a row for each step, and the last state."""
        return pa.Table.from_batches(list(self._batches(mapped=True)), self._open().schema)

    @property
    def channels(self) -> list[str]:
        return list(self._open().schema.names)

    def __getitem__(self, channel: str) -> Floats:
        names = self.telemetry.column_names
        if channel in names:
            return np.asarray(self.telemetry[channel])
        if components(channel)[0] in names:
            return self.vector(channel)
        columns = (numbered(channel, index) for index in range(len(names)))
        if listed := list(itertools.takewhile(names.__contains__, columns)):
            return np.column_stack([self[column] for column in listed])
        raise KeyError(f"no channel {channel!r}; {suggest(channel, names)}")

    def vector(self, name: str) -> Floats:
        """The x, y and z columns of `position_m`, `thrust_n` and the like, as one array."""
        return np.column_stack([self[part] for part in components(name)])


@contextmanager
def trusting(folder: Path) -> Iterator[None]:
    """For code that takes a record's files as we wrote them: if they are not, say so."""
    try:
        yield
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError) as error:
        raise InputError(f"{folder}: the record is damaged: {error!r:.200}") from error


def _require_known_format(path: Path, found: object) -> None:
    if str(found) != str(RUN_FORMAT):
        raise InputError(f"{path}: has run format {found!r:.20}; this release reads {RUN_FORMAT}")


def load_run(run_dir: str | os.PathLike[str]) -> RunResult:
    """Open a run folder, also one whose process was killed. Raises InputError."""
    folder = Path(run_dir).resolve()
    path = folder / SUMMARY_FILE
    if not (folder / TELEMETRY_FILE).is_file() and not path.is_file():
        inner = newest_inside(folder, TELEMETRY_FILE)
        hint = f"; the newest run inside it is {inner}" if inner else ""
        raise InputError(f"{os.fspath(run_dir)}: is not a run folder{hint}")
    if not path.exists():
        return _unfinished(folder)
    try:
        summary = json.loads(path.read_bytes())
        found, verdict = summary["format"], summary["verdict"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: is not the summary of a run: {error}") from error
    _require_known_format(path, found)
    if str(verdict) not in _EXIT_CODES:
        raise InputError(f"{path}: has the unknown verdict {verdict!r:.40}")
    return RunResult(folder, summary | {"run_dir": str(folder)})


def _unfinished(folder: Path) -> RunResult:
    path = folder / EVENTS_FILE
    # What follows the last line end may have been cut.
    lines = path.read_bytes().split(b"\n")[:-1] if path.exists() else []
    try:
        events = [json.loads(line) for line in lines]
    except ValueError as error:
        raise InputError(f"{path}: is damaged: {error}") from error
    summary: dict[str, Any] = {
        "format": RUN_FORMAT,
        "verdict": "aborted",
        "complete": False,
        "error": "the run did not finish its record",
        "final": {},
        "requirements": [],
        "events": events,
        "run_dir": str(folder),
    }
    result = RunResult(folder, summary)
    summary["name"] = result.rig.get("name", "")
    with trusting(folder):
        summary["record_every"] = every = int(result.rig.get("record", {}).get("every", 1))
    rows = sum(batch.num_rows for batch in result.batches())
    summary["steps"] = max(0, (rows - 1) * every + 1)
    return result
