"""Cliques on a field, and how many tiles they leave room for.

A clique is a set of placements of which a pattern holds at most one. Moving it by some cells gives
a *shift* of it, which is a clique too. A placement *takes up* each shift that it is in, and no two
placements of a pattern take up the same one.

For example, two points cannot lie in one 2x2 block, so that block is a clique. A 6x6 torus has 36
such blocks and each point lies in four of them, so there is room for at most nine points.
"""

import dataclasses
import itertools
import math
import time
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints import features
from tilerules.constraints.cliques import Members, find_cliques
from tilerules.constraints.lowering import Constraints, Shape
from tilerules.constraints.ragged import as_sets, distinct_rows
from tilerules.model.lattice import Offset, add, box, subtract
from tilerules.model.pixels import Pixel, bounds

SUPPORTED = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.SIGHT, features.WEIGHTS, features.COUNTS, features.INSIDE),
        *(features.FORBIDDEN_TILES, features.COVER_LEVELS, features.SOLID, features.ANY_GOAL),
        *(features.CONNECTED, features.COVER_BY, features.LIMITS, features.REWARD),
    }
)
"""Under these, two placements that need different values of a cell cannot both be present."""

Entry = TypeVar("Entry", np.bool, np.int32)


@dataclass(frozen=True)
class Clique:
    """`members[shape]` lists the anchors of that shape in the clique."""

    members: Members

    @property
    def shapes(self) -> list[int]:
        return [shape for shape, anchors in enumerate(self.members) if anchors]

    @property
    def extents(self) -> Offset:
        low, high = bounds(itertools.chain(*self.members))
        return subtract(high, low)

    def best_rate(self, worths: Sequence[int]) -> Fraction:
        """The most that a shift can be worth, given the worth of each shape."""
        return max(Fraction(worths[shape], len(self.members[shape])) for shape in self.shapes)

    def shifts(
        self, placed: NDArray[Entry], cyclic: Sequence[bool], beyond: int
    ) -> Iterator[NDArray[Entry]]:
        """For each member, its entry of `placed[shape, *cell]` under every shift.

        A member that a shift puts past a fixed edge has the entry `beyond`.
        """
        low, extents = bounds(itertools.chain(*self.members))[0], self.extents
        for shape in self.shapes:
            layer = placed[shape]
            for axis, extent in enumerate(extents):
                widths = [(0, 0)] * layer.ndim
                widths[axis] = (0 if cyclic[axis] else extent, extent)
                if cyclic[axis]:
                    layer = np.pad(layer, widths, "wrap")
                else:
                    layer = np.pad(layer, widths, constant_values=beyond)
            sides = subtract(layer.shape, extents)
            yield from (layer[box(subtract(anchor, low), sides)] for anchor in self.members[shape])

    def table(self, placed: NDArray[np.int32], cyclic: Sequence[bool]) -> NDArray[np.int32]:
        """The placements in each shift, along a last axis, padded with -1."""
        return np.stack(list(self.shifts(placed, cyclic, beyond=-1)), axis=-1)

    def sets(self, placed: NDArray[np.int32], cyclic: Sequence[bool]) -> NDArray[np.int32]:
        """The distinct rows of `table`."""
        table = self.table(placed, cyclic)
        return distinct_rows(as_sets(table.reshape(-1, table.shape[-1])))[0]

    def capacity(self, available: NDArray[np.bool]) -> NDArray[np.int64]:
        """How many shifts can be taken up, for each map `available[map, *shift]`."""
        most: NDArray[np.int64] = np.min(rounded_totals(available, self.members, up=False), axis=0)
        return most


def rounded_totals(
    amounts: NDArray[np.bool | np.uint16], footprints: Sequence[Sequence[Offset]], *, up: bool
) -> list[NDArray[np.int64]]:
    """Sums of each of a stack of `amounts`, taken line by line, one for each order of the axes.

    If every footprint takes a multiple of g from any line that it meets, then each line's sum can
    be rounded to a multiple of g; and so for planes, and for the field. For example, a point takes
    two 2x2 blocks from each row of blocks that it meets, so a row of seven can give only six.
    """
    totals = []
    for order in itertools.permutations(range(amounts.ndim - 1)):
        total: NDArray[np.bool | np.integer] = amounts
        for done, axis in enumerate(order, 1):
            step = math.gcd(*(n for each in footprints for n in _sections(each, order[done:])))
            total = total.sum(axis=axis + 1, keepdims=True, dtype=np.int64)
            total = total + -total % step if up else total - total % step
        totals.append(total.reshape(-1).astype(np.int64, copy=False))
    return totals


def _sections(footprint: Sequence[Offset], axes: Sequence[int]) -> Iterable[int]:
    """How many cells the footprint has in each line or plane on which those `axes` are constant."""
    return Counter(tuple(offset[axis] for axis in axes) for offset in footprint).values()


def pieces_on_a_cell(constraints: Constraints, pieces: Collection[int]) -> Clique:
    """The placements of those shapes that have a kernel pixel on one cell."""
    return Clique(
        tuple(
            tuple(subtract(shape.kernel[0][0], at) for at, _ in shape.kernel if index in pieces)
            for index, shape in enumerate(constraints.shapes)
        )
    )


def clique_families(
    constraints: Constraints, needs: Mapping[int, Sequence[Pixel]], deadline: float
) -> Iterator[list[Clique]]:
    """Split the shapes in `needs` into groups, and give a family of cliques for each group.

    A family's first clique has every shape of the group. `needs[shape]` are the pixels that the
    shape needs wherever it lies. Shapes that clash with no others, and those left at the deadline,
    each make a clique of a single placement.
    """
    shapes = list(constraints.shapes)
    for index, pixels in needs.items():
        # `find_cliques` looks only at shapes that gain, so each gets a positive weight.
        weight = max(1, constraints.sign * shapes[index].weight)
        implied = _implied_zeros(constraints, shapes[index])
        pixels = tuple(sorted((implied | dict(pixels)).items()))
        shapes[index] = dataclasses.replace(shapes[index], needs=pixels, weight=weight)
    searched = dataclasses.replace(constraints, shapes=tuple(shapes), maximise=True)
    gaining = [index for index in needs if constraints.sign * constraints.shapes[index].weight > 0]
    for waiting in (gaining, [index for index in needs if index not in gaining]):
        while waiting:
            family = _family(searched, waiting, deadline)
            waiting[:] = [index for index in waiting if not family[0].members[index]]
            yield family


def _family(constraints: Constraints, shapes: list[int], deadline: float) -> list[Clique]:
    """Cliques of as many of the first `shapes` as can be searched together; the fullest first."""
    every = range(len(constraints.shapes))
    taken = len(shapes)
    while taken and time.monotonic() < deadline:
        if found := find_cliques(constraints, [index in shapes[:taken] for index in every]):
            return sorted(map(Clique, found), key=lambda clique: -len(clique.shapes))
        # It finds none if the graph of clashes is too large.
        taken //= 2
    origin = (0,) * constraints.dimensions
    return [Clique(tuple((origin,) if index == shapes[0] else () for index in every))]


def _implied_zeros(constraints: Constraints, shape: Shape) -> dict[Offset, int]:
    """With one colour, a forbidden pair of cells keeps kernels apart just as a hull does.

    Returns the offsets from the shape's anchor that must therefore hold 0.
    """
    zeros = {}
    for other in constraints.shapes:
        pair = [offset for offset, _ in other.kernel]
        only_a_pair = len(pair) == len(other.needs) == 2 and set(other.within) <= set(pair)
        if other.forbidden and not other.idle and only_a_pair and len(constraints.values) == 2:
            for (offset, _), (here, there) in itertools.product(shape.kernel, (pair, pair[::-1])):
                zeros[add(offset, subtract(there, here))] = 0
    return zeros
