"""Carries readings to flight software and commands back, and records both."""

import struct
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence

from hil.parts.base import Columns, Part, Signal
from hil.parts.fault import DEVICE_FAULTS, Fault, FaultKeys
from interfaces.messages import ZERO, ActuatorCommand, Config, Device, SensorSample, Vector
from plant.attitude import AttitudePlant
from plant.core.checks import unit
from plant.core.errors import PlantError, suggest
from plant.core.events import Event
from plant.devices.base import Properties
from plant.devices.faults import DeviceFault
from plant.dynamics.attitude.body import inertia_tensor
from plant.dynamics.attitude.memory import TORQUE_NAMES

_BUILT_IN = ("target", "sun_model", "field_model")


def _signals(plant: AttitudePlant) -> Iterator[Signal]:
    """In the order of the harness's `shown` and `acts`, and then the commands."""
    magnetic = any(device.kind == "field_model" for device in plant.devices)
    coils = any(device.kind == "magnetorquer" for device in plant.devices)
    yield from (Signal(name, True) for name in ("quaternion", "rate_rad_s", "momentum_n_m_s"))
    yield Signal("_" * (not magnetic) + "field_t", True)
    for name in TORQUE_NAMES:
        acts = name in plant.body.torques or (name == "magnetic" and coils)
        yield Signal("_" * (not acts) + f"torque_{name}_n_m", True)
    for device in plant.devices:
        prefix = "_" * (device.kind in _BUILT_IN) + device.name
        if device.gives:
            yield Signal(f"{prefix}.valid")
        for field, length in device.gives:
            shown = (device.kind, field) == ("target", "quaternion")
            yield Signal("target_quaternion" if shown else f"{prefix}.{field}", length > 1)
    actuators = [device for device in plant.devices if device.output]
    yield from (Signal("_" * (d.kind != "wheel") + f"{d.name}.speed_rad_s") for d in actuators)
    for device in actuators:
        yield from (Signal(f"_{device.name}.obeyed"), Signal(f"_{device.name}.sum"))
        yield Signal("_" * (device.kind != "thruster") + f"{device.name}.pulses")
    yield from (Signal(f"{device.name}.command") for device in actuators)


class DevicesPart(Part):
    fault_kinds = tuple(DEVICE_FAULTS)

    def __init__(
        self, plant: AttitudePlant, sun_axis: Vector, seed: int, report: Callable[[Event], None]
    ) -> None:
        self._plant, self._sun_axis, self._seed, self._report = plant, sun_axis, seed, report
        self._own = {d.name: d for d in plant.devices if d.kind not in _BUILT_IN}
        self._outputs = {name: f"{name}.{self._own[name].output}" for name in plant.actuators}
        self.signals = list(_signals(plant))
        self.sparse = [f"{name}.{field}" for name, d in self._own.items() for field, _ in d.gives]
        per_step = (
            f"{name}.{field}" for name in plant.actuators for field in ("command", "pulses")
        )
        self.per_step = [*per_step, *self._outputs.values()]
        self._read, self._acts = plant.harness.read, plant.harness.acts.tobytes
        self._pack = struct.Struct(f"{len(plant.actuators)}d").pack
        self._idle = plant.commands
        self._aims, self._aim = plant.target.mode == "thrust", ZERO
        self._thrust_unflown = not plant.engine
        # Every fault that has begun, by name.
        self._faults: dict[str, DeviceFault] = {}
        if self._aims:
            plant.aim(ZERO)  # Compile it before the run.

    def configure(self, config: Config) -> Config:
        """Without devices, flight software is told nothing, so any controller flies."""
        if not self._own:
            return config
        plant = self._plant
        body: Properties = {
            "inertia_kg_m2": tuple(inertia_tensor(plant.body.inertia_kg_m2).ravel().tolist()),
            "sun_axis": unit("sun_axis", self._sun_axis),
            "engine": float(plant.engine),
        }
        devices = {"body": Device("body", "body", False, 0, body)}
        for each in plant.devices:
            gives, told = sum(length for _, length in each.gives), each.properties(plant.step_s)
            devices[each.name] = Device(each.name, each.kind, bool(each.output), gives, told)
        return config.extended(devices=devices)

    def sense(self, sample: SensorSample) -> SensorSample:
        if self._aims and sample.feed_forward_m_s2 != self._aim:
            self._aim = sample.feed_forward_m_s2
            self._plant.aim(self._aim)
        readings, self._shown = self._read()
        if self._own:
            sample.readings = (None, *readings)
        return sample

    def act(self, answer: ActuatorCommand | None) -> None:
        self._plant.commands = (answer and answer.commands) or self._idle
        if self._thrust_unflown and answer and any(answer.thrust_n):
            self._thrust_unflown = False
            message = "thrust_n was commanded, but the rig has no ideal engine to fly it"
            self._report(Event(self._plant.t_s, "no_engine", message))

    def row(self) -> bytes:
        return self._shown + self._acts() + self._pack(*self._plant.commands)

    def last_row(self) -> bytes:
        acts = self._plant.harness.acts * (0.0, 0.0, 1.0)  # Only the counts of pulses stand.
        return self._read()[1] + acts.tobytes() + self._pack(*self._idle)

    def derive(self, columns: Columns) -> Columns:
        step_s = self._plant.step_s
        return {mean: columns[f"_{name}.sum"] / step_s for name, mean in self._outputs.items()}

    def _fault(self, keys: FaultKeys, source: str) -> DeviceFault:
        if keys.device not in self._own:
            if not self._own:
                raise PlantError("the rig has no [[device]]")
            hint = suggest(keys.device or "", self._own)
            raise PlantError(f"there is no device {keys.device!r}; {hint}")
        kind = keys.kind.removeprefix("device_")
        return DeviceFault(self._own[keys.device], kind, keys.size, self._seed, source)

    def check_fault(self, fault: FaultKeys) -> None:
        self._fault(fault, "check")

    def set_faults(self, faults: Sequence[Fault], t_s: float) -> None:
        for table, name in faults:
            if name not in self._faults:
                self._faults[name] = self._fault(table, name)
        self._plant.harness.set_faults([self._faults[name] for _, name in faults])

    def felt_faults(self) -> Iterable[str]:
        return [name for name, fault in self._faults.items() if fault.felt]

    def unspoilt(self, sample: SensorSample) -> Mapping[str, SensorSample]:
        samples = {}
        for fault in self._plant.harness.faults:
            if fault.spoils:
                readings = list(sample.readings)
                place = 1 + self._plant.devices.index(fault.device)
                readings[place] = self._plant.reading(fault.device.name)
                samples[fault.source] = sample.extended(readings=tuple(readings))
        return samples
