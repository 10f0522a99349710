"""Pulses that software ordered apart, and that the plant flew as one."""

from collections.abc import Sequence

from hil.parts.base import Aside, Columns, Part, Signal
from interfaces.messages import Config
from interfaces.packets.commands import pulsed


class MergedPulses(Part):
    """Adds them to each thruster's count, since a valve wears with every one."""

    def __init__(self) -> None:
        self._counts: dict[str, int] = {}
        self.signals: Sequence[Signal] = ()

    def configure(self, config: Config) -> Config:
        self._counts = {name: 0 for name, device in config.devices.items() if pulsed(device)}
        self.signals = [Signal(f"_{name}.merged") for name in self._counts]
        self._pack = self.layout.pack
        return config

    def overhear(self, aside: Aside) -> None:
        if aside.pulse:
            self._counts[aside.pulse] += 1

    def row(self) -> bytes:
        return self._pack(*self._counts.values())

    def last_row(self) -> bytes:
        return self.row()

    def derive(self, columns: Columns) -> Columns:
        return {
            f"{name}.pulses": columns[f"{name}.pulses"] + columns[f"_{name}.merged"]
            for name in self._counts
        }
