"""The record of the wire: a MessagePack stream of [seconds, kind, bytes]."""

import time
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import msgpack

from hil.errors import InputError
from hil.record.folder import RUN_FORMAT, WIRE_FILE
from interfaces.codec import decode, encode
from interfaces.errors import ProtocolError
from interfaces.link import DAMAGED
from interfaces.messages import Message

_HEADER = ("orbit-hil wire", RUN_FORMAT)
_KEPT_BYTES = 1024
_KINDS = ("sent", "received", "damaged")


class WireLog:
    """Takes what a link's tap gives, and writes it later, from the recorder's thread."""

    def __init__(self) -> None:
        self._unwritten: deque[tuple[float, int, bytes | Message]] = deque()
        self.tap = self._unwritten.append
        self._origin_s = time.perf_counter()
        self._header: bytes = msgpack.packb(_HEADER)

    def flush(self, path: Path) -> None:
        if not self._unwritten:
            return
        pack, take, parts = msgpack.Packer().pack, self._unwritten.popleft, [self._header]
        for _ in range(len(self._unwritten)):
            at_s, kind, content = take()
            payload = content[:_KEPT_BYTES] if isinstance(content, bytes) else encode(content)
            parts.append(pack((at_s - self._origin_s, kind, payload)))
        self._header = b""
        with path.open("ab") as file:
            file.write(b"".join(parts))


class WireRecord(NamedTuple):
    """Something that the bench `sent`, `received`, or found `damaged`, at a wall time."""

    wall_s: float
    kind: str
    payload: bytes
    message: Message | None
    fault: str


def read_wire(run_dir: Path) -> Iterator[WireRecord]:
    """The records in order. A file that was cut short gives all that is whole."""
    path = run_dir / WIRE_FILE
    if not path.is_file():
        raise InputError(f"{run_dir}: has no wire record (no controller, or record.wire = false)")
    try:
        with path.open("rb") as file:
            records = msgpack.Unpacker(file, use_list=False, max_buffer_size=1 << 20)
            if next(records, _HEADER) != _HEADER:
                raise ValueError(f"it does not begin as format {RUN_FORMAT} does")
            for wall_s, kind, payload in records:
                message, fault = None, "bad CRC or framing"
                try:
                    message, fault = (None, fault) if kind == DAMAGED else (decode(payload), "")
                except ProtocolError as error:
                    fault = str(error)
                yield WireRecord(float(wall_s), _KINDS[kind], b"" + payload, message, fault)
    except (OSError, ValueError, TypeError, IndexError, msgpack.UnpackException) as error:
        raise InputError(f"{path}: is not a wire record: {error}") from error
