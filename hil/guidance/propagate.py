"""Flying the planned burns about a point mass, compiled."""

from typing import Any

import numpy as np

from plant.jit import kernel
from plant.spans import MAX_SPAN_RAD, arc_time_s
from plant.vectors import ZERO, Floats, Vector, dot, load, norm, plus, point_mass, scaled, store

PATH = np.dtype(
    [
        ("gm_m3_s2", "f8"),
        ("exhaust_m_s", "f8"),
        ("dry_kg", "f8"),
        ("t_s", "f8"),
        ("position_m", "f8", 3),
        ("velocity_m_s", "f8", 3),
        ("mass_kg", "f8"),
    ]
)
BURN = np.dtype(
    [
        ("start_s", "f8"),
        ("end_s", "f8"),
        ("thrust_n", "f8"),
        ("target_inverse_a", "f8"),  # NaN for none. 1/a stays finite through escape.
        ("phase", "i8"),
        ("ended_s", "f8"),
    ]
)
# A burn's phase: before it, during it, and why it ended.
WAITING, FIRING, ON_TIME, ON_TARGET, NO_PROPELLANT = range(5)
Record = Any

ROW_WIDTH = 9  # position, velocity, feed-forward
_MASS_SHARE = 0.002
_HALVINGS = 60


@kernel
def _push(thrust_n: float, v: Vector, mass_kg: float) -> Vector:
    return scaled(v, thrust_n / (mass_kg * norm(v))) if thrust_n and norm(v) else ZERO


@kernel
def _fly(
    path: Record, thrust_n: float, flow_kg_s: float, h: float
) -> tuple[Vector, Vector, Vector]:
    """Position, velocity and the thrust's delta-v after one Runge-Kutta step."""
    r0, v0 = load(path.position_m, 0), load(path.velocity_m_s, 0)
    v, a = v0, ZERO
    dr = dv = pushed = ZERO
    for share, weight in ((0.0, 1.0), (0.5, 2.0), (0.5, 2.0), (1.0, 1.0)):
        r, v = plus(r0, v, share * h), plus(v0, a, share * h)
        push = _push(thrust_n, v, path.mass_kg - flow_kg_s * share * h)
        a = plus(point_mass(path.gm_m3_s2, r), push, 1.0)
        dr, dv, pushed = plus(dr, v, weight), plus(dv, a, weight), plus(pushed, push, weight)
    return plus(r0, dr, h / 6.0), plus(v0, dv, h / 6.0), scaled(pushed, h / 6.0)


@kernel
def _reached(path: Record, burn: Record, r: Vector, v: Vector) -> bool:
    inverse_a = 2.0 / norm(r) - dot(v, v) / path.gm_m3_s2
    return bool((burn.target_inverse_a - inverse_a) * burn.thrust_n >= 0.0)


@kernel
def _any_reached(path: Record, burns: Record, r: Vector, v: Vector) -> bool:
    found = False
    for burn in burns:
        found |= burn.phase == FIRING and _reached(path, burn, r, v)
    return found


@kernel
def _switch(path: Record, burns: Record) -> tuple[float, float, float]:
    """Start and end the burns that are due. Returns thrust, flow and the next switch by time."""
    r, v = load(path.position_m, 0), load(path.velocity_m_s, 0)
    thrust_n, next_s = 0.0, np.inf
    for burn in burns:
        if burn.phase == WAITING and path.t_s >= burn.start_s:
            burn.phase = FIRING
        if burn.phase == WAITING:
            next_s = min(next_s, burn.start_s)
        elif burn.phase == FIRING:
            burn.ended_s = path.t_s
            if _reached(path, burn, r, v):
                burn.phase = ON_TARGET
            elif path.t_s >= burn.end_s:
                burn.phase = ON_TIME
            elif path.mass_kg <= path.dry_kg:
                burn.phase = NO_PROPELLANT
            else:
                thrust_n += burn.thrust_n
                next_s = min(next_s, burn.end_s)
    return thrust_n, abs(thrust_n) / path.exhaust_m_s, next_s


@kernel
def fill(paths: Record, burns: Record, first_step: int, step_s: float, rows: Floats) -> None:
    """Write a row for each step: its first state, and the mean thrust acceleration over it."""
    path = paths[0]
    for index in range(len(rows)):
        store(rows[index], 0, load(path.position_m, 0))
        store(rows[index], 3, load(path.velocity_m_s, 0))
        end_s, total = (first_step + index + 1) * step_s, ZERO
        while path.t_s < end_s:
            thrust_n, flow_kg_s, switch_s = _switch(path, burns)
            r, v = load(path.position_m, 0), load(path.velocity_m_s, 0)
            stop_s = min(end_s, switch_s)
            # The floor carries a path through the centre, long after any real impact.
            arc_s = max(arc_time_s(path.gm_m3_s2, r, v, 0.5 * MAX_SPAN_RAD), 1e-3)
            whole_s = stop_s - path.t_s
            empty_s = (path.mass_kg - path.dry_kg) / flow_kg_s if thrust_n else np.inf
            h = min(whole_s, arc_s, empty_s, _MASS_SHARE * path.mass_kg / flow_kg_s)
            r, v, pushed = _fly(path, thrust_n, flow_kg_s, h)
            if _any_reached(path, burns, r, v):
                short_s = 0.0
                for _ in range(_HALVINGS):
                    trial_s = 0.5 * (short_s + h)
                    r, v, pushed = _fly(path, thrust_n, flow_kg_s, trial_s)
                    past = _any_reached(path, burns, r, v)
                    short_s, h = (short_s, trial_s) if past else (trial_s, h)
                r, v, pushed = _fly(path, thrust_n, flow_kg_s, h)
            path.t_s = stop_s if h == whole_s else path.t_s + h
            path.mass_kg = path.dry_kg if h == empty_s else path.mass_kg - flow_kg_s * h
            store(path.position_m, 0, r)
            store(path.velocity_m_s, 0, v)
            total = plus(total, pushed, 1.0)
        store(rows[index], 6, scaled(total, 1.0 / step_s))
