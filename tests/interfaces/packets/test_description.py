"""The limits of an interface file, its ports, and the fields that change from packet to packet."""

import struct

import pytest

from interfaces.packets import InterfaceError
from interfaces.packets.c_header import c_header
from interfaces.packets.encoder import Encoder
from interfaces.packets.entries import Entry
from interfaces.packets.sources import Names
from tests.interfaces.packets.test_can import TEXT as CAN
from tests.support import sample


def sent(*fields, name="out"):
    return f'[[send]]\nname = "{name}"\nfields = [{", ".join(fields)}]\n'


def test_all_packets_together_may_have_256_kib(described):
    large = "".join(sent("{ pad = 65000 }", name=f"p{n}") for n in range(4))
    room = 256 * 1024 - 4 * 65_000 - len("THE END")
    assert len(described(large + sent(f"{{ pad = {room} }}")).sent) == 5
    with pytest.raises(InterfaceError, match="all packets together may have 262,144 bytes"):
        described(large + sent(f"{{ pad = {room + 1} }}"))


@pytest.mark.parametrize("other", ["aux", "side"])
def test_the_same_packet_may_come_on_two_ports(described, other):
    twin = f"[[receive]]\nname = 'twin'\nport = '{other}'\nfields = [{{ text = 'THE END' }}]"
    whole = described(f"[port.{other}]\n{twin}")
    for port in ("main", other):
        assert whole.framer(port, False, pytest.fail).feed(b"THE END") == [b"THE END"]


def test_slcan_carries_eight_bytes(described):
    framer = described(CAN, head="", end="").framer("main", False, pytest.fail)
    assert framer.wrap(bytes(12)) == b"t0008" + b"00" * 8 + b"\r"


def test_a_counter_in_the_middle_of_a_word_wraps_and_leaves_its_neighbours(described):
    fields = (
        "{ type = 'u3', value = 5 }",
        "{ type = 'u2', counter = true }",
        "{ type = 'u3', value = 7 }",
    )
    encoder = Encoder(described(sent(*fields)).sent[0].layout, pytest.fail)
    made = [encoder.encode(sample())[0] for _ in range(5)]
    assert made == [0b111_00_101, 0b111_01_101, 0b111_10_101, 0b111_11_101, 0b111_00_101]


@pytest.mark.parametrize(
    ("t_s", "parts"), [(3.25, [3, 25]), (4.999999, [4, 99]), (2.9999999, [3, 0])]
)
def test_a_time_splits_into_its_whole_seconds_and_its_fraction(described, t_s, parts):
    whole = "{ type = 'u8', from = 't_s', part = 'whole' }"
    fraction = "{ type = 'u8', from = 't_s', part = 'fraction', scale = 100 }"
    layout = described(sent(whole, fraction)).sent[0].layout
    assert list(Encoder(layout, pytest.fail).encode(sample(t_s=t_s))) == parts


@pytest.mark.parametrize(
    ("field", "uses"), [("{ hex = '01' }", 0), ("{ type = 'u8', from = 'seq' }", 1)]
)
def test_the_c_header_silences_only_an_argument_that_it_does_not_use(described, field, uses):
    text = c_header(described(sent(field)), "mine")
    assert (
        text.partition("mine_out_unpack")[2].partition("\n}")[0].count("(void)packet") == 1 - uses
    )


def test_a_field_that_must_start_on_a_byte_says_how_far_off_it_is(described):
    with pytest.raises(InterfaceError, match="is 5 bits short"):
        described(sent("{ type = 'u3' }", "{ pad = 1 }"))


@pytest.mark.parametrize("offset", [-65_536, 65_536])
def test_the_offset_of_a_length_has_limits(described, offset):
    with pytest.raises(InterfaceError, match=r"from -65,?535 to 65,?535"):
        described(sent(f"{{ type = 'u32', length = 'packet', offset = {offset} }}"))


def test_a_packet_that_is_far_too_long_is_refused_before_the_rest_is_read(described):
    with pytest.raises(InterfaceError, match="longer than the limit"):
        described(sent("{ pad = 1 }", *["{ pad = 65000 }"] * 3, "{ nonsense = 1 }"))


SYNC = """framing = "sync"
[[receive]]
name = "end"
ends_step = true
fields = [{ hex = "EB 90" }, { type = "u32", length = "packet" }, { hex = "01" }]
"""
END = bytes.fromhex("EB90 07000000 01")


def test_a_length_beyond_any_packet_is_noise_and_is_not_waited_for(described):
    framer = described(SYNC, end="").framer("main", False, lambda *_: None)
    assert framer.feed(b"\xeb\x90" + (70_000).to_bytes(4, "little") + b"\2" + END) == [END]


@pytest.mark.parametrize("cut", range(1, 9))
def test_an_unknown_packet_is_passed_over_whole_wherever_a_read_ends(described, cut):
    framer, other = described(SYNC, end="").framer("main", False, pytest.fail), b"\xeb\x90"
    other += (9).to_bytes(4, "little") + b"abc"
    assert framer.feed(END + other[:cut]) + framer.feed(other[cut:] + END) == [END, other, END]


def test_noise_shorter_than_a_header_waits_for_more(described):
    framer = described(SYNC, end="").framer("main", False, pytest.fail)
    assert (framer.feed(END + b"\1"), framer.pending) == ([END], b"\1")


def test_a_float_saturates_at_both_ends(described):
    said = []
    layout = described(sent("{ type = 'f16', from = 'position_m', scale = -1 }")).sent[0].layout
    made = Encoder(layout, lambda kind, _: said.append(kind)).encode
    data = made(sample(position_m=(1e6, -1e6, 2.0)))
    assert (struct.unpack("<3e", data), said) == ((-65_504, 65_504, -2), ["saturated"])


def test_without_a_rig_a_flag_is_one_number_and_a_clock_starts_at_zero():
    names, entry = Names(), Entry({})
    assert names.source(entry, "from", "gyro.valid").width == 1
    assert names.source(entry, "from", "gyro") is None
    assert names.source(entry, "from", "gps_s").get(sample(t_s=5.0)) == (5,)
