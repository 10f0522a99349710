"""The repeats of CONFIG, on an injected clock."""

import numpy as np
import pytest

from hil.exchange.offers import offer
from interfaces import Hello
from tests.support import CONFIG, FakeTime


class Line:
    def __init__(self, wire_s, hello_s=np.inf):
        self.time, self.sent_s, self._wire_s = FakeTime(tick_s=0.0), [], wire_s
        self.time.t_s, self._hello_s = 0.0, hello_s

    def wire_time_s(self, _):
        return self._wire_s

    def send(self, _):
        self.sent_s.append(self.time.t_s)

    def receive(self, timeout_s):
        if self.time.t_s + timeout_s < self._hello_s:
            return self.time.sleep(timeout_s + 1e-9)
        self.time.t_s, self._hello_s = self._hello_s, np.inf
        return Hello(1, 0, "just booted")

    def offers_s(self, timeout_s):
        list(offer(self, CONFIG, timeout_s, self.time.now))
        return np.array(self.sent_s)


@pytest.mark.parametrize("wire_s", [0.001, 0.008, 0.1])
def test_a_serial_line_falls_quiet_for_long_enough_to_end_a_boot_loader(wire_s):
    quiet_s = np.diff(Line(wire_s).offers_s(15.0)) - wire_s
    assert quiet_s[quiet_s > 1][:2] == pytest.approx([1.5, 6.0])


def test_ten_offers_come_between_two_quiet_spells():
    quiet = np.diff(Line(0.008).offers_s(30.0)) > 1
    assert np.flatnonzero(quiet)[:3].tolist() == [0, 10, 20]


def test_two_offers_follow_the_last_quiet_spell():
    assert 4.0 - Line(0.008).offers_s(4.0)[-2:] == pytest.approx([0.232, 0.116], abs=1e-6)


def test_a_socket_does_not():
    assert np.diff(Line(0.0).offers_s(15.0)) == pytest.approx(0.1)


@pytest.mark.parametrize("timeout_s", [0.5, 1.0, 2.0, 4.0, 15.0])
def test_no_quiet_spell_lasts_to_the_end(timeout_s):
    assert Line(0.008).offers_s(timeout_s)[-1] > timeout_s - 0.12


def test_a_hello_ends_the_quiet_for_good():
    sent_s = Line(0.008, hello_s=1.0).offers_s(15.0)
    assert sent_s[1] == 1.0
    assert np.diff(sent_s[1:]) == pytest.approx(0.116)
