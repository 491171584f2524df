"""The rows from which the faults of cells are looked up. See `format.py`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import Layout, cell_numbers
from tilerules.constraints.lowering import Constraints, Demand
from tilerules.engine.place.faults import ONE_FAULT, forbidden_share
from tilerules.engine.place.tables.columns import Column
from tilerules.engine.place.tables.format import CODE_BITS
from tilerules.engine.place.traits import Traits
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.numbers import NumberSet


class CellFaults(NamedTuple):
    empty_codes: NDArray[np.int64]
    faults: NDArray[np.int32]
    value_effects: list[Column]
    """For each layer, the cells of the grid whose fault there depends on their value."""


def forbidden_amount(pixels: int) -> int:
    """What a forbidden placement of that size adds to the code of each of its cells."""
    return forbidden_share(pixels) << CODE_BITS


def fault_row(allowed: NumberSet, row_length: int) -> NDArray[np.int64]:
    """The fault of a cell at each cover level below `row_length`."""
    level = np.arange(row_length)
    distances = [
        np.maximum(0, np.maximum(low - level, level - high)) for low, high in allowed.spans
    ]
    row: NDArray[np.int64] = ONE_FAULT * np.min(distances, axis=0)
    return row


def free_cell_rows(demand: Demand, by_value: bool, row_length: int) -> NDArray[np.int64]:
    """The rows of a free cell, joined: one for each value, or else one for all."""
    values = range(max(demand.levels) + 1) if by_value else [0]
    return np.concatenate([fault_row(demand.levels.get(v, ANY_LEVEL), row_length) for v in values])


def fault_tables(
    constraints: Constraints, layout: Layout, traits: Traits, row_length: int
) -> CellFaults:
    """In each layer, each class of cell has rows for its free cells, and for each pinned value."""
    # A label is 0 for a free cell, and `~value` for a pinned one.
    labels, size = layout.labels[layout.box], layout.labels.size
    codes = np.zeros(size * len(traits.layers), dtype=np.int64)
    rows = [fault_row(ANY_LEVEL, row_length)]  # For the cells that demand nothing.
    value_effects = []
    for index, layer in enumerate(traits.layers[:-1] if constraints.reward else traits.layers):
        numbers = cell_numbers(layout.labels.shape)[layout.box] + index * size
        value_matters = np.zeros(labels.shape, dtype=np.bool)
        for cell_class, demand in enumerate(constraints.demands[layer]):
            members = (layout.copies > 0) & (layout.classes == cell_class)
            free, by_value = members & (labels == 0), traits.value_matters(demand, layer == 0)
            codes[numbers[free]] = sum(map(len, rows))
            rows.append(free_cell_rows(demand, by_value, row_length))
            value_matters |= free & by_value
            for value in np.unique(~labels[members & ~free]).tolist():
                codes[numbers[members & (labels == ~value)]] = sum(map(len, rows))
                row = fault_row(demand.levels[value], row_length)
                # A colour that needs a piece has two rows: without its piece, and with it.
                needs_piece = value and layer == 0 and constraints.has_pieces
                rows.append(np.append(row + ONE_FAULT, row) if needs_piece else row)
        value_effects.append(Column(np.where(value_matters, numbers, -1), row_length))
    return CellFaults(codes, np.concatenate(rows).astype(np.int32), value_effects)
