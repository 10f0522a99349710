"""Judging a run against its [[require]] tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hil.record.channels import HOST_CHANNELS, Columns
from hil.record.statistics import Running
from hil.rig.require import RequireTable
from hil.rig.schema import Rig
from plant.errors import suggest

# These only grow, so a bound is meant for the total.
_TOTALS = ("propellant_used_kg", "delta_v_m_s")
# Sample times are products that may round to either side of a window's edge.
_EDGE = 1e-12


def figures(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """Each number of a summary under its dotted name. One that is absent reads as NaN."""
    for key, value in summary.items():
        if isinstance(value, Mapping):
            yield from figures(value, f"{prefix}{key}.")
        elif value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
            yield prefix + key, math.nan if value is None else value


class _Check:
    """One requirement, followed through a run."""

    def __init__(self, table: RequireTable, on_channel: bool) -> None:
        self.table, self.on_channel = table, on_channel
        self.statistic = table.statistic or ("final" if table.metric in _TOTALS else "peak")
        self.low = -math.inf if table.min is None else table.min
        self.high = math.inf if table.max is None else table.max
        self.running = Running()
        self.first_outside_s: float | None = None

    def watch(self, columns: Columns) -> None:
        table, t_s, values = self.table, columns["t_s"], columns[self.table.metric]
        inside = t_s >= (table.start_s or 0.0) * (1.0 - _EDGE)
        if table.end_s is not None:
            inside &= t_s <= table.end_s * (1.0 + _EDGE)
        if table.metric in HOST_CHANNELS:
            inside &= ~np.isnan(values)  # There, NaN marks a frame without that measurement.
        t_s, values = t_s[inside], values[inside]
        self.running.add(t_s, values)
        if self.first_outside_s is None and self.statistic == "peak":
            outside = ~((values >= self.low) & (values <= self.high))
            if outside.any():
                self.first_outside_s = float(t_s[outside.argmax()])

    def _observed(self) -> tuple[float, float]:
        """The deciding value and its time."""
        running = self.running
        if not running.count or math.isnan(running.high):
            return math.nan, running.high_at_s
        if self.statistic == "rms":
            return running.rms, math.nan
        if self.statistic == "final":
            return running.last, running.last_at_s
        if running.low - self.low < self.high - running.high:
            return running.low, running.low_at_s
        return running.high, running.high_at_s

    def judge(self, summary_figures: Mapping[str, float]) -> dict[str, Any]:
        table = self.table
        value, t_s = (
            self._observed() if self.on_channel else (summary_figures[table.metric], math.nan)
        )
        passed = self.low <= value <= self.high
        return {
            **table.model_dump(),
            "statistic": self.statistic if self.on_channel else None,
            "passed": passed,
            "value": value,
            "t_s": t_s,
            "first_failed_s": self.first_outside_s,
            "message": self._describe(value, t_s, passed),
        }

    def _describe(self, value: float, t_s: float, passed: bool) -> str:
        table = self.table
        subject = f"{self.statistic} {table.metric}" if self.on_channel else table.metric
        if table.start_s is not None or table.end_s is not None:
            end = "the end" if table.end_s is None else f"{table.end_s:.9g} s"
            subject += f" from {table.start_s or 0:.9g} s to {end}"
        when = "" if math.isnan(t_s) else f" at {t_s:.9g} s"
        if math.isnan(value):
            return f"{subject} is NaN{when}" if when else f"{subject} has no samples"
        if passed:
            bounds = [f"{key} {getattr(table, key):.9g}" for key in table.given("min", "max")]
            return f"{subject} is {value:.7g}{when} ({', '.join(bounds)})"
        side, bound = ("above max", self.high) if value > self.high else ("below min", self.low)
        text = f"{subject} is {value:.7g}{when}, {abs(value - bound):.4g} {side} {bound:.9g}"
        if self.first_outside_s is not None and self.first_outside_s != t_s:
            text += f"; first outside at {self.first_outside_s:.9g} s"
        return text


class Requirements:
    """Watches telemetry block by block, so that a run of any length can be judged."""

    def __init__(self, rig: Rig, channels: Sequence[str], figure_names: Sequence[str]) -> None:
        for index, table in enumerate(rig.require):
            if table.metric in channels:
                continue
            if table.metric not in figure_names:
                hint = suggest(table.metric, {*channels, *figure_names})
                cause = f"{table.metric!r} is no channel or summary figure; {hint}"
                raise rig.source.error(("require", index, "metric"), cause)
            if extra := table.given("statistic", "start_s", "end_s"):
                cause = f"applies to channels, and {table.metric} is one figure for the whole run"
                raise rig.source.error(("require", index, extra[0]), cause)
        self._checks = [_Check(table, table.metric in channels) for table in rig.require]

    def watch(self, columns: Columns) -> None:
        for check in self._checks:
            if check.on_channel:
                check.watch(columns)

    def judge(self, summary: Mapping[str, Any]) -> list[dict[str, Any]]:
        summary_figures = dict(figures(summary))
        return [check.judge(summary_figures) for check in self._checks]
