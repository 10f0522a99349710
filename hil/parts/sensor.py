"""The navigation sensor: [sensor], the samples that it makes, and its faults."""

import math
import struct
from collections.abc import Callable, Iterator, Mapping, Sequence

from hil.common.fields import (
    NonNegative,
    Table,
    Triple,
)
from hil.parts.base import Part, Signal
from hil.parts.fault import Fault, FaultKeys, FaultKinds, shifted
from interfaces.messages import ZERO, SensorSample, Vector
from plant.core.delay import DelayLine
from plant.core.noise import generator, normal_vectors
from plant.core.vectors import hermite
from plant.devices.sensor import Sensor, SensorModel
from plant.dynamics import memory
from plant.plant import Plant

SENSOR_FAULTS: FaultKinds = {
    "sensor_dropout": {},
    "sensor_stuck": {},
    "sensor_bias": {"position_m": (100.0, 0.0, 0.0), "velocity_m_s": None},
    "sensor_drift": {"drift_m_s": (0.1, 0.0, 0.0)},
    "sensor_spike": {"size_m": 1000.0, "probability": 1.0},
    "sensor_nan": {},
    "sensor_delay": {"delay_s": 1.0},
}
# These put a fix of their own in the sample, which hides what earlier faults did.
_REPLACING = ("sensor_dropout", "sensor_stuck", "sensor_nan")
_FIX = ("valid", "position_m", "velocity_m_s")
SensorFault = Callable[[SensorSample], SensorSample]
# Position, velocity and feed-forward acceleration, and then all three as native float64 bytes.
Setpoint = tuple[Vector, Vector, Vector, bytes]

# The fix, the bytes of the setpoint, and the flag.
_pack_row = struct.Struct("6d72sd").pack
# A named tuple's own constructor is written in Python, and takes twice as long.
_new = tuple.__new__
_read_state = struct.Struct(f"{memory.TRUE_MASS + 1}d").unpack_from


class SensorTable(Table):
    position_sigma_m: NonNegative = 0.0
    velocity_sigma_m_s: NonNegative = 0.0
    position_bias_m: Triple = (0.0, 0.0, 0.0)
    velocity_bias_m_s: Triple = (0.0, 0.0, 0.0)
    position_quantum_m: NonNegative = 0.0
    velocity_quantum_m_s: NonNegative = 0.0
    delay_s: NonNegative = 0.0

    def build(self) -> Sensor:
        return Sensor(**self.model_dump())


class Navigation(Part):
    """Makes each step's sample from the fix and the setpoint.

    The next fix is taken in `row`, so that none of that work stands between a frame's start and
    its sample.
    """

    signals = (
        Signal("measured_position_m", True),
        Signal("measured_velocity_m_s", True),
        Signal("reference_position_m", True),
        Signal("reference_velocity_m_s", True),
        Signal("feed_forward_m_s2", True),
        Signal("measurement_valid"),
    )
    per_step = (
        "measured_position_m",
        "measured_velocity_m_s",
        "feed_forward_m_s2",
        "measurement_valid",
    )
    fault_kinds = tuple(SENSOR_FAULTS)

    def __init__(
        self, table: SensorTable, plant: Plant, setpoints: Iterator[Setpoint], seed: int
    ) -> None:
        self._plant, self._setpoints, self._seed = plant, setpoints, seed
        sensor = table.build()
        self._measure = SensorModel(sensor, plant.step_s, seed, plant).measure
        self._errs = sensor != Sensor()
        # Delays the setpoint as the sensor delays the truth, so that both hold at one time.
        self._delay = DelayLine(table.delay_s, plant.step_s, plant) if table.delay_s else None
        self._faults: dict[str, SensorFault] = {}
        self._kinds: dict[str, str] = {}
        # The step's sample before any fault, and after each.
        self._stages: list[SensorSample] = []
        self._truth = plant.live_truth

    def start(self) -> None:
        plant = self._plant
        self._t_s, self._mass_kg = plant.t_s, plant.mass_kg
        self._fix = self._measure(plant.position_m, plant.velocity_m_s)
        self._setpoint = next(self._setpoints)

    def sample(self, run_id: int, seq: int) -> SensorSample:
        r, v, age_s = self._fix
        wanted_r, wanted_v, feed, _ = self._setpoint
        if self._delay:
            wanted_r, wanted_v, _ = self._delay.shift(wanted_r, wanted_v)
        sample: SensorSample = _new(
            SensorSample,
            (run_id, seq, self._t_s, age_s, True, r, v, self._mass_kg, wanted_r, wanted_v, feed),
        )
        if self._faults:
            self._stages = [sample]
            for fault in self._faults.values():
                self._stages.append(sample := fault(sample))
        self._sample = sample
        return sample

    def unspoilt(self, sample: SensorSample) -> Mapping[str, SensorSample]:
        samples, hidden = {}, not sample.valid
        changes = zip(self._faults, self._stages, self._stages[1:], strict=False)
        for name, before, after in reversed(list(changes)):
            changed = [
                key for key in _FIX if repr(getattr(before, key)) != repr(getattr(after, key))
            ]
            if "valid" in changed or (changed and not hidden):
                samples[name] = sample.extended(**{key: getattr(before, key) for key in changed})
            hidden |= self._kinds[name] in _REPLACING
        return samples

    def row(self) -> bytes:
        sample, setpoint = self._sample, self._setpoint
        self._t_s, x, y, z, vx, vy, vz, self._mass_kg = _read_state(self._truth)
        if self._errs:
            self._fix = self._measure((x, y, z), (vx, vy, vz))
        else:
            self._fix = (x, y, z), (vx, vy, vz), 0.0
        self._setpoint = next(self._setpoints)
        if self._plant.impacted:
            self._cut_short(setpoint)
        # Spelt out, which is twice as fast as joining the tuples.
        (x, y, z), (vx, vy, vz) = sample.position_m, sample.velocity_m_s
        return _pack_row(x, y, z, vx, vy, vz, setpoint[3], sample.valid)

    def _cut_short(self, before: Setpoint) -> None:
        """Move the last setpoint back to the time of an impact."""
        step_s = self._plant.step_s
        share = (self._plant.t_s - self._sample.seq * step_s) / step_s
        self._setpoint = (*hermite(*before[:2], *self._setpoint[:2], step_s, share), ZERO, b"")

    def last_row(self) -> bytes:
        (r, v, _), (wanted_r, wanted_v, *_) = self._fix, self._setpoint
        return self.layout.pack(*r, *v, *wanted_r, *wanted_v, *ZERO, True)

    def check_fault(self, fault: FaultKeys) -> None:
        DelayLine(fault.delay_s or 0.0, self._plant.step_s)

    def set_faults(self, faults: Sequence[Fault], t_s: float) -> None:
        step_s = self._plant.step_s
        self._kinds = {name: table.kind for table, name in faults}
        self._faults = {
            name: self._faults.get(name) or _sensor_fault(table, step_s, self._seed, name)
            for table, name in faults
        }


def _sensor_fault(table: FaultKeys, step_s: float, seed: int, source: str) -> SensorFault:
    """A function to call with each sample while the fault lasts."""
    first: list[SensorSample] = []
    line = DelayLine(table.delay_s or 0.0, step_s)
    chance, directions = generator(seed, source), normal_vectors(seed, f"{source} direction")

    def corrupt(sample: SensorSample) -> SensorSample:
        if not first:
            first.append(sample)
        r, v = sample.position_m, sample.velocity_m_s
        match table.kind:
            case "sensor_dropout" | "sensor_stuck":
                r, v = first[0].position_m, first[0].velocity_m_s
            case "sensor_bias":
                r, v = shifted(r, table.position_m), shifted(v, table.velocity_m_s)
            case "sensor_drift":
                r = shifted(r, table.drift_m_s, sample.t_s - first[0].t_s)
            case "sensor_spike" if chance.random() < (table.probability or 0.0):
                direction = next(directions)
                r = shifted(r, direction, (table.size_m or 0.0) / math.hypot(*direction))
            case "sensor_nan":
                r = v = (math.nan, math.nan, math.nan)
            case "sensor_delay":
                r, v, _ = line.shift(r, v)
        valid = sample.valid and table.kind != "sensor_dropout"
        faulty: SensorSample = sample._replace(position_m=r, velocity_m_s=v, valid=valid)
        return faulty

    return corrupt
