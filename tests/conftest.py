import os
import subprocess
from contextlib import ExitStack

import pytest
from hypothesis import settings

from tests.support import HIL, PtyPair

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"nothing may skip in CI: {report.longrepr}"
    return report


@pytest.fixture(autouse=True)
def _work_in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)


@pytest.fixture
def spawn():
    """Start processes (`hil`, unless told otherwise) that end with the test."""
    with ExitStack() as stack:

        def start(*arguments, program=HIL, **options):
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            command = [*program, *map(str, arguments)]
            process = stack.enter_context(subprocess.Popen(command, **pipes | options))
            stack.callback(process.kill)
            return process

        yield start


@pytest.fixture
def pty_pair():
    with PtyPair() as pair:
        yield pair
