"""Which cells of a field are joined, for a group of `connected`."""

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import cell_numbers, excerpt, existing
from tilerules.constraints.lowering import Constraints
from tilerules.model.connected import Group
from tilerules.model.fields.grid import Grid


def neighbour_table(constraints: Constraints, grid: Grid, group: Group) -> NDArray[np.int32]:
    """At `[cell, k]`, the cell that the group's k-th step leads to; cells are flat indices.

    The entry is -1 if either cell is outside the field, or if the step wraps back to its own cell.
    On a torus two cells wide, a neighbour is listed more than once.
    """
    own = np.where(existing(grid), cell_numbers(grid.shape), np.int32(-1))
    columns = []
    for step in group.steps(constraints.lattice, constraints.dimensions):
        spans = [range(move, move + side) for move, side in zip(step, grid.shape, strict=True)]
        other = excerpt(own, grid, spans, -1)
        columns.append(np.where((own < 0) | (other == own), np.int32(-1), other).ravel())
    return np.stack(columns, axis=1)
