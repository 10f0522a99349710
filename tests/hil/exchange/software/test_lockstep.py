import argparse
import json
import os
import signal
import sys
from pathlib import Path

import numpy as np
import pytest

import hil
from hil.cli.software import JoinLinks
from tests.support import PATIENT, call, fly, small_rig, wait_until


class Same:
    """The law of peers.py, on our own protocol."""

    def __init__(self, config):
        pass

    def step(self, s):
        pairs = zip(s.position_m, s.reference_position_m, s.velocity_m_s, s[9], strict=True)
        return [-9 * (r - wanted_r) - 90 * (v - wanted_v) for r, wanted_r, v, wanted_v in pairs]


def kinds(result):
    return {event.kind for event in result.events}


@pytest.mark.parametrize("link", ["udp", "tcp-listen", "tcp-dial", "pty"])
def test_software_that_is_slow_to_start_flies_as_on_loopback(fly_peer, link):
    result = fly_peer(link)
    assert (result.verdict, result.summary["error"]) == ("pass", None)
    ours = fly(controller=Same)
    assert (result.final, result.warnings) == (ours.final, ours.warnings)
    assert result["log.steps"][99] == 100


@pytest.mark.parametrize(
    "fault",
    [
        {"kind": "link_drop", "probability": 0.3},
        {"kind": "link_drop", "probability": 0.3, "retry": False},
        {"kind": "link_bit_flips", "probability": 0.3, "retry": False},
        {"kind": "link_reorder", "probability": 0.3, "retry": False},
        {"kind": "link_duplicate", "probability": 0.3},
        {"kind": "link_delay", "delay_s": 0.4},
        {"kind": "link_blackout"},
        {"kind": "controller_off"},
    ],
    ids=lambda fault: fault["kind"],
)
def test_faults_act_as_on_our_own_protocol(fly_peer, fault):
    overrides = {"fault": [fault | {"start_s": 10, "duration_s": 30}]}
    result, ours = fly_peer(overrides=overrides), fly(overrides, controller=Same)
    assert result.summary["error"] is None
    assert (result.final, result.warnings) == (ours.final, ours.warnings)
    assert np.array_equal(result["missed"], ours["missed"])
    steps = result["log.steps"][99]
    if fault["kind"] == "link_duplicate":
        assert steps > 100
    elif fault["kind"] == "controller_off":
        assert steps == 60  # Started afresh.
    elif fault["kind"] == "link_bit_flips":
        assert "bad CRC" in (result.run_dir / "console.log").read_text()


@pytest.mark.parametrize(
    ("defect", "cause"),
    [
        ("crash", "killed by SIGSEGV (exit status 139); its last lines: stack smashed"),
        ("silent", "no packet came that ends the step"),
        ("dead", "the software still runs"),
        ("late", "echoed seq 65535, of no open step"),
    ],
)
def test_software_that_fails_never_passes(fly_peer, defect, cause):
    patience = {} if defect == "crash" else {"link.reply_timeout_s": 1}
    result = fly_peer("udp", defect, patience)
    assert result.verdict == "error"
    assert cause in result.summary["error"]


def test_software_that_commands_nothing_or_nan_is_no_clean_pass(fly_peer):
    idle, broken = fly_peer(defect="idle"), fly_peer(defect="nan")
    assert "no_commands" in kinds(idle)
    assert broken.summary["link"]["bad_commands"] == 100


def test_bad_packets_are_counted_and_shown(fly_peer, capsys):
    result = fly_peer(defect="noisy")
    link = result.summary["link"]
    assert (link["malformed"], link["unknown_packets"]) == (100, 100)
    assert result.final == fly(controller=Same).final
    Path("mine.toml").unlink()
    lines = [
        json.loads(line)
        for line in call(capsys, "wire", "runs/" + result.run_dir.name, "--json")[1].splitlines()
    ]
    assert [line["type"] for line in lines[:5]] == ["fix", "BAD", "UNKNOWN", "burn", "done"]
    assert lines[1]["fault"] == "burn came with 16 bytes, not 26"
    assert lines[-2]["thrust_n"] == [result[f"command_{axis}_n"][99] for axis in "xyz"]
    assert lines[-1]["seq"] == 99


def test_a_record_replays_through_the_plant_and_to_a_controller(fly_peer):
    run_dir = fly_peer().run_dir
    assert hil.replay(run_dir)["identical"]
    assert hil.replay_controller(run_dir, controller=Same)["identical"]
    assert not hil.replay_controller(run_dir)["identical"]


def running(pid):
    stat = Path(f"/proc/{pid}/stat")
    return stat.exists() and " Z " not in stat.read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_software_and_its_children_end_even_if_the_bench_is_killed(peer, spawn):
    script = f"""
from hil.exchange.software.process import Process
import os, time
words = {[os.fspath(word) for word in peer("tcp-dial", "stubborn")["start"]]!r}
Process(words, {{"port": "0"}}, lambda data: os.write(1, data))
time.sleep(600)
""".replace("'tcp-dial', '{port}'", "'udp', '0,0'")
    bench = spawn("-c", script, program=[sys.executable])
    pids = bench.stdout.readline().split()
    assert [running(pid) for pid in pids] == [True, True]
    bench.send_signal(signal.SIGKILL)
    wait_until(lambda: not any(map(running, pids)))


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
def test_software_that_ignores_sigterm_is_ended_with_its_children(fly_peer, monkeypatch):
    monkeypatch.setattr("hil.common.child.GRACE_S", 0.2)
    result = fly_peer(defect="stubborn")
    pids = wait_until(lambda: (result.run_dir / "console.log").read_text().split())
    assert (result.verdict, len(pids)) == ("pass", 2)
    wait_until(lambda: not any(map(running, pids)))


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"start": "./absent {link}"}, "no such program"),
        ({"start": "mine.toml"}, "write ./mine.toml"),
        ({"start": "true > log"}, "uses no shell"),
        ({"start": "true 'open"}, "No closing quotation"),
        ({"start": "true {device}", "link": "udp"}, "has no {device}, only {link}, {host}"),
        ({"start": "true", "link": "qemu"}, "starts its own software"),
        ({"start": "true", "controller": Same}, "without --interface or --start"),
        ({"interface": "mine.toml", "link": "gps=pty"}, "no such port"),
        ({"interface": "mine.toml", "link": "ipc://x"}, "is ZeroMQ"),
        ({"interface": "mine.toml", "link": "udp://*:5010"}, "--insecure"),
        ({"interface": "absent.toml"}, "absent.toml: cannot be read"),
        ({"interface": Same}, "no subclass of"),
    ],
)
def test_bad_options_are_refused_before_anything_is_written(peer, options, cause):
    with pytest.raises(hil.InputError) as caught:
        hil.run(small_rig(), overrides=PATIENT, **options)
    assert cause in str(caught.value)
    assert not Path("runs").exists()


def test_a_record_of_our_own_protocol_replays_to_the_software(peer):
    options, run_dir = peer(), fly(controller=Same).run_dir
    files = set(run_dir.iterdir())
    assert hil.replay_controller(run_dir, **options)["identical"]
    assert not hil.replay_controller(fly().run_dir, **options)["identical"]
    assert set(run_dir.iterdir()) == files


def test_links_of_several_ports_add_up():
    parser = argparse.ArgumentParser()
    parser.add_argument("--link", action=JoinLinks, default="loopback")
    words = ["--link=a=pty", "--link=qemu", "--link=udp://:1?peer=:2", "--link=b=udp"]
    assert parser.parse_args(words).link == "udp://:1?peer=:2 a=pty b=udp"
