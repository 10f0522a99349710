"""One control step of position, velocity and mass, as one compiled call."""

import math

import numpy as np

from plant.core.jit import kernel
from plant.core.vectors import ZERO, Floats, Vector, hermite, load, norm, plus, scaled, store
from plant.dynamics.extremes import close_ranges, follow_ranges
from plant.dynamics.impact import impact_share, obstacle_share
from plant.dynamics.memory import (
    EXTREME,
    FLYING,
    IMPACT,
    NEWS,
    TRUE_DELTA_V,
    TRUE_MASS,
    TRUE_POSITION,
    TRUE_PULSES,
    TRUE_THRUST,
    TRUE_TIME,
    TRUE_USED,
    TRUE_VELOCITY,
    Flight,
    OrbitArrays,
)
from plant.dynamics.readout import report_forces
from plant.dynamics.spans import interpolate, off_course, open_span, runge_kutta

# A lagging engine has settled after this many time constants; until then it sets the sub-step.
_SETTLED = 30.0
_LAG_SHARE = 0.25
# The share of its mass that the spacecraft may burn in one sub-step.
_MASS_SHARE = 0.002
# An impulse that was sized to the tank leaves only rounding in it.
_ALL_BUT = 1.0 - 1e-9


@kernel
def _substep(
    flight: Flight, truth: Floats, nodes: Floats, target_n: Vector, h: float
) -> tuple[Vector, Vector, Vector, Vector, float, float]:
    """Position, velocity, engine thrust, impulse, propellant burnt and delta-v after `h`."""
    t_s, m0 = truth[TRUE_TIME], truth[TRUE_MASS]
    f0 = f1 = f2 = target_n
    if flight.lag_s > 0.0:
        f0, decay = load(flight.engine_n, 0), math.exp(-0.5 * h / flight.lag_s)
        gap = plus(f0, target_n, -1.0)
        f1, f2 = plus(target_n, gap, decay), plus(target_n, gap, decay * decay)
    n0, n1, n2 = norm(f0), norm(f1), norm(f2)
    leaked_kg = h * flight.leak_kg_s
    burnt_kg = h * (n0 + 4.0 * n1 + n2) / (6.0 * flight.exhaust_m_s) + leaked_kg
    m1 = m0 - h * (5.0 * n0 + 8.0 * n1 - n2) / (24.0 * flight.exhaust_m_s) - 0.5 * leaked_kg
    m2 = m0 - burnt_kg
    carried = load(flight.carried_m_s2, 0)
    r, v = runge_kutta(
        flight.gm_m3_s2,
        load(truth, TRUE_POSITION),
        load(truth, TRUE_VELOCITY),
        h,
        plus(interpolate(flight, nodes, 0, t_s), plus(carried, f0, 1.0 / m0), 1.0),
        plus(interpolate(flight, nodes, 0, t_s + 0.5 * h), plus(carried, f1, 1.0 / m1), 1.0),
        plus(interpolate(flight, nodes, 0, t_s + h), plus(carried, f2, 1.0 / m2), 1.0),
    )
    impulse_n_s = scaled(plus(plus(f0, f2, 1.0), f1, 4.0), h / 6.0)
    return r, v, f2, impulse_n_s, burnt_kg, h * (n0 / m0 + 4.0 * n1 / m1 + n2 / m2) / 6.0


@kernel
def advance(arrays: OrbitArrays, end_s: float, target_n: Vector) -> int:
    """Fly to `end_s`, or to an impact, with the engine settling toward `target_n`."""
    flights, truth, nodes, forces, obstacles, watched, sky, situation = arrays
    flight, start_s = flights[0], truth[TRUE_TIME]
    status, impulse_n_s = NEWS if flight.emptied_s >= 0.0 else FLYING, ZERO
    if flight.span_end_s < 0.0:  # At the start, and after an impulse.
        follow_ranges(flight, truth, watched, sky, situation, 0.0)
    while True:
        t_s, mass_kg = truth[TRUE_TIME], truth[TRUE_MASS]
        left_kg = flight.propellant_kg - truth[TRUE_USED]
        if left_kg <= 0.0:
            target_n, flight.leak_kg_s = ZERO, 0.0
            store(flight.engine_n, 0, ZERO)
        push_m_s2 = plus(load(flight.carried_m_s2, 0), target_n, 1.0 / mass_kg)
        if t_s >= flight.span_end_s or off_course(flight, t_s, push_m_s2):
            open_span(flight, truth, nodes, forces, sky, situation, push_m_s2)
        if t_s >= end_s or status & IMPACT:
            break

        stop_s = min(end_s, flight.span_end_s)
        whole_s = h = stop_s - t_s
        engine_n = load(flight.engine_n, 0)
        if t_s - start_s < _SETTLED * flight.lag_s and engine_n != target_n:
            h = min(h, _LAG_SHARE * max(flight.lag_s, 0.5 * (t_s - start_s)))
        flow_kg_s = max(norm(target_n), norm(engine_n)) / flight.exhaust_m_s + flight.leak_kg_s
        if flow_kg_s * h > _MASS_SHARE * mass_kg:
            h = _MASS_SHARE * mass_kg / flow_kg_s

        r0, v0 = load(truth, TRUE_POSITION), load(truth, TRUE_VELOCITY)
        r, v, engine_n, impulse, burnt_kg, delta_v = _substep(flight, truth, nodes, target_n, h)
        if burnt_kg > left_kg:
            h *= left_kg / burnt_kg
            r, v, engine_n, impulse, _, delta_v = _substep(flight, truth, nodes, target_n, h)
            burnt_kg = left_kg
        share = impact_share(flight.surface_m, r0, v0, r, v, h)
        if share < 0.0 and flight.clear_until_s <= t_s + h:
            share = obstacle_share(flight, obstacles, sky, situation, t_s, (r0, v0), (r, v), h)
        if share >= 0.0:
            h *= share
            r, v, engine_n, impulse, burnt_kg, delta_v = _substep(flight, truth, nodes, target_n, h)
            status |= IMPACT

        if norm(r0) <= flight.hill_m < norm(r):
            flight.escaped_s = t_s + h * (flight.hill_m - norm(r0)) / (norm(r) - norm(r0))
            flight.hill_m, status = math.inf, status | NEWS
        truth[TRUE_TIME] = stop_s if h == whole_s else t_s + h
        store(truth, TRUE_POSITION, r)
        store(truth, TRUE_VELOCITY, v)
        store(flight.engine_n, 0, engine_n)
        truth[TRUE_USED] += burnt_kg
        if 0.0 < left_kg <= burnt_kg:
            truth[TRUE_USED], flight.emptied_s = flight.propellant_kg, truth[TRUE_TIME]
            status |= NEWS
        truth[TRUE_MASS] = flight.wet_kg - truth[TRUE_USED]
        truth[TRUE_DELTA_V] += delta_v
        impulse_n_s = plus(impulse_n_s, impulse, 1.0)
        lit = target_n != ZERO
        truth[TRUE_PULSES] += lit and not flight.lit
        flight.lit = lit
        follow_ranges(flight, truth, watched, sky, situation, h)
        if t_s <= flight.probe_s < truth[TRUE_TIME]:
            r, v = hermite(r0, v0, r, v, h, (flight.probe_s - t_s) / h)
            store(flight.probe, 0, r)
            store(flight.probe, 3, v)

    if t_s > start_s:
        store(truth, TRUE_THRUST, scaled(impulse_n_s, 1.0 / (t_s - start_s)))
    report_forces(flight, truth, nodes, forces, sky, situation)
    ended = status & IMPACT or not flight.more_parts
    if ended and close_ranges(flight, 1 + len(watched) // 6, t_s):
        status |= EXTREME
    return status


def kick(flight: Flight, truth: Floats, delta_v_m_s: Vector) -> None:
    """An impulse, by the rocket equation."""
    exhaust_m_s, asked_m_s = flight["exhaust_m_s"], math.hypot(*delta_v_m_s)
    dry_kg = flight["wet_kg"] - flight["propellant_kg"]
    left_m_s = exhaust_m_s * math.log(max(truth[TRUE_MASS] / dry_kg, 1.0))
    given_m_s = min(asked_m_s, left_m_s)
    if given_m_s > 0.0:
        truth[TRUE_VELOCITY : TRUE_VELOCITY + 3] += np.array(delta_v_m_s) * (given_m_s / asked_m_s)
        truth[TRUE_USED] -= truth[TRUE_MASS] * math.expm1(-given_m_s / exhaust_m_s)
        if given_m_s >= _ALL_BUT * left_m_s:
            truth[TRUE_USED], flight["emptied_s"] = flight["propellant_kg"], truth[TRUE_TIME]
        truth[TRUE_MASS] = flight["wet_kg"] - truth[TRUE_USED]
        truth[TRUE_DELTA_V] += given_m_s
        # The predicted path, and the time to the nearest surface, no longer hold.
        flight["span_end_s"], flight["clear_until_s"] = -1.0, truth[TRUE_TIME]
