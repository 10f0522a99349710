"""Which readings an interface in Python looks at. A fault of any other cannot be felt."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from interfaces.messages import Reading, SensorSample


class _ByName(Mapping[str, Reading]):
    def __init__(self, readings: dict[str, Reading], read: set[str]) -> None:
        self._readings, self._read = readings, read

    def __getitem__(self, name: str) -> Reading:
        self._read.add(name)
        return self._readings[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._readings)

    def __len__(self) -> int:
        return len(self._readings)

    def __repr__(self) -> str:
        return repr(self._readings)


class _ByPlace(tuple[Reading, ...]):
    """To look at one by its place counts as looking at all."""

    names: Sequence[str]
    read: set[str]

    def __getitem__(self, place: Any) -> Any:
        self.read.update(self.names)
        return super().__getitem__(place)

    def __iter__(self) -> Iterator[Reading]:
        self.read.update(self.names)
        return super().__iter__()


class WatchedReadings:
    def __init__(self, devices: Sequence[str]) -> None:
        self._devices = devices
        self._read: set[str] = set()

    def lend(self, sample: SensorSample) -> SensorSample:
        """The sample, with its readings by name too."""
        if not self._devices:
            return sample
        named = dict(zip(self._devices, sample.readings, strict=True))
        placed = _ByPlace(sample.readings)
        placed.names, placed.read = self._devices, self._read
        return sample.extended(readings=placed, devices=_ByName(named, self._read))

    def tells_apart(self, sample: SensorSample, other: SensorSample) -> bool:
        pairs = zip(self._devices, sample.readings, other.readings, strict=True)
        return sample != other or any(a != b for name, a, b in pairs if name in self._read)
