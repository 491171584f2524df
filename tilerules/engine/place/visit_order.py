"""The order in which the cells take their turns.

A large field is visited one *block* of cells at a time, in random order within each, so that the
block's data stays in the processor's cache. Several blocks form a *band* of rows. A step does the
even bands first and then the odd ones. No move reaches across a whole band, so threads can work on
the bands of one half at the same time. Stored runs depend on the constants here.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

# A field of fewer cells fits in the cache, and keeps a wholly random order.
_LARGE_FIELD = 2**13
# Smaller blocks suit the cache better, and larger ones are closer to a random order.
_BLOCK = 2**11
# A move touches cells up to this many tiles away, so a band must be twice as thick.
_MOVE_REACH = 5


class VisitOrder(NamedTuple):
    cells: NDArray[np.int32]
    block_size: int
    shuffled: bool
    """If so, each cell has one turn in a step. If not, cells are drawn with replacement."""


def order_in_bands(
    cells: NDArray[np.int32], *, row_size: int, tile_height: int, shuffled: bool
) -> tuple[VisitOrder, list[list[int]]]:
    """The order for a field, and for each half of a step the turns at the borders of its bands.

    A field that is too small for bands has no halves. A row is the cells with one first index, and
    `tile_height` is how many rows a tile reaches beyond its first.
    """
    if len(cells) < _LARGE_FIELD:
        return VisitOrder(cells, len(cells), shuffled), []
    # Blocks of one row would sweep tiles along with them, and leave gaps behind.
    block_size = max(_BLOCK, 2 * tile_height * row_size)
    least_band_size = (2 * _MOVE_REACH * tile_height + 2) * row_size
    band_size = block_size * -(-least_band_size // block_size)
    # An even number, since the first band and the last are neighbours on a torus.
    count = len(cells) // band_size // 2 * 2
    if count < 4:
        return VisitOrder(cells, block_size, shuffled), []
    bands = np.split(cells, band_size * np.arange(1, count))
    even_then_odd = bands[::2] + bands[1::2]
    borders = [0, *itertools.accumulate(map(len, even_then_odd))]
    halves = [borders[: count // 2 + 1], borders[count // 2 :]]
    return VisitOrder(np.concatenate(even_then_odd), block_size, shuffled), halves
