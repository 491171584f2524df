"""Regions of a field, examined a slab at a time so that a huge field needs little extra memory."""

import math
from collections.abc import Iterable, Iterator
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.model.fields.grid import Field, Grid
from tilerules.model.lattice import Offset, add, box
from tilerules.model.pixels import Pixel

Region = tuple[slice, ...]

_SLAB_CELLS = 2**19
_THINNEST_SLAB = 32


def slabs(shape: Offset, divisor: int = 1) -> Iterator[Region]:
    """Regions that divide the field along its longest axis. A `divisor` makes them thinner."""
    axis = shape.index(max(shape))
    thickness = max(_THINNEST_SLAB, _SLAB_CELLS // divisor * shape[axis] // math.prod(shape))
    for start in range(0, shape[axis], thickness):
        part = slice(start, min(start + thickness, shape[axis]))
        yield tuple(part if index == axis else slice(0, side) for index, side in enumerate(shape))


class PaddedRegion:
    """A region of a field with a margin around it, wrapped or filled with 0 as the grid says."""

    def __init__(self, field: Field, grid: Grid, region: Region, margin: Offset) -> None:
        self.grid, self.region, self.margin = grid, region, margin
        self.shape = tuple(part.stop - part.start for part in region)
        self.cells = _surroundings(field, grid, region, margin)
        if grid.mask is not None:
            self.cells *= self.present
        self._equal: dict[int, NDArray[np.bool]] = {}

    @cached_property
    def present(self) -> NDArray[np.bool]:
        """True where `cells` has a cell of the field."""
        if self.grid.mask is not None:
            mask = self.grid.mask.view(np.uint8)
            return _surroundings(mask, self.grid, self.region, self.margin).view(np.bool)
        present = np.ones(self.cells.shape, dtype=np.bool)
        for axis, part in enumerate(self.region):
            if not self.grid.cyclic[axis]:
                indices = np.arange(present.shape[axis]) + part.start - self.margin[axis]
                beyond = (indices < 0) | (indices >= self.grid.shape[axis])
                np.moveaxis(present, axis, 0)[beyond] = False
        return present

    def in_field(self, offset: Offset, corner: Offset, shape: Offset) -> NDArray[np.bool]:
        """Whether `offset` is a cell of the field, about each position of a box as in `matches`."""
        return self.present[box(add(add(corner, self.margin), offset), shape)]

    def matches(self, pixels: Iterable[Pixel], corner: Offset, shape: Offset) -> NDArray[np.bool]:
        """Whether `pixels` equal the field, about each position of a box relative to the region."""
        found = np.ones(shape, dtype=np.bool)
        origin = add(corner, self.margin)
        for offset, value in pixels:
            if value not in self._equal:
                self._equal[value] = self.cells == value
            found &= self._equal[value][box(add(origin, offset), shape)]
        return found


def _surroundings(field: Field, grid: Grid, region: Region, margin: Offset) -> Field:
    # The axis that the slab cuts goes first, so that no copy is larger than the slab.
    for axis in sorted(range(field.ndim), key=lambda axis: -grid.shape[axis]):
        side, part = grid.shape[axis], region[axis]
        low, high = part.start - margin[axis], part.stop + margin[axis]
        # Only the parts beyond the edges are gathered, since a slice is copied far faster.
        before, after = (
            field.take(beyond % side, axis) * np.uint8(grid.cyclic[axis])
            for beyond in (np.arange(low, 0), np.arange(side, high))
        )
        inside = field[(slice(None),) * axis + (slice(max(low, 0), high),)]
        field = np.concatenate([before, inside, after], axis)
    return field
