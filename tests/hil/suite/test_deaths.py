"""Code that ends its process never passes, however often it is flown."""

import json
import os
import platform
import sys
from contextlib import closing
from pathlib import Path

import pytest

from hil.common.errors import RunError
from hil.common.exits import exits_refused
from hil.suite.pool import WorkerPool, after_error
from tests.support import PATIENT, call, command, fly, settings, small_rig, write_rig

CONTROLLERS = """
import atexit, ctypes, os, sys, threading
from pathlib import Path

class Idle:
    def __init__(self, config): pass
    def step(self, sample):
        if sample.seq == 5:
            self.mishap()
        return 0, 0, 0

class Quits(Idle):
    def mishap(self): os._exit(0)

class QuitsInC(Idle):
    def mishap(self): ctypes.CDLL(None).exit(0)

class QuitsUnseen(Idle):
    def mishap(self): ctypes.CDLL(None)._exit(0)

class QuitsInAThread(Idle):
    def mishap(self):
        thread = threading.Thread(target=os._exit, args=(256,))
        thread.start()
        thread.join()

class QuitsAfterwards(Idle):
    def mishap(self): atexit.register(os._exit, 0)

class Forks(Idle):
    def mishap(self):
        if not (pid := os.fork()):
            os._exit(0)
        assert os.waitpid(pid, 0)[1] == 0

class Flaky(Idle):
    def mishap(self):
        if not (mark := Path("crashed")).exists():
            mark.touch()
            os.abort()
"""


@pytest.fixture(autouse=True)
def _controllers():
    Path("mishaps.py").write_text(CONTROLLERS)
    write_rig("rig.toml", duration_s=10, require=[{"metric": "position_error_m", "max": 50}])
    yield
    sys.modules.pop("mishaps", None)


def test_hil_run_finishes_the_record_as_an_error():
    done = command("run", "rig.toml", "--controller", "mishaps:Quits", "--json")
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["verdict"], summary["steps"]) == (3, "error", 5)
    assert "os._exit(0) was called" in done.stderr and "mishaps.py, line" in done.stderr


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="needs glibc")
def test_an_exit_from_c_gets_the_status_of_an_error():
    done = command("run", "rig.toml", "--controller", "mishaps:QuitsInC")
    assert done.returncode == 3 and "compiled code called exit(0)" in done.stderr


def test_an_exit_after_the_run_does_not_undo_its_failure(spawn):
    words = ("rig.toml", "--controller", "mishaps:QuitsAfterwards", "--set", "require.0.max=0")
    assert command("run", *words).returncode == 1
    Path("test_it.py").write_text(
        "import os\ndef test_it(hil): hil.run('rig.toml')\ndef test_later(): os._exit(0)"
    )
    assert spawn("-m", "pytest", "test_it.py", program=[sys.executable]).wait() == 3


@pytest.mark.filterwarnings("ignore")
def test_a_thread_may_not_end_the_process_but_a_fork_may_end_itself():
    quits, forks = (fly(controller=f"mishaps:{name}") for name in ("QuitsInAThread", "Forks"))
    assert (quits.verdict, forks.verdict) == ("error", "pass")
    assert "os._exit(256) was called" in quits.summary["error"]


def test_other_code_of_the_users_may_not_either():
    with pytest.raises(RunError, match=r"sys.exit\(0\) was called"), exits_refused():
        sys.exit()
    with pytest.raises(SystemExit), exits_refused():
        sys.exit(2)
    result = fly(controller=lambda config: os._exit(0))
    assert result.verdict == "error"


@pytest.mark.parametrize("words", [["run"], ["test"], ["campaign"], ["check", "--rig"]])
def test_nor_may_a_module_as_it_loads(words, capsys):
    Path("hasty.py").write_text("import os; os._exit(0)")
    status, _, errors = call(capsys, *words, "rig.toml", "--controller", "hasty:Mine")
    assert status == 2 and "os._exit(0) was called" in errors


def test_a_crash_that_does_not_repeat_is_still_an_error(capsys):
    words = ["rig.toml", "--controller", "mishaps:Flaky", "-j", 1, *settings(PATIENT)]
    said = "was killed by SIGABRT (exit status 134); flown again, it had the verdict pass"
    status, shown, _ = call(capsys, "test", *words, "--junit", "junit.xml")
    assert status == 3 and said in shown and said in Path("junit.xml").read_text()
    Path("crashed").unlink()
    words += ["--software", "mishaps.py"]
    for more in ([], ["--resume"]):
        status, shown, _ = call(capsys, "campaign", *words, "--cases", 2, *more)
        assert status == 3 and said in shown and "1 of 2 cases passed" in shown


def test_a_worker_that_died_while_idle_is_reported_and_one_that_retired_is_not(monkeypatch):
    job = {"rig": small_rig(duration_s=10), "set": [], "options": {}}
    with closing(WorkerPool()) as pool:
        assert pool.fly(job)["verdict"] == "pass"
        (worker,) = pool._idle
        worker.process.kill()
        worker.process.wait()
        assert "SIGKILL (exit status 137) after its last flight" in pool.fly(job)["error"]
        monkeypatch.setattr(pool._idle[0], "receive", lambda: "retired\n")
        assert pool.fly(job)["verdict"] == "pass"


def test_a_worker_that_leaves_with_status_0_has_died(monkeypatch):
    monkeypatch.setattr("hil.suite.pool._ATTEMPTS", 1)
    job = {"rig": "rig.toml", "set": [], "options": {"controller": "mishaps:QuitsUnseen"}}
    with closing(WorkerPool()) as pool:
        outcome = pool.fly(job)
    assert outcome["verdict"] == "error" and "with exit status 0" in outcome["error"]


def test_a_second_error_is_added_to_the_first_unless_it_is_the_same():
    again = {"verdict": "error", "error": "b"}
    assert after_error("a", again)["error"] == "a; flown again, it had the error: b"
    assert after_error("b", again) == again
