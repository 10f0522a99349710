"""The `hil` command. Each module adds its subcommands, and imports heavy code only to run them."""

import argparse
import contextlib
import gc
import os
import re
import signal
import sys
from collections.abc import Sequence

from hil.cli import (
    board,
    campaign,
    data,
    design,
    doctor,
    fsw,
    packets,
    records,
    replay,
    rigs,
    run,
    suite,
)
from hil.cli.console import BAD_INPUT, INTERRUPTED, RUN_FAILED, complain
from hil.common.errors import InputError, RunError
from hil.common.exits import exits_refused, hold_status
from hil.common.interrupt import signals_handled_by
from hil.common.text import printable
from interfaces.errors import LinkError, LinkUrlError

_EPILOG = """\
exit status: 0 passed, 1 a requirement failed or the spacecraft hit the surface,
2 bad input, 3 link or run failure, 130 interrupted"""


class _Version(argparse.Action):
    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> None:
        from importlib.metadata import version

        print(f"orbit-hil {version('orbit-hil')}")
        parser.exit()


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="hil",
        description="Hardware-in-the-loop emulator for spacecraft flight software.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action=_Version, nargs=0, help="show the version and exit")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for module in (
        run,
        suite,
        campaign,
        records,
        fsw,
        rigs,
        board,
        doctor,
        replay,
        packets,
        design,
        data,
    ):
        module.register(commands)
    return parser


def _parse(argv: Sequence[str] | None) -> argparse.Namespace:
    """Words that are left over get the usage of their own command, and the nearest option."""
    arguments, extra = _parser().parse_known_args(argv)
    if extra:
        from difflib import get_close_matches

        options = re.findall(r"--[\w-]+", arguments.parser.format_usage())
        near = get_close_matches(extra[0].partition("=")[0].lower()[:100], options, n=1)
        hint = f"; did you mean {near[0]}?" if near and extra[0].startswith("-") else ""
        arguments.parser.error(printable(f"unrecognized arguments: {' '.join(extra)}{hint}"))
    return arguments


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parse(argv)
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")
    try:
        exits = exits_refused() if arguments.is_bench else contextlib.nullcontext()
        with signals_handled_by(signal.default_int_handler), exits:
            status: int = arguments.execute(arguments)
            sys.stdout.flush()
    except (InputError, LinkUrlError) as error:
        complain(error)
        return BAD_INPUT
    except (RunError, LinkError) as error:
        complain(error)
        return RUN_FAILED
    except ModuleNotFoundError as error:
        complain(f"this command needs {error.name}; install orbit-hil with its dependencies")
        return RUN_FAILED
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return RUN_FAILED
    return status


def entry() -> None:
    """The command as a process of its own."""
    # Importing numba makes half a million objects that live to the end. Searching them for
    # garbage, as they pile up and again at exit, would be a quarter of a short run.
    gc.set_threshold(100_000)
    status = main()
    hold_status(status)
    gc.freeze()
    sys.exit(status)
