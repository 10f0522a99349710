"""What a packet that was not flown is called, and whether it could have been a command."""

import struct

import pytest

from interfaces.accounts import MOST_ACCOUNTS, Accounts, Fate, Stake
from interfaces.packets.catalogue import Catalogue, DescribedCatalogue, Label, Series
from interfaces.packets.counters import Counters
from tests.interfaces.packets.test_can import TEXT as CAN

NOTHING, EVIDENCE, CONTROL = Stake
CCSDS = """
[[send]]
name = "reply"
on = "ask"
fields = [{ hex = "01" }]
""" + "".join(
    f'[[receive]]\nname = "{name}"\nccsds = {{ apid = {apid}, type = "telemetry" }}\n{rest}\n'
    for apid, (name, rest) in enumerate(
        {
            "torque": 'fields = [{ type = "f32", to = "rw1" }]',
            "health": 'fields = [{ type = "u8", to = "log.n" }]',
            "ask": "fields = [{ pad = 1 }]",
            "beat": "heartbeat = true\nfields = [{ pad = 1 }]",
            "done": "ends_step = true\nfields = [{ pad = 1 }]",
            "spare": "fields = [{ pad = 1 }]",
        }.items()
    )
)


def space_packet(word, size):
    return struct.pack(">3H", word, 0xC007, size - 1) + b"\x85" * size


@pytest.mark.parametrize(
    ("packet", "name", "stake"),
    [
        (space_packet(0, 4), "torque", CONTROL),
        (space_packet(0, 5), "torque", CONTROL),
        (space_packet(1, 1), "health", EVIDENCE),
        (space_packet(2, 1), "ask", EVIDENCE),
        (space_packet(3, 1), "beat", EVIDENCE),
        (space_packet(4, 1), "done", EVIDENCE),
        (space_packet(5, 1), "spare", NOTHING),
        (space_packet(0x0009, 3), "telemetry APID 0x009", NOTHING),
        (space_packet(0x0009, 4), "telemetry APID 0x009", CONTROL),
        (space_packet(0x1009, 3), "command APID 0x009", CONTROL),
        (space_packet(0x1809, 3), "command APID 0x009 function 5", CONTROL),
        (space_packet(0xE009, 3), "0xE009C007", NOTHING),
        (space_packet(0x2009, 3), "0x2009C007", NOTHING),
        (b"started\r\n", "(text)", NOTHING),
    ],
)
def test_space_packets(described, packet, name, stake):
    assert DescribedCatalogue("main", described(CCSDS, end="")).label(packet)[:2] == (name, stake)


def test_can_frames(described):
    whole = described(CAN, head="", end="")
    catalogue = DescribedCatalogue("main", whole)
    numbers = {name: number for number, name in whole.can_messages["main"].items()}
    size = whole.received[0].layout.size - 4

    def label(number, size):
        return catalogue.label(number.to_bytes(4) + bytes(size))[:2]

    assert label(numbers["Rates"], size) == ("CAN Rates", NOTHING)
    assert label(numbers["Torque"], size - 1) == ("Torque", CONTROL)
    assert label(0x7F0, size) == ("CAN 0x7F0", CONTROL)
    assert label(0x8000_07F0, size + 1) == ("CAN 0x7F0", NOTHING)
    assert catalogue.label_stray(b"t7F03ABCDEFGHIJ").stake is CONTROL


def test_where_commands_are_text_a_text_could_be_one():
    assert Catalogue("gps", "lines").label(b"BURN 5") == Label("(packets on gps)", CONTROL)
    assert Catalogue("gps", "cobs").label("Δv ok\n".encode()).stake is NOTHING
    assert Catalogue("gps", "cobs").label(b"\1\2").stake is CONTROL


A, B = Series("a", 16, CONTROL), Series("b", 16, EVIDENCE)


def findings(*seen):
    counters = Counters("main")
    found = [
        counters.see(Label(series.name, series.stake, True, series, number), bytes([number or 0]))
        for series, number in seen
    ]
    shown = ("lost", "repeated", "overtaken", "restarted")
    return [
        (at, each.series.name, {key: getattr(each, key) for key in shown if getattr(each, key)})
        for at, each in enumerate(found)
        if each
    ]


@pytest.mark.parametrize(
    ("numbers", "expected"),
    [
        ([14, 15, 0, 1], []),
        ([14, 1], [(1, {"lost": 2})]),
        ([0, 8], [(1, {"lost": 7})]),
        ([0, 9], [(1, {"restarted": True})]),
        ([3, 3, 3], []),
        ([3, 4, 4, 3, 5], [(2, {"repeated": True}), (3, {"repeated": True})]),
        ([3, 6, 4, 7], [(1, {"lost": 2}), (2, {"overtaken": True})]),
        ([3, None, 5, 7], [(3, {"lost": 1})]),
        ([3, None, 6], [(2, {"lost": 1})]),
        ([*range(16), *range(16)], []),
    ],
)
def test_what_a_count_shows(numbers, expected):
    assert findings(*((A, n) for n in numbers)) == [(at, "a", what) for at, what in expected]


def test_counts_of_their_own_and_one_for_all_are_both_followed():
    assert findings((A, 0), (B, 9), (A, 1), (B, 10), (B, 12)) == [(4, "b", {"lost": 1})]
    together = findings((A, 0), (B, 1), (A, 2), (B, 3), (A, 4), (A, 6))
    assert together == [(5, "(packets on main)", {"lost": 1})]


def test_noise_cannot_open_accounts_without_end():
    accounts = Accounts()
    for number in range(MOST_ACCOUNTS + 5):
        accounts.enter(accounts.of(str(number)), Fate.UNKNOWN, NOTHING)
    figures = accounts.figures()
    assert (len(figures), figures["(further identifiers)"]["total"]) == (MOST_ACCOUNTS + 1, 5)
