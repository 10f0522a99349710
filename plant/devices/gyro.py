"""A three-axis rate gyro, with the errors that an Allan plot shows."""

import math
from dataclasses import dataclass
from typing import Annotated

from plant.core.jit import Pointer, view
from plant.core.quaternions import load_quaternion, unrotate
from plant.core.vectors import ZERO, load, plus, scaled, store
from plant.devices.base import Fitting, Mounted, Port
from plant.devices.errors import give, noises
from plant.devices.keys import Key, Limit, NonNegative, Positive, Signed, Triple
from plant.devices.own import filled, layout
from plant.dynamics.attitude.memory import RATE

# A Gauss-Markov process has its greatest Allan deviation, this share of its sigma, over this
# many of its time constants.
_PEAK_SHARE, _PEAK_AT = 0.6174, 1.8926

_OWN = layout(
    mounting=4,
    bias_rad_s=3,
    drift_rad_s=3,
    white_rad_s=1,
    walk_rad_s=1,
    scale_error=1,
    drift_sigma_rad_s=1,
    drift_kept=1,
    range_rad_s=1,
    quantum_rad_s=1,
)


def _evaluate(body: Pointer, data: Pointer, out: Pointer) -> None:
    own = view(data, _OWN)
    kept = own.drift_kept if own.draws else 0.0
    fresh = noises(data, own.drift_sigma_rad_s * math.sqrt(1.0 - kept * kept))
    drift = plus(fresh, load(own.drift_rad_s, 0), kept)
    bias = load(own.bias_rad_s, 0)
    rate = unrotate(load_quaternion(own.mounting, 0), load(body, RATE))
    error = plus(plus(bias, drift, 1.0), noises(data, own.white_rad_s), 1.0)
    reading = plus(scaled(rate, 1.0 + own.scale_error), error, 1.0)
    give(out, reading, own.range_rad_s, own.quantum_rad_s)
    store(own.drift_rad_s, 0, drift)
    store(own.bias_rad_s, 0, plus(bias, noises(data, own.walk_rad_s), 1.0))


@dataclass(frozen=True, kw_only=True)
class Gyro(Mounted):
    """Gives the rate at the instant of each sample.

    The Allan deviation of the bias instability peaks at that value, over `bias_time_s`.
    """

    angle_random_walk_rad_sqrt_s: Annotated[NonNegative, Key(unit="deg_sqrt_h")] = 0.0
    rate_random_walk_rad_s_sqrt_s: Annotated[NonNegative, Key(unit="deg_h_sqrt_h")] = 0.0
    bias_instability_rad_s: Annotated[NonNegative, Key(unit="deg_h")] = 0.0
    bias_time_s: Positive = 1000.0
    bias_rad_s: Annotated[Triple, Key(unit="deg_h")] = ZERO
    scale_error: Signed = 0.0
    range_rad_s: Annotated[Limit, Key(unit="deg_s")] = 0.0
    quantum_rad_s: Annotated[NonNegative, Key(unit="deg_s")] = 0.0

    kind = "gyro"
    gives = (("rate_rad_s", 3),)
    told = ("mounting", "angle_random_walk_rad_sqrt_s", "rate_random_walk_rad_s_sqrt_s")

    def sensing(self, fitting: Fitting) -> Port:
        period_s = self.period_s or fitting.step_s
        own = filled(
            _OWN,
            mounting=self.true_mounting,
            bias_rad_s=self.bias_rad_s,
            drift_rad_s=ZERO,
            white_rad_s=self.angle_random_walk_rad_sqrt_s / math.sqrt(period_s),
            walk_rad_s=self.rate_random_walk_rad_s_sqrt_s * math.sqrt(period_s),
            scale_error=self.scale_error,
            drift_sigma_rad_s=self.bias_instability_rad_s / _PEAK_SHARE,
            drift_kept=math.exp(-_PEAK_AT * period_s / self.bias_time_s),
            range_rad_s=self.range_rad_s,
            quantum_rad_s=self.quantum_rad_s,
        )
        return Port(_evaluate, own)
