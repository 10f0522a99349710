"""Long messages. Their leading items go ahead in PARTs: [6, run_id, type, seq, first, items]."""

from collections.abc import Sequence

import msgpack

from interfaces import fields
from interfaces.codec import MAX_MESSAGE_BYTES, PART, IncompleteError, assemble, decode, identity
from interfaces.errors import ProtocolError
from interfaces.messages import Message

# A slow board checks a short frame before its receive buffer has filled with the next.
_ITEM_BYTES_IN_A_PART = 230
_MOST_ITEMS = 4096


def split(payload: bytes) -> list[bytes]:
    """The messages, each within the limit, that carry what `encode` made."""
    if len(payload) <= MAX_MESSAGE_BYTES:
        return [payload]
    *head, (*fixed, _, items) = unpacked = msgpack.unpackb(payload)
    key, parts = identity(unpacked), []
    first = size = 0
    for at, item_bytes in enumerate([*(len(msgpack.packb(item)) for item in items), len(payload)]):
        if size and size + item_bytes > _ITEM_BYTES_IN_A_PART:
            parts.append(msgpack.packb((PART, *key, first, items[first:at])))
            first, size = at, 0
        size += item_bytes
    return [*parts, msgpack.packb((*head, (*fixed, first, ())))]


class Joiner:
    """Decodes the messages of one direction of a link.

    A message that lacks a part is lost. The parts before the gap are kept for its repeat, so that
    a long message gets through a line on which it would never arrive whole.
    """

    def __init__(self) -> None:
        self._key: Sequence[object] = ()
        self._items: list[object] = []

    def take(self, payload: bytes) -> Message | None:
        """The message that `payload` is or completes. Raises ProtocolError as `decode` does."""
        try:
            return decode(payload)
        except IncompleteError as incomplete:
            unpacked, first = incomplete.unpacked, incomplete.first
        if unpacked[0] == PART:
            self._keep(unpacked)
        elif identity(unpacked) == self._key and first <= len(self._items):
            ahead, self._items = self._items[:first], []
            return assemble(unpacked, ahead)
        return None

    def _keep(self, part: Sequence[object]) -> None:
        try:
            key, first, items = part[1:4], fields.count(part[4]), fields.array(part[5])
        except (IndexError, ProtocolError):
            raise ProtocolError("a PART must be [6, run_id, type, seq, first, items]") from None
        if first + len(items) > _MOST_ITEMS:
            raise ProtocolError(f"a message has over {_MOST_ITEMS} items")
        if key != self._key:
            self._key, self._items = key, []
        if first <= len(self._items):
            self._items[first : first + len(items)] = items
