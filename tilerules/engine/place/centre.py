"""How far each cell is from the centre of the field, to which the holes of a tiling are drawn."""

from collections import deque
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import Layout
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset


def distances_from_centre(grid: Grid, layout: Layout) -> NDArray[np.float64]:
    """By cell number, so with the layout's border."""
    shape: Offset = layout.labels.shape
    squares = np.zeros(shape)
    for along_axis in np.ix_(*(np.arange(side) - (side - 1) / 2 for side in shape)):
        squares += along_axis**2
    distances = np.sqrt(squares)
    if grid.mask is not None:
        # A straight line would lead a hole into a wall, and leave it there.
        _measure_along_paths(distances[layout.box], grid.mask)
    return distances.ravel()


def _measure_along_paths(distances: NDArray[np.float64], mask: NDArray[np.bool]) -> None:
    """In each connected part of the mask, count the steps from its most central cell instead."""
    unreached = set(map(tuple, np.argwhere(mask).tolist()))
    for first in sorted(unreached, key=lambda cell: (distances[cell], cell)):
        queue = deque([first] if first in unreached else [])
        unreached.discard(first)
        while queue:
            cell = queue.popleft()
            for neighbour in unreached.intersection(_neighbours(cell)):
                unreached.remove(neighbour)
                distances[neighbour] = distances[cell] + 1
                queue.append(neighbour)


def _neighbours(cell: Offset) -> Iterator[Offset]:
    for axis, index in enumerate(cell):
        for other in (index - 1, index + 1):
            yield (*cell[:axis], other, *cell[axis + 1 :])
