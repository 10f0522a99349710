"""A current that follows its command but for errors, as in a wheel's motor or in a coil."""

from collections.abc import Mapping

from plant.core.jit import Pointer, view
from plant.core.vectors import Vector
from plant.devices.base import Port
from plant.devices.errors import digitised, noise
from plant.devices.own import filled, layout
from plant.dynamics.attitude.memory import OUTPUT

_OWN = layout(limit=1, quantum=1, scale_error=1, sigma=1)


def _evaluate(body: Pointer, data: Pointer, out: Pointer) -> None:
    own = view(data, _OWN)
    asked = digitised(own.command, own.limit, own.quantum)
    # With no command there is no current, and so no noise.
    out[OUTPUT] = asked * (1.0 + own.scale_error) + noise(data, own.sigma) if asked else 0.0


def drive(
    effects: Mapping[str, float | Vector],
    *,
    limit: float,
    quantum: float,
    scale_error: float,
    sigma: float,
) -> Port:
    own = filled(_OWN, limit=limit, quantum=quantum, scale_error=scale_error, sigma=sigma)
    return Port(_evaluate, own, effects)
