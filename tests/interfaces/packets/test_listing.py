"""Packets as `hil interface` and `hil wire` show them."""

import struct

from interfaces.packets.checksums import CHECKSUMS
from interfaces.packets.listing import contents, rows, schedule

TEXT = """
[[send]]
name = "all"
fields = [
  { hex = "EB 90" }, { type = "u8", value = [9, 10] }, { type = "u16", length = "rest" },
  { type = "u3", counter = true }, { type = "u5", from = "valid" }, { pad = 2 },
  { type = "i16", from = "gyro", pick = [2, 0], scale = 100 },
  { type = "f32", from = "gyro", pick = 1 }, { text = "ok" }, { checksum = "sum16" },
]
[[send]]
name = "slow"
every_s = 2.5
fields = [{ pad = 1 }]
[[send]]
name = "first"
at = "start"
fields = [{ pad = 1 }]
[[send]]
name = "reply"
on = ["order", "end"]
fields = [{ pad = 1 }]
[[receive]]
name = "order"
fields = [
  { hex = "01" }, { type = "u8", name = "sign", map = { 0 = -1 } },
  { type = "i16", to = ["rw1", "rw2"], scale = 10 },
]
"""


def test_the_layout(described):
    assert list(rows(described(TEXT).sent[0].layout))[1:] == [
        ("0-1", "", "u8[2]", "", "constant", "= 'EB 90'"),
        ("2-3", "", "u8[2]", "", "constant_1", "= 9, 10 (0xA)"),
        ("4-5", "", "u16", "little", "length", "= 15 (0xF)"),
        ("6", "2..0", "u3", "", "counter", "counter"),
        ("6", "7..3", "u5", "", "valid", "from valid"),
        ("7-8", "", "u8[2]", "", "pad", "pad"),
        ("9-12", "", "i16[2]", "little", "gyro", "from gyro; pick [2, 0]; scale 100"),
        ("13-16", "", "f32", "little", "gyro_1", "from gyro; pick 1"),
        ("17-18", "", "u8[2]", "", "text", "= 'ok'"),
        ("19-20", "", "u16", "little", "checksum", "sum16"),
    ]


def test_when_each_packet_goes(described):
    whole = described(TEXT)
    sent = ["at each step", "every 2.5 s", "at the start", "on order or end"]
    assert [schedule(packet, True) for packet in whole.sent] == sent
    assert [schedule(packet, False) for packet in whole.received] == [
        "at any time",
        "ends the step",
    ]


def test_the_values_are_in_si_and_an_unmapped_one_is_shown_as_it_came(described):
    layout = described(TEXT).received[0].layout
    shown = [contents(layout, struct.pack("<BBhh", 1, sign, 25, -5)) for sign in (0, 7)]
    assert shown == [{"sign": sign, "rw1_to_rw2": [2.5, -0.5]} for sign in (-1, 7)]


def test_sums_of_bytes():
    # A u-blox receiver's well-known poll of MON-VER, B5 62 0A 04 00 00, ends in 0E 34.
    assert CHECKSUMS["ubx"].compute(bytes.fromhex("0A040000"), 0) == 0x340E
    ones = b"\xff" * 300
    assert CHECKSUMS["ubx"].compute(ones, 0) == 255 * 300 % 256 + 256 * (255 * 150 * 301 % 256)
    assert [CHECKSUMS[name].compute(ones, 3) for name in ("sum8", "sum16")] == [215, 10967]
