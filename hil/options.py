"""How a rig is flown, as opposed to what is flown."""

import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fsw.plugin import ControllerFactory
from hil.clock import Timebase
from hil.errors import InputError
from interfaces.link import Link
from plant.forces.base import Force


@dataclass(frozen=True, kw_only=True)
class RunOptions:
    """The keyword arguments of `hil.run` and `hil.Bench`."""

    link: str | Link = "loopback"
    realtime: bool = False
    speed: float | None = None
    overrides: Mapping[str, Any] | None = None
    out: str | os.PathLike[str] = "runs"
    controller: str | ControllerFactory | None = None
    forces: Sequence[Force] = ()
    # Called with steps done and steps in all, a few times a second, from another thread.
    progress: Callable[[int, int], object] | None = None
    notice: Callable[[str], object] = lambda _: None
    timebase: Timebase = field(default_factory=Timebase)

    def __post_init__(self) -> None:
        if self.speed is not None and not 1e-6 <= self.speed < math.inf:
            raise InputError(f"the speed must be a number above zero, not {self.speed}")

    @property
    def url(self) -> str:
        return self.link if isinstance(self.link, str) else self.link.url

    @property
    def pace(self) -> float | None:
        """Simulated seconds for each wall second, or None for flat out."""
        return self.speed or (1.0 if self.realtime else None)
