"""Placements that are listed one by one: pieces, and tiles whose pixels depend on the walls."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.regions import PaddedRegion, slabs
from tilerules.analysis.sight import Positions, lines_of_sight
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.pixels import REACH
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import reach
from tilerules.model.tiles.tileset import Orientation

NOWHERE = -1
_PIXELS_AT_ONCE = 2**20


def flat_cells(grid: Grid, positions: Positions) -> NDArray[np.intp]:
    """The flat index of each position after wrapping; NOWHERE beyond a fixed edge."""
    cells = np.zeros(positions.shape[:-1], dtype=np.intp)
    beyond = np.zeros(cells.shape, dtype=np.bool)
    for axis, side in enumerate(grid.shape):
        wrapped = positions[..., axis] % side
        cells = cells * side + wrapped
        if not grid.cyclic[axis]:
            beyond |= wrapped != positions[..., axis]
    return np.where(beyond, NOWHERE, cells)


def positions_of(grid: Grid, cells: NDArray[np.intp]) -> Positions:
    return np.stack(np.unravel_index(cells, grid.shape), axis=-1)


def walls_matter(problem: Problem, grid: Grid, orientation: Orientation) -> bool:
    return problem.sight and grid.walls is not None and bool(orientation.variant.kernel)


@dataclass(frozen=True, eq=False)
class Footprints:
    """One orientation tried at `anchors`. The arrays have a row for each, and a column a pixel."""

    problem: Problem
    grid: Grid
    field: Field
    orientation: Orientation
    anchors: Positions

    @cached_property
    def pixels(self) -> NDArray[np.intp]:
        return np.array([value for _, value in self.orientation.variant.pixels])

    @cached_property
    def positions(self) -> Positions:
        offsets = np.array([offset for offset, _ in self.orientation.variant.pixels], dtype=np.intp)
        return self.anchors[:, None] + offsets

    @cached_property
    def drawn(self) -> NDArray[np.intp]:
        """The cell under each pixel, seen or not; NOWHERE outside the field."""
        cells = flat_cells(self.grid, self.positions)
        if self.grid.mask is None:
            return cells
        return np.where(self.grid.mask.take(cells), cells, NOWHERE)

    @cached_property
    def cells(self) -> NDArray[np.intp]:
        """The cell that each pixel covers, or NOWHERE."""
        if not walls_matter(self.problem, self.grid, self.orientation):
            return self.drawn
        assert self.grid.walls is not None
        offsets, (one, other), starts = lines_of_sight(self.orientation.variant)
        around = flat_cells(self.grid, self.anchors[:, None] + offsets)
        walls = self.grid.walls.take(around) & (around != NOWHERE)
        walled = walls.take(one, axis=1) & walls.take(other, axis=1)
        blocked = np.logical_or.reduceat(walled, starts, axis=1)
        eyes = len(self.orientation.variant.kernel)
        hidden = blocked.reshape(len(blocked), eyes, len(self.pixels)).all(axis=1)
        return np.where(hidden, NOWHERE, self.drawn)

    @property
    def kernels(self) -> NDArray[np.intp]:
        return self.drawn[:, self.pixels > 0]

    @cached_property
    def spoilt(self) -> NDArray[np.bool]:
        """The pixels that keep each from being a placement."""
        held = np.where(self.cells == NOWHERE, 0, self.field.take(self.cells))
        spoilt: NDArray[np.bool] = (held != self.pixels) & (self.pixels != REACH)
        if self.orientation.inside:
            spoilt |= self.drawn == NOWHERE
        return spoilt

    @cached_property
    def fit(self) -> NDArray[np.bool]:
        return np.asarray(~self.spoilt.any(axis=1))


def footprints(
    problem: Problem, grid: Grid, field: Field, orientation: Orientation, anchors: Positions
) -> Iterator[Footprints]:
    """The footprints at `anchors`, in batches of a bounded size."""
    each = len(orientation.variant.pixels)
    if walls_matter(problem, grid, orientation):
        lines = lines_of_sight(orientation.variant)
        # A pair takes a byte, where a pixel takes several words.
        each = len(lines.offsets) + lines.pairs.size // 32
    batch = max(1, _PIXELS_AT_ONCE // each)
    for first in range(0, len(anchors), batch):
        yield Footprints(problem, grid, field, orientation, anchors[first : first + batch])


def kernel_matches(
    problem: Problem, grid: Grid, field: Field, orientation: Orientation
) -> Iterator[Footprints]:
    """The footprints at every anchor where the orientation's kernel equals the field."""
    kernel, origin = orientation.variant.kernel, (0,) * field.ndim
    margin = reach((offset for offset, _ in kernel), field.ndim)
    for region in slabs(grid.shape):
        padded = PaddedRegion(field, grid, region, margin)
        anchors = np.argwhere(padded.matches(kernel, origin, padded.shape))
        anchors += [part.start for part in region]
        yield from footprints(problem, grid, field, orientation, anchors)
