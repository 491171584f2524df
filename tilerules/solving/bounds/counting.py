"""Bounds by counting alone, which take moments at any size.

A placement of each shape has a *worth*, such as its weight, and we bound a pattern's total worth.
The shapes of positive worth can bring no more than the cliques have room for (see `packing.py`), or
than their counts allow. Those of negative worth must cost at least what it takes to cover the cells
that no other shape reaches, and to meet their counts.
"""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints import features
from tilerules.constraints.layout import Layout, box_fits, existing, held_labels
from tilerules.constraints.lowering import Constraints
from tilerules.constraints.placements import Placements
from tilerules.model.fields.grid import Grid
from tilerules.model.numbers import UNBOUNDED
from tilerules.model.pixels import Pixel
from tilerules.solving.bounds import packing
from tilerules.solving.bounds.packing import Clique, clique_families, rounded_totals

_SUPPORTED_WITH_CLIQUES = packing.SUPPORTED & {
    *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS, features.SIGHT),
    *(features.WEIGHTS, features.COUNTS, features.FORBIDDEN_TILES),
    *(features.INSIDE, features.COVER_LEVELS, features.SOLID, features.ANY_GOAL),
}
SUPPORTED = _SUPPORTED_WITH_CLIQUES | {features.WINDOWS}
"""Windows are counted without cliques."""

_LEAST_SECONDS = 0.5
"""The cliques get this long whatever the deadline. That can overrun a very short time limit, but
without them a bound is worthless."""


class _Group(NamedTuple):
    """The shapes that share a count, or a single shape with none; and their `most` total worth."""

    shapes: list[int]
    most: int


class Counting:
    """Where each shape can lie. Past the deadline, it assumes that the rest can lie anywhere.

    It finds two lists of cliques. `packing` is for adding up room: each counted shape that can be
    placed is in one of its cliques. `cliques` is for stating constraints: it has all that were
    found, except those of a single placement.
    """

    def __init__(self, constraints: Constraints, grid: Grid, deadline: float = math.inf) -> None:
        self.constraints, self.grid, self._deadline = constraints, grid, deadline
        self.packing: list[Clique] = []
        self.cliques: list[Clique] = []
        if constraints.window:
            # `possible` needs no more, and there may be thousands of shapes.
            return
        self._layout = Layout.of(constraints, grid, held_labels(grid))
        # By shape and cell: whether a counted placement can be anchored there, and whether any
        # placement can cover the cell.
        self._anchors = np.zeros((len(constraints.shapes), *grid.shape), dtype=np.bool)
        self._reached = np.zeros_like(self._anchors)
        needs = {index: self._survey(index) for index in range(len(constraints.shapes))}
        self._anchor_counts = [int(np.count_nonzero(anchors)) for anchors in self._anchors]
        self._capacities: dict[Clique, int] = {}
        self._choose_cliques({index: needs[index] for index in needs if self._anchor_counts[index]})

    def possible(self, worths: Sequence[int]) -> range:
        """The totals that a valid pattern might have, given the worth of each shape."""
        if window := self.constraints.window:
            # Each box in the field is exactly one placement.
            boxes = int(np.count_nonzero(box_fits(self.grid, window)))
            return range(boxes * min(worths), boxes * max(worths) + 1)
        if self._least_levels[~self._reached.any(axis=0)].any():
            # Some cell needs cover that nothing can give, so no total is possible.
            return range(1, 1)
        return range(-self._most([-worth for worth in worths]), self._most(worths) + 1)

    @property
    def _out_of_time(self) -> bool:
        return time.monotonic() > self._deadline

    def _survey(self, index: int) -> Sequence[Pixel]:
        """Note a shape's anchors and the cells that it can cover.

        Returns the pixels that it needs wherever it lies, which are those that no wall hides.
        """
        shape = self.constraints.shapes[index]
        walled = shape.shaded and self.grid.walls is not None
        if self._out_of_time:
            self._anchors[index] = existing(self.grid) & shape.counted
            self._reached[index] = bool(shape.covers[0])
            return shape.kernel if walled else shape.needs
        placements = Placements(shape, self._layout)
        possible = placements.possible
        if shape.counted:
            self._anchors[index] = placements.over(possible, shape.kernel[0][0])
        for offset in shape.covers[0]:
            covering = possible & placements.exists(offset) if walled else possible
            self._reached[index] |= placements.over(covering, offset)
        return [
            (at, value) for at, value in shape.needs if not (walled and placements.ever_hidden(at))
        ]

    def _choose_cliques(self, needs: dict[int, Sequence[Pixel]]) -> None:
        """Of each family's cliques with the same shapes, `packing` gets the tightest."""
        worths = [max(1, self.constraints.sign * shape.weight) for shape in self.constraints.shapes]
        deadline = max(self._deadline, time.monotonic() + _LEAST_SECONDS)
        for family in clique_families(self.constraints, needs, deadline):
            candidates = [clique for clique in family if clique.shapes == family[0].shapes]
            self._capacities |= {clique: self._capacity(clique) for clique in candidates}
            self.packing.append(min(candidates, key=lambda each: self._most_in(each, worths)))
            self.cliques += [clique for clique in family if sum(map(len, clique.members)) > 1]

    def _capacity(self, clique: Clique) -> int:
        """How many of the clique's shifts a pattern can take up."""
        axes = zip(self.grid.shape, self.grid.cyclic, clique.extents, strict=True)
        sides = [side if cyclic else side + extent for side, cyclic, extent in axes]
        available = np.zeros(sides, dtype=np.bool)
        for member in clique.shifts(self._anchors, self.grid.cyclic, beyond=False):
            if self._out_of_time:
                return available.size
            available |= member
        return int(clique.capacity(available[None])[0])

    def _most(self, worths: Sequence[int]) -> int:
        """What the shapes that gain can bring at most, less what the others must cost."""
        gaining = [index for index, worth in enumerate(worths) if worth > 0]
        by_cliques = sum(self._most_in(clique, worths) for clique in self.packing)
        by_counts = sum(group.most for group in self._groups(gaining, worths))
        cost = max(self._cost_of_cover(worths), self._cost_of_counts(worths))
        # Every total is a multiple of this.
        unit = math.gcd(*worths) or 1
        return (min(by_cliques, by_counts) - cost) // unit * unit

    def _groups(self, shapes: list[int], worths: Sequence[int]) -> list[_Group]:
        """Those `shapes`, grouped by the first count that limits each."""
        groups, by_count = [], defaultdict(list)
        at_every_anchor = {index: worths[index] * self._anchor_counts[index] for index in shapes}
        for index in shapes:
            if counts := self.constraints.shapes[index].counts:
                by_count[counts[0]].append(index)
            else:
                groups.append(_Group([index], at_every_anchor[index]))
        for count, members in by_count.items():
            allowed = self._count_totals[count][-1] * max(worths[index] for index in members)
            everywhere = sum(at_every_anchor[index] for index in members)
            groups.append(_Group(members, min(allowed, everywhere)))
        return groups

    def _most_in(self, clique: Clique, worths: Sequence[int]) -> int:
        """The most worth that fits in a clique's shifts.

        This is a fractional knapsack: the group with the best worth per shift goes in first.
        """
        groups = self._groups([index for index in clique.shapes if worths[index] > 0], worths)
        rates = [
            (max(Fraction(worths[index], len(clique.members[index])) for index in shapes), most)
            for shapes, most in groups
        ]
        room, total = Fraction(self._capacities[clique]), Fraction(0)
        for rate, most in sorted(rates, reverse=True):
            taken = min(room, most / rate)
            room, total = room - taken, total + rate * taken
        return math.floor(total)

    @cached_property
    def _count_totals(self) -> list[tuple[int, int]]:
        """For each count, the least and the most placements that it allows in the whole field."""
        totals = []
        for index, count in enumerate(self.constraints.counts):
            least, most = count.allowed.least, count.allowed.most
            if count.regions:
                regions = self._layout.regions[index]
                number = int(regions.max()) + 1
                # Nothing limits the placements that lie in no region.
                limited = (regions[existing(self.grid)] >= 0).all()
                least, most = number * least, number * most if limited else UNBOUNDED
            totals.append((least, most))
        return totals

    @cached_property
    def _least_levels(self) -> NDArray[np.uint16]:
        """The least cover level of each cell, by its class and the values that it may hold."""
        demands, classes = self.constraints.demands[0], self._layout.classes
        least = np.zeros(self.grid.shape, dtype=np.uint16)
        for cell_class, demand in enumerate(demands):
            if level := min(levels.least for levels in demand.levels.values()):
                np.copyto(least, level, where=(classes == cell_class) & existing(self.grid))
        for cell, value in self.grid.pins.items():
            least[cell] = demands[classes[cell]].levels[value].least
        return least

    def _cost_of_cover(self, worths: Sequence[int]) -> int:
        """The least cost of covering the cells that only shapes of negative worth reach.

        One bound is the cover that they need, at the lowest cost per pixel. Another is one
        placement for each of some cells that lie too far apart to share one.
        """
        needed, costly = self._least_levels.copy(), {}
        for index, worth in enumerate(worths):
            if worth >= 0:
                needed[self._reached[index]] = 0
            elif self._reached[index].any():
                costly[index] = self.constraints.shapes[index].covers[0]
        if not costly:
            return 0
        area = int(np.max(rounded_totals(needed[None], list(costly.values()), up=True)))
        cost_per_pixel = min(Fraction(-worths[index], len(costly[index])) for index in costly)
        axes = zip(self.grid.shape, self.grid.cyclic, self.constraints.margin, strict=True)
        far_apart = tuple(
            slice(0, max(1, side - extent) if cyclic else side, extent + 1)
            for side, cyclic, extent in axes
        )
        cheapest = min(-worths[index] for index in costly)
        placements = int(np.count_nonzero(needed[far_apart]))
        return max(math.ceil(area * cost_per_pixel), cheapest * placements)

    def _cost_of_counts(self, worths: Sequence[int]) -> int:
        """The least cost of the placements that the counts call for.

        A shape that serves two counts is charged half to each.
        """
        charges = defaultdict(list)
        for shape, worth in zip(self.constraints.shapes, worths, strict=True):
            for count in shape.counts:
                charges[count].append(Fraction(max(0, -worth), len(shape.counts)))
        return math.ceil(sum(self._count_totals[c][0] * min(each) for c, each in charges.items()))
