"""What every device on a turning body has, and what it is to the integrator."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from plant.core.checks import finite, unit
from plant.core.errors import PlantError, require_non_negative
from plant.core.jit import Pointer
from plant.core.quaternions import IDENTITY, Quaternion, from_rotation_vector, product, rotate
from plant.core.vectors import ZERO, Vector
from plant.sky.situation import Sky

Properties = dict[str, float | tuple[float, ...]]
NAME = re.compile(r"[a-z][a-z0-9_]{0,23}")


@dataclass(frozen=True)
class Fitting:
    """What a device is fitted among."""

    sky: Sky
    step_s: float
    devices: Sequence["Device"]


@dataclass(frozen=True)
class Port:
    """One side of a device: its sensing, or its acting.

    `evaluate(body, data, out)` is compiled; `plant.dynamics.attitude.ports` says what it writes.
    It finds `own` from `data[OWN]` on, and may keep its state there. An actuator's `effects`
    are fields of ACTUATOR.
    """

    evaluate: Callable[[Pointer, Pointer, Pointer], None]
    own: Sequence[float]
    effects: Mapping[str, float | Vector] = field(default_factory=dict)


@dataclass(frozen=True, kw_only=True)
class Device:
    """`period_s` of zero means at each step. Flight software is not told the misalignment,
    a rotation vector on body axes."""

    name: str
    period_s: float = 0.0
    delay_s: float = 0.0
    misalignment_rad: Vector = ZERO

    kind: ClassVar[str]
    # The parts of its reading, with their lengths, and what sort of thing the reading is.
    gives: ClassVar[Sequence[tuple[str, int]]] = ()
    sort: ClassVar[Literal["numbers", "direction", "quaternion", "fix"]] = "numbers"
    # The name of its output, if it takes a command.
    output: ClassVar[str] = ""
    # Whether a command below zero does nothing, as for a thruster.
    one_way: ClassVar[bool] = False
    # The keys that flight software is told, and those that must not be negative.
    told: ClassVar[Sequence[str]] = ()
    sizes: ClassVar[Sequence[str]] = ()

    def __post_init__(self) -> None:
        if not NAME.fullmatch(self.name):
            raise PlantError(
                f"name = {self.name[:40]!r} must be up to 24 lower-case letters, digits and "
                "underscores, and start with a letter"
            )
        sizes = ("period_s", "delay_s", *self.sizes)
        require_non_negative(**{key: getattr(self, key) for key in sizes})
        finite("misalignment_rad", self.misalignment_rad, 3)

    def _normalise(self, key: str, size: int = 3) -> None:
        object.__setattr__(self, key, unit(key, getattr(self, key), size))

    def misaligned(self, axis: Vector) -> Vector:
        return rotate(from_rotation_vector(self.misalignment_rad), axis)

    def properties(self, step_s: float) -> Properties:
        """What flight software could know from a drawing and a data sheet."""
        told: Properties = {}
        for key in self.told:
            value = getattr(self, key)
            told[key] = float(value) if isinstance(value, int | float) else tuple(map(float, value))
        return told | {"period_s": self.period_s or step_s, "delay_s": float(self.delay_s)}

    def sensing(self, fitting: Fitting) -> Port | None:
        return None

    def acting(self, fitting: Fitting) -> Port | None:
        return None


@dataclass(frozen=True, kw_only=True)
class Mounted(Device):
    """A sensor that reads on its own axes, which `mounting` turns into the body's."""

    mounting: Quaternion = IDENTITY

    def __post_init__(self) -> None:
        super().__post_init__()
        self._normalise("mounting", 4)

    @property
    def true_mounting(self) -> Quaternion:
        return product(from_rotation_vector(self.misalignment_rad), self.mounting)
