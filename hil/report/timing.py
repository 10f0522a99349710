"""The section of a run's report on its frames and its link."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from hil.record.evidence import fates_text, packets
from hil.record.units import amount
from hil.report.digest import TIME_EDGES_US, Digest
from hil.report.page import Figure, Page, titled
from hil.report.timelines import Timelines

_TITLES = {
    "round_trip_us": "Round trip",
    "compute_us": "Plant's time for a step",
    "lateness_us": "Lateness of a frame's start",
}
# Of the axis, what a label needs.
_LABEL_SHARE = 0.14


def _ticks(low_us: float, high_us: float) -> dict[str, list[Any]]:
    """Round times, as many as there is room for."""
    decades = 10.0 ** np.arange(-2, 11)
    choices = [
        np.outer(decades, steps).ravel() for steps in ((1, 1.5, 2, 3, 5, 7), (1, 2, 5), (1, 3))
    ]
    for ticks_us in (*choices, decades, decades[::2]):
        ticks_us = ticks_us[(ticks_us >= low_us) & (ticks_us <= high_us)]
        if (np.diff(np.log(ticks_us)) > _LABEL_SHARE * np.log(high_us / low_us)).all():
            break
    units = [(1e6, "s") if t >= 1e6 else (1e3, "ms") if t >= 1e3 else (1, "µs") for t in ticks_us]
    texts = [f"{t / size:g} {name}" for t, (size, name) in zip(ticks_us, units, strict=True)]
    return {"tickvals": ticks_us.tolist(), "ticktext": texts}


def time_histogram(counts: np.ndarray) -> Figure:
    """On log axes, so that one slow frame in a million shows."""
    used = np.flatnonzero(counts)
    edges_us, counts = TIME_EDGES_US[used[0] : used[-1] + 2], counts[used[0] : used[-1] + 1]
    bars = {"x": edges_us[:-1], "width": np.diff(edges_us), "offset": 0, "y": counts}
    span = np.log10(edges_us[[0, -1]]) + np.array([-0.2, 0.2])
    heights = [-0.3, np.log10(counts.max()) + 0.2]
    layout = {
        "xaxis": {"type": "log", "range": span, "tickangle": 0, **_ticks(*10.0**span)},
        "yaxis": titled("frames", type="log", range=heights, dtick=1, tickformat=",d"),
    }
    return {"data": [{"type": "bar", **bars}], "layout": layout}


def timing(page: Page, summary: Mapping[str, Any], digest: Digest, timeline: Timelines) -> None:
    page.section("Timing")
    counted = {name: counts for name, counts in digest.histograms.items() if counts.any()}
    page.figures({_TITLES[name]: time_histogram(counts) for name, counts in counted.items()})
    flags = {"missed answer": "missed", "overrun": "overrun", "mode": "mode"}
    flags = {legend: name for legend, name in flags.items() if name in digest.channels}
    if any((digest.series(name)[1] > 0).any() for name in flags.values()):
        page.figures({"Misses, overruns and the answer's mode": timeline(flags)})
    figures: Mapping[str, Any] = summary.get("timing", {}) | summary.get("link", {})
    rows = [
        (_TITLES[name], *(amount(figures[name][key], "µs") for key in ("p50", "p99", "max")))
        for name in counted
        if name in figures
    ]
    if rows:
        page.table(("", "p50", "p99", "max"), rows)
        counts = {k.replace("_", " "): f"{v:,}" for k, v in figures.items() if type(v) is int}
        page.tiles(counts)
    _packets(page, summary)


def _packets(page: Page, summary: Mapping[str, Any]) -> None:
    accounts = packets(summary)
    rows = [
        (
            name,
            each["direction"].replace("_", " the "),
            fates_text(each),
            *(amount(each[key], "s") for key in ("first_s", "last_s")),
        )
        for name, each in accounts.items()
    ]
    if rows:
        kinds = ["warning" if each["doubted"] else "" for each in accounts.values()]
        page.table(("Packet", "Sent", "What became of it", "First", "Last"), rows, kinds)
