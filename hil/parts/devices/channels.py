"""The channels of a body and its devices."""

from collections.abc import Iterator

from hil.parts.base import Signal, components
from hil.parts.columns import numbered
from plant.attitude import AttitudePlant
from plant.dynamics.attitude.memory import TORQUE_NAMES


def part_signals(name: str, length: int) -> list[Signal]:
    """One part of a reading: a number, a vector or a quaternion, or else numbered columns."""
    if length == 1:
        return [Signal(name)]
    if length == len(components(name)):
        return [Signal(name, True)]
    return [Signal(numbered(name, index)) for index in range(length)]


def _shown(name: str, shown: object, vector: bool = False) -> Signal:
    return Signal(name if shown else f"_{name}", vector)


def signals(plant: AttitudePlant) -> Iterator[Signal]:
    """In the order of the harness's `shown` and `acts`, then the commands, then the pushes."""
    rows = plant.harness.actuators
    actuators = dict(zip(plant.actuators, rows, strict=True))
    yield from (Signal(name, True) for name in ("quaternion", "rate_rad_s", "momentum_n_m_s"))
    yield _shown("field_t", any("field" in device.needs for device in plant.devices), True)
    for name in TORQUE_NAMES:
        acts = name in plant.body.torques or (name == "magnetic" and rows["dipole_a_m2"].any())
        yield _shown(f"torque_{name}_n_m", acts, True)
    for device in plant.devices:
        if device.gives:
            yield Signal(device.channel("valid"))
        for part, length in device.gives:
            yield from part_signals(device.channel(part), length)
    for name, row in actuators.items():
        yield _shown(f"{name}.speed_rad_s", row["inertia_kg_m2"])
    for name, row in actuators.items():
        yield from (Signal(f"_{name}.obeyed"), Signal(f"_{name}.sum"))
        yield _shown(f"{name}.pulses", row["flow_kg_s"])
    yield from (Signal(f"{name}.command") for name in actuators)
    for name, row in actuators.items():
        if row["law"]:
            yield from (Signal(f"_{name}.force_n", True), Signal(f"_{name}.torque_n_m", True))
