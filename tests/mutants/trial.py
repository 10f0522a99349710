"""Running tests against one mutant, in a fork that imports it in place of its file."""

import os
import signal
import sys
import tempfile
from importlib.machinery import SourceFileLoader
from pathlib import Path

import pytest

_OURS = ("hil", "interfaces", "fsw", "tests")
# A mutant that makes a test wait this long for nothing has been noticed.
_HANG_S = 25


def warm_up():
    """Load the plant's kernels once, and then forget all code that could hold on to a mutant."""
    import hil

    with tempfile.TemporaryDirectory() as out:
        for rig in ("lunar-hold", "wheel-failure"):
            hil.run(rig, overrides={"duration_s": 2}, out=out)
    for name in [name for name in sys.modules if name.partition(".")[0] in _OURS]:
        if not name.startswith("tests.mutants"):
            del sys.modules[name]


def start(mutant, tests):
    """The id of a process whose exit status is 0 if the mutant survives."""
    source, path = mutant.source(), str(Path(mutant.path).resolve())
    if pid := os.fork():
        return pid
    get_code = SourceFileLoader.get_code

    def mutated(loader, name):
        return compile(source, path, "exec") if loader.path == path else get_code(loader, name)

    SourceFileLoader.get_code = mutated
    status = 1
    try:
        quiet = os.open(os.devnull, os.O_WRONLY)
        os.dup2(quiet, 1)
        os.dup2(quiet, 2)
        signal.alarm(10 * _HANG_S)
        with tempfile.TemporaryDirectory() as scratch:
            options = ["-x", "-p", "no:cacheprovider", "--assert=plain", f"--timeout={_HANG_S}"]
            options += [
                "-W",
                "ignore::pytest.PytestAssertRewriteWarning",
                f"--basetemp={scratch}/t",
            ]
            status = int(pytest.main([*options, *tests]))
    finally:
        os._exit(status)
