"""No process outlives the bench that started it."""

import os
import select
import signal
import subprocess
import sys

import pytest

from hil.common.child import TiedProcess, describe_status

# It ignores SIGTERM, as does the process that it starts. Both hold standard output open.
STUBBORN = ["sh", "-c", "trap '' TERM; sleep 600 & echo up; wait"]


def closes(pipe):
    return bool(select.select([pipe], [], [], 60)[0]) and not os.read(pipe.fileno(), 1)


def test_a_killed_bench_takes_even_stubborn_grandchildren_along(spawn):
    code = f"""
import os, time
from hil.common.child import TiedProcess
kept = TiedProcess({STUBBORN})
os.write(1, b"up\\n")
time.sleep(600)
"""
    bench = spawn("-c", code, program=[sys.executable])
    assert [bench.stdout.readline() for _ in range(2)] == ["up\n", "up\n"]
    bench.kill()
    assert closes(bench.stdout)


def test_ending_asks_first_and_then_insists(monkeypatch):
    assert TiedProcess(["sleep", "600"]).end() == -signal.SIGTERM
    monkeypatch.setattr("hil.common.child.GRACE_S", 0.05)
    tied = TiedProcess(STUBBORN, stdout=subprocess.PIPE)
    with tied.process.stdout as output:
        assert output.readline() == b"up\n"
        assert tied.status() is None
        assert tied.end() == tied.end() == -signal.SIGKILL
        assert closes(output)


@pytest.mark.parametrize(
    ("status", "words"),
    [(0, "ended with exit status 0"), (-6, "was killed by SIGABRT (exit status 134)")],
)
def test_an_ending_is_told_in_words(status, words):
    assert describe_status(status) == words
