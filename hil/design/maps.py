"""Which forces matter on which orbits, and how fine a model they need."""

import itertools
import math
import time
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from hil.design.outcome import Design, Row
from hil.model.build import build_plant
from hil.model.environment import build_environment
from hil.rig.load import RigLike, load_rig
from plant.core.errors import PlantError
from plant.theory import CircularOrbit, ForceMap, degree_shares, lowest_cells, lowest_degree

_MOST_ORBITS = 2000
_MOST_DEGREE = 360
_TIMED_STEPS = 2000


def _step_cost_us(rig: RigLike, orbit: CircularOrbit, changes: Mapping[str, Any]) -> float:
    """Of the plant alone, on this machine, at the rig's step."""
    loaded = load_rig(rig, changes)
    environment = build_environment(loaded)
    r, v = (orbit.states(environment.gm_m3_s2)[0] @ environment.rotation(0.0)).tolist()
    start = {"body": loaded.orbit.body, "position_m": r, "velocity_m_s": v}
    plant = build_plant(
        load_rig(loaded, {"orbit": start, "duration_s": _TIMED_STEPS * loaded.step_s})
    )
    costs_s = []
    while plant.steps < _TIMED_STEPS and not plant.impacted:
        started_s, first = time.perf_counter(), plant.steps
        while plant.steps < first + _TIMED_STEPS // 10 and not plant.impacted:
            plant.step()
        costs_s.append((time.perf_counter() - started_s) / (plant.steps - first))
    return round(1e6 * float(np.median(costs_s)), 1)


def design_map(
    rig: RigLike,
    altitudes_m: Sequence[float] = (),
    i_deg: Sequence[float] = (0, 30, 60, 90),
    node_deg: Sequence[float] = (0,),
    *,
    error_m_s: float | None = None,
) -> Design:
    """The integral of `|a|` over an orbit for each of a rig's forces, by default at its altitude.

    The shares of each degree, and the model that meets `error_m_s`, are for the worst orbit.
    """
    loaded = load_rig(rig)
    environment, mass_kg = build_environment(loaded), loaded.spacecraft.mass_kg
    if not environment.forces:
        raise PlantError("the rig has no forces to map")
    grid = list(
        itertools.product(altitudes_m or [round(build_plant(loaded).altitude_m)], i_deg, node_deg)
    )
    if not 0 < len(grid) <= _MOST_ORBITS:
        raise PlantError(f"that is {len(grid):,} orbits; the limit is {_MOST_ORBITS:,}")
    radius_m = (environment.gravity or environment.body).radius_m
    orbits = [
        CircularOrbit(radius_m + h, math.radians(i), math.radians(node)) for h, i, node in grid
    ]
    integrals = list(map(ForceMap(environment, mass_kg).integrals_m_s, orbits))
    keys = ("altitude_m", "i_deg", "node_deg")
    rows = [
        dict(zip(keys, place, strict=True))
        | {f"{name}_m_s": value for name, value in found.items()}
        for place, found in zip(grid, integrals, strict=True)
    ]
    worst = int(np.argmax([sum(found.values()) for found in integrals]))
    figures: Row = {f"worst_{key}": rows[worst][key] for key in keys}
    tables, changes, orbit = {"integrals": rows}, {}, orbits[worst]
    if gravity := environment.gravity:
        if gravity.degree > _MOST_DEGREE:
            raise PlantError(f"a map takes a field up to degree {_MOST_DEGREE}")
        shares = degree_shares(gravity, orbit)
        total = sum(shares.values()) or math.nan
        tables["degrees"] = [{"degree": n, "m_s": v, "share": v / total} for n, v in shares.items()]
        if error_m_s is not None:
            figures["degree"], figures["degree_error_m_s"] = lowest_degree(
                gravity, orbit, error_m_s
            )
            changes["forces.gravity.degree"] = figures["degree"]
            changes["forces.gravity.order"] = min(figures["degree"], gravity.order)
    if error_m_s is not None:
        if loaded.forces.albedo:
            figures["cells"], figures["cells_error_m_s"] = lowest_cells(
                environment, orbit, error_m_s, mass_kg
            )
            changes["forces.albedo.cells"] = figures["cells"]
        figures["step_us"] = _step_cost_us(loaded, orbit, changes)
        figures["rig_step_us"] = _step_cost_us(loaded, orbit, {})

    def draw(figure: Any) -> None:
        # Against each axis that varies, through the worst orbit.
        swept = [key for key in keys if len({row[key] for row in rows}) > 1] or keys[:1]
        panels = figure.subplots(1, len(swept) + ("degrees" in tables), squeeze=False)[0]
        for axes, key in zip(panels, swept, strict=False):
            line = [row for row in rows if all(row[k] == rows[worst][k] for k in keys if k != key)]
            for name in integrals[0]:
                axes.plot(
                    [row[key] for row in line],
                    [row[f"{name}_m_s"] for row in line],
                    ".-",
                    label=name,
                )
            axes.set(xlabel=key, ylabel="m/s in one orbit")
            axes.set_yscale("log", nonpositive="mask")
        panels[0].legend()
        if degrees := tables.get("degrees"):
            panels[-1].semilogy(
                [row["degree"] for row in degrees], [row["m_s"] for row in degrees], "."
            )
            panels[-1].set(xlabel="degree", ylabel="m/s in one orbit")

    return Design(figures, tables, draw=draw)
