"""`hil check`, `hil ports` and `hil firmware`."""

import argparse
import contextlib
import json
import sys
from pathlib import Path

from hil.cli.console import FAILED, PASSED, PLUGIN_OPTION, Commands, add_command, table
from hil.cli.run import LINK_HELP, add_key_options
from hil.common.text import printable


def register(commands: Commands) -> None:
    parser = add_command(commands, "check", _check)
    add_key_options(parser)
    add = parser.add_argument
    add("--link", default="loopback", metavar="URL", help=f"qemu[:ELF], {LINK_HELP}")
    add("--controller", metavar="MODULE:CLASS", help="a Python controller to check on loopback")
    add("--rig", help="give it this rig's parameters and devices, and check the sign of each")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a key of the rig")
    add("--plugin", **PLUGIN_OPTION)
    add("--timeout", type=float, default=2.0, metavar="S", help="wait for an answer (default: 2)")
    add(
        "--wait",
        type=float,
        default=6.0,
        metavar="S",
        help="wait for a handshake (default: 6), and half again on a serial line",
    )
    add("--strict", action="store_true", help="fail on a warning too")
    add("--json", action="store_true", help="print the results as JSON")
    add_command(commands, "ports", _ports).add_argument("--json", action="store_true")
    add_command(commands, "firmware", _firmware).add_argument("folder", metavar="DIR", type=Path)


def _check(arguments: argparse.Namespace) -> int:
    """Test a controller against the protocol, and time it."""
    from hil.check.checker import check_controller
    from hil.rig.overrides import parse_setting

    with contextlib.redirect_stdout(sys.stderr):
        report = check_controller(
            arguments.link,
            controller=arguments.controller,
            keys=arguments.keys,
            insecure=arguments.insecure,
            timeout_s=arguments.timeout,
            connect_timeout_s=arguments.wait,
            strict=arguments.strict,
            rig=arguments.rig,
            plugins=arguments.plugins,
            overrides=dict(map(parse_setting, arguments.set)),
        )
    if arguments.json:
        print(json.dumps(report, indent=2))
    else:
        rows = []
        for check in report["checks"]:
            result = check["result"].upper() if check["hint"] else check["result"]
            rows.append((check["name"], result, check["seen"]))
            rows += [("", "", f"hint: {check['hint']}")] if check["hint"] else []
        print(table(rows))
        count = len(report["warnings"])
        beside = f", with {count} warning{'s' * (count > 1)}" if count else ""
        print(printable(f"{report['link']}: {'PASS' if report['passed'] else 'FAIL'}{beside}"))
    return PASSED if report["passed"] else FAILED


def _ports(arguments: argparse.Namespace) -> int:
    """List the serial ports, with the link that selects each."""
    from interfaces.links.ports import list_ports

    ports = list_ports()
    if arguments.json:
        print(json.dumps([port._asdict() for port in ports], indent=2))
    elif ports:
        rows = [(port.link, port.device, port.usb_id or "", port.description) for port in ports]
        print(table([("LINK", "DEVICE", "USB ID", "DESCRIPTION"), *rows]))
    else:
        print("No serial ports. Is the board plugged in, with a cable that carries data?")
    return PASSED


def _firmware(arguments: argparse.Namespace) -> int:
    """Copy out the C firmware, as a starting point for your board."""
    from hil.board.firmware import copy_firmware

    copy_firmware(arguments.folder)
    print(printable(f"Wrote the firmware to {arguments.folder}. Start with its README.md."))
    return PASSED
