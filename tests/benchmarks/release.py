"""A step against one of the first release, which is taken from the repository's history.

Two processes, one for each, fly the same rig in turns of a few thousand steps, so that a change in
the host's speed meets both alike. The time is the CPU time of the whole process from the first step
to the verdict: it has the recorder's thread in it, and not the other guests of the host.
"""

import contextlib
import io
import json
import os
import statistics
import subprocess
import sys
import tarfile
from pathlib import Path

from tests.support import ROOT

RELEASE = "15e2b12"
_ROUNDS, _TURNS, _STEPS_IN_A_TURN = 5, 20, 4000
_CLOSED = {"duration_s": _TURNS * _STEPS_IN_A_TURN, "step_s": 1, "require": []}
_COAST = _CLOSED | {"controller.enabled": False, "burn": []}
_CASES = (
    ("A closed-loop step of `lunar-raise`", "lunar-raise", _CLOSED),
    ("A closed-loop step of `lunar-hold`", "lunar-hold", _CLOSED),
    ("A coasting step of `lunar-raise`", "lunar-raise", _COAST),
    ("A coasting step of `lunar-coast`", "lunar-coast", _COAST),
)
# It takes a rig to start, or a count of steps to fly, and answers with the run's CPU time so far.
_FLYER = """
import gc, json, shutil, sys, time, hil
print(hil.__file__, flush=True)
for request in map(json.loads, sys.stdin):
    if isinstance(request, dict):
        bench = hil.Bench(**request)
        bench.step()
        gc.collect()
        started_s = time.process_time()
    flying = isinstance(request, dict) or bench.step(request)
    spent_s = time.process_time() - started_s
    if not flying:
        assert bench.result.passed and bench.result.steps == bench.rig.steps, bench.result.summary
        shutil.rmtree(bench.result.run_dir)
    print(spent_s, flush=True)
"""


def _check_out(folder):
    archived = subprocess.run(["git", "-C", ROOT, "archive", RELEASE], capture_output=True)
    if archived.returncode:
        sys.exit(f"the benchmark `release` needs commit {RELEASE} in the git history of {ROOT}")
    with tarfile.open(fileobj=io.BytesIO(archived.stdout)) as archive:
        archive.extractall(folder, filter="data")


@contextlib.contextmanager
def _flyer(tree):
    """A function that hands a request to the code in `tree`."""
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    env = os.environ | {"PYTHONPATH": str(tree)}
    with subprocess.Popen([sys.executable, "-P", "-c", _FLYER], env=env, **pipes) as process:
        assert Path(process.stdout.readline().strip()).is_relative_to(tree)

        def ask(request):
            print(json.dumps(request), file=process.stdin, flush=True)
            return float(process.stdout.readline())

        yield ask


def _step_us(flyers, rig, overrides):
    """For each of them, from one run."""
    for ask in flyers:
        ask({"rig": str(rig), "overrides": overrides})
    for _ in range(_TURNS):
        spent_s = [ask(_STEPS_IN_A_TURN) for ask in flyers]
    return [1e6 * each_s / (_TURNS * _STEPS_IN_A_TURN) for each_s in spent_s]


def _one_round(released):
    """Both times of each case. The processes are new, since no two are quite as fast."""
    with _flyer(ROOT) as now, _flyer(released) as then:
        return [
            _step_us((now, then), released / "rigs" / f"{name}.toml", overrides)
            for _, name, overrides in _CASES
        ]


def measure():
    _check_out(released := Path(RELEASE).resolve())
    rounds = [_one_round(released) for _ in range(_ROUNDS)]
    for (work, *_), *runs in zip(_CASES, *rounds, strict=True):
        now_us, then_us = map(statistics.median, zip(*runs, strict=True))
        ratios = sorted(a / b for a, b in runs)
        ratio, spread = statistics.median(ratios), f"{ratios[0]:.2f} to {ratios[-1]:.2f}"
        beside = f"{RELEASE} {then_us:.1f} µs; ratio {ratio:.2f} ({spread})"
        yield work, f"{now_us:.1f} µs", beside, "a ratio of 1 or less", ratio <= 1.0
