"""The Sun and the magnetic field on ICRF axes, as models on board would give them."""

from dataclasses import dataclass

from plant.core.jit import Pointer
from plant.core.vectors import load, norm, scaled, store
from plant.devices.base import Device, Fitting, Port, Properties
from plant.devices.own import NOTHING, filled
from plant.dynamics.attitude.memory import FIELD, NODE, READING, SUN_SHARE, TO_SUN, VALID


def _sun(body: Pointer, data: Pointer, out: Pointer) -> None:
    to_sun = load(body, NODE + TO_SUN)
    out[VALID] = 1.0
    store(out, READING, scaled(to_sun, 1.0 / norm(to_sun)))
    out[READING + 3] = body[SUN_SHARE]


def _field(body: Pointer, data: Pointer, out: Pointer) -> None:
    out[VALID] = 1.0
    store(out, READING, load(body, NODE + FIELD))


class _Model(Device):
    internal = True

    def properties(self, step_s: float) -> Properties:
        return {}


@dataclass(frozen=True, kw_only=True)
class SunModel(_Model):
    name: str = "sun_model"

    kind = "sun_model"
    gives = (("direction", 3), ("share", 1))

    def sensing(self, fitting: Fitting) -> Port:
        return Port(_sun, filled(NOTHING))


@dataclass(frozen=True, kw_only=True)
class FieldModel(_Model):
    name: str = "field_model"

    kind = "field_model"
    gives = (("field_t", 3),)
    needs = ("field",)

    def sensing(self, fitting: Fitting) -> Port:
        return Port(_field, filled(NOTHING))
