"""What it must cost to give the cells the cover that they need."""

import math
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.model.connected import Group
from tilerules.model.lattice import Offset, add, subtract
from tilerules.solving.bounds.budgets import Budgets
from tilerules.solving.bounds.packing import rounded_totals
from tilerules.solving.bounds.survey import Survey


class _Supply(NamedTuple):
    """A placement of each shape gives up to so many `pixels`; all together may give `extra`."""

    pixels: list[int]
    extra: int = 0


class Covering:
    """The cover of one layer."""

    def __init__(self, survey: Survey, budgets: Budgets, layer: int) -> None:
        self._survey, self._budgets = survey, budgets
        self._needed, self._reached = survey.least_levels[layer], survey.reached[layer]
        self._covers = [shape.covers[layer] for shape in survey.constraints.shapes]
        self.shapes = {index for index, cells in enumerate(self._reached) if cells.any()}
        self._new_cells = [self._new_cells_if_joined(each) for each in survey.constraints.groups]

    def least_cost(self, costs: Sequence[int]) -> int | None:
        """Given the cost of each shape, which is 0 or more. None if the cover cannot be had at all.

        The cells that a shape of no cost can reach may cost nothing, so they are left out. If a
        budget limits that shape, a second bound keeps them, and counts what it can cover.
        """
        free = {index for index in self.shapes if not costs[index]}
        unlimited = {index for index in free if not self._budgets.is_limited(index)}
        bounds = [self._cost_without(each, costs) for each in {*map(frozenset, (free, unlimited))}]
        return None if None in bounds else max(each or 0 for each in bounds)

    def _cost_without(self, left_out: frozenset[int], costs: Sequence[int]) -> int | None:
        """The cost of the cells that none of the shapes `left_out` can reach.

        One bound is the cover that they need, at the lowest cost per pixel. Another is one
        placement for each of some cells that lie too far apart to share one.
        """
        needed, shapes = self._needed.copy(), sorted(self.shapes - left_out)
        for index in left_out:
            needed[self._reached[index]] = 0
        if not needed.any():
            return 0
        if needed[~self._reached.any(axis=0)].any():
            return None
        footprints = [self._covers[index] for index in shapes]
        area = int(np.max(rounded_totals(needed[None], footprints, up=True)))
        cells = int(np.count_nonzero(needed))
        bounds = [
            self._cost_of(area, _Supply([len(each) for each in self._covers]), shapes, costs),
            self._cost_of(self._far_apart(needed), _Supply([1] * len(costs)), shapes, costs),
            *(self._cost_of(cells, supply, shapes, costs) for supply in self._new_cells),
        ]
        return None if None in bounds else max(each or 0 for each in bounds)

    def _cost_of(
        self, pixels: int, supply: _Supply, shapes: list[int], costs: Sequence[int]
    ) -> int | None:
        """The least cost of so many pixels: the cheapest go first, as far as their budget goes."""
        giving = [index for index in shapes if supply.pixels[index]]
        offers = [
            (
                min(Fraction(costs[index], supply.pixels[index]) for index in share.shapes),
                share.most,
            )
            for share in self._budgets.shares(giving, supply.pixels)
        ]
        lacking, total = max(0, pixels - supply.extra), Fraction(0)
        for price, most in sorted(offers):
            taken = min(lacking, most)
            lacking, total = lacking - taken, total + price * taken
        return None if lacking else math.ceil(total)

    def _far_apart(self, needed: NDArray[np.uint16]) -> int:
        """The number of some cells that need cover, no two of which can share a placement."""
        grid = self._survey.grid
        axes = zip(grid.shape, grid.cyclic, self._survey.constraints.margin, strict=True)
        far_apart = tuple(
            slice(0, max(1, side - extent) if cyclic else side, extent + 1)
            for side, cyclic, extent in axes
        )
        return int(np.count_nonzero(needed[far_apart]))

    def _new_cells_if_joined(self, group: Group) -> _Supply:
        """How many cells a placement can be the first to cover, given that the group is connected.

        Take the group's cells in an order in which each but the first is joined to an earlier one.
        A tile on a later cell adds nothing where the tile on that earlier cell covers too. So a
        cross of five cells adds only three, and n connected crosses cover at most 3n + 2 cells.
        """
        constraints = self._survey.constraints
        steps = group.steps(constraints.lattice, constraints.dimensions)
        # By shape, its cover as offsets from its first kernel pixel, if that is in the group.
        covers = {
            index: {subtract(offset, shape.kernel[0][0]) for offset in self._covers[index]}
            for index, shape in enumerate(constraints.shapes)
            if index in self.shapes and shape.kernel and shape.kernel[0][1] in group.values
        }
        # By value, what is sure to be covered around a cell that holds it.
        certain: dict[int, set[Offset]] = {value: set() for value in group.values}
        for index, offsets in covers.items():
            shape = constraints.shapes[index]
            may_be_missing = shape.chosen or shape.within or self._survey.walls_can_hide(index)
            if len(shape.needs) == 1 and not may_be_missing:
                certain[shape.kernel[0][1]] |= offsets
        earlier = [
            {add(offset, step) for offset in offsets}
            for offsets in {*map(frozenset, certain.values())}
            for step in steps
        ]
        pixels, extra_by_value = [len(each) for each in self._covers], defaultdict[int, int](int)
        for index, offsets in covers.items():
            pixels[index] = max(len(offsets - each) for each in earlier)
            # The tiles on the group's first cell have no earlier one to overlap.
            extra_by_value[constraints.shapes[index].kernel[0][1]] += len(offsets) - pixels[index]
        return _Supply(pixels, extra=max(extra_by_value.values(), default=0))
