"""What the commands share: exit codes, messages and tables."""

import argparse
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from hil.common.text import printable

PASSED, FAILED, BAD_INPUT, RUN_FAILED, INTERRUPTED = 0, 1, 2, 3, 130
# For `--plugin`, which each command that reads a rig has.
PLUGIN_OPTION: dict[str, Any] = {
    "dest": "plugins",
    "action": "append",
    "default": [],
    "metavar": "FILE.py|MODULE",
    "help": "load kinds of device of your own; may be repeated",
}

if TYPE_CHECKING:
    Commands = argparse._SubParsersAction[argparse.ArgumentParser]
else:
    Commands = Any


def add_command(
    commands: Commands, name: str, execute: Callable[[argparse.Namespace], int]
) -> argparse.ArgumentParser:
    """Add a subcommand whose help is the docstring of `execute`."""
    text = execute.__doc__ or ""
    parser = commands.add_parser(
        name, help=text.partition("\n")[0], description=text, allow_abbrev=False
    )
    parser.set_defaults(execute=execute, parser=parser, is_bench=True)
    return parser


def note(text: object) -> None:
    # On a terminal, first wipe the progress bar.
    wipe = "\r\x1b[K" if sys.stderr.isatty() else ""
    print(f"{wipe}hil: {printable(text)}", file=sys.stderr, flush=True)


def complain(text: object) -> None:
    note(f"error: {text}")


def table(rows: Iterable[Sequence[object]]) -> str:
    """Rows as aligned columns of safe text."""
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def worst_status(verdicts: Mapping[str, int]) -> int:
    """The exit status of many runs, from the count of each verdict."""
    return RUN_FAILED if verdicts["error"] else FAILED if verdicts["fail"] else PASSED
