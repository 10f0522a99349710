"""Running every check against one controller."""

import contextlib
import math
import os
import time
from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Any

from fsw.plugin import ControllerFactory
from hil.check import line, protocol
from hil.check.probe import (
    CONFIG,
    DefectError,
    DoubtError,
    NotApplicableError,
    Probe,
    UnansweredError,
)
from hil.check.selection import Selection, fresh, select_checks
from hil.common.errors import InputError, RunError
from hil.common.timer import fine_timer
from hil.exchange.connect import link_opener, serial_baud
from hil.exchange.handshake import require_support
from interfaces.errors import LinkError
from interfaces.framing import EXCHANGE_BITS
from interfaces.links.link import Link
from interfaces.messages import Stop

if TYPE_CHECKING:
    from hil.parts.devices.plugins import Plugins
    from hil.rig.load import RigLike

_TRIPS = 300
_TRIPS_S = 5.0
# A frame must hold the slowest round trip seen, with room for the plant and for worse luck.
_MARGIN = 1.5


class _Checker:
    def __init__(self, url: str, strict: bool) -> None:
        self._failing = ("fail", "warn") if strict else ("fail",)
        # Whether there is any use in going on.
        self._talking = True
        self.report: dict[str, Any] = {
            "link": url,
            "controller": None,
            "passed": True,
            "checks": [],
            "warnings": [],
            "round_trip_us": None,
            "safe_rate_hz": None,
        }

    def add(self, name: str, result: str, seen: str, hint: str = "") -> None:
        self.report["checks"].append({"name": name, "result": result, "seen": seen, "hint": hint})
        self.report["passed"] &= result not in self._failing
        if result == "warn":
            self.report["warnings"].append({"kind": name, "message": f"{seen}; {hint}"})

    def attempt(self, name: str, check: Callable[[Probe], str], probe: Probe) -> None:
        try:
            self.add(name, "pass", check(probe))
        except NotApplicableError as reason:
            self.add(name, "skip", str(reason))
        except DoubtError as doubt:
            self.add(name, "warn", str(doubt), doubt.hint)
        except DefectError as defect:
            fault, self._talking = "", False
            with contextlib.suppress(DefectError, LinkError):
                if name != "flight":
                    fault = line.line_fault(probe) if type(defect) is UnansweredError else ""
                    # On a faulty line every check would fail, each with a wrong hint.
                    if not fault and name not in ("handshake", "raw bytes"):
                        fresh(protocol.answer)(probe)
                        self._talking = True
            self.add(name, "fail", str(defect), fault or defect.hint)
        except LinkError as error:
            self._talking = False
            self.add(name, "fail", "the link failed", str(error))

    def time_round_trips(self, probe: Probe) -> str:
        # With its filter on, as a controller is at its slowest.
        probe.start(position_sigma_m=1.0, velocity_sigma_m_s=0.01)
        trips_us: list[float] = []
        while len(trips_us) < _TRIPS and sum(trips_us) < 1e6 * _TRIPS_S:
            sample, sent_s = probe.sample((0.1, 0.1, 0.1)), time.perf_counter()
            probe.ask(sample, "samples are being lost; look for receive overruns or a poor cable")
            trips_us.append(1e6 * (time.perf_counter() - sent_s))
        trips_us.sort()
        shares = {"p50": 0.5, "p99": 0.99, "max": 1.0}
        figures = {
            k: round(trips_us[math.ceil(s * len(trips_us)) - 1], 1) for k, s in shares.items()
        }
        baud = serial_baud(self.report["link"])
        slowest_s = max(1e-6 * figures["max"], EXCHANGE_BITS / baud if baud else 1e-6)
        rate_hz = float(f"{1.0 / (_MARGIN * slowest_s):.3g}")
        self.report |= {"round_trip_us": figures, "safe_rate_hz": rate_hz}
        spread = ", ".join(f"{key} {value / 1000:.3g} ms" for key, value in figures.items())
        return f"{spread} of {len(trips_us)}; safe in real time up to {rate_hz:g} Hz"

    def run(self, probe: Probe, selection: Selection, connect_timeout_s: float) -> None:
        def handshake(probe: Probe) -> str:
            # The default must outlast a boot loader that has heard us.
            probe.start(connect_timeout_s * (1.5 if probe.link.wire_time_s(CONFIG) else 1.0))
            assert probe.hello
            self.report["controller"] = probe.hello.name
            try:
                require_support(probe.hello, probe.config)
            except RunError as error:
                raise DefectError("it cannot fly this rig", str(error)) from None
            return probe.hello.name

        last = ""
        checks = {"handshake": handshake, **selection.checks, "round trip": self.time_round_trips}
        for name, check in checks.items():
            if self._talking:
                self.attempt(last := name, check, probe)
            else:
                self.add(name, "skip", f"not tried after {last}")
        with contextlib.suppress(LinkError):
            probe.link.send(Stop(probe.config.run_id, "the check is over"))
        if any(check["result"] == "fail" for check in self.report["checks"]):
            self.add("flight", "skip", "not flown after a failure")
        else:
            self.attempt("flight", selection.flight, probe)


def check_controller(
    link: str | Link,
    *,
    controller: str | ControllerFactory | None = None,
    keys: str | os.PathLike[str] | None = None,
    insecure: bool = False,
    timeout_s: float = 2.0,
    connect_timeout_s: float = 6.0,
    strict: bool = False,
    rig: "RigLike | None" = None,
    overrides: Mapping[str, Any] | None = None,
    plugins: "Plugins" = (),
) -> dict[str, Any]:
    """Test the controller on a link. Returns what `hil check --json` prints.

    With a `rig`, the controller gets its parameters and devices, and each device is checked.
    """
    if not (0 < timeout_s <= 3600 and 0 < connect_timeout_s <= 3600):
        raise InputError("a timeout must be above 0 and at most 3600 s")
    opener = link_opener(link, controller, keys, insecure)
    selection = select_checks(rig, overrides, plugins)
    checker = _Checker(link if isinstance(link, str) else link.url, strict)
    try:
        opened = opener()
    except LinkError as error:
        checker.add("link", "fail", "it did not open", str(error))
    else:
        with opened, fine_timer():
            checker.run(Probe(opened, timeout_s, selection.rig), selection, connect_timeout_s)
    return checker.report
