"""A three-axis magnetometer, among iron and magnetorquers."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np

from plant.core.checks import finite
from plant.core.errors import PlantError
from plant.core.jit import Pointer, view
from plant.core.quaternions import load_quaternion, unrotate
from plant.core.vectors import ZERO, Floats, load, plus, to_body
from plant.devices.base import Fitting, Mounted, Port
from plant.devices.errors import give, noises
from plant.devices.keys import Key, Matrix, NonNegative, Triple
from plant.devices.magnetorquer import Magnetorquer
from plant.devices.own import filled, layout
from plant.dynamics.attitude.memory import FIELD, LEVELS, MAX_DEVICES, NODE, QUATERNION

_MU0_OVER_4PI = 1e-7
_NEAREST_M = 1e-3

_OWN = layout(
    mounting=4,
    soft_iron=9,
    hard_iron_t=3,
    sigma_t=1,
    range_t=1,
    quantum_t=1,
    coils=1,
    coil_indices=MAX_DEVICES,
    coil_fields_t=3 * MAX_DEVICES,
)


def _evaluate(body: Pointer, data: Pointer, out: Pointer) -> None:
    own = view(data, _OWN)
    field = unrotate(load_quaternion(body, QUATERNION), load(body, NODE + FIELD))
    for coil in range(int(own.coils)):
        dipole_a_m2 = body[LEVELS + int(own.coil_indices[coil])]
        field = plus(field, load(own.coil_fields_t, 3 * coil), dipole_a_m2)
    field = to_body(own.soft_iron, 0, unrotate(load_quaternion(own.mounting, 0), field))
    error = plus(load(own.hard_iron_t, 0), noises(data, own.sigma_t), 1.0)
    give(out, plus(field, error, 1.0), own.range_t, own.quantum_t)


@dataclass(frozen=True, kw_only=True)
class Magnetometer(Mounted):
    """Gives soft_iron times the field, plus hard_iron_t, on its own axes.

    Given a place, it also feels each magnetorquer, as a point dipole.
    """

    sigma_t: NonNegative = 0.0
    hard_iron_t: Triple = ZERO
    soft_iron: Matrix = ((1, 0, 0), (0, 1, 0), (0, 0, 1))
    range_t: Annotated[NonNegative, Key(above=0)] = 0.0
    quantum_t: NonNegative = 0.0
    position_m: Triple | None = None

    kind = "magnetometer"
    gives = (("field_t", 3),)
    told = ("mounting", "sigma_t")
    needs = ("field",)

    def _field_of(self, coil: Magnetorquer) -> Floats:
        """For each A m^2."""
        apart_m = finite("position_m", self.position_m, 3) - coil.position_m
        if (range_m := np.linalg.norm(apart_m)) < _NEAREST_M:
            raise PlantError(f"position_m is that of the magnetorquer {coil.name}; move either")
        axis, toward = np.array(coil.misaligned(coil.axis)), apart_m / range_m
        field_t: Floats = _MU0_OVER_4PI * (3.0 * (axis @ toward) * toward - axis) / range_m**3
        return field_t

    def sensing(self, fitting: Fitting) -> Port:
        fields_t = {
            index: self._field_of(device)
            for index, device in enumerate(fitting.devices)
            if isinstance(device, Magnetorquer) and self.position_m is not None
        }
        own = filled(
            _OWN,
            mounting=self.true_mounting,
            soft_iron=self.soft_iron,
            hard_iron_t=self.hard_iron_t,
            sigma_t=self.sigma_t,
            range_t=self.range_t,
            quantum_t=self.quantum_t,
            coils=len(fields_t),
            coil_indices=list(fields_t),
            coil_fields_t=list(fields_t.values()),
        )
        return Port(_evaluate, own)
