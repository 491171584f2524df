"""Whether two placements can share a kernel cell, on a large field."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from tilerules.model.pixels import Pixel

# A row for each pixel: its offset, and then its value.
_Pixels = NDArray[np.intp]


def can_overlap(tiles: Iterable[Sequence[Pixel]]) -> bool:
    """Each tile is given as the values that it needs, and has a kernel."""
    arrays = [np.array([(*offset, value) for offset, value in needs]) for needs in tiles]
    return any(_overlap(*pair) for pair in itertools.combinations_with_replacement(arrays, 2))


def _overlap(one: _Pixels, other: _Pixels) -> bool:
    here, ours, there, theirs = one[:, :-1], one[:, -1], other[:, :-1], other[:, -1]
    # Number the shifts of `other` at which a pixel of each lies on one cell.
    corner = here.min(axis=0) - there.max(axis=0)
    shape = here.max(axis=0) - there.min(axis=0) - corner + 1
    strides = np.cumprod([1, *shape[:-1]])
    shifts = ((here - corner) @ strides)[:, None] - there @ strides
    possible = np.zeros(shape.prod(), dtype=np.bool)
    possible[shifts[np.ix_(ours > 0, theirs > 0)]] = True
    possible[shifts[ours[:, None] != theirs]] = False
    if other is one:
        possible[-corner @ strides] = False
    return bool(possible.any())
