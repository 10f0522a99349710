"""A pytest plug-in that notes the lines which each test runs, and how long it takes."""

import json
import os
from pathlib import Path

import coverage
import pytest

from tests.mutants.sample import SOURCES

_PATTERNS = [place if place.endswith(".py") else f"{place}/*" for place in SOURCES]
_measure = coverage.Coverage(data_file=None, include=_PATTERNS)
_durations_s = {}


@pytest.hookimpl(wrapper=True)
def pytest_runtest_protocol(item):
    if not _durations_s:
        _measure.start()
    _measure.switch_context(item.nodeid)
    return (yield)


def pytest_runtest_logreport(report):
    # One that fails without a fault could not tell of one.
    taken_s = report.duration if report.passed else float("inf")
    _durations_s[report.nodeid] = _durations_s.get(report.nodeid, 0.0) + taken_s


def pytest_sessionfinish():
    _measure.stop()
    data = _measure.get_data()
    lines = {
        Path(name).relative_to(Path(__file__).parents[2]).as_posix(): data.contexts_by_lineno(name)
        for name in data.measured_files()
    }
    found = {"lines": lines, "durations_s": _durations_s}
    Path(os.environ["HIL_REACH_FILE"]).write_text(json.dumps(found))
