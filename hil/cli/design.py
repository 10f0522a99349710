"""`hil design`."""

import argparse
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

from hil.cli.console import PASSED, PLUGIN_OPTION, Commands, add_command, note, table
from hil.common.errors import InputError

if TYPE_CHECKING:
    from hil.design import Design

_CONSTANTS = ("gm_m3_s2", "radius_m", "j2", "j4", "c22")


def _finite(text: str) -> float:
    if not abs(value := float(text)) < 1e20:
        raise ValueError(text)
    return value


_finite.__name__ = "number"  # What argparse calls it in a message.


def register(commands: Commands) -> None:
    text = "Design an orbit, and write a rig that flies it."
    kinds = commands.add_parser("design", help=text, description=text).add_subparsers(
        metavar="KIND", required=True
    )

    def command(name: str, execute: Callable[[argparse.Namespace], int], rig: bool) -> Any:
        add = add_command(kinds, name, execute).add_argument
        add("--json", action="store_true", help="print the results as JSON")
        add("--plot", type=Path, metavar="FILE", help="draw a plot, as .png, .svg or .pdf")
        if rig:
            add(
                "--rig",
                type=Path,
                metavar="FILE",
                dest="rig_file",
                help="write a rig, ready to fly",
            )
            add("--epoch", metavar="TIME", help="of the rig (default: 2024-03-01T00:00:00 UTC)")
        return add

    def about_a_body(name: str, execute: Callable[[argparse.Namespace], int], rig: bool) -> Any:
        add = command(name, execute, rig)
        add("--body", required=True, help="earth, moon or mars")
        add("--model", help="a gravity model or file (default: jgm2, grgm1200a, gmm3)")
        add("--a-m", type=_finite, metavar="A", help="the mean semi-major axis")
        add("--altitude-m", type=_finite, metavar="H", help="the same, as an altitude")
        add("--e", type=_finite, help="the mean eccentricity")
        for key in _CONSTANTS if name != "frozen" else ():
            add(
                f"--{key.replace('_', '-')}",
                type=_finite,
                metavar="X",
                help="in place of the model's",
            )
        return add

    about_a_body("rates", _rates, rig=False)("--i-deg", type=_finite, nargs="+", metavar="I")
    about_a_body("critical", _critical, rig=True)
    about_a_body("sun-sync", _sun_sync, rig=True)
    add = about_a_body("frozen", _frozen, rig=True)
    add("--i-deg", type=_finite, required=True, metavar="I")
    add("--degree", type=int, help="of the zonals: 3 for J3, 5 for J5 (default: all)")
    add("--argp-deg", type=_finite, metavar="W", help="with --e, where a long-period path starts")
    add("--days", type=_finite, help="the length of that path (default: 300)")
    add = command("transfer", _transfer, rig=True)
    add(
        "--to",
        default="phobos",
        help="phobos (default), deimos, or both: the orbit that meets them",
    )
    add("--altitude-m", type=_finite, metavar="H", help="of the first orbit (default: 400000)")
    add("--distance-m", type=_finite, metavar="D", help="from the moon (default: 30000)")
    add("--thrust-n", type=_finite, metavar="F", help="the thruster's limit (default: 500)")
    add("--ideal", action="store_true", default=None, help="ideal impulses, not finite burns")
    add = command("lagrange", _lagrange, rig=False)
    add("system", nargs="?", default="earth-moon", help="earth-moon, mars-phobos or mars-deimos")
    add = command("map", _map, rig=False)
    add("rig", metavar="RIG", help="the rig whose forces to map")
    add("--plugin", **PLUGIN_OPTION)
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="change a rig key")
    for flag in ("--altitude-m", "--i-deg", "--node-deg"):
        add(flag, type=_finite, nargs="+", metavar="X")
    add(
        "--error-m-s",
        type=_finite,
        metavar="X",
        help="find the coarsest model within this, an orbit",
    )


def _given(arguments: argparse.Namespace, *names: str) -> dict[str, Any]:
    return {name: value for name in names if (value := getattr(arguments, name, None)) is not None}


def _orbit(arguments: argparse.Namespace, *names: str, optional: bool = False) -> dict[str, Any]:
    from plant.world.bodies import find_central_body

    keywords = _given(arguments, "body", "model", "a_m", "e", "epoch", *names)
    if len(_given(arguments, "a_m", "altitude_m")) not in ((0, 1) if optional else (1,)):
        raise InputError("give either --a-m or --altitude-m")
    if arguments.altitude_m is not None:
        radius_m = (
            getattr(arguments, "radius_m", None) or find_central_body(arguments.body)[0].radius_m
        )
        keywords["a_m"] = radius_m + arguments.altitude_m
    constants = _given(arguments, *_CONSTANTS)
    return keywords | ({"constants": constants} if constants else {})


def _cell(value: object) -> str:
    if isinstance(value, list):
        return ", ".join(map(_cell, value)) or "none"
    if isinstance(value, float):
        return f"{value:.8g}" if math.isfinite(value) else "none"
    return str(value).lower() if isinstance(value, bool) else str(value)


def _show(arguments: argparse.Namespace, make: Callable[[Any], "Design"]) -> int:
    from hil import design
    from hil.record.folder import finite
    from plant.core.errors import PlantError

    rig_file, plot_file = getattr(arguments, "rig_file", None), arguments.plot
    for path in filter(None, (rig_file, plot_file)):
        if path.exists():
            raise InputError(f"{path}: already exists; name another file")
    try:
        made = make(design)
        files = {rig_file: made.rig_bytes()} if rig_file else {}
        files |= {plot_file: made.plot_bytes(plot_file.suffix[1:].lower())} if plot_file else {}
    except PlantError as error:
        raise InputError(str(error)) from error
    for path, content in files.items():
        try:
            with path.open("xb") as file:
                file.write(content)
        except OSError as error:
            raise InputError(f"{path}: cannot be written: {error.strerror}") from error
        note(f"wrote {path}")
    if arguments.json:
        print(json.dumps(finite(made.figures | made.tables), indent=2))
        return PASSED
    print(table((key, _cell(value)) for key, value in made.figures.items()))
    for name, rows in made.tables.items():
        if rows:
            print(
                f"\n{name}\n{table([list(rows[0]), *(list(map(_cell, r.values())) for r in rows)])}"
            )
    return PASSED


def _rates(arguments: argparse.Namespace) -> int:
    """Secular rates from J2, and from J2 with J4."""
    return _show(arguments, lambda design: design.design_rates(**_orbit(arguments, "i_deg")))


def _critical(arguments: argparse.Namespace) -> int:
    """The inclination at which periapsis stands still, with C22."""
    return _show(
        arguments, lambda design: design.design_critical(**_orbit(arguments, optional=True))
    )


def _sun_sync(arguments: argparse.Namespace) -> int:
    """The inclination at which the node follows the Sun, with C22."""
    return _show(arguments, lambda design: design.design_sun_sync(**_orbit(arguments)))


def _frozen(arguments: argparse.Namespace) -> int:
    """The frozen orbit of a zonal field, and the long-period motion about it."""
    names = ("i_deg", "degree", "argp_deg", "days")
    return _show(arguments, lambda design: design.design_frozen(**_orbit(arguments, *names)))


def _transfer(arguments: argparse.Namespace) -> int:
    """The cheapest two-impulse transfer to a moon of Mars, or the orbit that meets both."""
    keywords = _given(arguments, "altitude_m", "distance_m", "thrust_n", "ideal", "epoch")
    if arguments.to.lower() != "both":
        return _show(arguments, lambda design: design.design_transfer(arguments.to, **keywords))
    if set(keywords) - {"distance_m", "epoch"}:
        raise InputError("--to both takes only --distance-m and --epoch")
    return _show(arguments, lambda design: design.design_two_moons(**keywords))


def _lagrange(arguments: argparse.Namespace) -> int:
    """The five equilibrium points of two bodies, with their Jacobi constants."""
    return _show(arguments, lambda design: design.design_lagrange(arguments.system))


def _map(arguments: argparse.Namespace) -> int:
    """How much each force and each degree pushes over one orbit."""
    from hil.rig.load import load_rig
    from hil.rig.overrides import parse_setting

    overrides = dict(map(parse_setting, arguments.set))
    rig = load_rig(arguments.rig, overrides, plugins=arguments.plugins)
    keywords = _given(arguments, "i_deg", "node_deg", "error_m_s")
    return _show(
        arguments, lambda design: design.design_map(rig, arguments.altitude_m or (), **keywords)
    )
