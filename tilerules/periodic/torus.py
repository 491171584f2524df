"""Tori, sheared or not, and the patterns that repeat like them."""

import itertools
import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tilerules.constraints.ragged import Integers
from tilerules.model.fields.grid import Field
from tilerules.model.lattice import Matrix, Offset


@dataclass(frozen=True)
class Torus:
    """Space modulo the rows of `basis`, which is in Hermite normal form.

    So it is upper triangular, and one period is the box whose sides are on its diagonal.
    """

    basis: Matrix

    @classmethod
    def spanned_by(cls, periods: Iterable[Sequence[int]]) -> "Torus":
        rows = [list(period) for period in periods]

        def reduce(row: int, by: int) -> None:
            times = rows[row][by] // rows[by][by]
            rows[row] = [a - times * b for a, b in zip(rows[row], rows[by], strict=True)]

        for axis in range(len(rows[0])):
            for later in range(axis + 1, len(rows)):
                while rows[later][axis]:
                    rows[axis], rows[later] = rows[later], rows[axis]
                    reduce(later, axis)
            if rows[axis][axis] < 0:
                rows[axis] = [-x for x in rows[axis]]
            for earlier in range(axis):
                reduce(earlier, axis)
        return cls(tuple(map(tuple, rows[: len(rows[0])])))

    @property
    def shape(self) -> Offset:
        return tuple(row[axis] for axis, row in enumerate(self.basis))

    @property
    def area(self) -> int:
        return math.prod(self.shape)

    @property
    def positions(self) -> Integers:
        """The coordinates of its cells, in order."""
        return np.indices(self.shape, dtype=np.int32).reshape(-1, self.area).T

    @property
    def plain_shape(self) -> Offset:
        """The smallest torus without shear that this one divides."""
        laps = np.array(divisors(self.area))
        axes = np.eye(len(self.basis), dtype=np.int64)
        return tuple(int(laps[self.cells(np.outer(laps, axis)) == 0][0]) for axis in axes)

    def cells(self, positions: Integers) -> Integers:
        """The cell of the torus at each position; the last axis holds the coordinates."""
        return wrap(np.array(self.basis), list(np.moveaxis(positions, -1, 0)))

    def labels(self, spans: Sequence[range]) -> Integers:
        """The cell of the torus under each cell of a box."""
        axes = np.ix_(*(np.arange(span.start, span.stop) for span in spans))
        return wrap(np.array(self.basis), list(axes))


def wrap(bases: Integers, coordinates: list[Integers]) -> Integers:
    """The flat cell at some coordinates, for one basis or for a stack that broadcasts with them."""
    label: Integers = np.zeros((), dtype=np.int32)
    for axis in range(len(coordinates)):
        side = bases[..., axis, axis]
        laps, place = np.divmod(coordinates[axis], side)
        label = (label * side + place).astype(np.int32)
        for later in range(axis + 1, len(coordinates)):
            coordinates[later] = coordinates[later] - laps * bases[..., axis, later]
    return label


def all_bases(area: int, dimensions: int, most: int) -> Iterator[Integers]:
    """The basis of every torus of that area, in stacks of up to `most`; the squarest come first."""
    for sides in _boxes(area, dimensions):
        count = _shears(sides)
        for start in range(0, count, most):
            yield _sheared(sides, np.arange(start, min(start + most, count)))


def random_bases(area: int, dimensions: int, most: int, random: np.random.Generator) -> Integers:
    """Up to `most` bases of that area, all with one box for a period."""
    boxes = _boxes(area, dimensions)
    counts = np.array([_shears(sides) for sides in boxes])
    box = random.choice(len(boxes), p=counts / counts.sum())
    return _sheared(boxes[box], random.choice(counts[box], min(most, counts[box]), replace=False))


def _boxes(area: int, dimensions: int) -> list[Offset]:
    firsts = itertools.product(divisors(area), repeat=dimensions - 1)
    boxes = [(*first, area // math.prod(first)) for first in firsts if area % math.prod(first) == 0]
    return sorted(boxes, key=sum)


def _shears(sides: Offset) -> int:
    """How many tori have this box: an entry above the diagonal is less than the side below it."""
    return math.prod(side**axis for axis, side in enumerate(sides))


def _sheared(sides: Offset, numbers: Integers) -> Integers:
    bases = np.tile(np.diag(sides), (len(numbers), 1, 1))
    for row, column in itertools.combinations(range(len(sides)), 2):
        numbers, bases[:, row, column] = np.divmod(numbers, sides[column])
    return bases


def divisors(number: int) -> list[int]:
    low = [each for each in range(1, math.isqrt(number) + 1) if number % each == 0]
    return sorted({*low, *(number // each for each in low)})


@dataclass(frozen=True, eq=False)
class Motif:
    """A valid pattern of a torus: its `values`, and `pieces[shape, cell]` if it has pieces."""

    torus: Torus
    values: Field
    pieces: Integers | None
    score: int

    @property
    def density(self) -> Fraction:
        return Fraction(self.score, self.torus.area)

    def spread(self, shape: Offset, corner: Offset | None = None) -> tuple[Field, Integers | None]:
        """Copies of it all over a box: the field, and the pieces as rows of (shape, flat cell)."""
        low = corner or (0,) * len(shape)
        labels = self.torus.labels([range(x, x + n) for x, n in zip(low, shape, strict=True)])
        laid = None if self.pieces is None else np.argwhere(self.pieces[:, labels.ravel()])
        return self.values[labels], laid
