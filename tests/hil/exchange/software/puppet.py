"""Software that a test plays over a real socket, in the bench's own thread and on its clock."""

import heapq
import itertools
import socket
import time
from contextlib import ExitStack, suppress
from pathlib import Path

import pytest

import hil
from hil.exchange.clock import Timebase
from hil.exchange.software import peers
from hil.exchange.software.packet_link import PacketLink
from hil.exchange.software.wiring import Wiring
from interfaces.accounts import Fate
from tests.support import small_rig

FRAME_S = 1e-3
PACED = {"speed": 1 / FRAME_S}
_RECEIVE, _GATHER = PacketLink.receive, Wiring.gather


class Puppet:
    """`respond(packet)` gives the replies: bytes, or a delay in frames and bytes."""

    def __init__(self, respond, own, greeting):
        self.respond, self.own, self.bench = respond, own, None
        self.t_s, self.due, self.order = 0.0, [], itertools.count()
        self.heard, self.delivered = [], []
        self.queue(greeting)

    def meet(self, notice):
        self.bench = "127.0.0.1", int(notice.partition("?")[0].rpartition(":")[2])
        if self.own.type == socket.SOCK_STREAM:
            self.own.connect(self.bench)
            self.own.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.own.setblocking(False)

    def now(self):
        self.t_s += 0.002 * FRAME_S
        return self.t_s

    def sleep(self, seconds):
        self.t_s += seconds

    def queue(self, replies):
        for reply in replies or ():
            frames, data = reply if isinstance(reply, tuple) else (0, reply)
            heapq.heappush(self.due, (self.t_s + frames * FRAME_S, next(self.order), data))

    def gather(self, wiring, timeout_s):
        with suppress(OSError):
            while packet := self.own.recv(4096):
                self.heard.append(packet)
                self.queue(self.respond(packet))
        while self.due and self.due[0][0] <= self.t_s:
            if (data := heapq.heappop(self.due)[2]) is None:
                self.own.close()
            else:
                self.delivered.append(data)
                self.own.sendto(data, self.bench)
        came = False
        while _GATHER(wiring, 0.0):
            came = True
        return came

    def receive(self, link, timeout_s):
        """A wait for nothing passes at once."""
        if (message := _RECEIVE(link, 0.0)) is None:
            if not link.dialogue.started:
                time.sleep(0.001)
                return None
            soonest_s = self.due[0][0] - self.t_s if self.due else timeout_s
            self.t_s += max(0.0, min(timeout_s, soonest_s))
        return message


def fly_puppet(interface, respond, overrides=None, stream=False, greeting=(), **options):
    """The result, and the puppet. A reply of None closes its socket."""
    with ExitStack() as stack:
        patch = stack.enter_context(pytest.MonkeyPatch.context())
        kind = socket.SOCK_STREAM if stream else socket.SOCK_DGRAM
        own = stack.enter_context(socket.socket(type=kind))
        own.bind(("127.0.0.1", 0))
        with socket.socket(type=socket.SOCK_DGRAM) as free:
            free.bind(("127.0.0.1", 0))
            link = f"udp://:{free.getsockname()[1]}?peer=:{own.getsockname()[1]}"
        puppet = Puppet(respond, own, greeting)
        patch.setattr(PacketLink, "receive", lambda link, s: puppet.receive(link, s))
        patch.setattr(Wiring, "gather", lambda wiring, s: puppet.gather(wiring, s))
        patch.setattr(peers, "_LINGER_S", 0.0)
        if isinstance(interface, str):
            Path("mine.toml").write_text(interface)
            interface = "mine.toml"
        rig = small_rig(forces={}, require=[{"metric": "altitude_m", "min": 0}])
        result = hil.run(
            rig,
            overrides={"duration_s": 20} | (overrides or {}),
            interface=interface,
            link="tcp-listen" if stream else link,
            timebase=Timebase(puppet.now, puppet.sleep),
            notice=puppet.meet,
            **options,
        )
        return result, puppet


def warned(result):
    return {each["kind"]: each["message"] for each in result.warnings}


def fates(result, name):
    """The counts of one packet that are not zero."""
    account = result.summary["link"]["packets"][name]
    return {str(key): account[key] for key in (*Fate, "by_fault") if account[key]}


def in_control(result):
    return result.summary["link"]["in_control"]
