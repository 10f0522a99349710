import os
import shutil
import subprocess
from contextlib import ExitStack

import pytest
from hypothesis import settings

from tests.support import HIL, NO_AGENCY_FOLDER, PtyPair

settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    report = yield
    if report.skipped and os.environ.get("CI") and NO_AGENCY_FOLDER not in str(report.longrepr):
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


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs Chromium on the PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=program, args=["--disable-quic"])


@pytest.fixture
def page(browser):
    """A tab that notes its `requests_made`, and its `errors` of script or security policy."""
    with browser.new_context(viewport={"width": 1320, "height": 900}) as context:
        context.set_default_timeout(180_000)
        tab = context.new_page()
        tab.requests_made, tab.errors = [], []
        tab.on("request", lambda request: tab.requests_made.append(request.url))
        tab.on("pageerror", lambda error: tab.errors.append(str(error)))
        tab.on("console", lambda line: line.type == "error" and tab.errors.append(line.text))
        yield tab
