"""The ideal engine: [thruster], its channels and its faults."""

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from hil.common.fields import (
    NUMERIC,
    Fraction,
    NonNegative,
    Positive,
    Table,
)
from hil.parts.base import Columns, Part, Signal
from hil.parts.columns import length, vectors
from hil.parts.fault import Fault, FaultKeys, FaultKinds, shifted
from interfaces.messages import ZERO, Vector
from plant.core.errors import PlantError
from plant.core.noise import normal_vectors
from plant.devices.thruster import Thruster, tilted
from plant.dynamics import memory
from plant.plant import Plant

ENGINE_FAULTS: FaultKinds = {
    "thruster_off": {},
    "thruster_stuck_on": {"thrust_n": None},
    "thruster_degraded": {"factor": 0.5},
    "thruster_misaligned": {"angle_deg": 10.0},
    "thruster_leak": {"rate_kg_s": 0.001},
}
ThrusterFault = Callable[[Vector], Vector]
_Angle = Annotated[float, Field(ge=0, le=180), NUMERIC]


class ThrusterTable(Table):
    max_thrust_n: Positive = 6.0
    isp_s: Annotated[float, Field(ge=1, le=1e9), NUMERIC] = 2500.0
    min_thrust_n: NonNegative = 0.0
    quantum_n: NonNegative = 0.0
    lag_s: NonNegative = 0.0
    magnitude_bias: Annotated[float, Field(ge=-1, le=1), NUMERIC] = 0.0
    magnitude_sigma: Fraction = 0.0
    pointing_bias_deg: _Angle = 0.0
    pointing_sigma_deg: _Angle = 0.0
    on_off: bool = False
    min_on_s: NonNegative = 0.0

    @model_validator(mode="after")
    def _valid(self) -> Self:
        self.build()
        return self

    def build(self) -> Thruster:
        values = self.model_dump()
        for name in ("pointing_bias", "pointing_sigma"):
            values[f"{name}_rad"] = math.radians(values.pop(f"{name}_deg"))
        return Thruster(**values)


class EnginePart(Part):
    signals = (
        Signal("thrust_n", True, memory.TRUE_THRUST),
        Signal("pulses", truth_at=memory.TRUE_PULSES),
    )
    per_step = ("thrust_n",)
    fault_kinds = tuple(ENGINE_FAULTS)

    def __init__(self, table: ThrusterTable, plant: Plant, seed: int) -> None:
        self._limit_n, self._plant, self._seed = table.max_thrust_n, plant, seed
        self._faults: dict[str, ThrusterFault] = {}
        self._felt: set[str] = set()

    def derive(self, columns: Columns) -> Columns:
        return {"thrust_n": length(vectors(columns, "thrust_n"))}

    def figures(self) -> dict[str, Any]:
        return {"pulses": self._plant.pulses}

    def check_fault(self, fault: FaultKeys) -> None:
        if not self._plant.engine and fault.kind != "thruster_leak":
            raise PlantError("the rig has no ideal engine; use device_off and the like")
        if fault.thrust_n and math.hypot(*fault.thrust_n) > self._limit_n * (1.0 + 1e-9):
            raise PlantError(f"thrust_n is above thruster.max_thrust_n = {self._limit_n:g}")

    def set_faults(self, faults: Sequence[Fault], t_s: float) -> None:
        plant = self._plant
        self._faults = {
            name: self._faults.get(name)
            or _thruster_fault(table, plant.thrust_n, self._limit_n, self._seed, name)
            for table, name in faults
            if table.kind != "thruster_leak"
        }
        plant.thruster_fault = self._spoil if self._faults else None
        plant.set_leak(sum(table.rate_kg_s or 0.0 for table, _ in faults))
        if not plant.tank_is_empty:
            self._felt.update(name for table, name in faults if table.rate_kg_s)

    def felt_faults(self) -> Iterable[str]:
        return sorted(self._felt)

    def _spoil(self, thrust_n: Vector) -> Vector:
        sound_n, changed = thrust_n, []
        for name, fault in self._faults.items():
            before_n, thrust_n = thrust_n, fault(thrust_n)
            if thrust_n != before_n and name not in self._felt:
                changed.append(name)
        if changed and thrust_n != sound_n and not self._plant.tank_is_empty:
            self._felt.update(changed)
        return thrust_n


def _thruster_fault(
    table: FaultKeys, last_n: Vector, limit_n: float, seed: int, source: str
) -> ThrusterFault:
    """A function from sound thrust to faulty thrust. `last_n` was the thrust at the onset."""
    direction = next(normal_vectors(seed, source))
    match table.kind:
        case "thruster_stuck_on":
            along = last_n if any(last_n) else direction
            stuck_n = table.thrust_n or shifted(ZERO, along, limit_n / math.hypot(*along))
            return lambda _: stuck_n
        case "thruster_misaligned":
            angle_rad = math.radians(table.angle_deg or 0.0)
            return lambda thrust_n: tilted(thrust_n, direction, angle_rad)
    return lambda thrust_n: shifted(ZERO, thrust_n, table.factor or 0.0)
