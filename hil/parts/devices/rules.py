"""What a class must be, to serve as a kind of device."""

import dataclasses
from collections.abc import Iterator
from typing import Any, get_args

from hil.parts.devices.channels import part_signals
from hil.parts.devices.keys import RESERVED, table_of
from interfaces.messages import MAX_NAME_BYTES, MAX_NUMBERS
from plant.core.errors import PlantError, suggest
from plant.devices.base import NAME, NAME_RULE, Device
from plant.devices.custom import CustomActuator, CustomSensor
from plant.devices.keys import declarations

# What the bench records of a device besides its reading.
_OWN_CHANNELS = ("valid", "command", "pulses", "sum", "obeyed")
_ACTUATOR_CHANNELS = ("speed_rad_s", "force_n", "torque_n_m")
_LENGTH_OF_SORT = {"direction": 3, "quaternion": 4, "fix": 8}


def check_model(model: type[Device]) -> None:
    """Raise PlantError for a class that could not fly, or not be recorded as it flew."""
    kind = getattr(model, "kind", None)
    if not isinstance(kind, str):
        raise PlantError('needs a kind, as in kind = "altimeter"')
    if not NAME.fullmatch(kind):
        raise PlantError(f"kind = {kind[:40]!r} must be {NAME_RULE}")
    if kind in RESERVED:
        raise PlantError(f"the kind {kind!r} is the bench's own")
    if issubclass(model, CustomSensor):
        if model.read is CustomSensor.read:
            raise PlantError("needs a method read(self, truth)")
        if not model.gives:
            raise PlantError('needs `gives`, as in gives = (("range_m", 1),)')
    elif issubclass(model, CustomActuator) and model.gives:
        raise PlantError("gives a reading, so it must be a CustomSensor as well")
    if issubclass(model, CustomActuator) and model.act is CustomActuator.act:
        raise PlantError("needs a method act(self, command, truth)")
    _check_reading(model)
    _check_keys(model)


def _is_part(part: Any) -> bool:
    match part:
        case (str(name), int(length)):
            return bool(NAME.fullmatch(name)) and length > 0
    return False


def _columns(model: type[Device]) -> Iterator[str]:
    yield from _OWN_CHANNELS
    if model.output:
        yield from {model.output, *_ACTUATOR_CHANNELS}
    for name, length in model.gives:
        signals = part_signals(name, length)
        yield from {name, *(column for signal in signals for column in signal.columns)}


def _check_reading(model: type[Device]) -> None:
    if not (isinstance(model.gives, tuple | list) and all(map(_is_part, model.gives))):
        raise PlantError(
            f"gives = {model.gives!r:.200} must be pairs of a name and a length, as in "
            f'(("range_m", 1),); a name must be {NAME_RULE}'
        )
    length = sum(length for _, length in model.gives)
    if length > MAX_NUMBERS:
        raise PlantError(f"gives {length:,} numbers, and a reading holds at most {MAX_NUMBERS}")
    columns = list(_columns(model))
    if taken := [name for name in columns if columns.count(name) > 1]:
        raise PlantError(f"gives: the channel {taken[0]!r} is taken; name that part otherwise")
    if model.sort != "numbers" and _LENGTH_OF_SORT.get(model.sort) != length:
        raise PlantError(
            f"sort = {model.sort!r} does not suit {length} numbers; a direction has 3 and a "
            'quaternion 4, and anything else is "numbers"'
        )


def _is_numeric(plain: Any) -> bool:
    return all(each in (float, int, bool, tuple, ...) for each in get_args(plain) or [plain])


def _check_keys(model: type[Device]) -> None:
    attributes = {each.attribute: each for each in declarations(model)}
    for field in dataclasses.fields(model):
        if field.name in ("random", "start", "read", "act") or (
            hasattr(Device, field.name) and field.name not in Device.__dataclass_fields__
        ):
            raise PlantError(f"{field.name} cannot be a key, since every device has one")
    table_of(model)  # It refuses a key of a type that no rig can hold.
    if isinstance(model.told, str):
        raise PlantError(f"told must be a tuple of names, as in told = ({model.told!r},)")
    for name in model.told:
        if name not in attributes:
            raise PlantError(f"told: there is no key {name!r}; {suggest(name, attributes)}")
        if not _is_numeric(attributes[name].type):
            raise PlantError(f"told: {name} must be a number, or a flat tuple of numbers")
        if len(name.encode()) > MAX_NAME_BYTES:
            raise PlantError(f"told: {name} is longer than {MAX_NAME_BYTES} bytes")
