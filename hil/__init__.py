"""The bench: rig files, the run loop, the record and the verdict."""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hil.bench import Bench, Interrupted, run
    from hil.check.suite import check_controller
    from hil.compare import compare_runs
    from hil.errors import InputError
    from hil.export import export_run
    from hil.record.result import RunResult, load_run
    from hil.replaying import replay, replay_controller
    from hil.report.write import write_report
    from hil.rig.build import build_plant
    from hil.rig.load import load_rig
    from hil.rig.schema import Rig
    from hil.steering import Operator

__all__ = [
    "Bench",
    "InputError",
    "Interrupted",
    "Operator",
    "Rig",
    "RunResult",
    "build_plant",
    "check_controller",
    "compare_runs",
    "export_run",
    "load_rig",
    "load_run",
    "replay",
    "replay_controller",
    "run",
    "write_report",
]

# Names load on first use, so that `hil --help` and `hil fsw` never import the plant.
_HOMES = {
    "Bench": "hil.bench",
    "InputError": "hil.errors",
    "Interrupted": "hil.bench",
    "Operator": "hil.steering",
    "Rig": "hil.rig.schema",
    "RunResult": "hil.record.result",
    "build_plant": "hil.rig.build",
    "check_controller": "hil.check.suite",
    "compare_runs": "hil.compare",
    "export_run": "hil.export",
    "load_rig": "hil.rig.load",
    "load_run": "hil.record.result",
    "replay": "hil.replaying",
    "replay_controller": "hil.replaying",
    "run": "hil.bench",
    "write_report": "hil.report.write",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'hil' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
