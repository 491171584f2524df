"""A field with a border, which is called its halo.

Beyond a cyclic edge the halo holds *ghost cells*: copies of the cells at the opposite edge. So a
kernel can read any neighbour without wrapping its index.
"""

import math
from collections.abc import Iterable, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset
from tilerules.model.tiles.templates import reach

Coordinates = NDArray[np.int64]
_Entry = TypeVar("_Entry", bound=np.generic)


def strides(shape: Offset) -> NDArray[np.int64]:
    """How far apart the neighbours along each axis lie in a flat array of that shape."""
    return np.array([math.prod(shape[axis + 1 :]) for axis in range(len(shape))], dtype=np.int64)


def ghost_count(grid: Grid, halo: Offset) -> int:
    sides = zip(grid.shape, halo, grid.cyclic, strict=True)
    return math.prod(side + 2 * h * cyclic for side, h, cyclic in sides) - math.prod(grid.shape)


def ghosts(grid: Grid, halo: Offset) -> tuple[Coordinates, Coordinates]:
    """The positions within `halo` of a cyclic edge, and the cells they copy; both [axis, ghost]."""
    depths = [h * cyclic for h, cyclic in zip(halo, grid.cyclic, strict=True)]
    parts = [np.empty((len(halo), 0), dtype=np.int64)]
    for axis in np.flatnonzero(depths):
        # The ghosts for which this is the first axis on which they lie outside.
        side, depth = grid.shape[axis], depths[axis]
        ranges = [
            *(np.arange(n) for n in grid.shape[:axis]),
            np.r_[-depth:0, side : side + depth],
            *(
                np.arange(-d, n + d)
                for n, d in list(zip(grid.shape, depths, strict=True))[axis + 1 :]
            ),
        ]
        parts.append(np.stack(np.meshgrid(*ranges, indexing="ij")).reshape(len(halo), -1))
    positions = np.concatenate(parts, axis=1)
    return positions, positions % np.array(grid.shape)[:, None]


class Padding:
    """Converts between a grid's fields and flat arrays of `size` entries that include the halo."""

    def __init__(self, grid: Grid, halo: Offset) -> None:
        self._shape = tuple(n + 2 * h for n, h in zip(grid.shape, halo, strict=True))
        self._inner = tuple(slice(h, h + n) for n, h in zip(grid.shape, halo, strict=True))
        self.size, self.strides = math.prod(self._shape), strides(self._shape)
        self.origin = int(self.strides @ halo)
        self.ghosts, self.sources = (
            self.strides @ coordinates + self.origin for coordinates in ghosts(grid, halo)
        )

    def distances(self, offsets: Iterable[Offset]) -> NDArray[np.int64]:
        table = np.array(list(offsets), dtype=np.int64).reshape(-1, len(self._shape))
        return np.asarray(table @ self.strides)

    def pad(self, array: NDArray[_Entry], outside: int = 0) -> NDArray[_Entry]:
        padded = np.full(self.size, outside, dtype=array.dtype)
        padded.reshape(self._shape)[self._inner] = array
        padded[self.ghosts] = padded[self.sources]
        return padded

    def crop(self, padded: NDArray[_Entry]) -> NDArray[_Entry]:
        return padded.reshape(self._shape)[self._inner].copy()

    def places(self, cells: NDArray[np.uint32]) -> NDArray[np.uint32]:
        """Where cells, given by their flat indices in a field, lie in a padded array."""
        return self.crop(np.arange(self.size, dtype=np.uint32)).ravel()[cells]


def neighbour_table(
    grid: Grid, cells: NDArray[np.uint32], offsets: Sequence[Offset]
) -> NDArray[np.uint32]:
    """[cell, offset]: the place of each neighbour in `cells`, which lists all of the field.

    Whatever lies outside the field is one extra cell at the end.
    """
    outside = len(cells)
    numbers = np.full(grid.shape, outside, dtype=np.uint32)
    numbers.ravel()[cells] = np.arange(outside)
    padding = Padding(grid, reach(offsets, len(grid.shape)))
    padded, places = padding.pad(numbers, outside), padding.places(cells)
    table = np.empty((outside, len(offsets)), dtype=np.uint32)
    for slot, distance in enumerate(padding.distances(offsets)):
        table[:, slot] = padded[places + distance]
    return table
