"""A grid's cells as a numbered list, so that a whole stack of fields is one flat array."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import cell_classes, existing, free_cells
from tilerules.constraints.lowering import Constraints
from tilerules.engine.padding import neighbour_table
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.lattice import Offset

Stack = NDArray[np.uint8]
"""Many fields of one grid, indexed [cell, field]."""


class NumberedGrid:
    """Cells are numbered in index order. The number `count` stands for all that lies outside."""

    def __init__(self, constraints: Constraints, grid: Grid) -> None:
        self.grid, self.count = grid, grid.cell_count
        self._inside = existing(grid)
        self.cells = np.argwhere(self._inside)
        self.free = np.flatnonzero(free_cells(grid)[self._inside])
        self.pinned = np.setdiff1d(np.arange(self.count), self.free)
        self.classes = cell_classes(constraints, grid)[self._inside]
        self._neighbours: dict[tuple[Offset, ...], NDArray[np.intp]] = {}

    def neighbours(self, offsets: tuple[Offset, ...]) -> NDArray[np.intp]:
        """The number of the cell at each offset from each cell, indexed [offset, cell]."""
        if offsets not in self._neighbours:
            cells = np.flatnonzero(self._inside).astype(np.uint32)
            table = neighbour_table(self.grid, cells, offsets)
            self._neighbours[offsets] = np.ascontiguousarray(table.T, dtype=np.intp)
        return self._neighbours[offsets]

    def stack(self, fields: Sequence[Field]) -> Stack:
        return np.stack([field[self._inside] for field in fields], axis=1)

    def field(self, column: NDArray[np.uint8]) -> Field:
        field = np.zeros(self.grid.shape, dtype=np.uint8)
        field[self._inside] = column
        return field

    def every_field(
        self, values: tuple[int, ...], varied: Sequence[int], chunk: int
    ) -> Iterator[Stack]:
        """All fields that differ at `varied`, at most `chunk` at a time, counting up from zeros."""
        base, fast = len(values), 0
        while fast < len(varied) and base ** (fast + 1) <= chunk:
            fast += 1
        slow = len(varied) - fast
        stack = self.stack([self.grid.constrain(self.field(np.zeros(self.count, np.uint8)))])
        stack = stack.repeat(base**fast, axis=1)
        digits = np.indices((base,) * fast, dtype=np.uint8).reshape(fast, base**fast)
        stack[list(varied[slow:])] = np.array(values, dtype=np.uint8)[digits]
        for leading in np.ndindex((base,) * slow):
            for cell, digit in zip(varied, leading, strict=False):
                stack[cell] = values[digit]
            yield stack.copy()
