"""Where and when a spacecraft flies."""

from collections.abc import Iterable
from datetime import datetime

import numpy as np

from plant.bodies import find_central_body
from plant.elements import Elements, State, as_vector, elements_to_state, state_to_elements
from plant.ephemeris import require_covered
from plant.epoch import Epoch, parse_epoch
from plant.errors import PlantError, suggest
from plant.forces.base import Force
from plant.forces.harmonics import Harmonics
from plant.gravity.field import GravityField
from plant.orientation import equator_axes
from plant.vectors import Floats


class Environment:
    """A central body at an epoch, with its gravity field and the other forces that act."""

    def __init__(
        self,
        body: str,
        epoch: str | datetime | Epoch,
        *,
        gravity: GravityField | None = None,
        forces: Iterable[Force] = (),
    ) -> None:
        self.body, self.spin = find_central_body(body)
        self.epoch = parse_epoch(epoch)
        require_covered(self.epoch)
        if gravity and gravity.body != self.body.name:
            raise PlantError(f"{gravity.name} is a field of {gravity.body}, not of {body}")
        self.gravity = gravity
        self.gm_m3_s2 = (gravity or self.body).gm_m3_s2
        self.forces: tuple[Force, ...] = (*([Harmonics(gravity)] if gravity else []), *forces)
        self._frames = {"equator": equator_axes(self.rotation(0.0)[2]), "icrf": np.eye(3)}

    def rotation(self, t_s: float) -> Floats:
        """The matrix from ICRF to the body's own axes, `t_s` after the epoch."""
        require_covered(self.epoch, t_s)
        matrix: Floats = self.spin.rotations(np.array([self.epoch.tdb_s + t_s]))[0]
        return matrix

    def axes(self, frame: str = "equator") -> Floats:
        """The matrix from ICRF to `equator` (the body's, frozen at the epoch) or `icrf`."""
        if frame not in self._frames:
            raise PlantError(f"unknown frame {frame!r}; {suggest(frame, self._frames)}")
        return self._frames[frame]

    def state(self, elements: Elements, frame: str = "equator") -> State:
        """The ICRF state of elements that refer to `frame`."""
        vectors = elements_to_state(elements, self.gm_m3_s2)
        return State(*(as_vector(self.axes(frame).T @ vector) for vector in vectors))

    def elements(self, state: State, frame: str = "equator") -> Elements:
        """The elements, referred to `frame`, of an ICRF state."""
        turned = State(*(as_vector(self.axes(frame) @ vector) for vector in state))
        return state_to_elements(turned, self.gm_m3_s2)
