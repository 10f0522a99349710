"""Orbit files"""

import math

import numpy as np

import hil
from plant.core.epoch import tdb_minus_tt_s
from plant.formats.files import read_orbit
from tests.plant.formats.orbits import MOLNIYA, TLE, laid, skyfield_states, states, worst_m
from tests.support import agency_file
from tests.validation.figure import Figure


def sp3():
    """**SP3.** We read Sentinel-3A's SP3 file as it is published, in ITRF and TAI. The table gives
    our largest distance over a day from the same states converted separately, with ERFA and the
    IERS C04 series. Our reader uses the IERS's finals2000A series.
    """
    path, table = agency_file("flown/sentinel3a.sp3.gz"), agency_file("flown/sentinel3a.csv")
    lines = [line for line in table.read_text().splitlines() if line[0].isdigit()]
    rows, epoch_s = np.loadtxt(lines, delimiter=","), read_orbit(path).epoch.tdb_s
    t_s = rows[:, 0] + tdb_minus_tt_s(epoch_s + rows[:, 0]) - tdb_minus_tt_s(epoch_s)
    miss_m = worst_m(states(laid(path, 86_400), t_s), rows[:, 1:])
    yield Figure("Sentinel-3A's SP3, m", miss_m, 0, 0.05)


def oem():
    """**OEM.** In NASA's OEM file of the ISS, the spacing of the states jumps from 2 s to 240 s at
    the end of a reboost, at 2023-03-30T17:06:42.727. The table compares our interpolation of the
    next four intervals with our own coast under `egm96` to degree 70, the Sun and the Moon. No
    parameter is estimated.
    """
    rig = {
        "epoch": "2023-03-30T17:06:42.727 UTC",
        "duration_s": 960,
        "reference": {"file": agency_file("flown/ISS.OEM_J2K_EPH_20230329.txt")},
        "forces": {"gravity": {"model": "egm96", "degree": 70}, "third_bodies": ["sun", "moon"]},
        "controller": {"enabled": False},
    }
    yield Figure("The ISS after a reboost, m", hil.run(rig)["position_error_m"].max(), 0, 1)


def tle():
    """**TLE.** The table gives the distance between our starting position and Skyfield's."""
    for name, text in (("the ISS", TLE), ("a Molniya orbit", MOLNIYA)):
        start_m = hil.build_plant(hil.load_rig(text)).position_m
        miss_m = math.dist(start_m, skyfield_states(text, [0.0])[0, :3])
        yield Figure(f"A TLE of {name}, m", miss_m, 0, 1)


GROUPS = (sp3, oem, tle)
