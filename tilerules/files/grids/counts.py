"""A first row or column that counts 0, 1, 2, as pandas writes it with nothing to mark it."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from tilerules.files.grids.entries import Entries

Numbers = NDArray[np.float64]

# Cells often start 0, 1, so a shorter count says nothing.
_TELLING_LENGTH = 3


def without_counts(
    entries: Entries, is_heading: Callable[[Numbers, Numbers, int], bool]
) -> tuple[Entries, str | None]:
    """Leaves out such a row or column if `is_heading(count, other cells, axis)`, or else doubts it.

    The axis is 0 for the first row, and 1 for the first column.
    """
    doubt = None
    if not entries.is_table or entries.index.ndim != 2:
        return entries, doubt
    for line, axes in (("row", (0, 1)), ("column", (1, 0))):
        index = entries.index.transpose(axes)
        count = entries.numbers[index[0]]
        if len(index) < 2 or len(count) < _TELLING_LENGTH or count[0] not in (0, 1):
            continue
        if (count != count[0] + np.arange(len(count))).any():
            continue
        if is_heading(count, entries.numbers[index[1:]], axes[0]):
            entries = entries.part(index[1:].transpose(axes))
        else:
            doubt = (
                f"its first {line} counts from {count[0]:g} to {count[-1]:g} and is read as cells, "
                "so remove it if it is a heading"
            )
    return entries, doubt
