"""Cliques on a field. Each tile takes up some shifts of a clique, and no two take up the same."""

import dataclasses
import itertools
import math
import time
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from tilerules.constraints.cliques import Members, find_cliques
from tilerules.constraints.lowering import Constraints, Shape
from tilerules.constraints.ragged import Integers, as_sets, distinct_rows
from tilerules.model.lattice import Offset, add, box, subtract
from tilerules.model.pixels import Pixel, bounds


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

    def shifts(self, placed: Integers, cyclic: Sequence[bool], beyond: int) -> Iterator[Integers]:
        """For each member, its entry of `placed[shape, *cell]` under every shift."""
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

    def table(self, placed: Integers, cyclic: Sequence[bool]) -> Integers:
        """The placements in each shift, along a last axis, padded with -1."""
        return np.stack(list(self.shifts(placed, cyclic, -1)), axis=-1)

    def sets(self, placed: Integers, cyclic: Sequence[bool]) -> Integers:
        """The distinct rows of `table`."""
        table = self.table(placed, cyclic)
        return distinct_rows(as_sets(table.reshape(-1, table.shape[-1])))[0]

    def capacity(self, available: Integers) -> Integers:
        """How many shifts can be taken up, for each of a stack of maps of those available."""
        most: Integers = np.min(rounded_totals(available, self.members, up=False), axis=0)
        return most


def rounded_totals(
    amounts: Integers, footprints: Sequence[Sequence[Offset]], *, up: bool
) -> list[Integers]:
    """Sums of each of a stack of `amounts`, taken line by line, one for each order of the axes.

    If every footprint takes a multiple of g from any line that it meets, then each line's sum can
    be rounded to a multiple of g; and so for planes, and for the whole.
    """
    totals = []
    for order in itertools.permutations(range(amounts.ndim - 1)):
        total = amounts
        for done, axis in enumerate(order, 1):
            step = math.gcd(*(n for each in footprints for n in _sections(each, order[done:])))
            total = total.sum(axis=axis + 1, keepdims=True, dtype=np.int64)
            total = total + -total % step if up else total - total % step
        totals.append(total.reshape(-1))
    return totals


def _sections(footprint: Sequence[Offset], axes: Sequence[int]) -> Iterable[int]:
    return Counter(tuple(offset[axis] for axis in axes) for offset in footprint).values()


def clique_families(
    constraints: Constraints, needs: Mapping[int, Sequence[Pixel]], deadline: float
) -> Iterator[list[Clique]]:
    """Lists of cliques. Each of the shapes in `needs` is in the first clique of just one list.

    `needs` are what each of those shapes is sure to need. Shapes that clash with no others, and
    those left at the deadline, make cliques of their own.
    """
    shapes = list(constraints.shapes)
    for index, pixels in needs.items():
        # The finder looks at the shapes that gain, and by how much they do.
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
    every = range(len(constraints.shapes))
    taken = len(shapes)
    while taken and time.monotonic() < deadline:
        if found := find_cliques(constraints, [index in shapes[:taken] for index in every]):
            return sorted(map(Clique, found), key=lambda clique: -len(clique.shapes))
        # The finder declines a graph that is too large.
        taken //= 2
    origin = (0,) * constraints.dimensions
    return [Clique(tuple((origin,) if index == shapes[0] else () for index in every))]


def _implied_zeros(constraints: Constraints, shape: Shape) -> dict[Offset, int]:
    """With one colour, a forbidden pair of cells keeps kernels apart just as a hull does."""
    zeros = {}
    for other in constraints.shapes:
        pair = [offset for offset, _ in other.kernel]
        plain = len(pair) == len(other.needs) == 2 and set(other.within) <= set(pair)
        if other.forbidden and not other.idle and plain and len(constraints.values) == 2:
            for (offset, _), (here, there) in itertools.product(shape.kernel, (pair, pair[::-1])):
                zeros[add(offset, subtract(there, here))] = 0
    return zeros
