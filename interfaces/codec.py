"""Messages to and from MessagePack."""

import re
import threading
from collections.abc import Callable
from typing import Any

import msgpack

from interfaces.errors import ProtocolError
from interfaces.messages import ActuatorCommand, Config, Hello, Message, SensorSample, Stop, Vector

MAX_MESSAGE_BYTES = 512
_MAX_TEXT_BYTES = 400

_TYPES: dict[int, type[Message]] = {
    1: Hello,
    2: Config,
    3: SensorSample,
    4: ActuatorCommand,
    5: Stop,
}
_CODES = {kind: code for code, kind in _TYPES.items()}


def _count(value: object) -> int:
    if type(value) is int and 0 <= value <= 0xFFFFFFFF:
        return value
    raise ProtocolError("must be an unsigned 32-bit integer")


def _number(value: object) -> float:
    if type(value) is float:
        return value
    if type(value) is int:
        return float(value)
    raise ProtocolError("must be a number")


def _vector(value: object) -> Vector:
    if type(value) is tuple and len(value) == 3:
        return _number(value[0]), _number(value[1]), _number(value[2])
    raise ProtocolError("must be an array of three numbers")


def _flag(value: object) -> bool:
    if type(value) is bool:
        return value
    raise ProtocolError("must be true or false")


def _text(value: object) -> str:
    if type(value) is str:
        return value
    raise ProtocolError("must be a string")


_BY_ANNOTATION: dict[object, Callable[[object], Any]] = {
    int: _count,
    float: _number,
    Vector: _vector,
    bool: _flag,
    str: _text,
}
_READERS = {
    kind: [_BY_ANNOTATION[annotation] for annotation in kind.__annotations__.values()]
    for kind in _CODES
}

# The bytes of each kind of field as `encode` writes it.
_FLOAT = rb"\xcb.{8}"
_USUAL_FIELDS: dict[object, bytes] = {
    int: rb"(?:[\x00-\x7f]|\xcc.|\xcd..|\xce....)",
    float: _FLOAT,
    Vector: rb"\x93" + 3 * _FLOAT,
    bool: rb"[\xc2\xc3]",
}


def _usual_form(kind: type[Message]) -> bytes:
    head = re.escape(bytes([0x91 + len(kind._fields), _CODES[kind]]))
    return head + b"".join(_USUAL_FIELDS[each] for each in kind.__annotations__.values())


# One match does the checks of every field, for the two messages that cross at each step.
_is_usual = re.compile(
    b"|".join(map(_usual_form, (SensorSample, ActuatorCommand))), re.DOTALL
).fullmatch


class _Packing(threading.local):
    """Making a packer costs more than using it, and one must not be shared between threads."""

    def __init__(self) -> None:
        self.pack: Callable[[object], bytes] = msgpack.Packer().pack


_PACKING = _Packing()


def encode(message: Message) -> bytes:
    """Pack a message. Text beyond 400 bytes is cut, so that every message fits."""
    fields: tuple[object, ...] = message
    if type(text := message[-1]) is str:
        fields = (
            *message[:-1],
            text.encode(errors="replace")[:_MAX_TEXT_BYTES].decode(errors="ignore"),
        )
    return _PACKING.pack((_CODES[type(message)], *fields))


def decode(payload: bytes) -> Message:
    """Unpack a message, ignoring trailing fields. Raises ProtocolError for anything else."""
    if _is_usual(payload):
        items = msgpack.unpackb(payload, use_list=False)
        return tuple.__new__(_TYPES[items[0]], items[1:])
    if len(payload) > MAX_MESSAGE_BYTES:
        raise ProtocolError(f"{len(payload)} bytes, over the limit of {MAX_MESSAGE_BYTES}")
    try:
        items = msgpack.unpackb(
            payload, use_list=False, strict_map_key=False, unicode_errors="replace"
        )
    except (ValueError, TypeError, OverflowError, msgpack.UnpackException) as error:
        raise ProtocolError("not one whole MessagePack value") from error
    if type(items) is not tuple or not items or type(items[0]) is not int:
        raise ProtocolError("not an array that starts with a message type")
    kind = _TYPES.get(items[0])
    if kind is None:
        raise ProtocolError(f"unknown message type {items[0]}")
    readers = _READERS[kind]
    if len(items) <= len(readers):
        raise ProtocolError(f"{kind.__name__} lacks its field {kind._fields[len(items) - 1]}")
    fields: list[Any] = []
    try:
        for read, item in zip(readers, items[1:], strict=False):
            fields.append(read(item))
    except ProtocolError as error:
        raise ProtocolError(f"{kind.__name__}.{kind._fields[len(fields)]} {error}") from None
    return kind._make(fields)
