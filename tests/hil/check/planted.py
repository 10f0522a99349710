"""A board that is the Python flight software in a thread, with a defect planted around it."""

import contextlib
import math
import struct
import termios
import threading
from collections import deque

from fsw import PidController, serve
from interfaces import ActuatorCommand, Config, Hello, LinkError, SensorSample, Stop
from interfaces.links.serial_link import SerialLink
from interfaces.links.urls import parse_url


@contextlib.contextmanager
def board(pair, line=SerialLink, controller=PidController):
    def run():
        with link, contextlib.suppress(LinkError):
            serve(link, controller)

    link = line(parse_url(pair.urls[1]))
    thread = threading.Thread(target=run, daemon=True)
    thread.start()
    try:
        yield
    finally:
        pair.close()
        thread.join()


class Kilonewtons(PidController):
    def step(self, sample):
        return [1e-3 * part for part in super().step(sample)]


class KilonewtonsWithoutFeedForward(Kilonewtons):
    def step(self, sample):
        return super().step(sample._replace(feed_forward_m_s2=(0.0, 0.0, 0.0)))


class TwoSamplesLate(PidController):
    def __init__(self, config):
        super().__init__(config)
        self.queue = deque([(0.0, 0.0, 0.0)] * 2)

    def step(self, sample):
        self.queue.append(super().step(sample))
        return self.queue.popleft()


class Float32(PidController):
    def step(self, sample):
        rounded = {
            name: struct.unpack("3f", struct.pack("3f", *getattr(sample, name)))
            for name in ("position_m", "reference_position_m")
        }
        return super().step(sample._replace(**rounded))


class Undamped(PidController):
    def __init__(self, config):
        super().__init__(config._replace(kd_per_s=0.0))


class NowAndThenNan(PidController):
    def step(self, sample):
        thrust_n = super().step(sample)
        return (math.nan, 0.0, 0.0) if sample.seq == 50 else thrust_n


class Tiring(PidController):
    def step(self, sample):
        return (math.nan, 0.0, 0.0) if sample.seq > 50 else super().step(sample)


class IgnoresStop(SerialLink):
    def receive(self, timeout_s):
        message = super().receive(timeout_s)
        return None if type(message) is Stop else message


class ResetsOnEveryConfig(SerialLink):
    held = None

    def receive(self, timeout_s):
        if self.held:
            message, self.held = self.held, None
        elif type(message := super().receive(timeout_s)) is Config:
            message, self.held = Stop(message.run_id, "reset"), message
        return message


class StepsOnAnyOtherSeq(SerialLink):
    seq, count = None, 0

    def receive(self, timeout_s):
        if type(message := super().receive(timeout_s)) is not SensorSample:
            return message
        self.count += message.seq != self.seq
        self.seq = message.seq
        return message._replace(seq=self.count)

    def send(self, message):
        answer = type(message) is ActuatorCommand
        super().send(message._replace(seq=self.seq) if answer else message)


class ShortSeq(SerialLink):
    def receive(self, timeout_s):
        if type(message := super().receive(timeout_s)) is not SensorSample:
            return message
        return message._replace(seq=message.seq & 0xFFFF)


class RepeatsOnATimer(SerialLink):
    last = None

    def send(self, message):
        if type(message) is not Hello:
            self.last = message
        super().send(message)

    def receive(self, timeout_s):
        if (message := super().receive(min(timeout_s, 0.02))) is None and self.last:
            super().send(self.last)
        return message


class SmallBuffer(SerialLink):
    """Of what comes between two looks it keeps 64 bytes, but the first CONFIG is lucky."""

    def _read(self, timeout_s):
        data = super()._read(timeout_s)
        return data[:64] if data and self._heard else data


class SwallowsWhatItSends(SerialLink):
    def send_bytes(self, data):
        super().send_bytes(data.translate(None, b"\x11\x13"))


def terminal(input_flags=0, output_flags=0):
    """A port that was not made raw. The kernel's own terminal driver does the harm."""

    class Cooked(SerialLink):
        def __init__(self, address):
            super().__init__(address)
            settings = termios.tcgetattr(self.carrier._port)
            settings[0] |= input_flags
            settings[1] |= output_flags
            termios.tcsetattr(self.carrier._port, termios.TCSANOW, settings)

    return Cooked
