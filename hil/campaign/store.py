"""A campaign's folder: a journal that grows case by case, and the results made from it."""

import contextlib
import json
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from hil.common.errors import InputError
from hil.record.folder import new_folder, write_json

CAMPAIGN_FORMAT = 1
CAMPAIGN_FILE = "campaign.json"
JOURNAL_FILE = "journal.jsonl"
TABLE_FILE = "cases.parquet"
FAILURES_FILE = "failures.txt"
_MAX_BYTES = 16 << 20


def read_campaign(folder: Path) -> dict[str, Any]:
    path = folder / CAMPAIGN_FILE
    try:
        with path.open("rb") as file:
            campaign: dict[str, Any] = json.loads(file.read(_MAX_BYTES))
        found = campaign["format"]
    except (OSError, ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f"{path}: is not the summary of a campaign: {error}") from error
    if found != CAMPAIGN_FORMAT:
        raise InputError(f"{path}: has format {found!r:.20}; this release reads {CAMPAIGN_FORMAT}")
    return campaign


def find_campaign(out: Path, fingerprint: str) -> Path | None:
    """The newest folder in `out` that flew the same cases on the same files."""
    paths = sorted(out.glob(f"*/{CAMPAIGN_FILE}"), key=lambda path: -path.stat().st_mtime)
    for path in paths:
        try:
            if read_campaign(path.parent).get("fingerprint") == fingerprint:
                return path.parent.resolve()
        except InputError:
            continue
    return None


def start_campaign(out: Path, heading: dict[str, Any]) -> Path:
    folder = new_folder(out, f"{heading['name'][:40]}-campaign")
    write_json(folder / CAMPAIGN_FILE, heading | {"verdict": "aborted", "complete": False})
    return folder


class Journal:
    """A line for each case that has ended. Only the lines' places are held in memory."""

    def __init__(self, folder: Path) -> None:
        self._file = (folder / JOURNAL_FILE).open("a+b")
        self._places: dict[int, int] = {}
        # A case that had an error is flown again on resuming, to see whether that repeats.
        self.settled: set[int] = set()
        # The first error of each such case.
        self.errors: dict[int, str] = {}
        # What befell the campaign and no one case.
        self.warnings: list[dict[str, Any]] = []
        # The digest of each file that the controller opened.
        self.read: dict[str, str] = {}
        self._file.seek(0)
        place, line = 0, b"\n"
        for line in self._file:
            # A line that a crash cut short is passed over, so its case is flown again.
            with contextlib.suppress(ValueError, KeyError, TypeError, RecursionError):
                self._take(json.loads(line), place)
            place += len(line)
        if not line.endswith(b"\n"):
            self._file.write(b"\n")

    def _take(self, entry: dict[str, Any], place: int) -> None:
        self.read |= entry.get("read", {})
        if "warning" in entry:
            self.warnings.append(entry["warning"])
        elif entry["verdict"] == "error":
            self.errors.setdefault(entry["case"], entry["reason"])
        else:
            self.settled.add(entry["case"])
            self._places[entry["case"]] = place

    def _write(self, entry: dict[str, Any]) -> int:
        line = json.dumps(entry).encode() + b"\n"
        self._file.write(line)
        self._file.flush()
        return self._file.tell() - len(line)

    def add(self, row: dict[str, Any], read: Mapping[str, str]) -> None:
        """A file that was `read` is noted with the first case that tells of it."""
        if new := {path: digest for path, digest in read.items() if path not in self.read}:
            row = row | {"read": new}
            self.read |= new
        self._places[row["case"]] = self._write(row)

    def add_warning(self, warning: dict[str, Any]) -> None:
        self._write({"warning": warning})
        self.warnings.append(warning)

    def row(self, case: int) -> dict[str, Any]:
        self._file.seek(self._places[case])
        row: dict[str, Any] = json.loads(self._file.readline())
        row.pop("read", None)
        return row

    def rows(self) -> Iterator[dict[str, Any]]:
        return map(self.row, sorted(self._places))

    def __len__(self) -> int:
        return len(self._places)

    def close(self) -> None:
        self._file.close()
