"""A CAN adapter that refuses every frame, as one does that has gone bus-off."""

from pathlib import Path

import can
import pytest
from can.interfaces.virtual import VirtualBus

from tests.support import ROOT, fly

INTERFACE = f"""\
dbc = '{ROOT / "docs/software/can/bus.dbc"}'

[[send]]
can = "Rates"
fields = [{{ signal = "Count", counter = true }}]

[[receive]]
can = "Torque"
ends_step = true
fields = [{{ signal = "Demand", to = "thrust_n", pick = 0 }}]
"""


@pytest.mark.parametrize("software_talks", [True, False])
def test_the_run_is_no_clean_pass_and_names_the_cause(software_talks, monkeypatch):
    Path("mine.toml").write_text(INTERFACE)

    def refuse(bus, *_, **__):
        if software_talks:  # Blind, it commands all the same.
            burn = can.Message(arbitration_id=0x200, is_extended_id=False, data=bytes(2))
            bus.queue.put(burn)
        raise can.CanOperationError("bus off")

    monkeypatch.setattr(VirtualBus, "send", refuse)
    overrides = {"duration_s": 10, "link.reply_timeout_s": 120 if software_talks else 0.2}
    result = fly(overrides, interface="mine.toml", link="can:virtual:refusing")
    summary, cause = result.summary, "the adapter would not send: bus off"
    rates = summary["link"]["packets"]["Rates"]
    if software_talks:
        assert (result.verdict, summary["link"]["in_control"]) == ("fail", 0.0)
        assert (rates["sent"], rates["not_sent"]) == (0, 10)
        assert cause in {each["kind"]: each["message"] for each in summary["warnings"]}["not_sent"]
    else:
        assert (result.verdict, rates["sent"], rates["not_sent"]) == ("error", 0, 1)
        assert cause in summary["error"]
