"""Reader for PDS SHADR tables: a header line, then `degree, order, C, S, sigmas` lines."""

import math
import re
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path

import numpy as np

from plant.bodies import Body
from plant.errors import PlantError
from plant.gravity.field import GravityField, belongs_to, chosen_degree, normalised
from plant.textfile import numbered_lines
from plant.vectors import Floats

_SEPARATORS = re.compile(r"[,;\s\"]+")
_FORTRAN = str.maketrans("dD", "eE")


def _numbers(path: Path, number: int, line: str, least: int, what: str) -> list[float]:
    try:
        values = [float(word) for word in _SEPARATORS.split(line.translate(_FORTRAN)) if word]
    except ValueError:
        values = []
    if len(values) < least or not math.isfinite(sum(values)):
        raise PlantError(f"{path}, line {number}: expected {what}, but found {line.strip()[:60]!r}")
    return values


def read_shadr(path: Path, body: Body, degree: int | None = None) -> GravityField:
    """Read the field up to `degree`, and no further into the file than that takes."""
    with closing(numbered_lines(path)) as lines:
        number, line = next(lines, (1, ""))
        if line.lstrip().startswith("PDS_VERSION_ID"):
            raise PlantError(f"{path}: is a PDS label; name the .tab or .sha file beside it")
        what = "a SHADR header (radius, GM, its sigma, degree, order, normalisation)"
        radius, gm, _, degrees, orders, state = _numbers(path, number, line, 6, what)[:6]
        if state not in (0, 1) or degrees % 1 or orders % 1 or not 0 <= orders <= degrees:
            raise PlantError(f"{path}, line {number}: expected {what}, with normalisation 0 or 1")
        # The standard says km, but files in metres circulate too.
        unit_m = next((u for u in (1e3, 1.0) if belongs_to(body, gm * u**3, radius * u)), None)
        if unit_m is None:
            raise PlantError(
                f"{path}, line {number}: radius {radius:g} and GM {gm:g}, in km or in m, "
                f"are not those of {body.name}; is this another body's field?"
            )
        degree = chosen_degree(str(path), int(degrees), degree)
        order = min(degree, int(orders))
        c, s = _coefficients(path, lines, degree, order)
    if state == 0:
        c, s = normalised(c), normalised(s)
    if max(np.abs(c).max(), np.abs(s).max()) > 1.0:
        raise PlantError(f"{path}: has coefficients above 1; check the header's normalisation")
    return GravityField(str(path), body.name, gm * unit_m**3, radius * unit_m, c, s, order, path)


def _coefficients(
    path: Path, lines: Iterator[tuple[int, str]], degree: int, order: int
) -> tuple[Floats, Floats]:
    c, s = np.zeros((2, degree + 1, degree + 1))
    c[0, 0] = 1.0
    # Degrees 0 and 1 may be left out.
    missing = np.tri(degree + 1, dtype=bool)
    missing[:2] = missing[:, order + 1 :] = False
    left, columns = int(missing.sum()), 4
    for number, line in lines:
        values = _numbers(path, number, line, columns, f"{columns} numbers (degree, order, C, S)")
        # Once sigmas have been seen, a line without them was cut, perhaps inside S.
        columns = max(columns, min(len(values), 6))
        n, m = int(values[0]), int(values[1])
        if (n, m) != (values[0], values[1]) or not 0 <= m <= n:
            raise PlantError(
                f"{path}, line {number}: no term has degree {values[0]:g} and order {values[1]:g}"
            )
        if 0 < n <= degree and m <= order:
            if n > 1 and not missing[n, m]:
                raise PlantError(f"{path}, line {number}: repeats degree {n}, order {m}")
            c[n, m], s[n, m] = values[2:4]
            left -= n > 1
            missing[n, m] = False
        if not left and (n > degree or (n, m) == (degree, order)):
            break
    if left:
        n, m = np.argwhere(missing)[0]
        raise PlantError(f"{path}: has no line for degree {n}, order {m}; is the file cut short?")
    return c, s
