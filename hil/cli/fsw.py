"""`hil fsw` and `hil keygen`."""

import argparse
import gc
import os
from pathlib import Path

from hil.cli.console import PASSED, RUN_FAILED, Commands, add_command, note
from hil.cli.run import LINK_HELP
from hil.common.cores import CONTROLLER, own_core
from hil.common.text import printable


def register(commands: Commands) -> None:
    parser = add_command(commands, "fsw", _serve)
    parser.set_defaults(is_bench=False)  # The process is the controller's own, to end as it likes.
    add = parser.add_argument
    add("--link", required=True, metavar="URL", help=LINK_HELP)
    add("--controller", metavar="MODULE:CLASS", help="your own controller instead of the PID")
    add("--once", action="store_true", help="exit after one run instead of awaiting the next")
    add("--keys", metavar="DIR", help="the keys from `hil keygen`, if the bench uses them")
    add("--spin", action="store_true", help="never sleep, on a core of its own")
    add("--cpu", type=int, metavar="N", help="stay on this core")
    add_command(commands, "keygen", _keygen).add_argument(
        "folder", nargs="?", default="keys", type=Path, metavar="DIR", help="default: keys"
    )


def _serve(arguments: argparse.Namespace) -> int:
    """Run the Python flight software as its own process."""
    from fsw.service import serve
    from fsw.source_guard import SourceGuard
    from hil.common.timer import fine_timer
    from hil.exchange.connect import controller_factory
    from interfaces.links.opening import open_link

    factory = controller_factory(arguments.controller, SourceGuard)
    with fine_timer(), open_link(arguments.link, keys=arguments.keys) as link:
        spin, cpu = arguments.spin, arguments.cpu
        _stay_on(own_core(CONTROLLER) if spin and cpu is None else cpu)
        gc.freeze()  # So that no collection has to walk all that was imported.
        note(f"flight software ready on {link.url}")
        served = serve(link, factory, once=arguments.once, log=note, spin=spin)
        return PASSED if served else RUN_FAILED


def _stay_on(cpu: int | None) -> None:
    if cpu is not None:
        try:
            os.sched_setaffinity(0, {cpu})
        except (AttributeError, OSError, ValueError, OverflowError):
            note(f"this host will not keep the process on core {cpu}; going on without that")


def _keygen(arguments: argparse.Namespace) -> int:
    """Make the keys that let a bench and a controller meet across a network."""
    from interfaces.links.curve import create_keys

    create_keys(arguments.folder)
    print(printable(f"Wrote keys to {arguments.folder}. Pass --keys DIR on both sides."))
    print("The controller's machine needs only controller.key_secret and bench.key.")
    return PASSED
