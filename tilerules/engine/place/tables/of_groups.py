"""The kernel's tables for the groups of `connected`."""

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.constraints.joins import neighbour_table
from tilerules.constraints.layout import existing, free_cells
from tilerules.constraints.lowering import Constraints
from tilerules.engine.place.groups import FREE, NO_GROUPS, OUTSIDE, PINNED, GroupTables
from tilerules.model.fields.grid import Grid


def group_tables(
    constraints: Constraints, grid: Grid, numbers: NDArray[np.int32], cell_count: int
) -> GroupTables:
    """`numbers` has the number of each cell of the grid, and all are below `cell_count`."""
    groups, lattice, axes = constraints.groups, constraints.lattice, constraints.dimensions
    if not groups:
        return NO_GROUPS
    degrees = [len(group.steps(lattice, axes)) for group in groups]
    examples = {group.diagonal: group for group in groups}
    shape = (len(examples), cell_count, max(degrees))
    fix = "choose a smaller size"
    limits.check_limit(np.prod(shape).item(), limits.PLACE_ENTRIES, "joins between cells", fix)
    neighbours, flat = np.full(shape, -1, dtype=np.int32), numbers.ravel()
    for index, group in enumerate(examples.values()):
        table = neighbour_table(constraints, grid, group)
        neighbours[index, flat, : table.shape[1]] = np.where(table < 0, -1, flat[table])
    membership = np.full((len(groups), constraints.value_limit), -1, dtype=np.int8)
    for index, group in enumerate(groups):
        membership[index, constraints.values] = np.isin(constraints.values, group.values)
    cells = np.full(cell_count, OUTSIDE, dtype=np.uint8)
    cells[numbers[existing(grid)]] = PINNED
    cells[numbers[free_cells(grid)]] = FREE
    return GroupTables(
        neighbours=neighbours,
        diagonal=np.array([list(examples).index(g.diagonal) for g in groups], dtype=np.uint8),
        degrees=np.array(degrees, dtype=np.int32),
        membership=membership,
        cells=cells,
    )
