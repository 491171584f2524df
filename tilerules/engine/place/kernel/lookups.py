"""Reading the tables."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.ragged import Ragged
from tilerules.engine.jit.decorators import inline
from tilerules.engine.jit.rolls import below
from tilerules.engine.place.faults import ONE_FAULT
from tilerules.engine.place.tables.format import CODE_BITS, DISJOINT_TILE, MATCHED_TILE, Tables
from tilerules.engine.place.tables.stencils import Stencil

# `array[at(index)]` is `array[index]`, but spares numba its test for a negative index.
at: Any = np.uint64
# A variable must have one type, so narrower integers and Booleans are converted with this.
int64: Any = np.int64

Keys = NDArray[np.uint64]
"""The key of each stream of random numbers. See `streams.py`."""

NONE = -1
"""In place of a cell or a placement, where there is none."""


@inline
def entries(table: Stencil | Ragged, kind: int) -> tuple[int, int]:
    """Where the row of that kind begins and ends."""
    return int64(table.starts[at(kind)]), int64(table.starts[at(kind) + at(1)])


@inline
def random_item(stencil: Stencil, owner: int, kind: int, key: np.uint64, draw: int) -> int:
    """A random item of the owner's row; NONE if that is empty."""
    first, end = entries(stencil, kind)
    if first == end:
        return NONE
    item: int = owner + stencil.deltas[at(first + below(end - first, key, draw))]
    return item


@inline
def role_of(tables: Tables, placement: int) -> int:
    role: int = tables.roles[at(tables.kinds[at(placement)])]
    return role


@inline
def is_tile(tables: Tables, placement: int) -> bool:
    role = role_of(tables, placement)
    return (role == DISJOINT_TILE) | (role == MATCHED_TILE)


@inline
def gain_of(tables: Tables, placement: int) -> int:
    gain: int = tables.gains[at(tables.kinds[at(placement)])]
    return gain


@inline
def anchor_of(tables: Tables, placement: int) -> int:
    cell: int = placement + tables.anchors[at(tables.kinds[at(placement)])]
    return cell


@inline
def needed_value(tables: Tables, placement: int, cell: int) -> int:
    """The value that the placement needs on that cell, or NONE."""
    value = NONE
    for entry in range(*entries(tables.needs, tables.kinds[at(placement)])):
        if placement + tables.needs.deltas[at(entry)] == cell:
            value = tables.needs.amounts[at(entry)]
    return value


@inline
def total_of(tables: Tables, count: int, cell: int) -> int:
    """Which total that count has in the cell's region."""
    total: int = int64(tables.region_totals[at(count), at(cell)]) if tables.has_regions else count
    return total


@inline
def cell_fault(tables: Tables, code: int) -> int:
    """The fault of a cell with that code, times ONE_FAULT."""
    fault: int = tables.faults[at(code & (1 << CODE_BITS) - 1)] + (code >> CODE_BITS)
    return fault


@inline
def count_fault(tables: Tables, total: int, amount: int) -> int:
    """How far `amount` is from one that this total may have, times ONE_FAULT."""
    nearest = 1 << 62
    for span in range(tables.allowed_totals.shape[1]):
        low = tables.allowed_totals[at(total), span, 0]
        high = tables.allowed_totals[at(total), span, 1]
        nearest = min(nearest, max(low - amount, amount - high, 0))
    return ONE_FAULT * nearest
