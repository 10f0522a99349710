"""One requirement, on a figure of the summary, a channel or a count of events."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hil.record.events import LASTING_KINDS
from hil.record.limits import is_total
from hil.record.statistics import Running
from hil.rig.require import RequireTable
from hil.verdict.coverage import Coverage
from plant.core.events import Event
from plant.core.vectors import Floats

# Figures that a run can still bring down.
_FALLING = ("final.", ".rms", ".p50", ".p99", "link.in_control")
# Sample times are products that may round to either side of a window's edge.
_EDGE = 1e-12

Figures = Mapping[str, float]
# Times, each with a value.
Points = Sequence[tuple[float, float]]


def _merged(t_s: Floats, values: Floats, more_s: Floats, more: Floats) -> tuple[Floats, Floats]:
    order = np.argsort(t_s := np.append(t_s, more_s), kind="stable")
    return t_s[order], np.append(values, more)[order]


def _turns_deg(values: Any, centre_deg: float) -> Any:
    """The whole turns that put angles over half a turn from a centre."""
    with np.errstate(invalid="ignore"):
        return 360.0 * np.round((values - centre_deg) / 360.0)


class Check:
    """A requirement on a figure of the summary. The subclasses follow a run as it goes."""

    def __init__(self, table: RequireTable, angle: bool = False) -> None:
        self.table, self.angle = table, angle
        self.subject, self.unit = table.metric, ""
        self.statistic: str | None = None
        self.low = -math.inf if table.min is None else table.min
        self.high = math.inf if table.max is None else table.max
        self.from_s = (table.start_s or 0.0) * (1.0 - _EDGE)
        self.until_s = math.inf if table.end_s is None else table.end_s * (1.0 + _EDGE)
        self.first_outside_s: float | None = None

    def wrapped(self, values: Any) -> Any:
        """Between two bounds, an angle is taken by the turn nearest to them."""
        if self.angle and self.high - self.low < 360.0:
            return values - _turns_deg(values, 0.5 * (self.low + self.high))
        return values

    def observed(self, figures: Figures) -> tuple[float, float]:
        """The deciding value and its time."""
        value = figures[self.table.metric]
        return float(self.wrapped(value)) if self.angle else value, math.nan

    def lost(self, figures: Figures) -> bool:
        """Whether it is past meeting, however the run goes on."""
        metric = self.table.metric
        return figures[metric] > self.high and not any(part in metric for part in _FALLING)

    def judge(self, figures: Figures) -> dict[str, Any]:
        table, subject = self.table, self.subject
        value, t_s = self.observed(figures)
        if table.start_s is not None or table.end_s is not None:
            start_s, end = table.start_s or 0.0, "the end"
            if table.end_s is not None:
                flown_s = figures["final.t_s"]
                end = f"{flown_s if start_s <= flown_s < table.end_s else table.end_s:.9g} s"
            subject += f" from {start_s:.9g} s to {end}"
        return {
            **table.model_dump(),
            "statistic": self.statistic,
            "passed": self.meets(value),
            "value": value,
            "t_s": t_s,
            "first_failed_s": self.first_outside_s,
            "message": f"{subject} {self.describe(value, t_s)}",
        }

    def meets(self, value: float) -> bool:
        return math.isfinite(value) and self.low <= value <= self.high

    def describe(self, value: float, t_s: float) -> str:
        table = self.table
        when = "" if math.isnan(t_s) else f" at {t_s:.9g} s"
        if math.isnan(value):
            return f"is NaN{when}" if when else "has no samples"
        text = f"is {value:.7g}{self.unit}{when}"
        if self.low <= value <= self.high:
            if math.isinf(value):
                return f"{text}, which meets no bound"
            bounds = [f"{key} {getattr(table, key):.9g}" for key in table.given("min", "max")]
            return f"{text} ({', '.join(bounds)})"
        side, bound = ("above max", self.high) if value > self.high else ("below min", self.low)
        text += f", {abs(value - bound):.4g} {side} {bound:.9g}"
        if self.first_outside_s is not None and self.first_outside_s != t_s:
            text += f"; first outside at {self.first_outside_s:.9g} s"
        return text


class ChannelCheck(Check):
    def __init__(self, table: RequireTable, angle: bool) -> None:
        super().__init__(table, angle)
        self._total = is_total(table.metric)
        self.statistic = table.statistic or ("final" if self._total else "peak")
        self.subject = f"{self.statistic} {table.metric}"
        self.running = Running()
        end_s = math.inf if table.end_s is None else table.end_s
        self.coverage = Coverage(table.start_s or 0.0, end_s)
        self._last_deg: float | None = None

    def watch(self, t_s: Floats, values: Floats, between: Points, extra: Points = ()) -> None:
        """Take a block of samples, the peaks between them, and those that had no room in it."""
        if extra:  # Of two at one time, the row has the later.
            extra_s, extra_values = np.transpose(extra)
            t_s, values = _merged(extra_s, extra_values, t_s, values)
        self.coverage.add(t_s[(t_s >= self.from_s) & (t_s <= self.until_s)])
        if between and self.statistic in ("peak", "settling"):
            t_s, values = _merged(t_s, values, *np.transpose(between))
        inside = (t_s >= self.from_s) & (t_s <= self.until_s)
        if inside.any():
            t_s, values = t_s[inside], self.turned(values[inside]) if self.angle else values[inside]
            self.running.add(t_s, values)
            self.follow(t_s, values)

    def turned(self, values_deg: Floats) -> Floats:
        """Angles as the statistic needs them."""
        turned: Floats = self.wrapped(values_deg)
        if self.statistic == "mean":  # Without jumps, so that 359 and 1 do not make 180.
            first = turned[0] if self._last_deg is None else self._last_deg
            turned = turned - _turns_deg(np.diff(turned, prepend=first), 0.0).cumsum()
            self._last_deg = turned[-1]
        elif self.statistic == "rms" and self.low <= 0.0:
            turned = values_deg - _turns_deg(values_deg, 0.0)
        return turned

    def follow(self, t_s: Floats, values: Floats) -> None:
        if self.first_outside_s is None and self.statistic == "peak":
            outside = ~((values >= self.low) & (values <= self.high)) | np.isinf(values)
            if outside.any():
                self.first_outside_s = float(t_s[outside.argmax()])

    def observed(self, figures: Figures) -> tuple[float, float]:
        if not self.running.count or math.isnan(self.running.high):
            return math.nan, self.running.high_at_s
        if math.isinf(self.running.high):  # Also how a NaN that a controller logged is kept.
            return self.running.high, self.running.high_at_s
        if math.isinf(self.running.low):
            return self.running.low, self.running.low_at_s
        return self.reduced()

    def judge(self, figures: Figures) -> dict[str, Any]:
        outcome = super().judge(figures)
        gap_s, from_s = self.coverage.longest_gap(figures["final.t_s"])
        if self._too_long(gap_s) and self.coverage.samples:
            outcome["passed"] = False
            outcome["message"] += (
                f"; it had no sample for {gap_s:.9g} s from {from_s:.9g} s, "
                f"which is over max_gap_s {self.table.max_gap_s:.9g}"
            )
        return outcome | {"samples": self.coverage.samples, "longest_gap_s": gap_s}

    def _too_long(self, gap_s: float) -> bool:
        return self.table.max_gap_s is not None and gap_s > self.table.max_gap_s

    def thin(self, flown_s: float, step_s: float) -> str:
        """A warning, if the samples leave most of the window unseen and the rig allows no gap."""
        gap_s, from_s = self.coverage.longest_gap(flown_s)
        window_s = self.coverage.window_s(flown_s)
        if self.table.max_gap_s is not None or not self.coverage.samples:
            return ""
        if gap_s <= round(max(0.5 * window_s, step_s), 9):
            return ""
        return (
            f"{self.table.metric} had no sample for {gap_s:.9g} s from {from_s:.9g} s, in a "
            f"window of {window_s:.9g} s; if that is as it should be, give max_gap_s"
        )

    def lost(self, figures: Figures) -> bool:
        if self._too_long(self.coverage.longest_gap(figures["final.t_s"])[0]):
            return True
        value = self.observed(figures)[0]
        if figures["final.t_s"] > self.until_s or math.isnan(self.running.high):
            return not self.meets(value)
        growing = self.statistic == "sum" and self.running.low >= 0.0
        growing |= self._total and self.statistic == "final"
        return self.first_outside_s is not None or (growing and value > self.high)

    def reduced(self) -> tuple[float, float]:
        running = self.running
        match self.statistic:
            case "rms":
                return running.rms, math.nan
            case "mean":
                mean = running.total / running.count
                if self.angle:
                    west = self.table.metric == "longitude_deg"
                    mean = float(self.wrapped(mean - _turns_deg(mean, 0.0 if west else 180.0)))
                return mean, math.nan
            case "sum":
                return running.total, math.nan
            case "final":
                return running.last, running.last_at_s
        if running.low - self.low < self.high - running.high:
            return running.low, running.low_at_s
        return running.high, running.high_at_s


class SettlingCheck(ChannelCheck):
    """The time from the window's start to the sample from which on the channel stays in band."""

    def __init__(self, table: RequireTable, angle: bool) -> None:
        super().__init__(table, angle)
        self._target, self._band = table.target or 0.0, table.band or 0.0
        self.subject = f"settling time of {table.metric} to {self._target:.9g} +- {self._band:.9g}"
        self.unit = " s"
        self._since_s = math.inf

    def turned(self, values_deg: Floats) -> Floats:
        turned: Floats = values_deg - _turns_deg(values_deg, self._target)
        return turned

    def follow(self, t_s: Floats, values: Floats) -> None:
        outside = np.flatnonzero(np.abs(values - self._target) > self._band)
        if not len(outside):
            self._since_s = min(self._since_s, float(t_s[0]))
        else:
            after = outside[-1] + 1
            self._since_s = float(t_s[after]) if after < len(t_s) else math.inf

    def lost(self, figures: Figures) -> bool:
        unsettled_s = min(self._since_s, self.running.last_at_s) - (self.table.start_s or 0.0)
        return super().lost(figures) or (bool(self.running.count) and unsettled_s > self.high)

    def reduced(self) -> tuple[float, float]:
        return max(0.0, round(self._since_s - (self.table.start_s or 0.0), 9)), self._since_s

    def describe(self, value: float, t_s: float) -> str:
        if value == math.inf > self.running.high:
            last, last_at_s = self.running.last, self.running.last_at_s
            return f"is never reached: the value is still {last:.7g} at {last_at_s:.9g} s"
        return super().describe(value, t_s)


class EventCheck(Check):
    """Counts the events in the window, and the states that began earlier and last into it."""

    def __init__(self, table: RequireTable) -> None:
        super().__init__(table)
        self.kind = table.metric.partition(".")[2]
        self.subject, self.statistic = f"count of {self.kind} events", "count"
        self._end_kind = LASTING_KINDS.get(self.kind)
        self._start_s = table.start_s or 0.0
        self._within = self._lasting = 0

    def hear(self, event: Event) -> None:
        if event.kind == self._end_kind and event.t_s <= self._start_s * (1.0 + _EDGE):
            self._lasting = max(0, self._lasting - 1)
        elif event.kind == self.kind and event.t_s < self.from_s:
            self._lasting += self._end_kind is not None
        elif event.kind == self.kind and event.t_s <= self.until_s:
            self._within += 1
            if self._count > self.high and self.first_outside_s is None:
                self.first_outside_s = self._start_s if self._lasting > self.high else event.t_s

    @property
    def _count(self) -> int:
        total = self._within + self._lasting
        # A rig that expects the tank to run dry in a window is not content with it being dry.
        return total if self._end_kind or total > self.high else self._within

    def observed(self, figures: Figures) -> tuple[float, float]:
        reached = figures["steps"] and figures["final.t_s"] >= self.from_s
        return self._count if reached else math.nan, math.nan

    def describe(self, value: float, t_s: float) -> str:
        text = super().describe(value, t_s)
        earlier = self._count - self._within
        return f"{text}; {earlier} began earlier and lasted" if earlier and value == value else text

    def lost(self, figures: Figures) -> bool:
        reached, over = figures["final.t_s"] >= self.from_s, figures["final.t_s"] > self.until_s
        return (reached and self._count > self.high) or (over and self._count < self.low)
