"""Seeded: packets are dropped, repeated, reordered and corrupted, in both timings."""

import itertools
import random
import struct
import zlib
from collections import Counter

import numpy as np
import pytest

from tests.hil.exchange.software.puppet import PACED, fly_puppet
from tests.hil.exchange.tampering import HARMS, tampered

STEPS = 12
INTERFACE = """\
byte_order = "big"
timing = "{timing}"
[[send]]
name = "tick"
fields = [{{ type = "u8", from = "seq" }}]
""" + "".join(
    f'[[receive]]\nname = "{name}"\n{more}\nfields = [{{{{ hex = "EB 0{number}" }}}}, '
    f'{{{{ type = "u8", counter = true }}}}, {{{{ type = "i8", {field} }}}}, '
    '{{ checksum = "crc32" }}]\n'
    for number, (name, field, more) in enumerate(
        [
            ("push", 'to = "thrust_n", pick = 0', ""),
            ("fire", 'to = "jet", scale = 100', ""),
            ("note", 'to = "log.n"', ""),
            ("done", 'name = "spare"', "ends_step = true"),
        ]
    )
)
RIG = {
    "duration_s": STEPS,
    "require": [{"metric": "log.n", "statistic": "sum", "min": 0}],
    "attitude": {"inertia_kg_m2": [10, 12, 8], "engine": True},
    "device": [
        {"name": "jet", "kind": "thruster", "direction": [0, 1, 0], "thrust_n": 1, "isp_s": 200}
    ],
}
FLIGHT = ("command_x_n", "jet.command", "jet.pulses")


def software(counted_together, tamper):
    shared = itertools.count(250)
    counts = [shared if counted_together else itertools.count(250) for _ in range(4)]

    def packet(number, value):
        body = struct.pack(">BBBb", 0xEB, number, next(counts[number]) % 256, value)
        return body + zlib.crc32(body).to_bytes(4)

    def respond(ticks):
        seq = ticks[-1]
        packets = [packet(*each) for each in enumerate((seq % 5, 10 + seq, seq, 0))]
        # No count can show that the first or the last of its series is missing.
        return tamper(packets) if 0 < seq < STEPS - 1 else packets

    return respond


def flight(result):
    logged = result.summary["requirements"][0]["value"]
    return np.concatenate([*(result[name] for name in FLIGHT), [logged]])


@pytest.mark.parametrize("timing", ["lockstep", "free"])
@pytest.mark.parametrize("stream", [False, True], ids=["datagrams", "stream"])
@pytest.mark.parametrize("together", [False, True], ids=["own counts", "one count"])
def test_the_accounts_add_up_and_no_other_flight_passes_unwarned(timing, stream, together):
    def fly(tamper):
        interface, pace = INTERFACE.format(timing=timing), PACED if timing == "free" else {}
        return fly_puppet(interface, software(together, tamper), RIG, stream, **pace)

    clean, _ = fly(lambda packets: packets)
    assert (clean.verdict, clean.warnings) == ("pass", [])
    differed = 0
    for seed in range(12):
        harms, chance = Counter(), random.Random(seed)
        kinds = [HARMS[seed]] if seed < len(HARMS) else HARMS
        result, puppet = fly(tampered(chance, kinds, 0.08, harms))
        accounts = result.summary["link"]["packets"]
        assert accounts.pop("tick")["sent"] == sum(map(len, puppet.heard)), seed
        came = sum(each["total"] - each["lost"] for each in accounts.values())
        lost = sum(each["lost"] for each in accounts.values())
        if not stream:  # On a stream, neighbours that are both damaged are one run of bytes.
            assert came == len(puppet.delivered), seed
        if result.verdict == "error":
            continue
        assert harms["drop"] <= lost + harms["corrupt"], seed
        assert lost <= harms["drop"] + harms["corrupt"], seed
        if not np.allclose(flight(result), flight(clean), atol=0.05):
            differed += 1
            assert result.warnings, seed
    assert differed >= 4
