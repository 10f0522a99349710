"""The last check: a short flight on the real bench."""

import tempfile
from typing import TYPE_CHECKING, Any

from hil.check.probe import DefectError, DoubtError, Probe

if TYPE_CHECKING:
    from hil.rig.schema import Rig

_STEPS = 100
# A run's other warnings are about the rig, or about cutting it short.
_ITS_DOING = ("controller_restart", "bad_command", "safe_mode", "damaged_frames")
_LOOK = "`hil run` with this link keeps a record to look at"
# The engine is dead for the start of a planned burn, and the controller must catch up.
_RIG = {
    "name": "check",
    "epoch": "2024-03-01T00:00:00 UTC",
    "duration_s": _STEPS,
    "orbit": {"body": "moon", "a_m": 1.8e6, "i_deg": 45, "raan_deg": 20, "argp_deg": 100},
    "burn": [{"thrust_n": 3}],
    "fault": [{"kind": "thruster_off", "start_s": 0, "duration_s": 15}],
}


def flight(rig: "Rig | None", probe: Probe) -> str:
    """The start of the user's rig, or else one of our own. It closes the link."""
    from hil.flight.bench import run  # Only now is the physics needed.
    from hil.record.remarks import reasons

    wait_s = max(probe.timeout_s, 5.0)
    overrides: dict[str, Any] = {"link.connect_timeout_s": wait_s, "link.reply_timeout_s": wait_s}
    if rig:
        # Its requirements and faults are written for the whole run.
        duration_s = min(rig.duration_s, _STEPS * rig.step_s)
        overrides |= {"duration_s": duration_s, "require": [], "fault": [], "strict": False}
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        result = run(rig or _RIG, link=probe.link, overrides=overrides, out=folder)
        if not result.passed:
            raise DefectError("; ".join(reasons(result.summary)), _LOOK)
        if amiss := [w["message"] for w in result.summary["warnings"] if w["kind"] in _ITS_DOING]:
            raise DoubtError("; ".join(amiss), _LOOK)
        if rig:
            return f"{result.steps} steps of {rig.name}, without its requirements and faults"
        errors_m = result["position_error_m"].tolist()
    peak_m, last_m = max(errors_m), max(errors_m[-_STEPS // 5 :])
    seen = f"{peak_m:.3g} m off after an engine outage, and {last_m:.2g} m by step {_STEPS}"
    if not last_m < 0.5 * peak_m:
        raise DoubtError(seen, "the loop is unstable or very slow; compare with CONFIG's gains")
    return seen
