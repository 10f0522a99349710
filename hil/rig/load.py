"""Reading a rig."""

import os
import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from hil.errors import InputError
from hil.rig.explain import explain
from hil.rig.overrides import anchored, apply_override
from hil.rig.schema import Rig
from hil.rig.source import Source, split_key
from plant.errors import PlantError, suggest
from plant.textfile import open_text
from rigs import bundled_rigs

MAX_RIG_BYTES = 1 << 20
_MAX_NESTING = 32

RigLike = str | os.PathLike[str] | Mapping[str, Any] | Rig


def find_rig(name: str | os.PathLike[str]) -> Path:
    """A file of that path, or else the bundled rig of that name."""
    text, bundled = os.fspath(name), bundled_rigs()
    if os.path.isfile(text):  # noqa: PTH113 (Path.is_file raises on odd names)
        return Path(text)
    if text.lower() in bundled:
        return bundled[text.lower()]
    if os.path.exists(text):  # noqa: PTH110
        raise InputError(f"{text}: is not a rig file, but a folder or a device")
    raise InputError(f"{text}: no such rig file or bundled rig; {suggest(text, bundled)}")


def read_toml(path: Path) -> tuple[dict[str, Any], str]:
    """The contents of a TOML file, and its text."""
    try:
        with open_text(path, MAX_RIG_BYTES) as file:
            text = file.read()
        # The parser's cost grows with the square of a dotted key's length.
        if re.search(rf"^[ \t\[]*+(?:[^=#.\n]++\.){{{_MAX_NESTING}}}(?=[^=\n]*+[=\]])", text, re.M):
            raise RecursionError
        data = tomllib.loads(text)
        _require_shallow(data, _MAX_NESTING)
    except PlantError as error:
        raise InputError(str(error)) from error
    except RecursionError:
        raise InputError(f"{path}: nests deeper than the limit of {_MAX_NESTING}") from None
    except ValueError as error:
        raise InputError(f"{path}: is not valid TOML: {error}{_hint(text, str(error))}") from None
    return data, text


def _require_shallow(value: object, levels: int) -> None:
    if isinstance(value, dict | list):
        if not levels:
            raise RecursionError
        for inner in value.values() if isinstance(value, dict) else value:
            _require_shallow(inner, levels - 1)


def _hint(text: str, message: str) -> str:
    found = re.search(r"at line (\d+)", message)
    line = text.split("\n")[int(found[1]) - 1] if found else ""
    for pattern, hint in (
        (r'"[^"]*\\', "write a Windows path in 'single quotes' or with forward slashes"),
        ("[\u2018\u2019\u201c\u201d]", "use straight quotes"),
        ("[\u00a0\u200b\u2212\u2013]", "the line has a special space or dash; retype it"),
        (r"= *-?\d+,\d", "numbers take a decimal point and no commas"),
        (r"^ *epoch *= *\d", "put the epoch in quotes"),
        (r"= *(True|False|TRUE|FALSE)\b", "true and false are lower case"),
        (r"= *[A-Za-z]", "text needs quotes"),
    ):
        if re.search(pattern, line[:1000]):
            return f"; {hint}"
    return ""


def load_rig(rig: RigLike, overrides: Mapping[str, Any] | None = None) -> Rig:
    """Validate a rig: a path, a bundled name, or a mapping shaped like the file.

    `overrides` maps dotted keys to values, as `--set` does. Raises InputError.
    """
    folder, source = Path.cwd(), Source()
    if isinstance(rig, Rig):
        data, source = rig.model_dump(mode="json", exclude_none=True), rig.source
    elif isinstance(rig, Mapping):
        data = anchored("", dict(rig), folder)
    else:
        path = find_rig(rig)
        data, text = read_toml(path)
        data.setdefault("name", path.stem)
        folder, source = path.parent.resolve(), Source(os.fspath(rig), text)
    for key, value in (overrides or {}).items():
        apply_override(data, split_key(key), value)
        source = Source(source.name, source.text, (*source.overridden, split_key(key)))
    try:
        loaded = Rig.model_validate(data, context={"folder": folder})
    except ValidationError as error:
        raise source.error(*explain(Rig, error)) from None
    loaded._source = source
    return loaded
