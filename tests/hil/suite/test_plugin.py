"""The pytest plugin, through the example project."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hil
from tests.support import PATIENT, ROOT, assert_same_flight, free_tcp_url


@pytest.fixture(autouse=True)
def _example(_work_in_a_scratch_folder):
    shutil.copytree(ROOT / "docs" / "example", Path.cwd(), dirs_exist_ok=True)


def run_pytest(*words, **options):
    patience = [f"--hil-set={key}={value}" for key, value in PATIENT.items()]
    words = [sys.executable, "-P", "-m", "pytest", *patience, *words]
    done = subprocess.run(words, capture_output=True, text=True, check=False, **options)
    return done.returncode, done.stdout + done.stderr


def test_the_example_flies_alike_on_loopback_and_against_a_process(spawn):
    url = free_tcp_url()
    spawn("fsw", "--controller", "keeper:Keeper", "--link", url)
    for status, output in (run_pytest(cwd="tests"), run_pytest("--hil-link", url, "--hil-out=far")):
        assert status == 0 and "3 passed" in output, output
        assert "hil: 3 flown by Keeper on " in output
    near, far = ([*map(hil.load_run, sorted(Path(out).iterdir()))] for out in ("runs", "far"))
    assert len(near) == 3
    for a, b in zip(near, far, strict=True):
        assert [run.summary["link"]["url"] for run in (a, b)] == ["loopback", url]
        assert a.summary["link"]["controller"] == "Keeper"
        assert_same_flight(a, b)


def test_a_forgotten_controller_shows_even_across_processes():
    output = run_pytest("-o", "hil_controller=", "-n", "2", "--junitxml=junit.xml")[1]
    assert "hil: 3 flown by orbit-hil PID on loopback" in output
    assert Path("junit.xml").read_text().count("orbit-hil PID on loopback") == 3


def test_a_flipped_gain_fails_readably():
    keeper = Path("keeper.py")
    keeper.write_text(keeper.read_text().replace("KP_PER_S2 = ", "KP_PER_S2 = -"))
    status, output = run_pytest("--junitxml=junit.xml")
    assert status == 1 and "3 failed" in output
    assert re.search(r"peak position_error_m is .* above max 0.2; first outside at \d+ s", output)
    assert "hold: the verdict is fail, not pass" in output and "is never reached" in output
    assert "bench.py" not in output and "testing.py" not in output
    folders = re.findall(r"^hil report (.*)", output, re.MULTILINE)
    assert [hil.load_run(folder).verdict for folder in folders] == ["fail", "fail", "aborted"]
    assert all(folder in Path("junit.xml").read_text() for folder in folders)


def test_expectations_and_mistakes():
    Path("test_more.py").write_text(
        """
from os import _exit

class Quits:
    def __init__(self, config): pass
    def step(self, sample): _exit(0)

STRICT = {"duration_s": 10, "require": [{"metric": "e", "max": 0}]}

def test_expected(hil):
    assert hil.run("lunar-hold", STRICT, expect="fail").steps == 10
    assert hil.run("lunar-hold", STRICT, expect=None).verdict == "fail"

def test_stepped_to_a_failure(hil):
    hil.bench("lunar-hold", STRICT).run_until(10)

def test_an_error_is_no_failure(hil):
    hil.run("lunar-hold", STRICT, expect="fail", controller=Quits)

def test_left_without_a_verdict(hil):
    hil.bench("lunar-hold", STRICT, expect="fail").step(5)

def test_named_software(hil):
    software = hil.run("lunar-hold", STRICT, expect="fail").summary["software"]
    names = [each["path"].split("/")[-1] for each in software]
    assert names == ["keeper.py", "rigs", "test_more.py"]

def test_mistyped(hil):
    hil.run("lunar-hold", {"orbit.a": 1})
"""
    )
    status, output = run_pytest(
        "test_more.py", "--hil-software=rigs", "--hil-software=test_more.py"
    )
    assert status == 1 and "3 failed, 3 passed, 1 error" in output, output
    assert "the verdict is error, not fail" in output and "os._exit(0) was called" in output
    assert "left before its end, so its verdict is not fail" in output
    assert "the verdict is fail, not pass" in output and "did you mean 'a_m'" in output
    assert "load.py" not in output


def test_one_link_is_not_shared_between_processes():
    status, output = run_pytest("--hil-link", free_tcp_url(), "-n", "2")
    assert status == pytest.ExitCode.USAGE_ERROR and "one run at a time" in output


def test_loading_the_plugin_imports_nothing_else():
    code = "import sys, pytest; old = {*sys.modules}; import hil.suite.pytest_plugin;"
    code += "print(*sorted({*sys.modules} - old))"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True)
    assert loaded.split() == [
        "hil",
        "hil.common",
        "hil.common.errors",
        "hil.common.exits",
        "hil.common.packages",
        "hil.suite",
        "hil.suite.pytest_plugin",
    ]
