"""The totals of a problem's counts. A count has one for each region, or one for the whole field."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.constraints.layout import Layout
from tilerules.constraints.lowering import Constraints
from tilerules.model.numbers import UNBOUNDED, NumberSet

_ANY_AMOUNT = NumberSet(((-UNBOUNDED, UNBOUNDED),))


def number_totals(
    constraints: Constraints, layout: Layout
) -> tuple[list[NDArray[np.int32]], list[NumberSet]]:
    """For each count, the number of each cell's total; and what each total may be.

    The cells that lie in no region of a count share a total that may be anything.
    """
    by_count: list[NDArray[np.int32]] = []
    allowed: list[NumberSet] = []
    for index, count in enumerate(constraints.counts):
        first = np.int32(len(allowed))
        allowed += count.allowed_totals(layout.shape)
        if count.regions:
            regions = layout.regions[index]
            by_count.append(np.where(regions < 0, np.int32(len(allowed)), first + regions))
            allowed.append(_ANY_AMOUNT)
        else:
            by_count.append(np.broadcast_to(first, layout.shape))
    return by_count, allowed


def total_tables(
    constraints: Constraints, layout: Layout
) -> tuple[NDArray[np.int32], NDArray[np.int64]]:
    """`Tables.region_totals` and `Tables.allowed_totals`."""
    rows = len(constraints.counts) if layout.regions else 0
    fix = "use fewer limits or a smaller field"
    limits.check_limit(rows * layout.labels.size, limits.PLACE_ENTRIES, "cells of regions", fix)
    by_count, allowed = number_totals(constraints, layout)
    table = np.zeros((rows, *layout.labels.shape), dtype=np.int32)
    for row, totals in zip(table, by_count, strict=False):
        row[layout.box] = totals
    return table.reshape(rows, layout.labels.size), spans_table(allowed)


def spans_table(allowed: Sequence[NumberSet]) -> NDArray[np.int64]:
    """The spans of each set, with the last repeated to make them equally many."""
    most = max((len(each.spans) for each in allowed), default=0)
    padded = [each.spans + each.spans[-1:] * (most - len(each.spans)) for each in allowed]
    return np.array(padded, dtype=np.int64).reshape(len(allowed), most, 2)
