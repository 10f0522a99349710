"""`hil wire` and `hil interface`."""

import argparse
import json
from pathlib import Path
from textwrap import indent

from hil.cli.console import PASSED, PLUGIN_OPTION, Commands, add_command, note, table
from hil.cli.newest import RUN_HELP, newest
from hil.common.errors import InputError
from hil.common.text import printable


def register(commands: Commands) -> None:
    add = add_command(commands, "wire", _wire).add_argument
    add("run", metavar="RUN", help=RUN_HELP)
    add("--hex", action="store_true", help="show each message's bytes too")
    add("--json", action="store_true", help="print a JSON object on each line")

    add = add_command(commands, "interface", _interface).add_argument
    add("file", metavar="FILE", help="an interface file")
    add("--rig", metavar="RIG", help="check it against this rig, and size fields by its devices")
    add("--plugin", **PLUGIN_OPTION)
    add("--header", type=Path, metavar="FILE.h", help="write a C header that packs and unpacks")
    add("--force", action="store_true", help="write over FILE.h if it exists")


def _wire(arguments: argparse.Namespace) -> int:
    """Decode the messages or packets that a run sent and received."""
    from hil.analysis.transcript import decoded_wire
    from hil.record.folder import finite
    from hil.record.result import load_run

    run_dir = load_run(newest(arguments.run)).run_dir
    for wall_s, kind, name, fields, payload, understood in decoded_wire(run_dir):
        if arguments.hex or not understood:
            fields["hex"] = payload.hex(" ")
        if arguments.json:
            head = {"wall_s": wall_s, "kind": kind, "type": name}
            own = {f"{key}_" if key in head else key: value for key, value in fields.items()}
            print(json.dumps(finite(head | own)))
        else:
            values = " ".join(f"{key}={value!r}" for key, value in fields.items())
            print(printable(f"{wall_s:12.6f} {'->' if kind == 'sent' else '<-'} {name:8} {values}"))
    return PASSED


def _interface(arguments: argparse.Namespace) -> int:
    """Check an interface file, and print the byte layout of each packet."""
    from hil.common.output import new_file
    from hil.exchange.software.loading import InterfaceFile, load_interface
    from interfaces.packets.c_header import c_header
    from interfaces.packets.listing import rows, schedule

    loaded, config = load_interface(arguments.file), None
    if not isinstance(loaded, InterfaceFile):
        raise InputError(f"{arguments.file}: an interface in Python has no layout to show")
    if arguments.rig:
        from hil.flight.assembly import Assembly
        from hil.flight.options import RunOptions
        from hil.rig.load import load_rig

        rig = load_rig(arguments.rig, plugins=arguments.plugins)
        config = Assembly(rig, RunOptions(interface=arguments.file)).config
    described = loaded.describe(config)
    layouts = [each.layout for each in described.sent if each.layout]
    for guessed in (each for layout in layouts for each in layout.fields if each.guessed):
        cause = "only the rig says how many numbers this has; pass --rig, or give it a count"
        if arguments.header:
            raise loaded.blamed(guessed.entry.error("from", cause))
        note(loaded.blamed(guessed.entry.error("from", cause)))
    if arguments.header:
        with new_file(arguments.header, arguments.force) as file:
            file.write(c_header(described, loaded.name).encode())
        print(printable(arguments.header))
        return PASSED
    for sent, packets in ((True, described.sent), (False, described.received)):
        for packet in packets:
            layout = packet.layout
            size = f"{layout.size} bytes" if layout else f"NMEA {' '.join(packet.sentences)}"
            more = " or more" if layout and layout.open_ended else ""
            way = f"{'to' if sent else 'from'} the software on port {packet.port}"
            print(f"{packet.name}: {size}{more}, {way}, {schedule(packet, sent)}")
            print(indent(table(rows(layout)), "  ") + "\n" if layout else "")
    return PASSED
