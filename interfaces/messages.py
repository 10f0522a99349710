"""The five messages. Field order is wire order, so new fields go at the end, with a default."""

from enum import IntEnum
from typing import NamedTuple

PROTOCOL_VERSION = 1
NO_RUN = 0

Vector = tuple[float, float, float]
ZERO: Vector = (0.0, 0.0, 0.0)


class Mode(IntEnum):
    """Why a controller commands what it does."""

    CONTROL = 0
    INVALID_DATA = 1
    SILENCE = 2


class Hello(NamedTuple):
    """Controller to bench: who it is, and the run it is configured for (0: none)."""

    version: int
    run_id: int
    name: str


class Config(NamedTuple):
    """Bench to controller: starts a run. Gains turn errors into accelerations."""

    version: int
    run_id: int
    step_s: float
    silence_timeout_s: float
    max_thrust_n: float
    kp_per_s2: float
    ki_per_s3: float
    kd_per_s: float
    position_sigma_m: float
    velocity_sigma_m_s: float
    process_noise_m2_s5: float


class SensorSample(NamedTuple):
    """Bench to controller: the measured state and the setpoint, body-centred on ICRF axes.

    Both states hold at `t_s - age_s`, so their difference is the tracking error even when
    the sensor lags. The feed-forward is for the step that starts at `t_s`.
    """

    run_id: int
    seq: int
    t_s: float
    age_s: float
    valid: bool
    position_m: Vector
    velocity_m_s: Vector
    mass_kg: float
    reference_position_m: Vector
    reference_velocity_m_s: Vector
    feed_forward_m_s2: Vector


class ActuatorCommand(NamedTuple):
    """Controller to bench: the inertial thrust to hold over step `seq`."""

    run_id: int
    seq: int
    thrust_n: Vector
    mode: int


class Stop(NamedTuple):
    """Either way: the run is over."""

    run_id: int
    reason: str


Message = Hello | Config | SensorSample | ActuatorCommand | Stop
