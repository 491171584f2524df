"""What the counts and limits say of the number of placements in the whole field."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from tilerules.constraints.layout import existing
from tilerules.model.numbers import UNBOUNDED
from tilerules.solving.bounds.survey import Survey


class Total(NamedTuple):
    """A placement of each shape in `amounts` adds that much.

    The positive amounts add up to at least `least`. If no amount is negative, they also add up to
    at most `most`.
    """

    amounts: Mapping[int, int]
    least: int
    most: int


class Share(NamedTuple):
    """The shapes that share a budget, or a single shape with none; and their `most` total worth."""

    shapes: list[int]
    most: int


class Budgets:
    """A *budget* is a total that has an upper end and no negative amount.

    Any other total leaves room for any number of placements, since one can make up for another.
    """

    def __init__(self, survey: Survey) -> None:
        self._survey, self._shapes = survey, survey.constraints.shapes
        amounts: list[dict[int, int]] = [{} for _ in survey.constraints.counts]
        for index, shape in enumerate(self._shapes):
            for count, amount in zip(shape.counts, shape.amounts, strict=True):
                if survey.placements[index]:
                    amounts[count][index] = amount
        self._totals = [self._total(count, each) for count, each in enumerate(amounts)]
        self._budgets = [
            total
            for total in self._totals
            if total.most < UNBOUNDED and min(total.amounts.values(), default=0) > 0
        ]
        self._budgets += [each for budget in self._budgets for each in self._on_tiles(budget)]
        # By shape, the budget that allows it the fewest placements.
        self._tightest: dict[int, int] = {}
        fewest: dict[int, int] = {}
        for number, budget in enumerate(self._budgets):
            for index, amount in budget.amounts.items():
                if budget.most // amount < fewest.get(index, UNBOUNDED):
                    fewest[index], self._tightest[index] = budget.most // amount, number

    def is_limited(self, shape: int) -> bool:
        return shape in self._tightest

    def shares(self, shapes: Iterable[int], worths: Sequence[int]) -> list[Share]:
        """Those `shapes`, whose worths are positive, grouped by the tightest budget of each."""
        shares, by_budget = [], defaultdict(list)
        placements = self._survey.placements
        for index in shapes:
            if self.is_limited(index):
                by_budget[self._tightest[index]].append(index)
            else:
                shares.append(Share([index], worths[index] * placements[index]))
        for number, members in by_budget.items():
            amounts, _, most = self._budgets[number]
            at_the_best_rate = max(most * worths[index] // amounts[index] for index in members)
            most_placements = most // min(amounts[index] for index in members)
            by_number = most_placements * max(worths[index] for index in members)
            everywhere = sum(worths[index] * placements[index] for index in members)
            shares.append(Share(members, min(at_the_best_rate, by_number, everywhere)))
        return shares

    def least_cost(self, costs: Sequence[int]) -> int:
        """The least cost of the placements that the totals call for, given each shape's cost.

        A shape that serves two totals is charged half to each, or in full to just one.
        """
        calling = [
            (total.least, {index: amount for index, amount in total.amounts.items() if amount > 0})
            for total in self._totals
            if total.least > 0
        ]
        served = [0] * len(costs)
        for index in (index for _, amounts in calling for index in amounts):
            served[index] += 1
        shared, alone = Fraction(0), Fraction(0)
        for least, amounts in calling:
            rates = {index: Fraction(costs[index], amount) for index, amount in amounts.items()}
            shared += least * min((rates[index] / served[index] for index in rates), default=0)
            alone = max(alone, least * min(rates.values(), default=Fraction(0)))
        return math.ceil(max(shared, alone))

    def _total(self, count: int, amounts: Mapping[int, int]) -> Total:
        """The sum of a count's totals over its regions."""
        survey = self._survey
        allowed = survey.constraints.counts[count].allowed_totals(survey.grid.shape)
        regions = survey.layout.regions.get(count)
        # Nothing limits the placements that lie in no region.
        everywhere = regions is None or (regions[existing(survey.grid)] >= 0).all()
        limited = everywhere and all(each.most < UNBOUNDED for each in allowed)
        most = sum(each.most for each in allowed) if limited else UNBOUNDED
        return Total(amounts, sum(max(0, each.least) for each in allowed), most)

    def _on_tiles(self, budget: Total) -> Iterator[Total]:
        """A budget on the cells that hold some values also limits the tiles with such a kernel.

        Pieces share no cell, so all their pixels count. Other tiles may overlap, but the placements
        of one shape have different cells under any one pixel.
        """
        by_value = {
            self._shapes[index].needs[0][1]: amount
            for index, amount in budget.amounts.items()
            if self._shapes[index].kernel and not self._shapes[index].counted
        }
        pieces = {}
        for index, shape in enumerate(self._shapes if by_value else ()):
            amounts = [by_value.get(value, 0) for _, value in shape.kernel]
            if shape.chosen and any(amounts):
                pieces[index] = sum(amounts)
            elif shape.counted and any(amounts):
                yield Total({index: max(amounts)}, 0, budget.most)
        if pieces:
            yield Total(pieces, 0, budget.most)
