"""What a campaign claims, it has seen: that keys matter, that cases differ, and what flew."""

import json
import math
import shutil
import sys
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import hil
from hil.campaign.effects import Effects
from hil.campaign.plan import Plan
from hil.campaign.results import PERCENTILES, pass_interval, spread
from hil.campaign.store import Journal
from tests.support import PATIENT, ROOT, call, settings, write_rig

DRAG = "spacecraft.drag_coefficient"  # The Moon has no air.
MASS = "spacecraft.mass_kg"


@pytest.fixture
def campaign(capsys):
    write_rig("rig.toml", duration_s=20, require=[{"metric": "position_error_m", "max": 50}])

    def fly(*words):
        words = ("campaign", "rig.toml", "-j", 1, "--json", *settings(PATIENT), *words)
        status, said, notes = call(capsys, *words)
        return json.loads(said) | {"status": status, "notes": notes}

    return fly


def idle_keys(summary):
    return [w["message"].split()[0] for w in summary["warnings"] if w["kind"] == "no_effect"]


def test_a_key_that_changes_nothing_gives_a_warning_and_no_interval(campaign, capsys):
    words = ("campaign", "rig.toml", "-j", 1, "--cases", 6, "--vary", f"{DRAG}=uniform(1,4)")
    status, shown, _ = call(capsys, *words, "--strict")
    assert status == 1 and "FAIL, with 1 warning" in shown
    assert f"strict: {DRAG} varies as uniform(1,4), but that changed no result" in shown
    assert "6 of 6 cases passed: 100 % (no interval" in shown and "confidence" not in shown
    page = hil.write_report(next(Path("runs").iterdir())).read_text(encoding="utf-8")
    assert "no interval" in page and "changed no result" in page


def test_copies_without_any_key_give_a_warning_too(campaign):
    summary = campaign("--cases", 3)
    assert [each["kind"] for each in summary["warnings"]] == ["identical_cases"]
    assert (summary["status"], summary["pass_rate"]["low"]) == (0, None)


def test_noise_and_other_keys_do_not_hide_an_idle_key(campaign):
    vary = [f"{DRAG}=normal(2, 0.1)", f"{MASS}=uniform(200, 400)", "name=list(a, b)"]
    vary += ["orbit.i_deg=list(10, 20)", "orbit.e=choice(0.001, 0.002)"]
    words = [word for each in vary for word in ("--vary", each)]
    summary = campaign("--cases", 4, "--set", "sensor.position_sigma_m=1", *words)
    assert idle_keys(summary) == ["name", DRAG]
    rate = summary["pass_rate"]
    assert (summary["cases"], rate["distinct_flights"]) == (16, 8)
    assert rate["low"] == pass_interval(8, 8)[0]


def test_a_case_is_paired_with_the_one_that_differs_in_one_swept_key():
    vary = ["orbit.e=grid(0, 0.1, 3)", f"{MASS}=normal(300, 1)", "orbit.i_deg=list(1, 2)"]
    plan = Plan("lunar-hold", vary=vary, cases=2)
    for case in range(plan.count):
        for key, first in (("orbit.e", 0), ("orbit.i_deg", 1)):
            assert plan.values(plan.first_along(key, case)) == plan.values(case) | {key: first}


@given(st.lists(st.floats(0, 1e6), min_size=1, max_size=30), st.integers(0, 5))
def test_cases_that_never_settled_rank_last(values, unsettled):
    found = spread(values, unsettled, 40)
    expected = np.percentile([*values, *[1e30] * unsettled], list(PERCENTILES.values()))
    assert [found[name] for name in PERCENTILES] == pytest.approx(
        [math.inf if value > 1e20 else value for value in expected], abs=1e-6
    )
    assert found["count"] == 40 - found["missing"] == len(values) + unsettled


def test_percentiles_count_the_cases_that_never_settled(campaign, capsys):
    table = "[{metric='position_error_m', statistic='settling', band=0.1, max=20}]"
    words = ("--set", f"require={table}", "--vary", "thruster.max_thrust_n=list(5, 6, 7, 0.001)")
    status, shown, _ = call(capsys, "campaign", "rig.toml", "-j", 1, "--set=duration_s=60", *words)
    (row,) = [line.split() for line in shown.splitlines() if "(1 never settled)" in line]
    assert status == 1 and row[-4:] == ["0", "never", "never", "never"]
    assert hil.write_report(next(Path("runs").iterdir())).exists()


def test_a_program_is_resumed_only_if_its_files_are_named_and_the_same(campaign):
    shutil.copytree(ROOT / "tests/compatibility/software", "fsw1")
    Path("fsw1/gains.txt").write_text("9 90")
    words = ["--interface", "fsw1/packets.toml", "--cases", 1, "--resume"]
    words += ["--start", f"env {sys.executable} fsw1/keeper.py {{peer_port}}"]
    first, unnamed = campaign(*words), campaign(*words)
    assert unnamed["folder"] != first["folder"] and "with --software" in unnamed["notes"]
    words += ["--software", "."]
    first, again = campaign(*words), campaign(*words)
    assert again["folder"] == first["folder"] and "1 of 1 cases are done" in again["notes"]
    Path("fsw1/gains.txt").write_text("-9 -90")
    changed = campaign(*words)
    assert changed["folder"] != first["folder"] and changed["flown_by"] != first["flown_by"]
    assert changed["software"] != first["software"]


def test_a_python_controller_is_resumed_only_if_named_and_its_tables_are_the_same(campaign):
    Path("tabled.py").write_text(
        "from fsw import PidController\n"
        "class Tabled(PidController):\n"
        "    def step(self, sample):\n"
        "        return [float(open('gain', 'r+').read()) * x for x in super().step(sample)]\n"
    )
    Path("gain").write_text("1")
    words = ("--controller", "tabled:Tabled", "--cases", 1, "--resume")
    assert "cannot tell whether the software has changed" in campaign(*words)["notes"]
    words += ("--software", "tabled.py")
    first = campaign(*words)
    Path("unread").write_text("")
    assert campaign(*words)["folder"] == first["folder"]
    read = json.loads(Path(first["folder"], "journal.jsonl").read_text().splitlines()[0])["read"]
    assert {Path(path).name for path in read if read[path]} == {"gain", "tabled.py"}
    Path("gain").write_text("-1")
    changed = campaign(*words)
    assert changed["folder"] != first["folder"] and "gain, which the software" in changed["notes"]


def test_an_error_in_a_trial_is_not_hidden():
    plan = Plan("lunar-hold", vary=[f"{MASS}=uniform(200, 400)"], cases=2)
    with closing(Journal(Path())) as journal:
        for case in range(2):
            journal.add({"case": case, "verdict": "pass", "figures": {"steps": case}}, {})
        crash = {"verdict": "error", "reason": "it crashed", "figures": {}}
        trials = Effects(plan, journal).warnings(
            lambda rigs: [crash | {"case": n} for n, _ in rigs]
        )
        (warning,) = trials
    assert warning["kind"] == "trial_error" and warning["message"].endswith("it crashed")
