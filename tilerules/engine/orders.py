"""The orders in which cells are updated."""

import math
from collections.abc import Iterable
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset

Cells = NDArray[np.uint32]
Order = Literal["random-sequence", "pure-random", "index", "sublattice", "synchronous"]
ORDERS: tuple[Order, ...] = get_args(Order)
RANDOM_SEQUENCE, PURE_RANDOM, SYNCHRONOUS = map(
    ORDERS.index, ("random-sequence", "pure-random", "synchronous")
)


def axis_classes(grid: Grid, reach: Offset) -> list[NDArray[np.uint8]]:
    """For each axis, a class for each index, so that no two of one class lie within `reach`.

    Classes repeat with the spacing reach + 1. On a cyclic axis, the indices left over after the
    last whole repeat would see the first ones across the edge, so each gets a class of its own.
    """
    classes = []
    for side, cyclic, distance in zip(grid.shape, grid.cyclic, reach, strict=True):
        spacing = distance + 1
        labels = np.tile(np.arange(spacing, dtype=np.uint8), -(-side // spacing))[:side]
        if cyclic:
            labels[side - side % spacing :] += spacing
        classes.append(labels)
    return classes


def phase_numbers(
    classes: list[NDArray[np.uint8]], indices: Iterable[ArrayLike]
) -> NDArray[np.intp]:
    """The sublattice phases of cells, given by their indices along each axis."""
    labels = [axis[np.asarray(at)] for axis, at in zip(classes, indices, strict=True)]
    return np.asarray(np.ravel_multi_index(labels, [int(axis.max()) + 1 for axis in classes]))


def visiting_order(grid: Grid, order: Order, reach: Offset) -> Cells:
    """The flat indices of the cells, by sublattice for that order and else by index."""
    cells = np.arange(math.prod(grid.shape), dtype=np.uint32)
    if order == "sublattice":
        phases = phase_numbers(axis_classes(grid, reach), np.indices(grid.shape, sparse=True))
        cells = cells[np.argsort(phases, axis=None, kind="stable")]
    return cells if grid.mask is None else cells[grid.mask.ravel()[cells]]
