"""Flight software for tests. It imports nothing of ours:  peers.py KIND ADDRESS [DEFECT]"""

import contextlib
import os
import signal
import socket
import struct
import subprocess
import sys
import time
import tty
import zlib


class Cable:
    """A serial port that is opened again when it comes back."""

    def __init__(self, path):
        self.path, self.line = path, None

    def read(self):
        while True:
            with contextlib.suppress(OSError):
                self.line = self.line or os.open(self.path, os.O_RDWR | os.O_NOCTTY)
                if data := os.read(self.line, 4096):
                    return data
            self.line = None
            time.sleep(0.01)

    def write(self, data):
        with contextlib.suppress(OSError):
            os.write(self.line, data)


kind, address, defect = (*sys.argv[1:], "")[:3]
if kind == "pty":
    line = os.open(address, os.O_RDWR | os.O_NOCTTY)
    time.sleep(0.1)
    tty.setraw(line)  # Which throws away what has come.
    read, write = lambda: os.read(line, 4096), lambda data: os.write(line, data)
elif kind == "serial":
    cable = Cable(address)
    read, write = cable.read, cable.write
elif kind == "udp":
    port, own = map(int, address.split(","))
    time.sleep(0.1)
    inlet, outlet = socket.socket(type=socket.SOCK_DGRAM), socket.socket(type=socket.SOCK_DGRAM)
    inlet.bind(("127.0.0.1", own))
    read, write = lambda: inlet.recv(4096), lambda data: outlet.sendto(data, ("127.0.0.1", port))
else:
    place = "127.0.0.1", int(address)
    dials = kind == "tcp-listen"
    stream = socket.create_connection(place) if dials else socket.create_server(place).accept()[0]
    stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    read, write = lambda: stream.recv(4096), stream.sendall

if defect == "stubborn":
    signal.signal(signal.SIGTERM, signal.SIG_IGN)
    print(subprocess.Popen(["sleep", "600"]).pid, os.getpid())
pending, steps = b"", 0
while True:
    while len(pending) < 106:
        pending += read() or sys.exit()
    packet, pending = pending[:106], pending[106:]
    if zlib.crc32(packet[:-4]) != int.from_bytes(packet[-4:], "little"):
        print("bad CRC")
        continue
    seq, *state = struct.unpack("<2xI12d4x", packet)
    steps += 1
    if defect == "telltale":
        print(seq, flush=True)
    if seq == 20 and defect == "crash":
        print("stack smashed", file=sys.stderr)
        os.kill(os.getpid(), signal.SIGSEGV)
    if (seq >= 20 and defect == "silent") or defect == "dead":
        continue
    thrust = [-9 * (state[n] - state[6 + n]) - 90 * (state[3 + n] - state[9 + n]) for n in range(3)]
    if defect == "nan":
        thrust[0] = float("nan")
    if defect == "noisy":
        write(b"\xb0\x07 half a packet")
        write(b"debug: hello\n")
    if defect != "idle":
        write(b"\xb0\x07" + struct.pack("<3d", *thrust))
    write(b"\xb0\x08" + struct.pack("<HI", seq - (defect == "late") & 0xFFFF, steps))
