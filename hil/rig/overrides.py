"""Changing a rig's keys from outside: `--set KEY=VALUE`."""

import os
import tomllib
from pathlib import Path
from typing import Any

from hil.errors import InputError
from hil.rig.source import Key, dotted

# The keys that may name a file. One set from outside is looked for from the working folder.
PATH_KEYS = frozenset({"model", "shape", "map", "spk", "opm", "oem"})


def parse_setting(text: str) -> tuple[str, Any]:
    """Split KEY=VALUE. A value that is not TOML is text, since shells eat the quotes."""
    key, equals, value = text.partition("=")
    if not equals or not key.strip():
        raise InputError(f"{text!r}: write KEY=VALUE, as in duration_s=600")
    try:
        return key.strip(), tomllib.loads(f"value = {value}")["value"]
    except (ValueError, RecursionError) as error:
        if value.lstrip().startswith(("[", "{")):
            cause = f"the value is not TOML ({error}); text inside brackets needs quotes"
            raise InputError(f"--set {text[:200]}: {cause}") from None
        return key.strip(), value.strip()


def anchored(key: str | int, value: Any, folder: Path) -> Any:
    """A copy of `value` in which the files that exist under `folder` have absolute paths."""
    if isinstance(value, dict):
        return {name: anchored(name, inner, folder) for name, inner in value.items()}
    if isinstance(value, list | tuple):
        return [anchored(key, inner, folder) for inner in value]
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if key in PATH_KEYS and isinstance(value, str):
        for text in (value, value.replace("\\", "/")):
            if os.path.isfile(folder / text):  # noqa: PTH113 (Path.is_file raises on odd names)
                return str(folder / text)
    return value


def apply_override(data: dict[str, Any], key: Key, value: Any) -> None:
    """Set a key in the raw rig, making tables on the way. An index one past the end appends."""
    holder: Any = data
    for depth, part in enumerate(key):
        above = dotted(key[:depth]) or "the rig"
        if isinstance(holder, list):
            if not isinstance(part, int) or part > len(holder):
                raise InputError(
                    f"--set {dotted(key)}: {above} is a list of {len(holder)}; "
                    f"count from 0, as in {above}.0"
                )
            if part == len(holder):
                holder.append({})
        elif not isinstance(holder, dict) or isinstance(part, int):
            raise InputError(f"--set {dotted(key)}: {above} has no part {part!r}")
        if depth == len(key) - 1:
            holder[part] = anchored(part, value, Path.cwd())
            return
        if isinstance(holder, dict) and isinstance(holder.get(part, True), bool):
            holder[part] = [] if isinstance(key[depth + 1], int) else {}
        holder = holder[part]
