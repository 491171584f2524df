"""What the clauses of a mixed rule work on.

They match templates as the scalar back end does, so they need its layout: a field with *ghost*
cells beyond each cyclic edge, which repeat the cells on the other side. `place` has a layout of its
own. So a run keeps the pattern twice, and copies each change from one to the other.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.machine import Setup
from tilerules.engine.mixed.clause_tables import ClauseTables, clause_tables
from tilerules.engine.odds import OddsTable
from tilerules.engine.padding import Padding
from tilerules.engine.place.engine import PlaceEngine
from tilerules.engine.scalar.board import PINNED, ScalarBoard, fresh_flags, make_board


class ClauseBoard(NamedTuple):
    """What the clauses read and never change."""

    scalar: ScalarBoard
    clauses: ClauseTables
    padded_cells: NDArray[np.uint32]
    """For each cell number of `place`, that cell's index in the padded field."""
    pinned: NDArray[np.bool]


class ClauseState(NamedTuple):
    """The padded copy of the pattern, and what else the clauses of one run need."""

    field: NDArray[np.uint8]
    stored_hits: NDArray[np.uint8]
    """Each cell's hits at its last turn, for the conditions that ask about a neighbour's."""
    hits: NDArray[np.int64]
    """The hits of the cell whose turn it is: for each value, and then their sum."""
    keys: NDArray[np.uint64]


class MixedEngine(PlaceEngine):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self.padding, self.odds = Padding(setup.grid, setup.halo), OddsTable(setup.program)
        padded_cells = np.zeros(len(self.tables.empty_values), dtype=np.uint32)
        indices = np.arange(self.padding.size, dtype=np.uint32)
        padded_cells[self.cell_numbers] = self.padding.crop(indices)
        self.board = ClauseBoard(
            scalar=make_board(setup, self.padding),
            clauses=clause_tables(setup),
            padded_cells=padded_cells,
            pinned=fresh_flags(setup, self.padding) & PINNED != 0,
        )
