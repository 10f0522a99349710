"""What goes wrong on a bench, with real processes. Each ends in recovery or a named error."""

import json
import os
import random
import resource
import signal
import socket
import sys
from pathlib import Path

import numpy as np
import pytest

import hil
from hil.cli import main
from interfaces import LinkUrlError, open_link
from interfaces.links.opening import prepare_link
from tests.support import (
    NOISY,
    PATIENT,
    PtyPair,
    assert_same_flight,
    command,
    fly,
    free_tcp_url,
    settings,
    small_rig,
    wait_for_steps,
    wait_until,
)

ENDLESS = settings(PATIENT | {"duration_s": 1e7})


def bench_on(url, overrides=None, **options):
    return hil.Bench(
        small_rig(), link=url, overrides=NOISY | PATIENT | (overrides or {}), **options
    )


def kinds(result):
    return [event.kind for event in result.events]


def assert_whole(result):
    again = hil.load_run(result.run_dir)
    assert (again.complete, len(again["t_s"])) == (True, result.steps + 1)
    assert again["position_m"][-1].tolist() == result.final["position_m"]


@pytest.fixture(params=["tcp", "serial"])
def urls(request, pty_pair):
    return pty_pair.urls if request.param == "serial" else [free_tcp_url()] * 2


@pytest.mark.parametrize("number", [signal.SIGKILL, signal.SIGSTOP])
def test_a_controller_killed_or_hung(number, urls, spawn):
    controller = spawn("fsw", "--link", urls[1])
    with bench_on(urls[0], {"link.reply_timeout_s": 3}) as bench:
        bench.step(10)
        controller.send_signal(number)
        os.waitid(os.P_PID, controller.pid, os.WEXITED | os.WSTOPPED | os.WNOWAIT)
        result = bench.run()
    assert (result.exit_code, result.steps) == (3, 10)
    assert "gave no answer for 3 s" in result.summary["error"]
    assert_whole(result)


@pytest.mark.parametrize("body", ["while True: pass", "time.sleep(9999)"])
def test_a_python_controller_hung_on_loopback(body):
    Path("stuck.py").write_text(
        f"import time\nclass C:\n  def __init__(s, c): pass\n  def step(s, x):\n    {body}\n"
    )
    done = command(
        "run", "lunar-hold", "--controller", "stuck:C", "--set", "link.reply_timeout_s=1"
    )
    assert done.returncode == 3
    assert "no answer for 1 s (link.reply_timeout_s)" in done.stderr
    assert "stuck.py, line 5" in done.stderr


def test_a_controller_restarted(urls, spawn):
    controller = spawn("fsw", "--link", urls[1])
    with bench_on(urls[0]) as bench:
        bench.step(40)
        controller.kill()
        controller.wait()
        spawn("fsw", "--link", urls[1])
        result = bench.run()
    assert (result.verdict, kinds(result).count("controller_restart")) == ("pass", 1)
    reset = fly(NOISY | {"fault": [{"kind": "controller_reset", "start_s": 40}]})
    assert_same_flight(result, reset)
    assert hil.replay_controller(result.run_dir)["identical"]


@pytest.mark.parametrize("plugged_back", [True, False])
def test_a_cable_pulled(plugged_back, spawn, pty_pair):
    pty_pair.plug()
    spawn("fsw", "--link", "serial:far")
    overrides = {} if plugged_back else {"link.reply_timeout_s": 3}
    with bench_on("serial:near", overrides) as bench, PtyPair() as spare:
        bench.step(40)
        pty_pair.unplug()
        if plugged_back:
            spare.plug()
        result = bench.run()
        if plugged_back:
            spare.unplug()
    if plugged_back:
        assert kinds(result) == ["link_lost", "link_restored"]
        assert "link_lost" in [warning["kind"] for warning in result.summary["warnings"]]
        assert_same_flight(result, fly(NOISY))
    else:
        assert "near was lost and has not come back" in result.summary["error"]


def test_nan_and_absurd_commands(urls, spawn):
    Path("wild.py").write_text(
        "class C:\n  def __init__(s, c): pass\n  def step(s, x):\n"
        "    return [[float('nan'), 0, 0], [1e308] * 3, [0, 1e300, 0], [0, 0, 5e-324]][x.seq % 4]\n"
    )
    spawn("fsw", "--link", urls[1], "--controller", "wild:C")
    result = fly(PATIENT, link=urls[0])
    assert result["thrust_n"][:4] == pytest.approx([0, 6, 6, 0])
    assert (result.summary["link"]["bad_commands"], kinds(result)[0]) == (25, "bad_command")
    assert np.isfinite(result["position_m"]).all()


def test_random_bytes_and_oversized_frames_on_a_serial_line(spawn, pty_pair):
    rng = random.Random(0)

    def noisy(side, data):
        junk = rng.choice([b"", b"", rng.randbytes(300), b"\x55" * 3000])
        return junk + data

    pty_pair.tamper = noisy
    spawn("fsw", "--link", pty_pair.urls[1])
    result = fly(NOISY | PATIENT, link=pty_pair.urls[0])
    assert_same_flight(result, fly(NOISY))
    assert result.summary["link"]["discarded_bytes"] > 30_000


BABBLER = """
import random, sys, zmq, fsw, interfaces
socket, service, rng = zmq.Context().socket(zmq.DEALER), fsw.Service(), random.Random(0)
socket.connect(sys.argv[1])
huge = [b"x" * 10_000_000]
while True:
    message = interfaces.decode(socket.recv())
    socket.send(rng.randbytes(rng.choice([0, 20, 2000])))
    if getattr(message, "seq", 0) == 50 and huge:
        socket.send(huge.pop())
    if reply := service.handle(message):
        socket.send(interfaces.encode(reply))
"""


def test_random_and_oversized_messages_over_zeromq(spawn):
    url = free_tcp_url()
    spawn("-c", BABBLER, url, program=[sys.executable])
    result = fly(NOISY | PATIENT, link=url)
    assert_same_flight(result, fly(NOISY))
    assert result.summary["link"]["malformed"] >= 100
    assert kinds(result) == ["link_lost", "link_restored"]


def test_a_stray_tcp_client_does_no_harm(spawn):
    url = free_tcp_url()
    spawn("fsw", "--link", url)
    with bench_on(url) as bench:
        bench.step(10)
        with socket.create_connection(("127.0.0.1", int(url.rpartition(":")[2]))) as stray:
            stray.sendall(b"GET / HTTP/1.1\r\n\r\n" + random.Random(0).randbytes(100))
            bench.step(10)
        assert_same_flight(bench.run(), fly(NOISY))


def test_a_second_controller(spawn):
    url = free_tcp_url()
    spawn("fsw", "--link", url)
    with bench_on(url, {"duration_s": 1e7}) as bench:
        bench.step(10)
        spawn("fsw", "--link", url)
        result = bench.run()
    assert "a second controller connected" in result.summary["error"]
    assert "controller_restart" not in kinds(result)
    assert_whole(result)


def test_a_port_in_use(urls):
    with open_link(urls[0], bench=True):
        done = command("run", "lunar-hold", "--link", urls[0])
    assert done.returncode == 3
    assert "already in use" in done.stderr or "another program has it open" in done.stderr


@pytest.mark.parametrize("room_bytes", [100, 3_000_000])
def test_a_full_disk(room_bytes):
    fly(rig="lunar-hold", overrides={"duration_s": 1}, out="warm")  # So nothing is left to compile.

    def limit():
        resource.setrlimit(resource.RLIMIT_FSIZE, (room_bytes, room_bytes))

    done = command("run", "lunar-hold", "--json", *ENDLESS, preexec_fn=limit)
    summary = json.loads(done.stdout)
    assert (done.returncode, summary["verdict"]) == (3, "error")
    assert "cannot write the record" in done.stderr
    assert "Traceback" not in done.stderr
    if room_bytes > 100:
        t_s = hil.load_run(summary["run_dir"])["t_s"]
        assert t_s.tolist() == list(range(len(t_s))) != []
        assert hil.replay(summary["run_dir"])["identical"]


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
@pytest.mark.parametrize("mode", [(), ("--realtime", "--speed", "20")])
def test_an_interrupt_stops_the_controller_and_finishes_the_record(number, mode, spawn):
    url = free_tcp_url()
    controller = spawn("fsw", "--link", url, "--once")
    bench = spawn("run", "lunar-hold", "--link", url, "--json", *mode, *ENDLESS)
    wait_for_steps(3)
    bench.send_signal(number)
    out, err = bench.communicate()
    assert (bench.returncode, json.loads(out)["verdict"], controller.wait()) == (130, "aborted", 0)
    assert "Traceback" not in err
    assert_whole(hil.load_run(json.loads(out)["run_dir"]))


def test_after_sigkill_the_record_opens_and_the_controller_goes_safe(spawn):
    url = free_tcp_url()
    controller = spawn("fsw", "--link", url)
    bench = spawn("run", "lunar-faults", "--link", url, "--speed", "1000", *ENDLESS)
    folder = wait_for_steps(1000).run_dir
    events = folder / "events.jsonl"
    wait_until(lambda: events.exists() and events.stat().st_size)  # They follow their rows.
    bench.kill()
    bench.wait()
    result = hil.load_run(folder)
    assert (result.complete, result.verdict, kinds(result)[0]) == (False, "aborted", "fault_start")
    assert result["t_s"].tolist() == list(range(result.steps))
    assert hil.replay(folder)["identical"]
    assert any("zero thrust" in line for line in controller.stderr)


def test_rows_reach_the_disk_while_the_loop_stands_still():
    with hil.Bench(small_rig()) as bench:
        bench.step(7)
        assert wait_for_steps(7).steps == 7


def test_keys_admit_the_right_controller_alone(spawn):
    assert (main(["keygen", "ours"]), main(["keygen", "theirs"]), main(["keygen", "ours"])) == (
        0,
        0,
        2,
    )
    assert Path("ours/bench.key_secret").stat().st_mode & 0o777 == 0o600
    # This one knows the bench's public key, but the bench does not know its own.
    Path("theirs/bench.key").write_bytes(Path("ours/bench.key").read_bytes())
    url = free_tcp_url()
    for words in ((), ("--keys", "theirs")):
        assert "ready" in spawn("fsw", "--link", url, *words).stderr.readline()
    refused = fly({"link.connect_timeout_s": 3}, link=url, keys="ours")
    assert "both sides need the same keys" in refused.summary["error"]
    spawn("fsw", "--link", url, "--keys", "ours")
    assert_same_flight(fly(NOISY | PATIENT, link=url, keys="ours"), fly(NOISY))
    Path("ours/bench.key_secret").write_text("public-key = 'x'")
    with pytest.raises(hil.InputError, match=r"bench\.key_secret: is not a usable key"):
        fly(link=url, keys="ours")


@pytest.mark.parametrize("host", ["0.0.0.0", "*"])
def test_listening_beyond_loopback_needs_keys_or_consent(host):
    """Only the check is made; no socket is opened."""
    url = f"tcp://{host}:5555"
    with pytest.raises(LinkUrlError, match=r"hil keygen.*--insecure"):
        prepare_link(url, bench=True, keys=None, insecure=False)
    main(["keygen"])
    assert callable(prepare_link(url, bench=True, keys="keys", insecure=False))
    assert callable(prepare_link(url, bench=True, keys=None, insecure=True))
