"""Comparing the telemetry of two runs, a block at a time."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from hil.record.channels import Columns
from hil.record.result import RunResult


def blocks(run: RunResult) -> Iterator[Columns]:
    for batch in run.batches():
        if batch.num_rows:
            yield {name: np.asarray(batch[name]) for name in batch.schema.names}


def _aligned(a: RunResult, b: RunResult) -> Iterator[tuple[Columns, Columns]]:
    """Blocks of equal length, for as long as both runs last."""
    sources = blocks(a), blocks(b)
    left = [next(source, None) for source in sources]
    while (first := left[0]) and (second := left[1]):
        count = min(len(first["t_s"]), len(second["t_s"]))
        yield {k: v[:count] for k, v in first.items()}, {k: v[:count] for k, v in second.items()}
        for side, block in enumerate((first, second)):
            rest = {name: values[count:] for name, values in block.items()}
            left[side] = rest if len(rest["t_s"]) else next(sources[side], None)


def differences(
    a: RunResult, b: RunResult, tolerances: Mapping[str, float], rows: int | None = None
) -> dict[str, Any]:
    """The first divergence in the named channels, and the largest difference in each.

    Of channels that diverge in the same row, the first named is reported. NaN equals NaN.
    """
    first: dict[str, Any] | None = None
    largest, done = dict.fromkeys(tolerances, 0.0), 0
    for ours, theirs in _aligned(a, b):
        count = len(ours["t_s"]) if rows is None else min(len(ours["t_s"]), rows - done)
        for name, tolerance in tolerances.items():
            x, y = ours[name][:count], theirs[name][:count]
            with np.errstate(invalid="ignore"):
                gap = np.where((x == y) | (np.isnan(x) & np.isnan(y)), 0.0, np.abs(x - y))
            gap[np.isnan(gap)] = np.inf
            if name.endswith("_deg"):
                gap = np.where(gap <= 360.0, np.minimum(gap, 360.0 - gap), gap)
            largest[name] = float(gap.max(initial=largest[name]))
            over = np.flatnonzero(gap > tolerance)
            if len(over) and (first is None or done + over[0] < first["step"]):
                row = int(over[0])
                first = {
                    "step": done + row,
                    "t_s": float(ours["t_s"][row]),
                    "channel": name,
                    "a": float(x[row]),
                    "b": float(y[row]),
                    "tolerance": tolerance,
                }
        done += count
    return {"rows": done, "first": first, "largest": largest}
