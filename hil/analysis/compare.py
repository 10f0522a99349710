"""Comparing the telemetry of two runs, a block at a time."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

import numpy as np

from hil.common.errors import InputError
from hil.record.channels import HOST_CHANNELS, Columns, components
from hil.record.folder import finite
from hil.record.remarks import flown_by
from hil.record.result import RunResult, load_run
from plant.core.errors import suggest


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
    a: RunResult, b: RunResult, tolerances: Mapping[str, float], relative: float = 0.0
) -> dict[str, Any]:
    """The first divergence in the named channels, and the largest difference in each.

    Of channels that diverge in the same row, the first named is reported. NaN equals NaN.
    """
    first: dict[str, Any] | None = None
    largest, done = dict.fromkeys(tolerances, 0.0), 0
    for ours, theirs in _aligned(a, b):
        for name, tolerance in tolerances.items():
            x, y = ours[name], theirs[name]
            with np.errstate(invalid="ignore"):
                gap = np.where((x == y) | (np.isnan(x) & np.isnan(y)), 0.0, np.abs(x - y))
            gap[np.isnan(gap)] = np.inf
            if name.endswith("_deg"):
                gap = np.where(gap <= 360.0, np.minimum(gap, 360.0 - gap), gap)
            largest[name] = float(gap.max(initial=largest[name]))
            allowed = tolerance + relative * np.where(np.isfinite(x), np.abs(x), 0.0)
            over = np.flatnonzero(gap > allowed)
            if len(over) and (first is None or ours["t_s"][over[0]] < first["t_s"]):
                row = int(over[0])
                first = {
                    "step": min((done + row) * a.every, a.steps),
                    "t_s": float(ours["t_s"][row]),
                    "channel": name,
                    "a": float(x[row]),
                    "b": float(y[row]),
                    "difference": float(gap[row]),
                    "tolerance": float(allowed[row]),
                }
        done += len(ours["t_s"])
    return {"rows": done, "first": first, "largest": largest}


def _matching(patterns: Iterable[str], channels: Sequence[str]) -> set[str]:
    """The channels that names, vector names and `*` patterns stand for."""
    found: set[str] = set()
    for pattern in (each.strip().lower() for each in patterns):
        parts = components(pattern)
        named = {name for name in channels if name in parts or fnmatchcase(name, pattern)}
        if not named:
            raise InputError(f"no channel matches {pattern!r}; {suggest(pattern, channels)}")
        found |= named
    return found


def compare_runs(
    a: RunResult | str | os.PathLike[str],
    b: RunResult | str | os.PathLike[str],
    tolerances: Mapping[str, float] | None = None,
    *,
    relative: float = 0.0,
    only: Sequence[str] = (),
    ignore: Sequence[str] = (),
    strict: bool = False,
) -> dict[str, Any]:
    """Compare run `b` with the baseline `a`, row by row, and name the first divergence.

    A value may differ by its channel's tolerance plus `relative` times the baseline's size.
    Of two patterns that match a channel, the later holds. With `strict`, a warning is a
    divergence too.
    """
    a, b = (run if isinstance(run, RunResult) else load_run(run) for run in (a, b))
    tolerances, channels = tolerances or {}, a.channels
    for value in (*tolerances.values(), relative):
        if not 0.0 <= value < math.inf:
            raise InputError(f"a tolerance must be a finite number, zero or more, not {value}")
    chosen = _matching(only, channels) if only else set(channels) - set(HOST_CHANNELS)
    chosen -= _matching(ignore, channels) | {"t_s"}
    if not chosen:
        raise InputError("every channel is ignored, so there is nothing to compare")
    limits = {name: 0.0 for name in channels if name in chosen or name == "t_s"}
    for pattern, value in tolerances.items():
        limits |= dict.fromkeys(_matching([pattern], channels) & chosen, value)
    rows = [sum(batch.num_rows for batch in run.batches()) for run in (a, b)]
    for run, count in zip((a, b), rows, strict=True):
        if not count:
            raise InputError(f"{run.run_dir}: has no telemetry to compare")
    missing = sorted(set(limits) - set(b.channels))
    found = differences(a, b, {k: v for k, v in limits.items() if k not in missing}, relative)
    causes = [_describe(found["first"])] if found["first"] else []
    if rows[0] != rows[1]:
        causes.append(f"A has {rows[0]:,} rows and B has {rows[1]:,}")
    if missing:
        causes.append(f"B lacks {', '.join(missing)}")
    warnings = list(_warnings(a, b))
    causes += [f"strict: {message}" for _, message in warnings if strict]
    agreement = f"{len(limits)} channels agree over {found['rows']:,} rows"
    return {
        "same": not causes,
        "message": "; ".join(causes) or agreement,
        "rows": found["rows"],
        "first_difference": finite(found["first"]),
        "largest": finite(found["largest"]),
        "missing": missing,
        "verdicts": [a.verdict, b.verdict],
        "controllers": [flown_by(run.summary) for run in (a, b)],
        "warnings": [{"kind": kind, "message": message} for kind, message in warnings],
    }


def _warnings(a: RunResult, b: RunResult) -> Iterator[tuple[str, str]]:
    """Why agreement may prove less than it seems to."""
    if a.run_dir == b.run_dir:
        yield "same_run", f"A and B are one run, {a.run_dir}"
    if (every := max(a.every, b.every)) > 1:
        kept = f"one row in {every} (record.every)"
        yield "thinned", f"a record was thinned to {kept}, so the steps between were not compared"
    if not b.passed:
        yield "verdict", f"the verdict of B is {b.verdict}, and that of A {a.verdict}"
    for warning in b.warnings:
        yield warning["kind"], f"in B, {warning['message']}"


def _describe(first: Mapping[str, Any]) -> str:
    return (
        f"from step {first['step']} ({first['t_s']:.9g} s): {first['channel']} is "
        f"{first['a']!r} in A and {first['b']!r} in B, {first['difference']:.4g} apart, "
        f"with a tolerance of {first['tolerance']:.4g}"
    )
