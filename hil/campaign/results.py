"""From the outcomes of cases to a table, percentiles and a pass rate."""

import itertools
import math
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.special import betaincinv

from hil.campaign.effects import distinct_flights, warning_of_campaign
from hil.campaign.plan import Plan
from hil.campaign.store import CAMPAIGN_FORMAT, FAILURES_FILE, TABLE_FILE, Journal
from hil.common.output import new_file
from hil.common.text import printable
from hil.record.folder import finite
from hil.record.remarks import flown_by, reasons
from hil.rig.overrides import format_value
from hil.suite.pool import Outcome
from hil.verdict.requirements import figures

CONFIDENCE = 0.95
PERCENTILES = {"min": 0, "p1": 1, "p5": 5, "p50": 50, "p95": 95, "p99": 99, "max": 100}
# The figures that the terminal and the report lead with.
HEADLINE = (
    "position_error_m.rms",
    "position_error_m.max",
    "a_error_m.max",
    "pointing_error_deg.rms",
    "rate_deg_s.max",
    "thrust_n.max",
    "propellant_used_kg",
    "delta_v_m_s",
)
# The rest of a summary depends on the host, or is not about the flight.
_NOT_FLIGHT = ("format", "speed", "record_every", "error", "timing", "link")
_LISTED_FAILURES = 100
_BATCH_ROWS = 2000


def make_row(case: int, outcome: Outcome) -> dict[str, Any]:
    """What is kept of a case. Nothing in it depends on where or when it flew."""
    flight = {key: value for key, value in outcome.items() if key not in _NOT_FLIGHT}
    row = {"case": case, "verdict": outcome["verdict"], "reason": "; ".join(reasons(outcome))}
    numbers: dict[str, Any] = dict(figures(flight))
    if "link" in outcome:
        numbers["link.missed"] = outcome["link"]["missed"]
        digest = outcome["link"].get("controller_sha256")
        row["flown_by"] = flown_by(outcome) + (f", SHA-256 {digest}" if digest else "")
    row["warnings"] = outcome.get("warnings", [])
    own = (each for each in outcome.get("requirements", ()) if not each.get("built_in"))
    for index, requirement in enumerate(own):
        numbers[f"require.{index}.value"] = requirement["value"]
        numbers[f"require.{index}.passed"] = requirement["passed"]
    # Half a flight's figures would only bend the percentiles.
    return row | {"figures": finite(numbers) if outcome["verdict"] != "error" else {}}


def pass_interval(passed: float, cases: int) -> tuple[float, float]:
    """The two-sided Clopper-Pearson interval, which holds also when no case fails."""
    tail, failed = (1.0 - CONFIDENCE) / 2.0, cases - passed
    low = betaincinv(passed, failed + 1, tail) if passed else 0.0
    high = betaincinv(passed + 1, failed, 1.0 - tail) if failed else 1.0
    return float(low), float(high)


def _input_type(values: Iterable[Any]) -> Any:
    kinds = {type(value) for value in values}
    if kinds == {bool}:
        return pa.bool_()
    return pa.int64() if kinds == {int} else pa.float64() if kinds <= {int, float} else pa.string()


def _schema(plan: Plan, journal: Journal) -> Any:
    inputs = {
        key: _input_type(each.values) if each.kind in ("list", "choice") else pa.float64()
        for key, each in plan.variations.items()
    }
    inputs.setdefault("seed", pa.int64())
    names = dict.fromkeys(name for row in journal.rows() for name in row["figures"])
    outputs = {name: pa.bool_() if name.endswith(".passed") else pa.float64() for name in names}
    texts = dict.fromkeys(("reason", "command", "warnings"), pa.string())
    columns = {"case": pa.int64(), **inputs, "verdict": pa.string(), **outputs, **texts}
    return pa.schema(list(columns.items()), {"format": str(CAMPAIGN_FORMAT)})


def _write_table(path: Path, plan: Plan, journal: Journal) -> None:
    schema, rows = _schema(plan, journal), journal.rows()
    worded = {key for key in plan.variations if schema.field(key).type == pa.string()}

    def flat(row: dict[str, Any]) -> dict[str, Any]:
        values = plan.values(row["case"])
        values |= {k: format_value(values[k]) for k in worded if not isinstance(values[k], str)}
        texts = {"reason": printable(row["reason"]), "command": plan.command(row["case"])}
        texts["warnings"] = printable("; ".join(each["message"] for each in row["warnings"]))
        return {**row, **values, **row["figures"], **texts}

    with new_file(path, replace=True) as file, pq.ParquetWriter(file, schema) as writer:
        while batch := [flat(row) for row in itertools.islice(rows, _BATCH_ROWS)]:
            writer.write_table(pa.Table.from_pylist(batch, schema))


def _percentiles(plan: Plan, path: Path) -> dict[str, dict[str, float]]:
    settling = {
        f"require.{index}.value": f"require.{index}.passed"
        for index, table in enumerate(plan.rig.require)
        if table.statistic == "settling"
    }
    found = {}
    with pq.ParquetFile(path) as file:

        def column(name: str) -> list[Any]:
            return list(file.read([name])[name].drop_null().to_pylist())

        for each in file.schema_arrow:
            if each.type == pa.float64() and each.name not in plan.variations:
                values = column(each.name)
                # A case that was judged, and has no settling time, never settled.
                judged = len(column(settling[each.name])) if each.name in settling else len(values)
                found[each.name] = spread(values, judged - len(values), plan.count)
    return found


def spread(values: Sequence[float], unsettled: int, cases: int) -> dict[str, float]:
    """Cases that never settled rank above all others, and a percentile among them is infinite."""
    count = len(values) + unsettled
    # Any large value keeps their places in the ranking.
    ranked = np.array([*values, *[max(values, default=0.0)] * unsettled], float)

    def percentile(percent: int) -> float:
        if percent * (count - 1) > 100 * (len(values) - 1):
            return math.inf
        return float(np.percentile(ranked, percent))

    counts = {"count": count, "unsettled": unsettled, "missing": cases - count}
    return counts | {k: percentile(p) if count else math.nan for k, p in PERCENTILES.items()}


def _requirements(plan: Plan, journal: Journal) -> list[dict[str, Any]]:
    met = Counter(k for row in journal.rows() for k, v in row["figures"].items() if v is True)
    return [
        table.model_dump(exclude_none=True) | {"met": met[f"require.{index}.passed"]}
        for index, table in enumerate(plan.rig.require)
    ]


def _warnings(journal: Journal) -> list[dict[str, Any]]:
    """Each kind once, with the message of its first case."""
    found: dict[str, dict[str, Any]] = {}
    for row in journal.rows():
        for kind, warning in {each["kind"]: each for each in reversed(row["warnings"])}.items():
            found.setdefault(kind, warning | {"cases": 0})["cases"] += 1
    return list(found.values())


def _pass_rate(passed: int, cases: int, flights: int) -> dict[str, Any]:
    """Copies of a flight add no evidence, so the interval is that of the distinct flights."""
    low, high = None, None
    if flights > 1 or cases == 1:
        low, high = pass_interval(passed * flights / cases, flights)
    interval = {"low": low, "high": high, "confidence": CONFIDENCE}
    return {"value": passed / cases, **interval, "distinct_flights": flights}


def conclude(
    folder: Path, plan: Plan, journal: Journal, of_keys: Sequence[Mapping[str, Any]]
) -> Mapping[str, Any]:
    """Write the table and the list of failures, and return the figures of the summary.

    `of_keys` are the warnings about the varied keys.
    """
    _write_table(folder / TABLE_FILE, plan, journal)
    counts = dict.fromkeys(("pass", "fail", "error"), 0)
    failures: list[dict[str, Any]] = []
    with new_file(folder / FAILURES_FILE, replace=True) as file:
        for row in journal.rows():
            counts[row["verdict"]] += 1
            if row["verdict"] != "pass":
                command = plan.command(row["case"])
                text = f"# case {row['case']}: {printable(row['reason'])}\n{command}\n"
                file.write(text.encode(errors="surrogateescape"))
                if len(failures) < _LISTED_FAILURES:
                    del row["figures"]
                    failures.append(row | {"command": command})
    own, flights = [*of_keys, *journal.warnings], distinct_flights(journal)
    if flights == 1 < plan.count and not plan.variations:
        message = "the cases are copies of one flight, since no key varies and the seed is unused"
        own.append(warning_of_campaign("identical_cases", message, plan.count))
    failed = counts["fail"] or (plan.rig.strict and own)
    return {
        "verdict": "error" if counts["error"] else "fail" if failed else "pass",
        "complete": True,
        "counts": counts,
        "pass_rate": _pass_rate(counts["pass"], plan.count, flights),
        "requirements": _requirements(plan, journal),
        "percentiles": _percentiles(plan, folder / TABLE_FILE),
        "failures": failures,
        "warnings": [*own, *_warnings(journal)],
        "flown_by": sorted({row["flown_by"] for row in journal.rows() if "flown_by" in row}),
    }


def describe_rate(summary: Mapping[str, Any]) -> str:
    rate, cases = summary["pass_rate"], summary["cases"]
    text = f"{summary['counts']['pass']:,} of {cases:,} cases passed: {100 * rate['value']:.5g} %"
    if rate["low"] is None:
        return f"{text} (no interval, since they are copies of one flight)"
    interval = f"{100 * rate['low']:.5g} to {100 * rate['high']:.5g} %"
    if (flights := rate.get("distinct_flights", cases)) < cases:
        interval += f", from the {flights:,} flights that differ"
    return f"{text} ({100 * rate['confidence']:g} % confidence: {interval})"


def percentile_rows(summary: Mapping[str, Any], names: Iterable[str]) -> list[list[str]]:
    """These figures' names and percentiles as text, with the cases that had no value."""
    rows = []
    for name in names:
        found = summary["percentiles"][name]
        counts = {"never settled": found.get("unsettled"), "without it": found.get("missing")}
        notes = ", ".join(f"{count:,} {words}" for words, count in counts.items() if count)
        absent = "never" if found.get("unsettled") else "none"
        cells = [absent if found[key] is None else f"{found[key]:.7g}" for key in PERCENTILES]
        rows.append([f"{name} ({notes})" if notes else name, *cells])
    return rows
