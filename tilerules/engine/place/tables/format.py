"""The tables that the kernel reads: the `Board` of the definition, packed into arrays.

Cells and placements are numbers. Each has a *kind*, and those of one kind have the same
surroundings, so they share their rows of the tables. See `Stencil`.

A cell's fault is looked up from one number, its *code*. The low CODE_BITS of the code are an index
into `faults`: the start of a row for the cell's demand and value, plus its cover level. The high
bits are the faults that forbidden placements put on the cell. So whatever happens to a cell, the
kernel just adds some amount to its code.

A cell has a code in each of `Traits.layers`, and its number there is `layer * layer_size + cell`.
In the layer of `reward`, which is the last, the code is just the cover level.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.ragged import Ragged
from tilerules.engine.place.tables.stencils import Stencil

CODE_BITS = 32

# The roles of a placement.
IMPOSSIBLE = 0  # The shape cannot lie there.
DISJOINT_TILE = 1  # It is present from when it is laid until it is lifted.
MATCHED_TILE = 2  # It is present whenever the values match.
MATCHED_OTHER = 3  # So is this, but no move lifts it: a filler, say, or a forbidden shape.
SETTER = 4  # It gives one cell a value, and is never present.


class Tables(NamedTuple):
    kinds: NDArray[np.int32]
    """The kind of each placement."""

    # By kind of placement.
    roles: NDArray[np.uint8]
    gains: NDArray[np.int64]
    scores: NDArray[np.int64]
    tiles: NDArray[np.int64]
    """What it adds to the number of tiles."""
    anchors: NDArray[np.int32]
    """The number of its anchor cell, less its own number."""
    first_cells: NDArray[np.int32]
    """The same for the cell that decides which region it lies in."""
    reward_starts: NDArray[np.int32]
    """Where in `affected` its entries for the layer of `reward` begin. They are its last."""
    counts: Ragged
    """The counts that it adds to, and how much."""
    needs: Stencil
    """Cells, with the value that it needs on each."""
    affected: Stencil
    """Cells, with what it adds to the code of each while it is present."""

    cell_kinds: NDArray[np.int32]
    """The kind of each cell, in each layer."""

    # By kind of cell.
    anchored: Stencil
    """The placements that it may try when it is right."""
    repairs: Stencil
    """The placements that it may try when it is wrong."""
    matched_at: Stencil
    """The matched placements that need this cell, with the value that each needs."""
    value_effects: Stencil
    """The cells whose code depends on this cell's value, with the change for each unit of value.
    On a whole field that is the cell itself, or none."""

    # By cell.
    empty_codes: NDArray[np.int64]
    """Its code when it is empty and nothing is present."""
    empty_values: NDArray[np.uint8]
    """Its value when no tile lies on it: 0, unless it is pinned."""
    reward_gains: NDArray[np.int64]
    """What it adds to the gain if it is covered. This array is empty unless there is a `reward`."""
    centre_distances: NDArray[np.float64]
    """How far it is from the centre. This array is empty unless holes are gathered there."""

    faults: NDArray[np.int32]
    allowed_totals: NDArray[np.int64]
    """[total, span] has the two ends of a span of amounts that the total may have."""
    region_totals: NDArray[np.int32]
    """[count, cell] is the number of the count's total in that cell's region. Unless some count
    has regions this is empty, and each count has the total of its own number."""
    has_regions: bool
    count_weights: NDArray[np.float64]
    """By count, as in `Traits`."""
    layer_size: int

    # These three are as in `Traits`.
    disjoint: bool
    packing: bool
    most_lifted: int
    values_matter: bool
    """Whether any cell has a row in `matched_at` or `value_effects`."""
    stops_when_valid: bool
