"""Reflectivity grids: rows from north to south, columns eastward from 180 degrees west."""

import math
import warnings
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from plant.core.bundled import DATA_DIR
from plant.core.errors import PlantError
from plant.core.textfile import numbered_lines, numbers_in, table_rows
from plant.core.vectors import Floats
from plant.world.bodies import find_central_body

MAX_CELLS = 10_000_000
_MAX_PIXELS = 80_000_000
_DEFAULT_CELLS = 51_840
_IMAGES = (b"\x89PNG", b"\xff\xd8\xff", b"II*\0", b"MM\0*", b"BM", b"GIF8")


class MapLayout(NamedTuple):
    """How a file holds a map. Each of its `rows` is a `latitude`, or else a `longitude`."""

    north_first: bool = True
    rows: str = "latitude"
    first_longitude_deg: int = -180
    percent: bool = False

    def arranged(self, values: Floats) -> Floats:
        if self.rows not in ("latitude", "longitude") or self.first_longitude_deg not in (-180, 0):
            raise PlantError("rows are of latitude or longitude, and start at -180 or 0 degrees")
        grid = (values if self.rows == "latitude" else values.T)[:: 1 if self.north_first else -1]
        if self.first_longitude_deg == 0:
            grid = np.repeat(grid, 1 + grid.shape[1] % 2, axis=1)
            grid = np.roll(grid, grid.shape[1] // 2, axis=1)
        return grid / 100.0 if self.percent else grid

    def described(self, shape: tuple[int, ...]) -> str:
        latitudes, longitudes = shape if self.rows == "latitude" else shape[::-1]
        text = (
            f"taken as a row for each {self.rows}, with {latitudes} latitudes from the "
            f"{'north' if self.north_first else 'south'} and {longitudes} longitudes eastward from "
            f"{self.first_longitude_deg} degrees"
        )
        if latitudes > longitudes:
            other = "longitude" if self.rows == "latitude" else "latitude"
            return f'{text}; that is taller than wide, so it probably needs rows = "{other}"'
        return f"{text}; north_first, rows and first_longitude_deg change that"


@dataclass(frozen=True, eq=False)
class Reflectivity:
    """The share of light that each cell of a body reflects. Make one with `load_reflectivity`."""

    body: str
    grid: Floats = field(repr=False)
    source: Path | None = None
    # How a user's file was read, for the program and for the user.
    layout: MapLayout | None = None
    note: str = ""

    @property
    def mean(self) -> float:
        return float(_row_shares(len(self.grid)) @ self.grid.mean(axis=1))

    def with_cells(self, cells: int) -> "Reflectivity":
        """The same map, read again to about this many cells."""
        source = self.source or self.mean
        return load_reflectivity(self.body, source, cells=cells, mean=self.mean, layout=self.layout)


def _row_shares(rows: int) -> Floats:
    """The share of a sphere's area in each row."""
    return -0.5 * np.diff(np.cos(np.linspace(0.0, math.pi, rows + 1)))


def _rebinned(grid: Floats, edges: Floats, new_edges: Floats) -> Floats:
    """Exact means over new rows, given the edges of both in a measure of area."""
    sums = np.vstack([np.zeros(grid.shape[1]), np.cumsum(grid * np.diff(edges)[:, None], axis=0)])
    row = np.clip(np.searchsorted(edges, new_edges) - 1, 0, len(grid) - 1)
    at_edges = sums[row] + grid[row] * (new_edges - edges[row])[:, None]
    return np.asarray(np.diff(at_edges, axis=0) / np.diff(new_edges)[:, None])


def _resampled(grid: Floats, cells: int) -> Floats:
    if not 1 <= cells <= MAX_CELLS:
        raise PlantError(f"cells must be from 1 to {MAX_CELLS:,}, not {cells}")
    # 51,840 cells are 180 by 288.
    rows = max(1, round(math.sqrt(cells / 1.6)))
    bands = (-np.cos(np.linspace(0.0, math.pi, count + 1)) for count in (len(grid), rows))
    slices = (np.linspace(0.0, 1.0, count + 1) for count in (grid.shape[1], round(cells / rows)))
    return np.maximum(_rebinned(_rebinned(grid, *bands).T, *slices).T, 0.0)


def _image(path: Path) -> Floats:
    from PIL import Image

    try:
        with warnings.catch_warnings(action="ignore"), Image.open(path) as image:
            if image.width * image.height > _MAX_PIXELS:
                raise Image.DecompressionBombError
            return np.asarray(
                image.convert("F" if image.mode in ("I", "I;16", "F") else "L"), float
            )
    except Image.DecompressionBombError:
        raise PlantError(f"{path}: has more than the limit of {_MAX_PIXELS:,} pixels") from None
    except (OSError, ValueError, SyntaxError) as error:
        raise PlantError(f"{path}: cannot be read as an image: {error}") from error


def _table(path: Path) -> Floats:
    rows: list[Floats] = []
    for number, line in table_rows(numbered_lines(path, 1 << 28)):
        rows.append(np.array(numbers_in(path, number, line, 1, "a row of reflectivities")))
        if len(rows[-1]) != len(rows[0]):
            raise PlantError(
                f"{path}, line {number}: has {len(rows[-1])} values, "
                f"but the first row has {len(rows[0])}"
            )
        if len(rows) * len(rows[0]) > MAX_CELLS:
            raise PlantError(f"{path}: has more than the limit of {MAX_CELLS:,} cells")
    if not rows:
        raise PlantError(f"{path}: has no rows of reflectivities")
    return np.array(rows)


def load_reflectivity(
    body: str,
    source: float | str | Path | None = None,
    *,
    cells: int | None = None,
    mean: float | None = None,
    layout: MapLayout | None = None,
) -> Reflectivity:
    """A constant, a text grid or an equirectangular image; by default the body's own.

    An image is scaled to `mean`, or to the body's albedo. A grid is scaled only if asked.
    """
    known, _ = find_central_body(body)
    own, layout, note = source is None, layout or MapLayout(), ""
    if source is None:
        bundled = DATA_DIR / f"{known.name}_reflectivity.png"
        source = bundled if bundled.exists() else known.albedo
    path = Path(source) if isinstance(source, str | Path) else None
    if path is None:
        grid = np.full((1, 1), source, float)
    else:
        values = _image(path) if (is_image := _is_image(path)) else _table(path)
        grid, what = layout.arranged(values), "is"
        if is_image:
            cells, mean = cells or _DEFAULT_CELLS, known.albedo if mean is None else mean
            what = f"its brightness alone is scaled to a mean of {mean:g}, and"
        note = "" if own else f"{path.name}: {what} {layout.described(values.shape)}"
    grid = grid if cells is None else _resampled(grid, cells)
    made = Reflectivity(known.name, grid, path, layout, note)
    if mean is not None and made.mean > 0.0:
        made = replace(made, grid=made.grid * mean / made.mean)
    if not (made.grid.min() >= 0.0 and made.grid.max() <= 1.0 and (made.mean > 0.0 or not mean)):
        in_percent = note and made.grid.min() >= 0.0 and made.grid.max() <= 100.0 and mean is None
        raise PlantError(
            f"{path or 'the albedo'}: reflectivity runs from {made.grid.min():.3g} to "
            f"{made.grid.max():.3g}, and must lie from 0 to 1; a `mean` scales it"
            + (", or say percent = true" if in_percent else "")
        )
    return made


def _is_image(path: Path) -> bool:
    try:
        with path.open("rb") as file:
            return file.read(4).startswith(_IMAGES)
    except OSError as error:
        raise PlantError(f"{path}: cannot be read: {error.strerror}") from error
