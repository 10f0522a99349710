"""A rig's devices as CONFIG describes them, in a scene that a check makes up."""

from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from interfaces.messages import Config, Device, Reading
from plant.core.vectors import Floats

_STILL = np.zeros(3)
# The kinds whose effect, or whose reading, follows from what CONFIG says of them.
ACTUATORS = ("wheel", "magnetorquer", "thruster")
SENSORS = ("gyro", "star_tracker", "magnetometer", "sun_sensor", "accelerometer", "gnss")
MODELS = ("body", "target", "sun_model", "field_model")


class Scene(NamedTuple):
    """The target is the ICRF itself, so at rest, body and ICRF axes are the same."""

    turn_rad: Floats = _STILL
    rate_rad_s: Floats = _STILL
    # Whether the rate also changes the attitude. If not, only a gyro can show it.
    turning: bool = False
    wheels_rad_s: Mapping[str, float] = {}
    field_t: Floats = np.array([2e-5, 1e-5, -2e-5])
    # Without one, the Sun is where the body's `sun_axis` wants it.
    sun: Floats | None = None
    # The devices that give no reading.
    off: Collection[str] = ()

    def attitude(self, t_s: float) -> Rotation:
        return Rotation.from_rotvec(self.turn_rad + self.turning * t_s * self.rate_rad_s)


def vector(device: Device, name: str) -> Floats:
    return np.array(device.properties[name], dtype=float)


def mounting(device: Device) -> Rotation:
    return Rotation.from_quat(device.properties.get("mounting", (1, 0, 0, 0)), scalar_first=True)


def of_kind(config: Config, *kinds: str) -> list[Device]:
    return [device for device in config.devices.values() if device.kind in kinds]


def readings(config: Config, scene: Scene, t_s: float = 0.0) -> tuple[Reading, ...]:
    """What each device would give, if it were ideal."""
    attitude = scene.attitude(t_s)
    sun = vector(config.devices["body"], "sun_axis") if scene.sun is None else scene.sun
    body_sun, body_field_t = attitude.apply([sun, scene.field_t], inverse=True)

    def read(device: Device) -> Collection[float] | None:
        match device.kind:
            case "target":
                return 1.0, 0.0, 0.0, 0.0, *_STILL
            case "sun_model":
                return *sun, 1.0
            case "field_model":
                return tuple(scene.field_t)
            case "wheel":
                return (scene.wheels_rad_s.get(device.name, 0.0),)
            case "star_tracker":
                return tuple((attitude * mounting(device)).as_quat(True, scalar_first=True))
            case "gyro":
                seen = scene.rate_rad_s
            case "magnetometer":
                seen = body_field_t
            case "accelerometer":
                seen = _STILL
            case "sun_sensor" if _in_view(device, body_sun):
                seen = body_sun
            case _:
                return None
        return tuple(mounting(device).apply(seen, inverse=True))

    found = (None if name in scene.off else read(each) for name, each in config.devices.items())
    return tuple(None if values is None else tuple(map(float, values)) for values in found)


def _in_view(sensor: Device, sun: Floats) -> bool:
    half_rad = 0.5 * sensor.properties["field_of_view_rad"]
    return bool(sun @ vector(sensor, "axis") >= np.cos(half_rad))


def full_effect(device: Device, field_t: Floats) -> tuple[float, Floats, Floats]:
    """An actuator's greatest command, and the torque and the force on the body that it gives.

    A thruster's command counts as the share of the step that it fires.
    """
    known = device.properties
    if device.kind == "wheel":
        most = known["max_torque_n_m"]
        return most, -most * vector(device, "axis"), _STILL
    if device.kind == "magnetorquer":
        most = known["max_dipole_a_m2"]
        return most, most * np.cross(vector(device, "axis"), field_t), _STILL
    force_n = known["thrust_n"] * vector(device, "direction")
    return 1.0, np.cross(vector(device, "position_m"), force_n), force_n
