"""How much a state of a sweep can still gain from rewards.

At most it earns every positive reward that it has not earned, and that some placement yet to come
covers. On a *budget* it earns less. A budget is a count with an upper end, to which every placement
that can gain anything adds, as in "at most five masts". At best, all that is left of it is spent on
the placement that brings the most for its amount.
"""

from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.solving.exact.frontier import Frontier
from tilerules.solving.exact.tallies import Tally
from tilerules.solving.exact.totals import Total
from tilerules.solving.exact.transitions import States

_LARGEST_PRODUCT = 2**62


class _Budget(NamedTuple):
    """The code of the count's `item` may reach `most`, and each unit gains up to `rate`."""

    item: Tally | Total
    most: int
    rate: Fraction


class RewardBound:
    """For the gain, or with a `sign` of -1 for the negated gain."""

    def __init__(self, frontier: Frontier, sign: int) -> None:
        self.frontier = frontier
        self._gains = {each: sign * each.gain for each in frontier.rewards if sign * each.gain > 0}
        # By placement, its own gain and the rewards of all its cells.
        brings = sign * frontier.gains
        for reward, gain in self._gains.items():
            brings[list(reward.members)] += gain
        gaining = np.flatnonzero((brings > 0) & (frontier.last_variable >= 0)).tolist()
        self._budgets = []
        for count, most in _upper_ends(frontier).items():
            if gaining and all(placement in count.members for placement in gaining):
                rate = max(Fraction(int(brings[each]), count.members[each]) for each in gaining)
                if most * rate.numerator < _LARGEST_PRODUCT:
                    self._budgets.append(_Budget(count, most, rate))

    def to_come(self, variable: int, states: States) -> NDArray[np.int64]:
        """The most that each state can gain from rewards after `variable`."""
        frontier, total = self.frontier, 0
        earned = np.zeros(len(states), dtype=np.int64)
        for reward, gain in self._gains.items():
            first, last, _ = frontier.spans[reward]
            if variable < last:
                total += gain
                if first <= variable:
                    earned += gain * frontier.codes(reward, states)
        return total - earned

    def within_budgets(
        self, variable: int, states: States, needed: NDArray[np.int64]
    ) -> NDArray[np.bool]:
        """Whether each state has enough of each budget left to gain what is `needed`."""
        frontier, possible = self.frontier, np.ones(len(states), dtype=np.bool)
        for count, most, rate in self._budgets:
            first, last, _ = frontier.spans[count]
            spent = frontier.codes(count, states) if first <= variable < last else 0
            if isinstance(count, Tally):
                # The settled code does not say what was spent.
                spent = np.where(spent == count.settled_code, 0, spent)
            possible &= needed <= (most - spent) * rate.numerator // rate.denominator
        return possible


def _upper_ends(frontier: Frontier) -> dict[Tally | Total, int]:
    """The highest allowed code of each tally or total that has one, and that cannot fall."""
    ends: dict[Tally | Total, int] = {}
    for tally in frontier.tallies:
        if tally.values is None and any(tally.allowed) and not tally.allowed[-1]:
            # A tally keeps no entry beyond the first one after its highest allowed total.
            ends[tally] = len(tally.allowed) - 2
    for total in frontier.totals:
        if total.allowed and min(total.members.values(), default=0) > 0:
            ends[total] = min(total.allowed[-1][1], total.highest)
    return ends
