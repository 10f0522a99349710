"""Whether each varied key changed anything."""

import hashlib
import json
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from hil.campaign.plan import Plan
from hil.campaign.store import Journal
from hil.common.errors import InputError
from hil.rig.schema import Rig

Row = Mapping[str, Any]
# Flies numbered rigs, and gives a row for each, whose `case` is that number.
FlyRigs = Callable[[Iterable[tuple[int, Rig]]], Iterable[Row]]

# A drawn key is said to change nothing after so many trials, each from another case.
_TRIALS = 6


def _digest(value: object) -> bytes:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).digest()


def _result(row: Row) -> bytes:
    return _digest([row["verdict"], row["figures"]])


def distinct_flights(journal: Journal) -> int:
    """The count of cases, in which copies of one flight count once, however they were judged."""

    def flight(row: Row) -> object:
        figures = {k: v for k, v in row["figures"].items() if not k.endswith(".passed")}
        return _digest(figures) if figures else row["case"]

    return len(set(map(flight, journal.rows())))


def warning_of_campaign(kind: str, message: str, cases: int) -> dict[str, Any]:
    """A warning that is about the cases together."""
    return {"kind": kind, "message": message, "cases": cases, "of_campaign": True}


class Effects:
    """A key has had an effect if two flights that differ in it alone have different results.

    A sweep has such pairs among its cases. For a drawn key, whose cases also differ in their
    noise, a case is flown again with the value of another.
    """

    def __init__(self, plan: Plan, journal: Journal) -> None:
        self._plan = plan
        self._results = {row["case"]: _result(row) for row in journal.rows() if row["figures"]}
        self._mishaps: list[str] = []

    def warnings(self, fly: FlyRigs) -> Iterator[dict[str, Any]]:
        plan = self._plan
        if len(self._results) < 2:
            return
        if len(set(self._results.values())) == 1 and len(self._results) == plan.count:
            idle = list(plan.variations)
        else:
            swept = [key for key, each in plan.variations.items() if each.swept]
            drawn = [key for key in plan.variations if key not in swept]
            idle = [key for key in swept if not self._shows_in_sweep(key)]
            idle += self._idle_in_trials(drawn, fly)
        for key in idle:
            message = f"{key} varies as {plan.texts[key]:.100}, but that changed no result"
            yield warning_of_campaign("no_effect", message, plan.count)
        if self._mishaps:
            yield warning_of_campaign("trial_error", self._mishaps[0], len(self._mishaps))

    def _shows_in_sweep(self, key: str) -> bool:
        # A case without figures has had an error, which its value may have caused.
        seen: dict[int, set[bytes | None]] = defaultdict(set)
        for case in range(self._plan.count):
            seen[self._plan.first_along(key, case)].add(self._results.get(case))
        return any(len(results) > 1 for results in seen.values())

    def _idle_in_trials(self, keys: list[str], fly: FlyRigs) -> list[str]:
        trials = {key: self._trials(key) for key in keys}
        for _ in range(_TRIALS):
            due = [(key, *trial) for key, each in trials.items() if (trial := next(each, None))]
            for row in fly(enumerate(rig for _, _, rig in due)) if due else ():
                key, case, _ = due[row["case"]]
                if row["verdict"] == "error":
                    cause = f"flown again with another {key}, had an error: {row['reason']}"
                    self._mishaps.append(f"case {case}, {cause}")
                if _result(row) != self._results[case]:
                    del trials[key]
        return list(trials)

    def _trials(self, key: str) -> Iterator[tuple[int, Rig]]:
        """Cases spread over the campaign, each with another choice, or an extreme of the draws."""
        plan, cases = self._plan, sorted(self._results)
        drawn = [plan.drawn(key, draw) for draw in range(plan.draws)]
        if plan.variations[key].kind == "choice":
            values = list({json.dumps(value): value for value in drawn}.values())
        else:
            values = [min(drawn), max(drawn)]
        for trial in range(_TRIALS):
            case = cases[trial * (len(cases) - 1) // (_TRIALS - 1)]
            if others := [value for value in values if value != plan.values(case)[key]]:
                try:
                    yield case, plan.case_rig(case, {key: others[trial % len(others)]})
                except InputError:
                    continue  # That value does not go with this case's others.
