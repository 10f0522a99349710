"""`hil fsw`."""

import argparse

from hil.cli.console import PASSED, RUN_FAILED, Commands, add_command, note
from hil.cli.run import LINK_HELP


def register(commands: Commands) -> None:
    add = add_command(commands, "fsw", _serve).add_argument
    add("--link", required=True, metavar="URL", help=LINK_HELP)
    add("--controller", metavar="MODULE:CLASS", help="your own controller instead of the PID")
    add("--once", action="store_true", help="exit after one run instead of awaiting the next")


def _serve(arguments: argparse.Namespace) -> int:
    """Run the Python flight software as its own process."""
    from fsw.service import serve
    from hil.connect import controller_factory
    from interfaces.urls import open_link

    factory = controller_factory(arguments.controller)
    with open_link(arguments.link) as link:
        note(f"flight software ready on {link.url}")
        return PASSED if serve(link, factory, once=arguments.once, log=note) else RUN_FAILED
