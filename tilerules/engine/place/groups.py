"""What the kernel knows about the groups of `connected`, and the room that its searches need."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# The kinds of cell.
OUTSIDE, PINNED, FREE = range(3)


class GroupTables(NamedTuple):
    """Cells are numbered as in `Tables`."""

    neighbours: NDArray[np.int32]
    """[diagonal, cell, k] is a neighbour or -1, for groups that do not or do join by corners."""
    diagonal: NDArray[np.uint8]
    """By group, its first index into `neighbours`."""
    degrees: NDArray[np.int32]
    """By group, how many entries of a cell's neighbours it uses."""
    membership: NDArray[np.int8]
    """[group, value] is 1 for its values, 0 for the problem's other values, and -1 for the rest."""
    cells: NDArray[np.uint8]
    """The kind of each cell."""


NO_GROUPS = GroupTables(
    neighbours=np.zeros((0, 0, 0), dtype=np.int32),
    diagonal=np.zeros(0, dtype=np.uint8),
    degrees=np.zeros(0, dtype=np.int32),
    membership=np.zeros((0, 0), dtype=np.int8),
    cells=np.zeros(0, dtype=np.uint8),
)

# The columns of `Groups.status`.
MEMBER_COUNT, MAY_BE_SPLIT, MOVE_GROWTH, MOVE_CUTS = range(4)
# The rows of `Groups.scratch`, each with an entry for every cell.
QUEUE, LINKS, COUNTDOWNS = range(3)


class Groups(NamedTuple):
    """The tables, and what changes in a run. All of that follows from the cells' values."""

    tables: GroupTables
    status: NDArray[np.int64]
    """By group: its number of members; 0 if it is known to be connected; and, for the move that is
    being tried, how many members it adds and whether it cuts the group."""
    marks: NDArray[np.int64]
    """By cell, and then one entry that holds the first mark not yet used. Each search uses new
    marks, so that those of earlier searches need not be wiped."""
    scratch: NDArray[np.int32]

    @classmethod
    def blank(cls, tables: GroupTables) -> "Groups":
        cells = len(tables.cells)
        return cls(
            tables=tables,
            status=np.zeros((len(tables.degrees), 4), dtype=np.int64),
            marks=np.append(np.zeros(cells, dtype=np.int64), 1),
            scratch=np.zeros((3, cells), dtype=np.int32),
        )

    def copy(self) -> "Groups":
        return Groups.blank(self.tables)._replace(status=self.status.copy())

    @property
    def any_split(self) -> bool:
        """This is exact at the end of a step, and after `driver.check_groups`."""
        return bool(self.status[:, MAY_BE_SPLIT].any())
