"""The sign of each device, as the controller uses it.

Whatever its law, a controller must push against a pointing error, a rate and stored momentum.
"""

import math
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from hil.check.probe import MASS_KG, DefectError, DoubtError, NotApplicableError, Probe
from hil.check.scenes import (
    ACTUATORS,
    MODELS,
    SENSORS,
    Scene,
    full_effect,
    mounting,
    of_kind,
    vector,
)
from hil.check.trials import FORCE, Effects, response, total, trial
from interfaces.messages import Config, Device
from plant.core.vectors import Floats

_TURN_RAD, _RATE_RAD_S = math.radians(5.0), math.radians(0.5)
_TUMBLE_RAD_S, _MOST_TUMBLE_RAD = math.radians(5.0), math.radians(10.0)
_FIELD_T = 3e-5
_CONVENTIONS = {
    "wheel": "a positive command spins the wheel up about its axis, so the body turns the other "
    "way; its reading is the speed about that axis",
    "magnetorquer": "a positive command is a dipole m along its axis, and the torque is m x B",
    "thruster": "its direction is that of the force, not the exhaust, and the torque is r x F",
    "gyro": "it gives the inertial rate on its own axes, which `mounting` turns to the body's",
    "star_tracker": "it gives [w, x, y, z], which turns vectors from its own axes to ICRF ones",
    "magnetometer": "it gives the field on its own axes, which `mounting` turns to the body's",
    "sun_sensor": "it gives the unit vector toward the Sun, on its own axes",
}


def _unit(a: Floats) -> Floats:
    return a / (float(np.linalg.norm(a)) or 1.0)


def _across(a: Floats) -> Floats:
    return _unit(np.cross(a, np.eye(3)[np.argmin(np.abs(a))]))


def _tuple(a: Floats) -> tuple[float, ...]:
    return tuple(a.tolist())


def _unknown(device: Device, _: Probe) -> str:
    raise NotApplicableError(f"the kind {device.kind} is unknown here; only the flight has it")


class DeviceChecks:
    """Actuators come first, since a sensor's sign shows only through them."""

    def __init__(self, config: Config) -> None:
        self._config = config
        self._actuators = [device.name for device in of_kind(config, *ACTUATORS)]
        self._reversed: list[str] = []
        self._used = False

    def __iter__(self) -> Iterator[tuple[str, Callable[[Probe], str]]]:
        for device in of_kind(self._config, *ACTUATORS):
            yield f"sign of {device.name}", partial(self._actuator, device)
        if self._actuators:
            yield "actuators", self._any_used
        for device in of_kind(self._config, "gyro", "star_tracker", "magnetometer", "wheel"):
            yield f"reading of {device.name}", partial(self._sensor, device)
        for device in of_kind(self._config, "sun_sensor"):
            yield f"reading of {device.name}", partial(self._sun_sensor, device)
        for device in self._config.devices.values():
            if device.kind not in (*ACTUATORS, *SENSORS, *MODELS):
                yield f"sign of {device.name}", partial(_unknown, device)

    def _scenes(self, axis: Floats, field_t: Floats) -> dict[str, Callable[[float], Scene]]:
        """What calls for a torque against `axis`, by its sign."""
        tumble_rad_s = min(_TUMBLE_RAD_S, _MOST_TUMBLE_RAD / self._config.step_s)
        wheels = of_kind(self._config, "wheel")
        shares = {wheel.name: float(vector(wheel, "axis") @ axis) for wheel in wheels}
        most = max(map(abs, shares.values()), default=0.0) or 1.0
        speeds = {
            w.name: 0.9 * w.properties["max_speed_rad_s"] * shares[w.name] / most for w in wheels
        }
        calm = Scene(field_t=field_t)
        return {
            "a pointing error": lambda s: calm._replace(turn_rad=s * _TURN_RAD * axis),
            "a rate": lambda s: calm._replace(rate_rad_s=s * _RATE_RAD_S * axis),
            "a tumble": lambda s: calm._replace(rate_rad_s=s * tumble_rad_s * axis, turning=True),
            "momentum": lambda s: calm._replace(wheels_rad_s={n: s * v for n, v in speeds.items()}),
        }

    def _actuator(self, device: Device, probe: Probe) -> str:
        field_t = Scene().field_t
        if device.kind == "magnetorquer":
            field_t = _FIELD_T * _across(vector(device, "axis"))
        _, torque_n_m, force_n = full_effect(device, field_t)
        axis, wrong = _unit(torque_n_m), []
        for what, scene in self._scenes(axis, field_t).items():
            if axis.any() and (what != "momentum" or device.kind != "wheel"):
                along = axis @ response(lambda s: trial(probe, scene(s)), [device.name])  # noqa: B023
                self._used |= bool(along)
                # One right answer clears it. A wrong one may be the fault of a sensor.
                if along < 0.0:
                    return f"opposes {what}"
                wrong += [what] * bool(along)
        if wrong:
            self._reversed.append(device.name)
            raise DefectError(f"it adds to {' and '.join(wrong)}", _CONVENTIONS[device.kind])
        if force_n.any():
            return self._engine(device, force_n, probe)
        raise NotApplicableError("nothing that was tried made the controller use it")

    def _engine(self, device: Device, force_n: Floats, probe: Probe) -> str:
        right = []
        for what, field, wanted in (
            ("the feed-forward", "feed_forward_m_s2", 0.5 * force_n / MASS_KG),
            ("a position error", "error_m", -100.0 * _unit(force_n)),
        ):

            def run(sign: float, field: str = field, wanted: Floats = wanted) -> Effects:
                return trial(probe, Scene(), **{field: _tuple(sign * wanted)})

            if (along := force_n @ response(run, [device.name], FORCE)) < 0.0:
                raise DefectError(f"it fires the wrong way for {what}", _CONVENTIONS["thruster"])
            right += [what] * bool(along)
        if not right:
            raise NotApplicableError("nothing that was tried made the controller use it")
        self._used = True
        return f"fires the right way for {' and '.join(right)}"

    def _any_used(self, _: Probe) -> str:
        if not self._used:
            hint = "send a command for each actuator, in the order of CONFIG"
            raise DoubtError("none answers a pointing error, a rate or a tumble", hint)
        return "in use"

    def _alone(self, device: Device, *kinds: str) -> list[str]:
        """The sensors to turn off, so that the controller has to trust this one."""
        if self._reversed:
            raise NotApplicableError(f"not tried, since {self._reversed[0]} is reversed")
        return [each.name for each in of_kind(self._config, *kinds) if each.name != device.name]

    def _sensor(self, device: Device, probe: Probe) -> str:
        off, names = self._alone(device, device.kind), self._actuators
        axes = {
            f"its {n} axis": a for n, a in zip("xyz", mounting(device).as_matrix().T, strict=True)
        }
        what = {"gyro": "a rate", "star_tracker": "a pointing error"}.get(device.kind, "a tumble")
        if device.kind == "magnetometer":
            names = [each.name for each in of_kind(self._config, "magnetorquer")]
        elif device.kind == "wheel":
            what, off, axes = "momentum", [], {"its axis": vector(device, "axis")}
            names = [each.name for each in of_kind(self._config, "magnetorquer", "thruster")]
        heeded = 0
        for name, axis in axes.items() if names else ():
            field_t = _FIELD_T * _across(axis)
            if device.kind == "magnetometer":
                axis = _unit(np.cross(axis, field_t))  # The turn that changes this component.

            def run(sign: float, axis: Floats = axis, field_t: Floats = field_t) -> Effects:
                scene = self._scenes(axis, field_t)[what](sign)
                own = {
                    key: value for key, value in scene.wheels_rad_s.items() if key == device.name
                }
                return trial(probe, scene._replace(off=off, wheels_rad_s=own))

            torque_n_m = response(run, names)
            if (along := float(_unit(torque_n_m) @ axis)) > 0.1:
                seen = f"{what} that shows on {name} is made worse"
                raise DefectError(seen, _CONVENTIONS[device.kind])
            if torque_n_m.any() and along > -0.1:
                seen = f"{what} that shows on {name} gets a torque about another axis"
                raise DoubtError(seen, _CONVENTIONS[device.kind])
            heeded += bool(torque_n_m.any())
        if not heeded:
            raise NotApplicableError(f"{what} that it shows gets no torque")
        return f"{what} that it shows is opposed"

    def _sun_sensor(self, device: Device, probe: Probe) -> str:
        """Only a warning: software need not turn to the Sun when it has lost its attitude."""
        off, heeded = self._alone(device, "sun_sensor", "star_tracker"), 0
        boresight, wanted = vector(device, "axis"), vector(self._config.devices["body"], "sun_axis")
        aside = math.tan(min(0.25 * device.properties["field_of_view_rad"], 0.5))
        first, second = _across(boresight), np.cross(boresight, _across(boresight))
        for offset in (first, second, -first, -second):
            sun = _unit(boresight + aside * offset)
            torque_n_m = total(trial(probe, Scene(sun=sun, off=off)), self._actuators)
            along = _unit(torque_n_m) @ np.cross(wanted, sun)
            if along < -0.01:
                seen = "with only this to go by, it turns `sun_axis` away from the Sun"
                raise DoubtError(seen, _CONVENTIONS[device.kind])
            heeded += bool(along > 0.01)
        if not heeded:
            raise NotApplicableError("it does not turn to the Sun that this shows")
        return "it turns to the Sun that this shows"
