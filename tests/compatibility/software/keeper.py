"""Holds the orbit through packets.toml, on the UDP port that it is given."""

import socket
import struct
import sys
import zlib

link = socket.socket(type=socket.SOCK_DGRAM)
link.bind(("127.0.0.1", int(sys.argv[1])))
while True:
    packet, bench = link.recvfrom(200)
    seq, *state, checksum = struct.unpack("<xI12dI", packet)
    assert checksum == zlib.crc32(packet[:-4])
    thrust = [-9 * (state[k] - state[k + 6]) - 90 * (state[k + 3] - state[k + 9]) for k in range(3)]
    link.sendto(struct.pack("<BI3dh", 2, seq, *thrust, 2 * seq), bench)
