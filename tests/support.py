"""What tests in several folders share."""

import os
import re
import select
import socket
import subprocess
import sys
import threading
import time
import tty
from pathlib import Path

import numpy as np
import pytest
import tomli_w

import hil
from hil.cli import main
from hil.exchange.clock import Timebase
from hil.record.channels import HOST_CHANNELS
from interfaces import Config, SensorSample

ROOT = Path(__file__).parent.parent
HIL = (sys.executable, "-m", "hil")
EPOCH = "2024-03-01T00:00:00 UTC"
# Waits so long that a busy machine cannot reach them.
PATIENT = {"link.connect_timeout_s": 120, "link.reply_timeout_s": 120}
NOISY = {
    "sensor.position_sigma_m": 1,
    "sensor.velocity_sigma_m_s": 0.01,
    "thruster.magnitude_sigma": 0.01,
    "thruster.pointing_sigma_deg": 0.2,
}
MARKUP = '</script><img src=x onerror="window.hacked=1"><b>&amp;'
# The one reason for which a test may skip in CI.
NO_AGENCY_FOLDER = "needs the folder of agency files (HIL_TEST_DATA)"
CONFIG = Config(1, 7, 1.0, 1.0, 6.0, 0.03, 0.001, 0.3, 0.0, 0.0, 2.5e-9)


def agency_folder():
    return Path(os.environ.get("HIL_TEST_DATA") or ROOT.parent / "shared" / "data")


def agency_checksums():
    """The SHA-256 of each agency file that the manual lists, by its name."""
    page = (ROOT / "docs" / "sources.md").read_text(encoding="utf-8")
    return {name: digest for digest, name in re.findall(r"^(\w{64})  (\S+)$", page, re.MULTILINE)}


def agency_file(name):
    name = name.removeprefix("data/")
    assert name in agency_checksums(), f"list the agency file {name} in docs/sources.md"
    folder = agency_folder()
    if not folder.is_dir():
        pytest.skip(f"{NO_AGENCY_FOLDER}, for {name}; see docs/sources.md")
    if not (folder / name).exists():
        pytest.skip(f"{folder} lacks the agency file {name}; see docs/sources.md")
    return folder / name


def small_rig(**tables):
    orbit = {"body": "moon", "a_m": 1.8e6, "e": 0.001, "i_deg": 45}
    forces = {"gravity": {"model": "grgm1200a", "degree": 8}}
    return {"epoch": EPOCH, "duration_s": 100, "orbit": orbit, "forces": forces} | tables


def fly(overrides=None, rig=None, **options):
    return hil.run(rig or small_rig(), overrides=overrides, **options)


def sample(seq=0, error_m=(0.0, 0.0, 0.0), error_m_s=(0.0, 0.0, 0.0), **fields):
    r, v = (1.8e6, 0.0, 0.0), (0.0, 1650.0, 0.0)
    measured = (tuple(np.add(a, b).tolist()) for a, b in ((r, error_m), (v, error_m_s)))
    made = SensorSample(7, seq, float(seq), 0.0, True, *measured, 300.0, r, v, (0.0, 0.0, 0.0))
    return made._replace(**fields)


def assert_same_flight(a, b):
    """Every channel that does not depend on the host, bit for bit."""
    assert a.channels == b.channels
    for name in set(a.channels) - set(HOST_CHANNELS):
        assert a[name].tobytes() == b[name].tobytes(), name
    assert a.final == b.final


def settings(overrides):
    return [word for key, value in overrides.items() for word in ("--set", f"{key}={value}")]


def command(*arguments, **options):
    words = [*HIL, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, check=False, **options)


def write_field(path, c20=-9.09e-5):
    """A lunar gravity file of degree 2, in the SHADR layout."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    rows = ((1, 0, 0.0), (1, 1, 0.0), (2, 0, c20), (2, 1, 0.0), (2, 2, 3.47e-5))
    lines = [f"{n}, {m}, {c:.6E}, 0.0, 0.0, 0.0\n" for n, m, c in rows]
    path.write_text("".join(["1738.0, 4902.8, 0.0, 2, 2, 1, 0.0, 0.0\n", *lines]))
    return path


def write_rig(path, **tables):
    """A small rig as a file."""
    path = Path(path)
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(tomli_w.dumps(small_rig(**tables)), encoding="utf-8")
    return path


def call(capsys, *arguments):
    """A command in this process: its exit status, output and errors."""
    status = main([*map(str, arguments)])
    return status, *capsys.readouterr()


def free_tcp_url():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return f"tcp://127.0.0.1:{probe.getsockname()[1]}"


def wait_until(condition, patience_s=180):
    give_up_s = time.monotonic() + patience_s
    while not (found := condition()):
        assert time.monotonic() < give_up_s, "the condition never came true"
        time.sleep(0.02)
    return found


def wait_for_steps(count=1, out="runs"):
    """Wait until a run in another process has put `count` steps on disk."""

    def recorded():
        try:
            runs = [hil.load_run(folder) for folder in Path(out).glob("*")]
        except hil.InputError:
            return None
        return next((run for run in runs if run.steps >= count), None)

    return wait_until(recorded)


class FakeTime:
    """A clock that moves only when it is read, slept on or pushed."""

    def __init__(self, tick_s=1e-5, oversleep_s=0.0):
        self.t_s = 1000.0
        self._tick_s, self._oversleep_s = tick_s, oversleep_s
        self.timebase = Timebase(self.now, lambda seconds: self.sleep(seconds))

    def now(self):
        self.t_s += self._tick_s
        return self.t_s

    def sleep(self, seconds):
        self.t_s += seconds + self._oversleep_s


class PtyPair:
    """Two pseudo-terminals joined like a null-modem cable. `tamper` may change what crosses."""

    def __init__(self, tamper=lambda side, data: data):
        self.tamper = tamper
        self._masters, self._slaves = zip(os.openpty(), os.openpty(), strict=True)
        for master, slave in zip(self._masters, self._slaves, strict=True):
            tty.setraw(slave)
            os.set_blocking(master, False)
        self.paths = [os.ttyname(slave) for slave in self._slaves]
        self.urls = [f"serial:{path}" for path in self.paths]
        self._open = True
        self._thread = threading.Thread(target=self._pump, daemon=True)
        self._thread.start()

    def inject(self, side, data):
        """Make bytes arrive at one side."""
        while data and select.select([], [self._masters[side]], [], 0.2)[1]:
            data = data[os.write(self._masters[side], data) :]

    def plug(self):
        """Name its ends `near` and `far`, as a system names an adapter that is plugged in."""
        for name, path in zip(("near", "far"), self.paths, strict=True):
            Path(name).symlink_to(path)

    def unplug(self):
        for name in ("near", "far"):  # First, so that nobody follows them to another terminal.
            Path(name).unlink()
        self.close()

    def _pump(self):
        while self._open:
            for master in select.select(self._masters, [], [], 0.02)[0]:
                side = self._masters.index(master)
                self.inject(1 - side, self.tamper(side, os.read(master, 4096)))

    def close(self):
        if self._open:
            self._open = False
            self._thread.join()
            for descriptor in (*self._masters, *self._slaves):
                os.close(descriptor)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()
