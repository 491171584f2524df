"""Orbits: the sets of things that some permutations map onto one another."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray


def least_in_orbit(
    permutations: Sequence[NDArray[np.integer[Any]]], numbers: NDArray[np.int32] | None = None
) -> NDArray[np.int32]:
    """For each element, the least index in its orbit; or the least of `numbers`, if given.

    For example, the permutation [2, 1, 0] gives [0, 1, 0].
    """
    least = np.arange(len(permutations[0]), dtype=np.int32) if numbers is None else numbers
    while any((least[images] < least).any() for images in permutations):
        for images in permutations:
            least = np.minimum(least, least[images])
    return least
