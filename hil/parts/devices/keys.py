"""The keys that a kind of device declares, as a table that checks a rig's values."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, get_args, get_origin

from pydantic import BeforeValidator, Field, create_model

from hil.common.fields import LARGEST, NUMERIC, Number, Table, Triple
from plant.core.errors import PlantError
from plant.core.quaternions import Quaternion
from plant.core.vectors import Vector
from plant.devices.keys import Declared, declarations, per_class

# No device may have one of these as its name or its kind.
RESERVED = ("body", "target", "sun_model", "field_model", "log")


def _four(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 4:
        raise ValueError("must be four numbers, [w, x, y, z]")
    return value


def _rows(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 3:
        raise ValueError("must be three rows of three numbers")
    return value


Four = Annotated[tuple[Number, Number, Number, Number], BeforeValidator(_four)]
_IN_A_RIG: dict[Any, Any] = {
    float: Number,
    int: Annotated[int, Field(gt=-(2**63), lt=2**63), NUMERIC],
    bool: bool,
    str: str,
    tuple: tuple[Number, ...],
    Vector: Triple,
    Quaternion: Four,
    tuple[Vector, Vector, Vector]: Annotated[tuple[Triple, Triple, Triple], BeforeValidator(_rows)],
}


def _checked(plain: Any) -> Any:
    """The type with the checks of a rig's values. Lists become tuples."""
    origin, arguments = get_origin(plain), get_args(plain)
    if plain in _IN_A_RIG:
        return _IN_A_RIG[plain]
    if origin is Literal:
        return plain
    if origin in (list, Sequence):
        origin, arguments = tuple, (*arguments, ...)
    if origin is tuple:
        return origin[tuple(each if each is ... else _checked(each) for each in arguments)]
    raise TypeError(plain)


def _annotation(declared: Declared) -> Any:
    given = declared.given
    try:
        checked = _checked(declared.type)
    except TypeError:
        raise PlantError(
            f"{declared.attribute} has the type {declared.type}, but a key is a float, int, bool, "
            "str, Literal, or a tuple of those"
        ) from None
    if (given.above, given.least, given.most) == (None, None, None):
        return checked
    if declared.type not in (float, int):
        raise PlantError(f"{declared.attribute} has bounds, so it must be a float or an int")
    least = -LARGEST if given.least is None else given.least
    most = LARGEST if given.most is None else given.most
    lower: dict[str, Any] = {"ge": least} if given.above is None else {"gt": given.above}
    return Annotated[declared.type, Field(le=most, **lower), NUMERIC]


@per_class
def keys_of(model: type) -> dict[str, Declared]:
    """By their names in a rig."""
    keys: dict[str, Declared] = {}
    for each in declarations(model):
        if not each.given.hidden and keys.setdefault(each.key, each) is not each:
            raise PlantError(f"two attributes have the key {each.key}")
    return keys


@per_class
def table_of(model: type) -> type[Table]:
    """Its fields go by aliases, since a key may be named like a method of the table."""
    fields: dict[str, Any] = {
        f"key_{index}": (_annotation(each) | None, Field(None, alias=key))
        for index, (key, each) in enumerate(keys_of(model).items())
    }
    return create_model(model.__name__, __base__=Table, **fields)
