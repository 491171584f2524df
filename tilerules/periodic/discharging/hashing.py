"""Hashes of window patterns, by which symmetric copies and equal overlaps are recognised."""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import kernel

Keys = NDArray[np.uint64]


def random_keys(*shape: int) -> Keys:
    """The same on every call, so that a proof does not depend on a seed."""
    return np.random.default_rng(0).integers(2**64, size=shape, dtype=np.uint64)


def least_hashes(rows: NDArray[np.uint8], keys: Keys) -> NDArray[np.uint64]:
    """Hash each row in several ways, and give the least hash of each group: `[row, group]`.

    One way to hash is `keys[:, group, way]`, which has a key for each column and one more. The
    hash is the sum of the row's values times their columns' keys, plus that last key.
    """
    least = np.empty((len(rows), keys.shape[1]), dtype=np.uint64)
    flat = np.ascontiguousarray(keys.reshape(len(keys), -1))
    _hash(rows, flat, np.empty(flat.shape[1], dtype=np.uint64), least)
    return least


@kernel
def _hash(
    rows: NDArray[np.uint8], keys: Keys, sums: NDArray[np.uint64], least: NDArray[np.uint64]
) -> None:
    ways = len(sums) // max(1, least.shape[1])
    for row in range(len(rows)):
        for place in range(len(sums)):
            sums[place] = keys[len(keys) - 1, place]
        for column in range(rows.shape[1]):
            value = rows[row, column]
            # Nearly all values are 0 or 1, and adding is much faster than multiplying.
            if value == 1:
                for place in range(len(sums)):
                    sums[place] += keys[column, place]
            elif value:
                for place in range(len(sums)):
                    sums[place] += keys[column, place] * value
        for group in range(least.shape[1]):
            lowest = sums[group * ways]
            for way in range(1, ways):
                lowest = min(lowest, sums[group * ways + way])
            least[row, group] = lowest
