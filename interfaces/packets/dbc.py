"""CAN messages from a DBC file. A packet is the identifier in four bytes, then the data."""

from collections.abc import Iterator
from typing import Any

from interfaces.links.can_bus import CAN_EXTENDED
from interfaces.packets.entries import Entry, choices
from interfaces.packets.fields import Field, read_field
from interfaces.packets.layout import Layout
from interfaces.packets.slots import Order, Slot
from interfaces.packets.sources import Names

_ID_BYTES = 4


def load_database(entry: Entry, text: str) -> Any:
    try:
        import cantools
    except ImportError:
        raise entry.error("dbc", "CAN needs: pip install 'orbit-hil[can]'") from None
    try:
        return cantools.database.load_string(text, "dbc")
    except Exception as error:  # Its parser lets several kinds through.
        raise entry.error("dbc", f"is not a valid DBC file: {error!s:.300}") from error


def _identifier(message: Any) -> int:
    return int(message.frame_id) | (CAN_EXTENDED if message.is_extended_frame else 0)


def message_names(database: Any) -> dict[int, str]:
    return {_identifier(message): message.name for message in database.messages}


def can_layout(entry: Entry, name: str, database: Any, sent: bool, names: Names) -> Layout:
    messages = {message.name: message for message in database.messages}
    if (wanted := entry.text("can")) not in messages:
        raise entry.error("can", f"the DBC file has no {wanted!r}; {choices(wanted, messages)}")
    message = messages[wanted]
    signals = {signal.name: signal for signal in message.signals}
    given: dict[str, Entry] = {}
    for each in entry.tables("fields", 512):
        for signal, single in _one_by_one(each):
            if signal not in signals or signal in given:
                hint = "it is named twice" if signal in given else choices(signal, signals)
                raise each.error("signal", f"{wanted} has no free signal {signal!r}; {hint}")
            given[signal] = single
    for signal in _selecting(entry, given, signals):
        if signal.name not in given and not signal.multiplexer_ids:
            rest = {"value": signal.initial or signal.offset} if sent else {}
            given[signal.name] = Entry(rest, entry.key)
    number = _identifier(message)
    identifier = Field(entry, "value", "identifier", "big", bits=32, values=[number])
    identifier.slots.append(Slot("u", 32, 0, _ID_BYTES, "big"))
    fields = [_field(each, signals[signal], sent, names) for signal, each in given.items()]
    fields.sort(key=lambda each: each.slots[0].start)
    return Layout(name, [identifier, *fields], _ID_BYTES + message.length)


def _one_by_one(entry: Entry) -> Iterator[tuple[str, Entry]]:
    """A vector may go to a list of signals."""
    signals = entry.words("signal")
    for key in ("type", "byte_order", "name"):
        if key in entry:
            raise entry.error(key, "comes from the DBC file")
    data = {key: value for key, value in entry.data.items() if key != "signal"}
    picks = entry.several("pick") or list(range(len(signals)))
    if len(picks) != len(signals):
        raise entry.error("pick", "needs one place for each signal")
    for signal, pick in zip(signals, picks, strict=True):
        yield signal, Entry(data | {"pick": pick} if signals[1:] else data, entry.key)


def _selecting(entry: Entry, given: dict[str, Entry], signals: dict[str, Any]) -> Iterator[Any]:
    """All signals, after each multiplexer is given the value that selects those named."""
    named, selected = list(given), dict[str, set[int]]()
    for name in named:
        if switch := signals[name].multiplexer_signal:
            numbers = set(signals[name].multiplexer_ids)
            selected[switch] = selected.get(switch, numbers) & numbers
            named += [switch] * (switch not in named)
    for switch, numbers in selected.items():
        if not numbers or switch in given:
            raise entry.error("fields", f"name signals of one value of {switch}, and not itself")
        given[switch] = Entry({"value": min(numbers)}, entry.key)
    yield from signals.values()


def _field(entry: Entry, signal: Any, sent: bool, names: Names) -> Field:
    slot, data = _slot(signal), dict(entry.data)
    if (signal.is_float or "checksum" in entry) and not slot.code:
        raise entry.error("signal", f"{signal.name} must lie on whole bytes")
    if "value" in entry:
        raw = (entry.number("value", 0.0) - signal.offset) / signal.scale
        data["value"] = raw if signal.is_float else round(raw)
    elif "checksum" in entry:
        data["start"] = _ID_BYTES + entry.whole("start", 0, 64, 0)
    elif not {"counter", "map"} & set(data) and (signal.scale, signal.offset) != (1, 0):
        data["scale"] = entry.number("scale", 1.0) / signal.scale
        data["offset"] = (entry.number("offset", 0.0) - signal.offset) / signal.scale
    made = read_field(Entry(data | {"type": slot.type}, entry.key), slot.order, sent, names)
    if made.count != 1 and not made.guessed:
        raise entry.error("signal", f"name {made.count} signals, or pick one number")
    made.name, made.count, made.guessed, made.slots = signal.name, 1, False, [slot]
    return made


def _slot(signal: Any) -> Slot:
    kind = "f" if signal.is_float else "i" if signal.is_signed else "u"
    order: Order = "big" if signal.byte_order == "big_endian" else "little"
    # A big-endian signal is known by its highest bit, though each byte counts from its lowest.
    first = signal.start ^ 7 if order == "big" else signal.start
    last = first + signal.length - 1
    shift = 7 - last % 8 if order == "big" else first % 8
    return Slot(
        kind, signal.length, _ID_BYTES + first // 8, _ID_BYTES + last // 8 + 1, order, shift
    )
