"""Test the tests: plant sampled faults in the verdict, exchange and packet code, one at a time."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from itertools import accumulate
from pathlib import Path

from tests.mutants import trial
from tests.mutants.sample import sampled

TESTS = (
    "tests/interfaces/packets",
    "tests/hil/exchange",
    "tests/hil/verdict",
    "tests/hil/flight",
    "tests/hil/parts/test_logs.py",
)
LEAST_KILLED = 0.9
_LONGEST_TEST_S = 10.0


def measure_reach(path):
    if not path.exists():
        words = [sys.executable, "-m", "pytest", "-q", "-p", "tests.mutants.reach", *TESTS]
        subprocess.run(words, env=os.environ | {"HIL_REACH_FILE": str(path)}, check=False)
    return json.loads(path.read_text())


def tests_for(mutant, reach, budget_s):
    """The quickest of those that run its line, or its file if the line runs only on import."""
    lines, durations_s = reach["lines"].get(mutant.path, {}), reach["durations_s"]
    names = set(lines.get(str(mutant.line), ()))
    if len(names) <= 1:
        names = {name for each in lines.values() for name in each}
    quick = [name for name in names if durations_s.get(name, 1e9) < _LONGEST_TEST_S]
    quick.sort(key=lambda name: (durations_s[name], name))
    spent_s = accumulate(durations_s[name] for name in quick)
    return [name for name, total_s in zip(quick, spent_s, strict=True) if total_s <= budget_s]


def survivors(mutants, reach, options):
    waiting, running = list(mutants), {}
    while waiting or running:
        if waiting and len(running) < options.jobs:
            mutant = waiting.pop(0)
            if tests := tests_for(mutant, reach, options.budget_s):
                running[trial.start(mutant, tests)] = mutant
            else:
                yield mutant
            continue
        pid, status = os.wait()
        if (mutant := running.pop(pid, None)) and not status:
            yield mutant


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=300)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--budget-s", type=float, default=40.0, help="of tests, for each mutant")
    parser.add_argument("--reach", type=Path, help="a file to keep each test's lines in")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        reach = measure_reach(options.reach or Path(scratch, "reach.json"))
    mutants, total = sampled(options.count, options.seed)
    trial.warm_up()
    # A harness in which the tests fail anyway would kill every mutant.
    for path in sorted({mutant.path for mutant in mutants})[:: options.count // 30]:
        sound = next(each for each in mutants if each.path == path)._replace(occurrence=None)
        if not list(survivors([sound], reach, options)):
            sys.exit(f"the tests of {path} fail without a mutant")
    killed = len(mutants)
    for mutant in survivors(mutants, reach, options):
        killed -= 1
        print(f"{mutant.path}:{mutant.line} survived", *mutant.change(), sep="\n    ", flush=True)
    print(f"{killed} of {len(mutants)} killed ({killed / len(mutants):.1%}), out of {total:,}")
    return killed < LEAST_KILLED * len(mutants)


if __name__ == "__main__":
    sys.exit(main())
