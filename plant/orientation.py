"""How bodies are turned. A rotation takes ICRF components to body-fixed ones."""

import functools

import numpy as np
from numpy.polynomial import chebyshev

from plant.data import DATA_DIR
from plant.vectors import Floats

MOON_ORIENTATION_PATH = DATA_DIR / "moon_pa_de421.npz"


def euler_rotations(node_rad: Floats, tilt_rad: Floats, spin_rad: Floats) -> Floats:
    """Rz(spin) Rx(tilt) Rz(node), one matrix for each set of angles."""
    cn, sn, ct, st = np.cos(node_rad), np.sin(node_rad), np.cos(tilt_rad), np.sin(tilt_rad)
    cs, ss = np.cos(spin_rad), np.sin(spin_rad)
    rows = [
        [cs * cn - ss * ct * sn, cs * sn + ss * ct * cn, ss * st],
        [-ss * cn - cs * ct * sn, -ss * sn + cs * ct * cn, cs * st],
        [st * sn, -st * cn, ct],
    ]
    return np.moveaxis(np.array(rows), -1, 0)


@functools.cache
def _librations() -> tuple[float, float, Floats]:
    with np.load(MOON_ORIENTATION_PATH) as file:
        return float(file["start_tdb_s"]), float(file["segment_s"]), file["angles_rad"]


def moon_rotations(tdb_s: Floats) -> Floats:
    """The Moon's principal axes in DE421, to which lunar gravity fields refer."""
    start_s, segment_s, angles_rad = _librations()
    segment, into_s = np.divmod(tdb_s - start_s, segment_s)
    series = angles_rad[:, :, segment.astype(int)]
    return euler_rotations(*chebyshev.chebval(2.0 * into_s / segment_s - 1.0, series, tensor=False))


def equator_axes(pole: Floats) -> Floats:
    """The rotation to a pole's equator, with x at its ascending node on the ICRF equator."""
    node = np.array([-pole[1], pole[0], 0.0]) / np.hypot(pole[0], pole[1])
    return np.array([node, np.cross(pole, node), pole])
