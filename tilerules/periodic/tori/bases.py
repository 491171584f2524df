"""The tori of a given area, as stacks of their bases in Hermite normal form.

A basis has the sides of one period on its diagonal. The entries above the diagonal are its *shear*.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tilerules.model.lattice import Offset
from tilerules.periodic.torus import divisors

Bases = NDArray[np.int64]


def all_bases(area: int, dimensions: int, most: int) -> Iterator[Bases]:
    """The basis of every torus of that area, in stacks of up to `most`; the squarest come first."""
    for sides in _boxes(area, dimensions):
        count = _shear_count(sides)
        for start in range(0, count, most):
            yield _sheared(sides, np.arange(start, min(start + most, count)))


def random_bases(area: int, dimensions: int, most: int, random: np.random.Generator) -> Bases:
    """Up to `most` bases of that area. They have the same sides, and differ in shear."""
    boxes = _boxes(area, dimensions)
    counts = np.array([_shear_count(sides) for sides in boxes])
    box = random.choice(len(boxes), p=counts / counts.sum())
    return _sheared(boxes[box], random.choice(counts[box], min(most, counts[box]), replace=False))


def _boxes(area: int, dimensions: int) -> list[Offset]:
    firsts = itertools.product(divisors(area), repeat=dimensions - 1)
    boxes = [(*first, area // math.prod(first)) for first in firsts if area % math.prod(first) == 0]
    return sorted(boxes, key=sum)


def _shear_count(sides: Offset) -> int:
    """How many tori have these sides. An entry above the diagonal is less than the side below."""
    return math.prod(side**axis for axis, side in enumerate(sides))


def _sheared(sides: Offset, numbers: NDArray[np.int64]) -> Bases:
    """The bases with these sides whose shears have these numbers, from 0 up to `_shear_count`."""
    bases = np.tile(np.diag(sides), (len(numbers), 1, 1))
    for row, column in itertools.combinations(range(len(sides)), 2):
        numbers, bases[:, row, column] = np.divmod(numbers, sides[column])
    return bases
