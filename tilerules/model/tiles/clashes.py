"""Which placements rule each other out, on a large field. The judge has its own account of this.

Two placements *clash* if they need different values on one cell. Two pieces also clash if they
share a kernel cell, even where they agree on its colour. Here a tile is the values that it needs.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from tilerules.model.pixels import Pixel

# Pairs of pixels that are handled at once: more saves calls, and fewer saves memory.
_PAIRS_AT_ONCE = 2**18


class Clashes:
    """The clashes among some tiles, of which at least one has a kernel.

    Tiles that are anchored more than `span` apart along some axis cannot clash.
    """

    def __init__(self, tiles: Sequence[Sequence[Pixel]]) -> None:
        rows = [(tile, value, *at) for tile, needs in enumerate(tiles) for at, value in needs]
        table = np.array(rows, dtype=np.intp)
        owners, self._values, offsets = table[:, 0], table[:, 1], table[:, 2:]
        kernel = offsets[self._values > 0]
        self.span: NDArray[np.intp] = np.maximum(
            kernel.max(axis=0) - offsets.min(axis=0), offsets.max(axis=0) - kernel.min(axis=0)
        )
        self.table_shape: tuple[int, ...] = (len(tiles), *(2 * self.span + 1).tolist())
        strides = [math.prod(self.table_shape[axis + 1 :]) for axis in range(len(self.table_shape))]
        self._strides = np.array(strides[1:], dtype=np.intp)
        # For each pixel, the flat index in a table of the placement that puts it on the origin.
        self._entries = owners * strides[0] + (self.span - offsets) @ self._strides

    def table(self, needs: Sequence[Pixel], *, pieces: bool = False) -> NDArray[np.bool]:
        """True at `[tile, *(span + d)]` if that tile, anchored at d, clashes with `needs` at 0.

        `needs` is one of the tiles, or a part of one. A piece counts as clashing with itself.
        """
        table = np.zeros(math.prod(self.table_shape), dtype=np.bool)
        cells = np.array([at for at, _ in needs]) @ self._strides
        values = np.array([value for _, value in needs])
        for value in set(values.tolist()):
            ours = cells[values == value]
            theirs = self._entries[(self._values != value) | (pieces and value > 0)]
            step = 1 + _PAIRS_AT_ONCE // (1 + len(theirs))
            for first in range(0, len(ours), step):
                table[ours[first : first + step, None] + theirs] = True
        return table.reshape(self.table_shape)

    def kernel_overlaps(self, needs: Sequence[Pixel]) -> NDArray[np.intp]:
        """The flat indices in `table(needs)` of the placements that share a kernel cell with it."""
        ours = np.array([at for at, value in needs if value]) @ self._strides
        indices: NDArray[np.intp] = ours[:, None] + self._entries[self._values > 0]
        return indices.ravel()


def own_clashes(needs: Sequence[Pixel]) -> NDArray[np.intp]:
    """A row for each shift at which two copies of one tile disagree on some cell."""
    clashes = Clashes([needs])
    return np.argwhere(clashes.table(needs)[0]) - clashes.span
