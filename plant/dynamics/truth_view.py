"""The *truth* array, read by name."""

from plant.core.elements import State, as_vector
from plant.core.vectors import Floats, Vector
from plant.dynamics.memory import (
    TRUE_DELTA_V,
    TRUE_MASS,
    TRUE_POSITION,
    TRUE_PULSES,
    TRUE_THRUST,
    TRUE_TIME,
    TRUE_USED,
    TRUE_VELOCITY,
)


class TruthView:
    """The state of a plant, as it is now."""

    _truth: Floats
    # Where each force and reading is in a snapshot.
    force_offsets: dict[str, int]
    reading_offsets: dict[str, int]

    def snapshot(self) -> list[float]:
        """All of the truth at once, at the offsets of `plant.dynamics.memory`."""
        values: list[float] = self._truth.tolist()
        return values

    def packed_truth(self) -> bytes:
        """The snapshot as native float64 bytes."""
        return self._truth.tobytes()

    @property
    def live_truth(self) -> memoryview:
        """A view of the snapshot that follows each step, for callers in a hurry."""
        return self._truth.data.toreadonly()

    def _vector(self, at: int) -> Vector:
        return as_vector(self._truth[at : at + 3])

    @property
    def t_s(self) -> float:
        return float(self._truth[TRUE_TIME])

    @property
    def position_m(self) -> Vector:
        return self._vector(TRUE_POSITION)

    @property
    def velocity_m_s(self) -> Vector:
        return self._vector(TRUE_VELOCITY)

    @property
    def state(self) -> State:
        return State(self.position_m, self.velocity_m_s)

    @property
    def mass_kg(self) -> float:
        return float(self._truth[TRUE_MASS])

    @property
    def propellant_used_kg(self) -> float:
        return float(self._truth[TRUE_USED])

    @property
    def delta_v_m_s(self) -> float:
        return float(self._truth[TRUE_DELTA_V])

    @property
    def thrust_n(self) -> Vector:
        """The mean thrust delivered over the last step."""
        return self._vector(TRUE_THRUST)

    @property
    def pulses(self) -> int:
        """How often an engine has been lit."""
        return int(self._truth[TRUE_PULSES])

    @property
    def accelerations_m_s2(self) -> dict[str, Vector]:
        """What each force contributes now, by name."""
        return {name: self._vector(at) for name, at in self.force_offsets.items()}

    @property
    def readings(self) -> dict[str, float]:
        """What the forces measure besides, such as `albedo_w_m2`."""
        return {name: float(self._truth[at]) for name, at in self.reading_offsets.items()}
