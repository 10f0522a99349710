"""Turning pydantic's report into one plain message."""

from collections.abc import Iterator
from typing import Any, get_args

from pydantic import BaseModel, ValidationError

from hil.common.fields import BadKeyError
from hil.common.source import Key
from hil.parts.devices.table import DeviceTable, built_in_keys
from plant.core.errors import suggest

_EXPECTED = {
    "float_parsing": "must be a number",
    "float_type": "must be a number",
    "int_parsing": "must be a whole number",
    "int_type": "must be a whole number",
    "int_from_float": "must be a whole number",
    "bool_parsing": "must be true or false",
    "bool_type": "must be true or false",
    "string_type": "must be text in quotes",
    "model_type": "must be a table",
    "dict_type": "must be a table",
}
_BOUNDS = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def all_keys(model: type[BaseModel], prefix: str = "") -> Iterator[str]:
    """Every dotted key of a schema, without the indices of arrays."""
    if model is DeviceTable:
        yield from (prefix + key for key in built_in_keys() if key not in model.model_fields)
    for name, field in model.model_fields.items():
        yield prefix + name
        for inner in _models(field.annotation):
            yield from all_keys(inner, f"{prefix}{name}.")


def _unknown(model: type[BaseModel], key: Key) -> str:
    table = ".".join(part for part in key[:-1] if isinstance(part, str))
    word, keys = str(key[-1]), [known.rpartition(".") for known in all_keys(model)]
    homes = [home for home, _, name in keys if name == word]
    if homes:
        place = f"under [{homes[0]}]" if homes[0] else "at the top, before any table"
        return f"unknown key here; it belongs {place}"
    here = [name for home, _, name in keys if home == table]
    # A missing or wrong unit is the likeliest slip, and is far in spelling for short names.
    stem = word.lower().rsplit("_", 1)[0]
    alike = [name for name in here if name.rsplit("_", 1)[0] == stem]
    return "unknown key; " + (f"did you mean {alike[0]!r}?" if alike else suggest(word, here))


def explain(model: type[BaseModel], error: ValidationError) -> tuple[Key, str]:
    """The key and cause of the first mistake. A mistyped key leads, as it causes others."""
    first = min(error.errors(), key=lambda each: each["type"] != "extra_forbidden")
    key, kind, context = first["loc"], first["type"], first.get("ctx", {})
    got = f", not {first['input']!r:.60}"
    if kind == "extra_forbidden":
        return key, _unknown(model, key)
    if kind == "missing":
        return key, "is required"
    if kind == "value_error":
        cause = context["error"]
        return (key + cause.key if isinstance(cause, BadKeyError) else key), str(cause)
    if kind == "tuple_type":
        if isinstance(first["input"], dict):
            return key, f"is a list of tables: head each with [[{key[-1]}]], in double brackets"
        return key, "must be a list in square brackets" + got
    if kind == "too_long":
        return (
            key,
            f"has {context['actual_length']:,} entries; the limit is {context['max_length']:,}",
        )
    for name, words in _BOUNDS.items():
        if name in context:
            bound = "above 0" if context[name] == 1e-9 else f"{words} {context[name]:g}"
            return key, f"must be {bound}{got}"
    return key, _EXPECTED.get(kind, first["msg"].replace("Input should", "must")) + got
