"""Which pixels of a placement its kernel sees."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.model.lattice import Offset, subtract
from tilerules.model.pixels import bounds
from tilerules.model.tiles.variant import Variant

Positions = NDArray[np.intp]
"""Indices along the last axis, which may lie beyond the field's edges."""


class Lines(NamedTuple):
    """The lines from each kernel pixel in turn to every pixel of a variant.

    A line is blocked if both cells of one of its `pairs` are walls. The pairs number the `offsets`,
    and those of a line begin at its entry in `starts`.
    """

    offsets: Positions
    pairs: NDArray[np.intp]
    starts: NDArray[np.intp]


@lru_cache(maxsize=64)
def lines_of_sight(variant: Variant) -> Lines:
    low, high = bounds(offset for offset, _ in variant.pixels)
    shape = np.subtract(high, low) + 1
    lines = [
        (_blocking_pairs(subtract(offset, eye)) + subtract(eye, low)) @ (shape[1], 1)
        for eye, _ in variant.kernel
        for offset, _ in variant.pixels
    ]
    offsets = np.argwhere(np.ones(shape)) + low
    return Lines(offsets, np.concatenate(lines).T.copy(), np.cumsum([0, *map(len, lines[:-1])]))


@lru_cache(maxsize=2**14)
def _blocking_pairs(target: Offset) -> Positions:
    """Each cell that the line from the origin crosses, twice; then the cells beside each corner."""
    rows, columns = np.abs(target)
    cells = np.indices((rows + 1, columns + 1)).reshape(2, -1).T
    # Twice the distance from the line, in units in which a cell's corners reach rows + columns.
    distance = 2 * (cells[:, 0] * columns - cells[:, 1] * rows)
    crossed = cells[np.abs(distance) < max(rows + columns, 1)]
    before_corner = cells[(distance == rows - columns) & (cells < (rows, columns)).all(axis=1)]
    beside = before_corner[:, None] + np.eye(2, dtype=np.intp)
    pairs = np.concatenate([np.stack([crossed, crossed], axis=1), beside])
    return np.asarray(pairs * np.sign(target))
