import random
from pathlib import Path

import pytest

import hil
from hil.exchange.software.loading import clock_origins, load_interface
from plant.core.epoch import parse_epoch
from tests.support import CONFIG, ROOT, call, small_rig

GOOD = """\
format = 1
byte_order = "little"

[[send]]
name = "fix"
ccsds = { apid = 0x12B, type = "telemetry", secondary_bytes = 10 }
fields = [
  { type = "u32", from = "seq" },  # A comment with a { in it
  { text = "}" }, { pad = 3 },
  { type = "f64", from = "position_m", scale = 1e-3 },
]

[[receive]]
name = "burn"
ends_step = true

[[receive.fields]]
type = "u16"
value = 0xB007

[[receive.fields]]
type = "i16"
to = "thrust_n"
"""
TWIN = '\n[[receive]]\nname = "twin"\nfields = [{ type = "u64" }]\n'


@pytest.mark.parametrize(
    ("old", "new", "line", "cause"),
    [
        ("format = 1", "format = 2", 1, "reads only format 1"),
        ("byte_order", "byteorder", 2, "did you mean 'byte_order'"),
        ("0x12B", "0x812B", 6, "from 0 to 2047"),
        ('"u32"', '"uint32"', 8, "is none of u1 to u64"),
        ('"u32"', '"u30"', 9, "must start on a byte"),
        ('"position_m"', '"position"', 10, "did you mean 'position_m'"),
        ('"position_m"', "\"__import__('os')\"", 10, "this rig gives no"),
        ("1e-3", '"1 / 1000"', 10, "must be a finite number"),
        ("scale = 1e-3", "pick = [3]", 10, "places from 0 to 2"),
        ("pad = 3", "pad = 65500", 4, "longer than the limit"),
        ('from = "seq"', 'to = "seq"', 8, "sent packets take `from`"),
        ('"fix"', '"fix"\non = "brun"', 6, "did you mean 'burn'"),
        ('"fix"', '"fix"\nat = "start"', 6, "position_m is not known before the first step"),
        ("0xB007", "0x1B007", 17, "a u16 cannot hold 110599"),
        ('"thrust_n"', '"rw1"', 21, "this rig takes no 'rw1'"),
        ('"thrust_n"\n', '"thrust_n"\n' + TWIN, 26, "cannot be told from burn"),
        ('"u32", from = "seq"', '"u32", value = "one"', 8, "must be a number or a list"),
        ('"u32", from = "seq"', '"u32", value = []', 8, "must be a number or a list"),
        ('"u32", from = "seq"', '"i32", counter = true', 8, "a counter is unsigned"),
        ('"u32", from = "seq"', '"i32", length = "rest"', 8, "a length is unsigned"),
        ('"u32", from = "seq"', '"u32", counter = false', 8, "must be true, or be left out"),
        ('"u32", from = "seq"', '"u32", checksum = "xor8"', 8, "this checksum is a u8"),
        ('from = "seq"', 'from = "seq", value = 1', 8, "either from or value"),
        ('from = "seq"', 'from = "seq", count = 2', 8, "the field has 1 numbers"),
        ('from = "seq"', 'from = "t_s", part = "half"', 8, "part"),
        ("scale = 1e-3", "scale = 0", 10, "must not be zero"),
        ("scale = 1e-3", "wrap = true", 10, "only an integer can wrap"),
        ('text = "}"', 'hex = "E"', 9, "pairs of hexadecimal digits"),
        ('text = "}"', 'text = "abc", bytes = 2', 9, "from 3 to"),
        (
            "{ pad = 3 }",
            '{ type = "u4" }, { type = "u4", byte_order = "big" }',
            9,
            "one byte order",
        ),
        (
            "{ pad = 3 }",
            '{ type = "u4", byte_order = "big" }, { type = "u4" }',
            9,
            "one byte order",
        ),
        ("1e-3 },", '1e-3 }, { type = "u3" },', 10, 'add { type = "u5" }'),
        ('"thrust_n"', '"log.2x"', 21, "after log. comes a name"),
        ('"thrust_n"', '["seq", "mode"]', 21, "seq comes back alone"),
        ('"thrust_n"', '"seq"\nscale = 2', 21, "seq comes back alone"),
        ('"thrust_n"', '"mode"\nmap = {}', 21, "needs entries"),
        ('"thrust_n"', '"mode"\nmap = { 0 = 1 }\noffset = 1', 21, "no scale or offset"),
        ('"thrust_n"', '"mode"\nmap = { a = 1 }', 21, "takes whole numbers"),
        ('"thrust_n"', '"thrust_n"\ntimes = "sign"', 21, "no plain field 'sign'"),
        ('"fix"', '"fix"\nwhen = "position_m"', 6, "must name one flag"),
        ('"fix"', '"fix"\nport = "gps"', 6, "there is no [port.gps]"),
        ('"fix"', '"fix"\ncan = "Rates"', 6, "either ccsds or can"),
        ('"fix"', '"fix"\ntalker = "GP"', 6, "goes with nmea"),
        ('"fix"', '"fix"\nevery_s = 1\non = "burn"', 7, "either by every_s or by on"),
        ('"fix"', '"fix"\npause_s = 1', 6, 'goes with at = "start"'),
        ('"fix"', '"fix"\nat = "start"\nwhen = "valid"', 7, "no sample yet at the start"),
        ('"fix"', '"fix"\nevery_s = 0', 6, "every_s"),
        ("secondary_bytes = 10", "function = 1", 6, "only a command has it"),
        ('"telemetry", secondary_bytes = 10', '"command", time = "t_s"', 6, "only telemetry has"),
        ('"telemetry", secondary_bytes = 10', '"command", checksum = true', 6, "a function code"),
        ('"telemetry", secondary_bytes = 10', '"command", function = 128', 6, "from 0 to 127"),
        ("secondary_bytes = 10", 'time = "t_s", secondary_bytes = 5', 6, "from 6 to 1024"),
        ('type = "u16"\nvalue = 0xB007', 'checksum = "sum16"', 17, "no byte comes before it"),
        ('"thrust_n"\n', '"thrust_n"\n' + TWIN.replace("twin", "burn"), 26, "is named burn too"),
        ("format = 1", 'timing = "free"\nport.GPS = {}', None, "needs a name in lower case"),
        ("format = 1", 'framing = "datagram"\nlink = "pty"', 1, "has no datagrams"),
        ("ends_step = true", "", None, "needs ends_step"),
        ("]\n\n[[receive]]", "\n[[receive]]", 12, "is not valid TOML"),
    ],
)
def test_a_mistake_names_its_line(old, new, line, cause):
    Path("mine.toml").write_text(GOOD.replace(old, new))
    with pytest.raises(hil.InputError) as caught:
        hil.Bench(small_rig(), interface="mine.toml")
    assert cause in str(caught.value)
    assert str(caught.value).startswith("mine.toml")
    assert line is None or f"line {line}" in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_as_windows_saves_it_prints_the_same_layout(encoding, capsys):
    Path("plain.toml").write_text(GOOD)
    Path("other.toml").write_text(GOOD.replace('"f64"', '"F64"'), encoding, newline="\r\n")
    status, layout, _ = call(capsys, "interface", "plain.toml")
    assert (status, layout) == call(capsys, "interface", "other.toml")[:2]
    rows = [line.split() for line in layout.splitlines()]
    assert ["0-1", "10..0", "u11", "big", "apid", "=", "299", "(0x12B)"] in rows
    assert ["24-47", "f64[3]", "little", "position_m"] in [row[:4] for row in rows]


def test_a_header_is_not_written_on_a_guess_or_over_a_file(capsys):
    cfs = ROOT / "docs/software/cfs/interface.toml"
    status, _, said = call(capsys, "interface", cfs, "--header", "a.h")
    assert (status, "pass --rig" in said, Path("a.h").exists()) == (2, True, False)
    Path("mine.toml").write_text(GOOD)
    assert call(capsys, "interface", "mine.toml", "--header", "a.h")[0] == 0
    assert "mine_burn_pack" in Path("a.h").read_text()
    assert call(capsys, "interface", "mine.toml", "--header", "a.h")[0] == 2


def test_any_value_anywhere_is_taken_or_refused_as_input():
    import tomllib

    import tomli_w

    from interfaces.packets import InterfaceError
    from interfaces.packets.c_header import c_header

    chance, text = random.Random(1), (ROOT / "docs/software/free/interface.toml").read_text()
    values = [
        0,
        -1,
        2**63 - 1,
        1.5,
        True,
        "",
        "u8",
        "start",
        "seq",
        [],
        [[]],
        [1, "a"],
        {},
        {"a": 1},
    ]
    keys = "type value from to pick count map index times part length checksum start over hex text"
    keys += " ccsds can nmea port on until when at every_s framing fields name open_ended counter"
    for _ in range(400):
        data = tomllib.loads(text)
        packet = chance.choice(data["send"] + data["receive"])
        table = chance.choice([data, packet, packet, *packet["fields"]])
        table[chance.choice(keys.split() + list(table))] = chance.choice(values)
        Path("mine.toml").write_text(tomli_w.dumps(data))
        try:
            loaded = load_interface("mine.toml")
            made, _ = loaded.introduce(CONFIG)
            made.framer("main", False, print)
            c_header(loaded.describe(CONFIG), "x")
        except InterfaceError:
            pass
        except hil.InputError as error:
            assert isinstance(error.__cause__, InterfaceError), data


def test_the_clocks_at_a_known_instant():
    origins = clock_origins(parse_epoch("2024-03-01T00:00:00 UTC").tdb_s)
    assert origins["unix_s"] == pytest.approx(1_709_251_200, abs=1e-6)
    assert divmod(round(origins["gps_s"], 6), 604_800) == (2303, 5 * 86_400 + 18)
    assert origins["tai_s"] == pytest.approx(1_709_251_200 + 378_691_200 + 37, abs=1e-6)
