"""Tori, sheared or not, and the patterns that repeat like them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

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
        """The torus with these periods. Euclid's algorithm clears one column after another."""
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
    def positions(self) -> NDArray[np.int32]:
        """The coordinates of its cells, in order."""
        return np.indices(self.shape, dtype=np.int32).reshape(-1, self.area).T

    @property
    def plain_shape(self) -> Offset:
        """The sides of the smallest torus without shear on which its patterns repeat."""
        lengths = np.array(divisors(self.area))
        axes = np.eye(len(self.basis), dtype=np.int64)
        return tuple(int(lengths[self.cells(np.outer(lengths, axis)) == 0][0]) for axis in axes)

    def cells(self, positions: Integers) -> NDArray[np.int32]:
        """The cell of the torus at each position; the last axis holds the coordinates."""
        return wrap(np.array(self.basis), list(np.moveaxis(positions, -1, 0)))

    def labels(self, spans: Sequence[range]) -> NDArray[np.int32]:
        """The cell of the torus under each cell of a box."""
        axes = np.ix_(*(np.arange(span.start, span.stop) for span in spans))
        return wrap(np.array(self.basis), list(axes))


def wrap(bases: Integers, coordinates: list[Integers]) -> NDArray[np.int32]:
    """The number of a torus's cell at some coordinates, which are given as an array for each axis.

    `bases` is one basis, or a stack of them that broadcasts with those arrays.
    """
    label: NDArray[np.int32] = np.zeros((), dtype=np.int32)
    for axis in range(len(coordinates)):
        side = bases[..., axis, axis]
        periods, place = np.divmod(coordinates[axis], side)
        label = (label * side + place).astype(np.int32)
        for later in range(axis + 1, len(coordinates)):
            shear: Integers = periods * bases[..., axis, later]
            coordinates[later] = coordinates[later] - shear
    return label


def divisors(number: int) -> list[int]:
    low = [each for each in range(1, math.isqrt(number) + 1) if number % each == 0]
    return sorted({*low, *(number // each for each in low)})


@dataclass(frozen=True, eq=False)
class Motif:
    """A valid pattern of a torus, which is one period of a pattern of the plane.

    `values` are by cell. If there are pieces, `pieces[shape, cell]` says where they are anchored.
    """

    torus: Torus
    values: Field
    pieces: NDArray[np.bool] | None
    score: int

    @property
    def density(self) -> Fraction:
        return Fraction(self.score, self.torus.area)

    def spread(
        self, shape: Offset, corner: Offset | None = None
    ) -> tuple[Field, NDArray[np.intp] | None]:
        """Copies of it all over a box: the field, and the pieces as rows of (shape, flat cell)."""
        low = corner or (0,) * len(shape)
        labels = self.torus.labels([range(x, x + n) for x, n in zip(low, shape, strict=True)])
        laid = None if self.pieces is None else np.argwhere(self.pieces[:, labels.ravel()])
        return self.values[labels], laid
