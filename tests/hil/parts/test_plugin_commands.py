"""The guide's two devices under each command, from a file and from an installed package."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import hil
from hil.campaign.inputs import gather, make_job
from hil.campaign.plan import Plan
from hil.suite.pool import WorkerPool
from tests.manual import blocks
from tests.support import PATIENT, call, command, settings

FILES = {mark[5:]: body for _, mark, body in blocks("devices.md") if mark.startswith("file=")}
FILES["link.toml"] = """
format = 1
byte_order = "little"

[[send]]
name = "sensors"
fields = [
  { type = "u32", from = "seq" },
  { type = "f64", from = "alt", scale = 1e-3 },
  { type = "f64", from = "gyro" },
]

[[receive]]
name = "paddle"
ends_step = true
fields = [{ type = "u32", to = "seq" }, { type = "f64", to = "flap" }]
"""
FILES["flight.py"] = """
import socket, struct, sys
link = socket.socket(type=socket.SOCK_DGRAM)
link.bind(("127.0.0.1", int(sys.argv[1])))
while True:
    packet, bench = link.recvfrom(100)
    seq, km, _, _, rate = struct.unpack("<I4d", packet)
    link.sendto(struct.pack("<Id", seq, -4 * rate if km > 50 else 0), bench)
"""
PYPROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"

[project]
name = "acme"
version = "1.2"

[project.entry-points."orbit_hil.devices"]
acme = "acme.devices"
"""
DAMPER = ("paddle.toml", "--controller", "damper:Damper", *settings(PATIENT))
SOFTWARE = ("paddle.toml", "--interface", "link.toml", *settings(PATIENT))
SOFTWARE += ("--start", f"'{sys.executable}' flight.py {{peer_port}}")
# The short arm is too weak to stop the spin in time.
SWEEP = ("--vary", "device.flap.arm_m=list(0.5, 0.01)", "--jobs", 1)


@pytest.fixture(autouse=True)
def _files(_work_in_a_scratch_folder):
    for name, body in FILES.items():
        Path(name).write_text(body)
    yield
    sys.modules.pop("damper", None)


def summary_of(*words, status=0, **options):
    done = command(*words, "--json", **options)
    assert done.returncode == status, done.stderr
    return json.loads(done.stdout)


def install():
    """The environment of a Python that has the plug-in as a package."""
    Path("source/acme").mkdir(parents=True)
    Path("source/acme/__init__.py").touch()
    Path("mine.py").rename("source/acme/devices.py")
    Path("source/pyproject.toml").write_text(PYPROJECT)
    pip = [sys.executable, "-m", "pip", "--quiet", "install", "--no-index", "--no-build-isolation"]
    subprocess.run([*pip, "--target", "site", "./source"], check=True)
    return os.environ | {"PYTHONPATH": str(Path("site").resolve())}


@pytest.mark.parametrize("installed", [False, True])
def test_they_fly_in_a_run_a_campaign_and_through_an_interface(installed):
    env, plugin = (install(), ()) if installed else (None, ("--plugin", "mine.py"))
    run = summary_of("run", *DAMPER, *plugin, env=env)
    through = summary_of("run", *SOFTWARE, *plugin, env=env)
    assert through["final"] == run["final"] and abs(run["final"]["rate_rad_s"][2]) < 1e-6
    campaign = summary_of("campaign", *DAMPER, *SWEEP, *plugin, status=1, env=env)
    assert (campaign["counts"]["pass"], campaign["counts"]["fail"]) == (1, 1)
    assert ("--plugin mine.py" in campaign["failures"][0]["command"]) != installed
    assert campaign["plugins"] == run["plugins"]
    origins = [(each["kind"], each["package"], each["version"]) for each in run["plugins"]]
    package = ("acme", "1.2") if installed else (None, None)
    assert origins == [("altimeter", *package), ("paddle", *package)]
    if installed:
        Path("site/acme/devices.py").write_text("import nothing_of_the_kind")
        done = command("run", *DAMPER, env=env)
        assert done.returncode == 2 and "installed package acme: cannot be imported" in done.stderr


def test_each_other_command_takes_the_plugin(capsys):
    Path("flat.toml").write_text('extends = "paddle.toml"\nforces.third_bodies = ["sun"]')
    for words in (
        ("run", *DAMPER),
        ("replay", "runs"),
        ("test", *DAMPER, "--jobs", 1),
        ("interface", "link.toml", "--rig", "paddle.toml"),
        ("design", "map", "flat.toml"),
    ):
        assert call(capsys, *words)[0] == 2, words
        assert call(capsys, *words, "--plugin", "mine.py")[0] == 0, words


def test_a_controller_is_checked_with_the_plugins_devices(capsys):
    words = ("--link", "loopback", "--controller", "damper:Damper", "--rig", "paddle.toml")
    words += ("--plugin", "mine.py", "--set", "attitude.engine=false")
    report = json.loads(call(capsys, "check", *words, "--json")[1])
    results = {each["name"]: each["result"] for each in report["checks"]}
    assert [results[name] for name in ("sign of alt", "sign of flap")] == ["skip", "skip"]
    assert results["flight"] == "pass"


def test_pytest_takes_the_plugin_wherever_a_test_goes():
    Path("test_it.py").write_text(
        "def test_it(hil, tmp_path, monkeypatch):\n"
        "    monkeypatch.chdir(tmp_path)\n"
        "    assert len(hil.run('paddle.toml').summary['plugins']) == 2\n"
    )
    controller = f"{Path('damper.py').resolve()}:Damper"
    words = ["--hil-plugin=mine.py", f"--hil-controller={controller}", "test_it.py"]
    subprocess.run([sys.executable, "-P", "-m", "pytest", "-q", *words], check=True)


def plan(plugin="mine.py"):
    return Plan("paddle.toml", cases=1, controller="damper:Damper", plugins=[plugin])


def test_resuming_notices_a_changed_plugin():
    first, again = gather(plan()), gather(plan())
    Path("mine.py").write_text(FILES["mine.py"].replace("command *", "command * 2 *"))
    assert first.fingerprint == again.fingerprint != gather(plan()).fingerprint
    # So does a campaign in which it changes.
    outcome = hil.run("paddle.toml", plugins="mine.py", controller="damper:Damper").summary
    assert "is not the one that the campaign began with" in first.other_plugin(outcome)


def test_a_worker_with_no_shared_disk_gets_the_plugin_and_its_helpers(tmp_path_factory):
    elsewhere, worker = tmp_path_factory.mktemp("plugin"), tmp_path_factory.mktemp("worker")
    (elsewhere / "paddle_helper.py").write_text("GAIN = 1")
    (elsewhere / "far.py").write_text(f"import paddle_helper\n{FILES['mine.py']}")
    inputs = gather(cases := plan(str(elsewhere / "far.py")))
    for name, path in inputs.files.items():
        (worker / name).parent.mkdir(parents=True, exist_ok=True)
        (worker / name).write_bytes(path.read_bytes())
    pool = WorkerPool(worker)
    try:
        outcome = pool.fly(make_job(cases, cases.case_rig(0), inputs))
    finally:
        pool.close()
    assert outcome["verdict"] == "pass" and not inputs.other_plugin(outcome)
    assert Path(outcome["plugins"][0]["file"]).is_relative_to(worker)
