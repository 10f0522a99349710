"""Which checks a controller gets."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

from hil.check import growth, junk, law, line, protocol
from hil.check.probe import CONFIG, Probe, RigFacts
from hil.check.short_flight import flight
from hil.common.errors import InputError

if TYPE_CHECKING:
    from hil.parts.devices.plugins import Plugins
    from hil.rig.load import RigLike

# It returns what it saw, or raises.
Check = Callable[[Probe], str]

_PROTOCOL: dict[str, Check] = {
    "raw bytes": line.bytes_cross,
    "answer": protocol.answer,
    "repeat": protocol.repeat,
    "garbage": junk.garbage,
    "bad CRC": junk.bad_crc,
    "new run": protocol.new_run,
    "restart": protocol.restart,
    "repeated CONFIG": protocol.repeated_config,
    "earlier seq": protocol.earlier_seq,
    "long seq": protocol.long_seq,
    "STOP": protocol.stop,
    "extra fields": protocol.extra_fields,
    "long CONFIG": growth.long_config,
    "invalid data": protocol.invalid_data,
    "silence": protocol.silence,
}
_THRUST: dict[str, Check] = {
    "thrust limit": law.thrust_limit,
    "units": law.units,
    **{f"sign on {'xyz'[axis]}": law.sign_on(axis) for axis in range(3)},
    "delay": law.delay,
    "precision": law.precision,
}


class Selection(NamedTuple):
    checks: dict[str, Check]
    flight: Check
    rig: RigFacts | None = None


def fresh(check: Check) -> Check:
    """The same check, in a run of its own."""

    def start_and_check(probe: Probe) -> str:
        probe.start()
        return check(probe)

    return start_and_check


def _in_order(law_checks: dict[str, Check]) -> dict[str, Check]:
    # Last, since it counts what came during all the others.
    checks = _PROTOCOL | law_checks | {"unasked": protocol.unasked}
    return {name: fresh(check) for name, check in checks.items()}


def select_checks(
    rig: "RigLike | None", overrides: Mapping[str, Any] | None, plugins: "Plugins" = ()
) -> Selection:
    if rig is None:
        if overrides:
            raise InputError("--set changes a rig, so it needs --rig")
        return Selection(_in_order(_THRUST), partial(flight, None))
    # Without a rig, no check but the flight waits for the physics to load.
    import numpy as np

    from hil.check.devices import DeviceChecks
    from hil.check.scenes import Scene, readings
    from hil.flight.assembly import Assembly
    from hil.flight.options import RunOptions
    from hil.rig.load import load_rig

    loaded = load_rig(rig, overrides, plugins=plugins)
    if not loaded.controller.enabled:
        raise loaded.source.error(("controller", "enabled"), "is false, so nothing can be checked")
    assembly = Assembly(loaded, RunOptions())
    # The checks' samples have no noise, and may be far apart in time.
    config = assembly.config.extended(
        position_sigma_m=0.0, velocity_sigma_m_s=0.0, silence_timeout_s=CONFIG.silence_timeout_s
    )
    checks, facts = (
        _THRUST,
        RigFacts(config, (), assembly.plant.position_m, assembly.plant.velocity_m_s),
    )
    if body := config.devices.get("body"):
        # A little off target, so that a controller's state moves.
        facts = facts._replace(readings=readings(config, Scene(np.array([0.02, -0.01, 0.01]))))
        checks = (_THRUST if body.properties["engine"] else {}) | dict(DeviceChecks(config))
    return Selection(_in_order(checks), partial(flight, loaded), facts)
