"""Bounds by counting alone, which take moments at any size.

A placement of each shape has a *worth*, such as its weight, and we bound a pattern's total worth.
The shapes of positive worth can bring no more than the cliques have room for (see `packing.py`), or
than their counts allow (`budgets.py`). Those of negative worth must cost at least what it takes to
cover the cells (`covering.py`), and to meet their counts. `rewards.py` adds the cells' rewards.
"""

import math
import time
from collections.abc import Sequence
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints import features
from tilerules.constraints.layout import box_fits, existing
from tilerules.constraints.lowering import Constraints
from tilerules.model.fields.grid import Grid
from tilerules.model.fields.reward import reward_array
from tilerules.solving.bounds import packing
from tilerules.solving.bounds.budgets import Budgets
from tilerules.solving.bounds.covering import Covering
from tilerules.solving.bounds.packing import Clique, clique_families, pieces_on_a_cell
from tilerules.solving.bounds.rewards import most_with_rewards
from tilerules.solving.bounds.survey import Survey

_SUPPORTED_WITH_CLIQUES = packing.SUPPORTED & {
    *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS, features.SIGHT),
    *(features.WEIGHTS, features.COUNTS, features.FORBIDDEN_TILES),
    *(features.INSIDE, features.COVER_LEVELS, features.SOLID, features.ANY_GOAL),
    *(features.CONNECTED, features.COVER_BY, features.LIMITS, features.REWARD),
}
SUPPORTED = _SUPPORTED_WITH_CLIQUES | {features.WINDOWS}
"""Windows are counted without cliques."""

_LEAST_SECONDS = 0.5
"""The cliques get this long whatever the deadline. That can overrun a very short time limit, but
without them a bound is worthless."""


class Counting:
    """The bounds of one field. Past the deadline, it settles for looser ones.

    `placements[shape]` is the most placements that a shape can have.

    It finds two lists of cliques. `packing` is for adding up room: each counted shape that can be
    placed is in one of its cliques. `cliques` is for stating constraints: it has all that were
    found, except those of a single placement.
    """

    def __init__(self, constraints: Constraints, grid: Grid, deadline: float = math.inf) -> None:
        self.constraints, self.grid = constraints, grid
        self.packing: list[Clique] = []
        self.cliques: list[Clique] = []
        if window := constraints.window:
            # `possible` needs no more, and there may be thousands of shapes.
            self._boxes = int(np.count_nonzero(box_fits(grid, window)))
            self.placements = [self._boxes] * len(constraints.shapes)
            return
        self._survey = survey = Survey(constraints, grid, deadline)
        self.placements = survey.placements
        self._budgets = Budgets(survey)
        self._coverings = [Covering(survey, self._budgets, layer) for layer in survey.least_levels]
        self._counted = [
            index
            for index, shape in enumerate(constraints.shapes)
            if shape.counted and survey.placements[index]
        ]
        self._capacities: dict[Clique, int] = {}
        # The search may miss this clique, which says that the pieces' area must fit in the field.
        self._area: Clique | None = None
        if constraints.has_pieces and self._counted:
            self._area = pieces_on_a_cell(constraints, self._counted)
            self._capacities[self._area] = self._capacity(self._area)
        self._choose_cliques()

    def possible(self, worths: Sequence[int], rewards: int = 0) -> range:
        """The totals that a valid pattern might have, given the worth of each shape.

        The rewards of the covered cells are multiplied by `rewards`, and added to the total.
        """
        if not self.constraints.window and self._is_impossible:
            return range(1, 1)
        least = -self._most_in_all([-worth for worth in worths], -rewards)
        return range(least, self._most_in_all(worths, rewards) + 1)

    def _most_in_all(self, worths: Sequence[int], times: int) -> int:
        """`times` is how often the rewards count."""
        rewards: NDArray[np.int64] | None = None
        if times and (reward := self.constraints.reward):
            rewards = times * reward_array(reward, self.grid.shape).astype(np.int64)
        if self.constraints.window:
            earned = 0 if rewards is None else rewards.clip(0).sum(where=existing(self.grid))
            # Each box in the field is exactly one placement of a window.
            shapes = zip(self.constraints.shapes, worths, strict=True)
            return self._boxes * max(worth for shape, worth in shapes if shape.within) + int(earned)
        if rewards is None:
            return self._most(worths)
        return most_with_rewards(self._survey, worths, rewards, self._most)

    @cached_property
    def _is_impossible(self) -> bool:
        """Whether the cells cannot get their cover, or the counts call for more than fits."""
        each_costs_one = [1] * len(self.constraints.shapes)
        return any(each.least_cost(each_costs_one) is None for each in self._coverings) or any(
            self._budgets.least_cost([len(anchors) for anchors in clique.members]) > capacity
            for clique, capacity in self._capacities.items()
        )

    def _choose_cliques(self) -> None:
        """Of each family's cliques with the same shapes, `packing` gets the tightest."""
        constraints, survey = self.constraints, self._survey
        worths = [max(1, constraints.sign * shape.weight) for shape in constraints.shapes]
        needs = {index: survey.needs[index] for index in self._counted}
        deadline = max(survey.deadline, time.monotonic() + _LEAST_SECONDS)
        for family in clique_families(constraints, needs, deadline):
            candidates = [clique for clique in family if clique.shapes == family[0].shapes]
            self._capacities |= {clique: self._capacity(clique) for clique in candidates}
            self.packing.append(min(candidates, key=lambda each: self._most_in(each, worths)))
            self.cliques += [clique for clique in family if sum(map(len, clique.members)) > 1]

    def _capacity(self, clique: Clique) -> int:
        """How many of the clique's shifts a pattern can take up."""
        axes = zip(self.grid.shape, self.grid.cyclic, clique.extents, strict=True)
        sides = [side if cyclic else side + extent for side, cyclic, extent in axes]
        available = np.zeros(sides, dtype=np.bool)
        for member in clique.shifts(self._survey.anchors, self.grid.cyclic, beyond=False):
            if self._survey.out_of_time:
                return available.size
            available |= member
        return int(clique.capacity(available[None])[0])

    def _most(self, worths: Sequence[int]) -> int:
        """What the shapes that gain can bring at most, less what the others must cost."""
        gaining = [index for index, worth in enumerate(worths) if worth > 0]
        in_no_clique = [index for index in gaining if not self.constraints.shapes[index].counted]
        by_cliques = sum(self._most_in(clique, worths) for clique in self.packing)
        if self._area:
            by_cliques = min(by_cliques, self._most_in(self._area, worths))
        by_cliques += sum(share.most for share in self._budgets.shares(in_no_clique, worths))
        by_counts = sum(share.most for share in self._budgets.shares(gaining, worths))
        costs = [max(0, -worth) for worth in worths]
        cost = max(self._cost_of_cover(costs), self._budgets.least_cost(costs))
        # Every total is a multiple of this.
        unit = math.gcd(*worths) or 1
        return (min(by_cliques, by_counts) - cost) // unit * unit

    def _most_in(self, clique: Clique, worths: Sequence[int]) -> int:
        """The most worth that fits in a clique's shifts.

        This is a fractional knapsack: the shapes with the best worth per shift go in first.
        """
        gaining = [index for index in clique.shapes if worths[index] > 0]
        rates = [
            (max(Fraction(worths[index], len(clique.members[index])) for index in shapes), most)
            for shapes, most in self._budgets.shares(gaining, worths)
        ]
        room, total = Fraction(self._capacities[clique]), Fraction(0)
        for rate, most in sorted(rates, reverse=True):
            taken = min(room, most / rate)
            room, total = room - taken, total + rate * taken
        return math.floor(total)

    def _cost_of_cover(self, costs: Sequence[int]) -> int:
        """That of the dearest layer, or the sum over layers that have no shape in common."""
        dearest, total, used = 0, 0, set[int]()
        # The layer of all cover comes last, since it shares a shape with every other.
        for covering in reversed(self._coverings):
            cost = covering.least_cost(costs) or 0
            dearest = max(dearest, cost)
            if cost and used.isdisjoint(covering.shapes):
                total, used = total + cost, used | covering.shapes
        return max(dearest, total)
