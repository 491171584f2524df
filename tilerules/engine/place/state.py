"""The arrays that change as the rule runs. Cells and placements are numbered as in `Tables`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.place.tables.format import Tables

# The entries of `PlaceState.best`. BEST_STEP is -1 until a valid pattern has been met.
BEST_GAIN, BEST_STEP = range(2)

# The columns of `PlaceState.holders`.
HOLDER_COUNT, HOLDER_SUM, HOLDER_SQUARES = range(3)

# The entries of `Journal.counters`. The first three are about the whole pattern,
TOTAL_GAIN, TOTAL_FAULTS, LAST_CHANGE = range(3)
# and these about the move that is being tried: its effect, and the lengths of its three lists.
MOVE_GAIN, MOVE_FAULTS, TOGGLED_COUNT, WRITTEN_COUNT, LIFTED_COUNT = range(3, 8)


class PlaceState(NamedTuple):
    """A pattern, what follows from it, the surcharges, and the best valid pattern so far."""

    values: NDArray[np.uint8]
    unmet_needs: NDArray[np.int16]
    """By placement: 0 if it is present. Else the number of its needs that fail, if it is matched
    against the values, and 1 if it is not."""
    holders: NDArray[np.int64]
    """By cell, the tiles that *hold* it: the present ones that need it, or with overlapping tiles
    those that need it coloured. In place of a list it has how many they are, the sum of their
    numbers and the sum of the squares. That is enough to name one tile or two."""
    codes: NDArray[np.int64]
    """By cell and layer, the one number from which its fault is looked up. See `tables.format`."""
    count_totals: NDArray[np.int64]
    """A count has a total for each of its regions."""
    surcharges: NDArray[np.float64]
    count_surcharges: NDArray[np.float64]

    best: NDArray[np.int64]
    best_values: NDArray[np.uint8]
    best_unmet_needs: NDArray[np.int16]

    @classmethod
    def blank(cls, tables: Tables) -> "PlaceState":
        placements, totals = len(tables.kinds), len(tables.allowed_totals)
        return cls(
            values=tables.empty_values.copy(),
            unmet_needs=np.ones(placements, dtype=np.int16),
            holders=np.zeros((len(tables.empty_values), 3), dtype=np.int64),
            codes=tables.empty_codes.copy(),
            count_totals=np.zeros(totals, dtype=np.int64),
            surcharges=np.zeros(len(tables.empty_codes)),
            count_surcharges=np.zeros(totals),
            best=np.array([0, -1], dtype=np.int64),
            best_values=tables.empty_values.copy(),
            best_unmet_needs=np.ones(placements, dtype=np.int16),
        )


class Journal(NamedTuple):
    """What the move that is being tried has done, so that it can be undone. Each thread has one."""

    counters: NDArray[np.int64]
    fault_cost: NDArray[np.float64]
    """Entry 0 is the price of the faults that the move has added, times ONE_FAULT."""
    toggled: NDArray[np.int32]
    """Rows of a placement, and 1 if it came or -1 if it went."""
    written: NDArray[np.int32]
    """Rows of a cell, its old value and its new one."""
    lifted: NDArray[np.int32]
    """The disjoint tiles that the move lifts."""

    @classmethod
    def blank(cls, tables: Tables) -> "Journal":
        """With room for the largest move, since the kernel does not check."""
        needs, matched = tables.needs.longest, tables.matched_at.longest
        # A move writes its own tile and those that it lifts, then clears the remains of others.
        direct = needs * (tables.most_lifted + 1) + 1
        written = direct + min(len(tables.empty_values), direct * matched * needs)
        # It writes in up to three rounds. In each a placement can go and come, which makes six.
        toggled = min(6 * len(tables.kinds), 2 * written * matched) + tables.most_lifted + 2
        # Each array has spare room, so that those of two threads never share a cache line.
        return cls(
            counters=np.zeros(32, dtype=np.int64),
            fault_cost=np.zeros(16),
            toggled=np.empty((toggled + 16, 2), dtype=np.int32),
            written=np.empty((written + 16, 3), dtype=np.int32),
            lifted=np.empty(tables.most_lifted + 32, dtype=np.int32),
        )
