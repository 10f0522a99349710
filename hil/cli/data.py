"""`hil data`."""

import argparse
import json

from hil.cli.console import PASSED, Commands, add_command, table

_COLUMNS = ("name", "body", "what", "origin")


def register(commands: Commands) -> None:
    add_command(commands, "data", _data).add_argument("--json", action="store_true")


def _data(arguments: argparse.Namespace) -> int:
    """List the bundled models, with their origin."""
    from plant.data import CATALOGUE

    if arguments.json:
        print(json.dumps([dict(zip(_COLUMNS, row, strict=True)) for row in CATALOGUE], indent=2))
    else:
        print(table([[name.upper() for name in _COLUMNS], *CATALOGUE]))
    return PASSED
