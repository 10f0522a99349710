"""Judging a run against its [[require]] tables."""

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from hil.common.errors import RunError
from hil.parts.base import Extreme
from hil.record.channels import Channels, Columns
from hil.record.events import EVENT_KINDS
from hil.rig.schema import Rig
from hil.verdict.checks import ChannelCheck, Check, EventCheck, SettlingCheck
from plant.core.errors import suggest
from plant.core.events import Event

_TEXTS = ("controller_file", "controller_sha256")
_EVENTS, _LOGS = "events.", "log."


def figures(summary: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, float]]:
    """Each number of a summary under its dotted name. One that is absent reads as NaN."""
    for name, value in summary.items():
        # A rig's metric is read in lower case, and a packet's name need not be.
        if (key := name.lower()) in _TEXTS:
            continue
        if isinstance(value, Mapping):
            yield from figures(value, f"{prefix}{key}.")
        elif value is None or (isinstance(value, int | float) and not isinstance(value, bool)):
            yield prefix + key, math.nan if value is None else value


def _make_check(rig: Rig, index: int, channels: Channels, names: Sequence[str]) -> Check:
    table, events = rig.require[index], [_EVENTS + kind for kind in EVENT_KINDS]
    angle = table.metric.removeprefix("final.") in channels.angles
    if table.metric in channels.names or table.metric.startswith(_LOGS):
        return (SettlingCheck if table.statistic == "settling" else ChannelCheck)(table, angle)
    if table.metric in events:
        check: Check = EventCheck(table)
        extra, nature = table.given("statistic", "max_gap_s"), "a count"
    elif table.metric in names:
        check = Check(table, angle)
        extra = table.given("statistic", "start_s", "end_s", "max_gap_s")
        nature = "one figure for the whole run"
    else:
        hint = suggest(table.metric, {*channels.names, *names, *events})
        cause = f"{table.metric!r} is no channel or summary figure; {hint}"
        raise rig.source.error(("require", index, "metric"), cause)
    if extra:
        cause = f"applies to channels, and {table.metric} is {nature}"
        raise rig.source.error(("require", index, extra[0]), cause)
    return check


class Requirements:
    """Watches telemetry block by block, so that a run of any length can be judged."""

    def __init__(self, rig: Rig, channels: Channels, figure_names: Sequence[str]) -> None:
        self._checks = [
            _make_check(rig, index, channels, figure_names) for index in range(len(rig.require))
        ]
        self._on_channels = [check for check in self._checks if isinstance(check, ChannelCheck)]
        self._on_events = [check for check in self._checks if isinstance(check, EventCheck)]

    def require_logs(self, channels: Sequence[str]) -> None:
        """A controller names its logs only at the handshake, so they are checked then."""
        logs = [name for name in channels if name.startswith(_LOGS)]
        for check in self._on_channels:
            if (metric := check.table.metric) not in channels:
                hint = suggest(metric, logs) if logs else "it logs nothing"
                raise RunError(f"{metric} is required, but the controller has no such log; {hint}")

    def watch(
        self,
        columns: Columns,
        channels: Channels,
        extra_samples: Sequence[Extreme],
        extremes: Sequence[Extreme],
    ) -> None:
        for check in self._on_channels:
            metric = check.table.metric
            extra = [(t_s, value) for t_s, name, value in extra_samples if name == metric]
            between = [(t_s, value) for t_s, name, value in extremes if name == metric]
            check.watch(*channels.samples(columns, metric), between, extra)

    def hear(self, event: Event) -> None:
        for check in self._on_events:
            check.hear(event)

    def judge(self, summary: Mapping[str, Any]) -> list[dict[str, Any]]:
        summary_figures = dict(figures(summary))
        return [check.judge(summary_figures) for check in self._checks]

    def thin(self, flown_s: float, step_s: float) -> list[str]:
        """A warning for each whose samples leave most of its window unseen."""
        found = (check.thin(flown_s, step_s) for check in self._on_channels)
        return list(dict.fromkeys(filter(None, found)))

    def broken(self, summary: Mapping[str, Any]) -> list[str]:
        """Those that the rest of a run that was cut short could not have met."""
        found = dict(figures(summary))
        return [check.judge(found)["message"] for check in self._checks if check.lost(found)]
