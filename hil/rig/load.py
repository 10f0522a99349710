"""Reading a rig."""

import contextlib
import copy
import difflib
import itertools
import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pydantic import ValidationError

from hil.common.errors import InputError
from hil.common.source import Source, split_key
from hil.common.spelling import legible
from hil.parts.devices.plugins import Plugins
from hil.rig.explain import explain
from hil.rig.inherit import inherit
from hil.rig.instant import body_of, instant_rig, is_pasted_tle
from hil.rig.overrides import anchored, apply_override, located, map_paths
from hil.rig.schema import Rig
from plant.core.errors import PlantError, suggest
from plant.core.textfile import open_text
from plant.formats.files import is_orbit_file
from rigs import bundled_rigs

if TYPE_CHECKING:
    from hil.parts.devices.kinds import Kind

MAX_RIG_BYTES = 1 << 20
_MAX_NESTING = 32
_MAX_BASES = 16
_NOT_UNICODE = "has bytes that are not UTF-8; save the file as UTF-8"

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
    hint = _similar_path(Path(text)) or suggest(text, bundled)
    raise InputError(f"{text}: no such rig file or bundled rig; {hint}")


def _similar_path(path: Path) -> str | None:
    with contextlib.suppress(OSError, ValueError):
        names = (each.name for each in itertools.islice(path.parent.iterdir(), 1000))
        for name in difflib.get_close_matches(path.name[:100], list(names), n=5):
            near = path.with_name(name)
            if near.suffix.lower() == ".toml" or any(near.glob("*.toml")):
                return f"did you mean {str(near)!r}?"
    return None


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
    # In a comment, such bytes do no harm. In a value, the code page would be a guess.
    if "\ufffd" in text and "\ufffd" in str(data):
        lines = [n for n, line in enumerate(text.split("\n"), 1) if re.match("[^#]*\ufffd", line)]
        raise InputError(f"{path}{''.join(f', line {n}' for n in lines[:1])}: {_NOT_UNICODE}")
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
        ("^[^#]*\ufffd", f"the line {_NOT_UNICODE}"),
        ("^ *```", "remove the Markdown fence"),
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


class Draft(NamedTuple):
    """A rig as written, with its bases laid under it, before it is checked."""

    data: dict[str, Any]
    folder: Path
    source: Source
    # The kinds of device that plug-ins add.
    loaded: "tuple[Kind, ...]" = ()

    def changed(self, overrides: Mapping[str, Any]) -> "Draft":
        data, keys = copy.deepcopy(self.data), [split_key(key) for key in overrides]
        for key, value in zip(keys, overrides.values(), strict=True):
            apply_override(data, key, value)
        source = replace(self.source, overridden=(*self.source.overridden, *keys))
        return self._replace(data=data, source=source)

    def with_plugins(self, plugins: Plugins) -> "Draft":
        if not plugins:
            return self
        # Not at the top: a rig without devices should not wait for their kernels to load.
        from hil.parts.devices.kinds import load_kinds

        return self._replace(loaded=(*self.loaded, *load_kinds(plugins)))

    def validated(self) -> Rig:
        # [campaign] is for `hil campaign`. One run flies the rig as it stands.
        data = {key: value for key, value in self.data.items() if key != "campaign"}
        for key in ("extends", "extend", "base", "without"):
            if key in data:
                cause = 'a base rig is named at the top of the file, as in extends = "base.toml"'
                raise self.source.error((key,), cause)
        context: dict[str, Any] = {"folder": self.folder}
        if self.loaded or data.get("device"):
            from hil.parts.devices.kinds import known_kinds

            context["kinds"] = known_kinds(self.loaded)
        try:
            rig = Rig.model_validate(data, context=context)
        except ValidationError as error:
            raise self.source.error(*explain(Rig, error)) from None
        rig._source, rig._loaded = self.source, self.loaded
        return rig


def read_rig(rig: RigLike, overrides: Mapping[str, Any] | None = None) -> Draft:
    """`overrides` are not applied, but may say which orbit of a file is meant."""
    if isinstance(rig, Rig):
        data = rig.model_dump(mode="json", exclude_none=True)
        return Draft(data, Path.cwd(), rig.source, rig._loaded)
    if isinstance(rig, Mapping):
        return _extended(Draft(anchored("", dict(rig), Path.cwd()), Path.cwd(), Source()), ())
    name = os.fspath(rig)
    if is_pasted_tle(name):
        return Draft(instant_rig("tle", {"tle": name}, "earth"), Path.cwd(), Source("the command"))
    path = find_rig(rig)
    if path.suffix.lower() != ".toml" and is_orbit_file(path) and not _is_toml(path):
        body = body_of(path.resolve(), overrides or {})
        data = instant_rig(
            legible(path.name.partition(".")[0]) or "orbit", {"file": path.name}, body
        )
        return Draft(data, path.parent.resolve(), Source(name))
    return _read_file(path, name, ())


def _is_toml(path: Path) -> bool:
    with contextlib.suppress(InputError):
        return bool(read_toml(path))
    return False


def _read_file(path: Path, name: str, heirs: tuple[Path, ...]) -> Draft:
    data, text = read_toml(path)
    data.setdefault("name", legible(path.stem))
    draft = Draft(data, path.parent.resolve(), Source(name, text))
    return _extended(draft, (*heirs, path.resolve()))


def _extended(draft: Draft, heirs: tuple[Path, ...]) -> Draft:
    data, folder, source = draft.data, draft.folder, draft.source
    if (name := data.pop("extends", None)) is None:
        return draft
    if not isinstance(name, str):
        raise source.error(("extends",), "must be the path or the name of one rig, in quotes")
    path = located(name, folder) or bundled_rigs().get(name.strip().lower())
    if path is None:
        cause = f"there is no file {folder / name}, and no such bundled rig"
        raise source.error(("extends",), f"{cause}; {suggest(name, bundled_rigs())}")
    if path.resolve() in heirs:
        raise source.error(("extends",), f"{name} leads back to this rig")
    if len(heirs) > _MAX_BASES:
        raise source.error(("extends",), f"the chain is longer than the limit of {_MAX_BASES}")
    base = _read_file(path, os.path.normpath(path), heirs)

    def anchor(text: str) -> str:
        # A file that the base lacks must not be found beside its heir instead.
        found = located(text, base.folder)
        return legible(str(found or (base.folder / text if located(text, folder) else text)))

    base_data = map_paths("", base.data, anchor)
    return Draft(data, folder, inherit(data, source, base_data, base.source))


def load_rig(
    rig: RigLike, overrides: Mapping[str, Any] | None = None, *, plugins: Plugins = ()
) -> Rig:
    """Validate a rig: a path, a bundled name, an orbit file, or a mapping shaped like the file.

    `overrides` maps dotted keys to values, as `--set` does. `plugins` add kinds of device: each
    is a file, a module or its name, or a class. Raises InputError.
    """
    return read_rig(rig, overrides).with_plugins(plugins).changed(overrides or {}).validated()
