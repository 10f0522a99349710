"""Slow lines and Windows, on models of what their drivers do. Windows itself is not run."""

import asyncio
import ctypes
import select
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock, call

import pytest
import serial

from hil.common.child import Child
from hil.common.timer import fine_timer
from interfaces import Deframer, encode, frame, open_link
from interfaces.links.curve import create_keys
from tests.support import CONFIG, free_tcp_url, sample


class WindowsPort:
    """A write lasts until its bytes have left, and what is left at the timeout is never sent."""

    def __init__(self, _, baudrate, write_timeout, **__):
        self.in_time, self.sent = int(write_timeout * baudrate / 10), b""

    def open(self):
        pass

    close = open

    def fileno(self):
        raise OSError

    def write(self, data):
        self.sent += data[: self.in_time]
        if len(data) > self.in_time:
            raise serial.SerialTimeoutException


class LinuxPort(WindowsPort):
    """A tty takes the bytes at once, and is writable again when under 256 of them wait."""

    waiting = 0

    def fileno(self):
        return -1

    def write(self, data):
        self.sent += data
        self.waiting += len(data)
        self.waiting = max(min(self.waiting, 255), self.waiting - self.in_time)
        if self.waiting > 255:
            raise serial.SerialTimeoutException


@pytest.mark.parametrize("model", [WindowsPort, LinuxPort])
@pytest.mark.parametrize("baud", [1200, 19_200, 57_600, 921_600])
def test_every_frame_of_a_burst_leaves_whole(model, baud, monkeypatch):
    monkeypatch.setattr(serial, "serial_for_url", model)
    with open_link(f"serial:COM3?baud={baud}") as link:
        port = link.carrier._port
        monkeypatch.setattr(select, "select", lambda _, out, *__: ((), out * (port.waiting < 256)))
        link.send_bytes(b"\xaa" * 612)
        for _ in range(3):
            link.send_bytes(frame(b"\x01" * 512))
        link.send(sample())
    assert Deframer().feed(port.sent) == [b"\x01" * 512] * 3 + [encode(sample())]


def test_keys_need_no_event_loop_that_can_watch_sockets(monkeypatch):
    # As on Windows, whose default loop has no add_reader.
    loop = asyncio.selector_events.BaseSelectorEventLoop
    monkeypatch.setattr(loop, "add_reader", Mock(side_effect=NotImplementedError))
    create_keys(Path("keys"))
    url = free_tcp_url()
    with open_link(url, bench=True, keys="keys") as bench, open_link(url, keys="keys") as board:
        board.send(CONFIG)
        assert bench.receive(60) == CONFIG


def test_a_child_on_windows_is_out_of_reach_of_ctrl_c(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200, raising=False)
    monkeypatch.setattr(subprocess, "Popen", started := Mock())
    Child("any")
    assert started.call_args.kwargs["creationflags"] == 0x200


@pytest.mark.parametrize(("status", "withdrawn"), [(0, [call(1)]), (97, [])])
def test_the_windows_timer_is_fine_only_meanwhile(status, withdrawn, monkeypatch):
    winmm = SimpleNamespace(timeBeginPeriod=Mock(return_value=status), timeEndPeriod=Mock())
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(ctypes, "WinDLL", {"winmm": winmm}.get, raising=False)
    with pytest.raises(KeyboardInterrupt), fine_timer():
        assert (winmm.timeBeginPeriod.mock_calls, winmm.timeEndPeriod.called) == ([call(1)], False)
        raise KeyboardInterrupt
    assert winmm.timeEndPeriod.mock_calls == withdrawn
