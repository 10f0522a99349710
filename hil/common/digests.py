"""The SHA-256 of the files and folders that make up a piece of software."""

import functools
import hashlib
import os
import re
from collections.abc import Iterator
from pathlib import Path

from hil.common.errors import InputError
from plant.core.textfile import sha256

MAX_FILES = 100_000
# What changes although the software does not: the folders of tools, and the bench's own records.
_TOOL_FOLDERS = {
    ".git",
    ".hg",
    ".svn",
    "__pycache__",
    ".mypy_cache",
    ".pytest_cache",
    ".ruff_cache",
}
_RECORD_NAME = re.compile(r".*-\d{8}T\d{6}Z(-\d+)?")
_RECORD_FILES = {"rig.toml", "campaign.json", "junit.xml"}


@functools.lru_cache(maxsize=MAX_FILES)
def _remembered(path: Path, *stamp: int) -> str:
    return sha256(path)


def file_digest(path: Path) -> str:
    """A file is read again only once it has changed. Raises OSError."""
    found = path.stat()
    return _remembered(path, found.st_ino, found.st_size, found.st_mtime_ns, found.st_ctime_ns)


def digest_if_any(path: Path) -> str:
    """Empty for what is absent, unreadable or no plain file."""
    try:
        return file_digest(path) if path.is_file() else ""
    except (OSError, ValueError):
        return ""


def _raise(error: OSError) -> None:
    raise error


def files_under(top: Path) -> Iterator[Path]:
    """The files of a folder, in order. Raises OSError."""
    passed: set[Path] = set()
    count = 0
    for folder, folders, names in os.walk(top, onerror=_raise, followlinks=True):
        place = Path(folder).resolve()
        is_record = _RECORD_NAME.fullmatch(place.name) and _RECORD_FILES.intersection(names)
        if place in passed or (is_record and passed):
            folders.clear()
            continue
        passed.add(place)  # Links may go in a circle.
        folders[:] = sorted(set(folders) - _TOOL_FOLDERS)
        if (count := count + len(names)) > MAX_FILES:
            raise InputError(f"--software {top}: has more than the limit of {MAX_FILES:,} files")
        yield from filter(Path.is_file, (Path(folder, name) for name in sorted(names)))


def identify(path: str | os.PathLike[str]) -> dict[str, str]:
    """The `path` and `sha256` of a file, or of the names and contents of a folder's files."""
    top = Path(path)
    try:
        if top.is_file():
            return {"path": str(top.resolve()), "sha256": file_digest(top)}
        if not (os.fspath(path) and top.is_dir()):
            raise InputError(f"--software {os.fspath(path)}: there is no such file or folder")
        names = sorted(file.relative_to(top).as_posix() for file in files_under(top))
        listing = "".join(f"{file_digest(top / name)}  {name}\n" for name in names)
    except OSError as error:
        raise InputError(
            f"--software {error.filename}: cannot be read: {error.strerror}"
        ) from error
    if not names:
        raise InputError(f"--software {top}: holds no files")
    return {"path": str(top.resolve()), "sha256": hashlib.sha256(os.fsencode(listing)).hexdigest()}
