"""A GNSS receiver: Earth-fixed position and velocity, and GPS time."""

from dataclasses import dataclass
from typing import Annotated

import erfa

from plant.core.epoch import DAY_S, J2000_JD
from plant.core.errors import PlantError
from plant.core.jit import Pointer, view
from plant.core.vectors import ZERO, cross, load, plus, store, to_body
from plant.devices.base import Device, Fitting, Port
from plant.devices.errors import noises
from plant.devices.keys import Key, NonNegative, Triple
from plant.devices.own import filled, layout
from plant.dynamics.attitude.memory import READING, SITUATION, VALID
from plant.sky.situation import POSITION, ROTATION, TIME, VELOCITY

_WEEK_S = 7 * DAY_S
# J2000 in GPS time, which runs 51.184 s behind TT.
_J2000_WEEK, _J2000_SECONDS = 1042, 6.5 * DAY_S - 51.184
_EARTH_RAD_S = 7.292115146706979e-5

_OWN = layout(
    first_fix_s=1, position_sigma_m=1, velocity_sigma_m_s=1, epoch_week=1, epoch_seconds=1
)


def _evaluate(body: Pointer, data: Pointer, out: Pointer) -> None:
    own, t_s = view(data, _OWN), body[SITUATION + TIME]
    r = to_body(body, SITUATION + ROTATION, load(body, SITUATION + POSITION))
    v = to_body(body, SITUATION + ROTATION, load(body, SITUATION + VELOCITY))
    v = plus(v, cross((0.0, 0.0, _EARTH_RAD_S), r), -1.0)
    weeks, seconds = divmod(own.epoch_seconds + t_s, _WEEK_S)
    out[VALID] = t_s >= own.first_fix_s - 1e-9
    store(out, READING, plus(r, noises(data, own.position_sigma_m), 1.0))
    store(out, READING + 3, plus(v, noises(data, own.velocity_sigma_m_s), 1.0))
    out[READING + 6], out[READING + 7] = own.epoch_week + weeks, seconds


@dataclass(frozen=True, kw_only=True)
class Gnss(Device):
    """Gives the centre of mass's state on Earth's own axes, then the GPS week and its seconds."""

    misalignment_rad: Annotated[Triple, Key(hidden=True)] = ZERO
    first_fix_s: NonNegative = 0.0
    position_sigma_m: NonNegative = 0.0
    velocity_sigma_m_s: NonNegative = 0.0

    kind = "gnss"
    gives = (("position_m", 3), ("velocity_m_s", 3), ("week", 1), ("seconds", 1))
    sort = "fix"
    told = ("position_sigma_m", "velocity_sigma_m_s")

    def sensing(self, fitting: Fitting) -> Port:
        if (body := fitting.sky.body.name) != "earth":
            raise PlantError(f"a GNSS receiver needs an orbit about earth, not {body}")
        tdb_s = fitting.sky.epoch.tdb_s
        tt_s = tdb_s - float(erfa.dtdb(J2000_JD, tdb_s / DAY_S, 0.0, 0.0, 0.0, 0.0))
        # An epoch holds a tenth of a microsecond, and must not fall short of a whole second.
        weeks, seconds = divmod(round(tt_s + _J2000_SECONDS, 6), _WEEK_S)
        own = filled(
            _OWN,
            first_fix_s=self.first_fix_s,
            position_sigma_m=self.position_sigma_m,
            velocity_sigma_m_s=self.velocity_sigma_m_s,
            epoch_week=_J2000_WEEK + weeks,
            epoch_seconds=seconds,
        )
        return Port(_evaluate, own)
