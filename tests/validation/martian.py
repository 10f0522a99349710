"""Gonçalves (2018): Mars, Phobos and Deimos"""

import math

import hil
from hil.design import design_map, design_transfer, design_two_moons
from tests.support import agency_file
from tests.validation.figure import Figure


def maps():
    """**Perturbation maps.** The figure is the integral of the size of the harmonics' acceleration
    over one orbit 50 km above Mars, in m/s, in the field GMM-2B. Outside is a [separate
    calculation](sources.md#separate-calculations) of that integral, with Mars not turning. The
    study's ranking of the orbits holds, but **its values are not reproduced**.
    """
    gravity = {"model": str(agency_file("mars/GGM2BData.txt"))}
    rig = hil.load_rig("mars-hold", {"forces": {"gravity": gravity}})
    for i_deg, node_deg, outside, published in (
        (90, 180, 79.3, 43.6),
        (30, 120, 59.8, 26.4),
        (40, 0, 58.0, None),
        (0, 0, 64.7, None),
    ):
        ours = design_map(rig, [50e3], [i_deg], [node_deg]).tables["integrals"][0]["harmonics_m_s"]
        yield Figure(f"i {i_deg}°, node {node_deg}°", ours, outside, 0.1, published)


def free_orbits():
    """**Low orbits about Phobos.** The study says that none of these circular orbits lasts. We
    start at 12 evenly spread points of each, and count the starts that are inside Phobos, or that
    hit it or escape within a day.
    """
    for a_m, i_deg, raan_deg in ((11e3, 45, 30), (12e3, 45, 50), (13e3, 70, 50)):
        inside = ended = 0
        for anomaly_deg in range(0, 360, 30):
            orbit = {"body": "phobos", "a_m": a_m, "i_deg": i_deg, "raan_deg": raan_deg}
            overrides = {"orbit": orbit | {"mean_anomaly_deg": anomaly_deg}, "step_s": 600}
            try:
                plant = hil.build_plant(hil.load_rig("phobos-orbit", overrides))
            except hil.InputError as error:
                inside += "starts inside phobos" in str(error)
                continue
            while plant.t_s < 86_400 and not plant.events:
                plant.step()
            ended += bool(plant.events)
        name = f"{a_m / 1e3:g} km, i {i_deg}°, node {raan_deg}°"
        yield Figure(
            name,
            inside + ended,
            limit=0,
            published=12,
            note=f"Starts inside the real shape: {inside}",
        )


def transfers():
    """**Transfers.** The first two rows are the cheapest transfer from 400 km above Mars to a point
    30 km from Phobos. Outside is Hohmann's formula for a transfer to a circle of Phobos's
    semi-major axis. The other rows are the elements of the orbit that meets both moons.
    """
    design = design_transfer()
    gm_m3_s2, low_m, high_m = 4.2828373e13, 3796e3, 9376e3
    a_m = (low_m + high_m) / 2
    hohmann_m_s = math.sqrt(gm_m3_s2 / low_m) * (math.sqrt(high_m / a_m) - 1)
    hohmann_m_s += math.sqrt(gm_m3_s2 / high_m) * (1 - math.sqrt(low_m / a_m))
    note = "Phobos's orbit is not quite a circle: e = 0.015"
    yield Figure("Cheapest delta-v, m/s", design.figures["total_m_s"], hohmann_m_s, 20, note=note)
    result = hil.run(design.rig)
    miss_m = math.dist([result[f"phobos_{bar}bar_m"][-1] for bar in "vhr"], (30e3, 0, 0))
    note = "Flown with finite burns and every force"
    yield Figure("Distance from the aim, m", miss_m, 0, 1000, note=note, rounding=True)
    figures = design_two_moons().figures
    yield Figure("Two moons: a_m", figures["a_m"], limit=50, published=16_419_600)
    yield Figure("Two moons: e", figures["e"], limit=1e-6, published=0.428975)
    note = "Ours is the plane of Phobos's orbit on the date that we find"
    yield Figure(
        "Two moons: i_deg", figures["dated_i_deg"], limit=0.03, published=1.0938, note=note
    )


GROUPS = (maps, free_orbits, transfers)
