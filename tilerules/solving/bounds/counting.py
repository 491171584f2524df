"""Bounds by counting alone, which take moments at any size."""

import math
import time
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from tilerules.constraints.layout import Layout, existing, held_labels
from tilerules.constraints.lowering import Constraints
from tilerules.constraints.placements import Placements
from tilerules.constraints.ragged import Integers
from tilerules.model.fields.grid import Grid
from tilerules.model.pixels import Pixel
from tilerules.solving.bounds.packing import Clique, clique_families, rounded_totals

_LEAST_SECONDS = 0.5
"""The cliques get this long whatever the deadline, since without them a bound is worthless."""


class Counting:
    """A survey of where each shape can lie. Past the deadline it assumes the best instead.

    Each of the cliques in `packing` has some of the counted shapes, and between them they have all
    that can be placed. `cliques` has those and the runners-up.
    """

    def __init__(self, constraints: Constraints, grid: Grid, deadline: float = math.inf) -> None:
        self.constraints, self.grid, self._deadline = constraints, grid, deadline
        self._anchors = np.zeros((len(constraints.shapes), *grid.shape), dtype=np.bool)
        self._reached = np.zeros_like(self._anchors)
        self._layout = Layout.of(constraints, grid, held_labels(grid))
        needs = {index: self._survey(index) for index in range(len(constraints.shapes))}
        self._numbers = [int(np.count_nonzero(anchors)) for anchors in self._anchors]
        usable = {index: pixels for index, pixels in needs.items() if self._numbers[index]}

        self.packing: list[Clique] = []
        self.cliques: list[Clique] = []
        self._capacities: dict[Clique, int] = {}
        weights = [max(1, constraints.sign * shape.weight) for shape in constraints.shapes]
        until = max(deadline, time.monotonic() + _LEAST_SECONDS)
        for family in clique_families(constraints, usable, until):
            rivals = [clique for clique in family if clique.shapes == family[0].shapes]
            self._capacities |= {clique: self._capacity(clique) for clique in rivals}
            self.packing.append(min(rivals, key=lambda each: self._packed(each, weights)))
            self.cliques += [clique for clique in family if sum(map(len, clique.members)) > 1]

    def possible(self, worths: Sequence[int]) -> range:
        """The totals that a valid pattern might have, given the worth of each shape."""
        if (self._lacking() > 0)[~self._reached.any(axis=0)].any():
            return range(1, 1)
        return range(-self._most([-worth for worth in worths]), self._most(worths) + 1)

    @property
    def _hurried(self) -> bool:
        return time.monotonic() > self._deadline

    def _survey(self, index: int) -> Sequence[Pixel]:
        """Note a shape's anchors and the cells that it can cover. Returns what it always needs."""
        shape = self.constraints.shapes[index]
        walled = shape.shaded and self.grid.walls is not None
        if self._hurried:
            self._anchors[index] = existing(self.grid) & shape.counted
            self._reached[index] = bool(shape.covers[0])
            return shape.kernel if walled else shape.needs
        spread = Placements(shape, self._layout)
        if shape.counted:
            self._anchors[index] = spread.over(spread.possible, shape.kernel[0][0])
        for offset in shape.covers[0]:
            possible = spread.possible & spread.exists(offset) if walled else spread.possible
            self._reached[index] |= spread.over(possible, offset)
        return [pixel for pixel in shape.needs if not (walled and spread.ever_hidden(pixel[0]))]

    def _capacity(self, clique: Clique) -> int:
        axes = zip(self.grid.shape, self.grid.cyclic, clique.extents, strict=True)
        sides = [side if cyclic else side + extent for side, cyclic, extent in axes]
        available = np.zeros(sides, dtype=np.bool)
        for member in clique.shifts(self._anchors, self.grid.cyclic, False):
            if self._hurried:
                return available.size
            available |= member
        return int(clique.capacity(available[None])[0])

    def _most(self, worths: Sequence[int]) -> int:
        """What the shapes that gain can bring at most, less what the others must cost."""
        gaining = [index for index, worth in enumerate(worths) if worth > 0]
        packed = sum(self._packed(clique, worths) for clique in self.packing)
        gain = min(packed, sum(most for _, most in self._stocks(gaining, worths)))
        unit = math.gcd(*worths) or 1
        return (
            (gain - max(self._cost_of_cover(worths), self._cost_of_counts(worths))) // unit * unit
        )

    def _stocks(self, shapes: list[int], worths: Sequence[int]) -> list[tuple[list[int], int]]:
        """The shapes, grouped by the count that limits them, and the most that a group brings."""
        groups = defaultdict(list)
        for index in shapes:
            counts = self.constraints.shapes[index].counts
            groups[counts[0] if counts else ~index].append(index)
        stocks = []
        for count, group in groups.items():
            most = sum(worths[index] * self._numbers[index] for index in group)
            if count >= 0:
                most = min(
                    most,
                    self.constraints.counts[count].allowed.most * max(worths[i] for i in group),
                )
            stocks.append((group, most))
        return stocks

    def _packed(self, clique: Clique, worths: Sequence[int]) -> int:
        """The most that fits in a clique's shifts: the best worth per shift goes in first."""
        stocks = self._stocks([index for index in clique.shapes if worths[index] > 0], worths)
        offers = [
            (max(Fraction(worths[index], len(clique.members[index])) for index in group), most)
            for group, most in stocks
        ]
        room, total = Fraction(self._capacities[clique]), Fraction(0)
        for rate, most in sorted(offers, reverse=True):
            taken = min(room, most / rate)
            room, total = room - taken, total + rate * taken
        return math.floor(total)

    def _lacking(self) -> Integers:
        """The least cover level of each cell."""
        levels, grid = self.constraints.ordinary_cover.levels, self.grid
        lacking = existing(grid) * np.uint16(min(each.least for each in levels.values()))
        if grid.optional is not None:
            lacking[grid.optional] = 0
        for cell, value in grid.pins.items():
            if value:
                lacking[cell] = levels[value].least
        return lacking

    def _cost_of_cover(self, worths: Sequence[int]) -> int:
        """The cells that only costly shapes reach need so much area, and one each if far apart."""
        lacking, costly = self._lacking(), {}
        for index, worth in enumerate(worths):
            if worth >= 0:
                lacking[self._reached[index]] = 0
            elif self._reached[index].any():
                costly[index] = self.constraints.shapes[index].covers[0]
        if not costly:
            return 0
        area = int(np.max(rounded_totals(lacking[None], list(costly.values()), up=True)))
        rate = min(Fraction(-worths[index], len(cells)) for index, cells in costly.items())
        axes = zip(self.grid.shape, self.grid.cyclic, self.constraints.margin, strict=True)
        apart = tuple(
            slice(0, max(1, side - extent) if cyclic else side, extent + 1)
            for side, cyclic, extent in axes
        )
        cheapest = min(-worths[index] for index in costly)
        return max(math.ceil(area * rate), cheapest * int(np.count_nonzero(lacking[apart])))

    def _cost_of_counts(self, worths: Sequence[int]) -> int:
        """Of the placements that the counts call for. One that serves two pays half to each."""
        cost, shapes = Fraction(0), self.constraints.shapes
        for index, count in enumerate(self.constraints.counts):
            prices = [
                Fraction(max(0, -worth), len(shape.counts))
                for shape, worth in zip(shapes, worths, strict=True)
                if index in shape.counts
            ]
            cost += count.allowed.least * min(prices, default=0)
        return math.ceil(cost)
