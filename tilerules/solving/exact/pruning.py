"""How much a state of a sweep can still gain, so that those which fall short can be dropped.

There are two upper bounds on what the placements of positive gain can still bring. One is the sum
over all of them that are not yet complete. The other is what the cliques still have room for. A
*clique* is a set of placements that exclude each other, and a *shift* is a copy of it at one
position; `bounds/packing.py` has an example.

From that we subtract what the placements of negative gain must still cost. They must be paid for if
a tally is below its least allowed total and only they can raise it, as when the fewest tiles must
cover the field. The sum of what such tallies lack is the *shortfall*.

`reward_bound.py` adds what the rewards can still bring.
"""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints import features
from tilerules.solving.bounds.packing import Clique
from tilerules.solving.exact.frontier import WORD_BITS, Frontier
from tilerules.solving.exact.reward_bound import RewardBound
from tilerules.solving.exact.tallies import Tally
from tilerules.solving.exact.transitions import States

SUPPORTED = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.SIGHT, features.WEIGHTS, features.COUNTS, features.INSIDE),
        *(features.FORBIDDEN_TILES, features.COVER_LEVELS, features.SOLID),
        *(features.WINDOWS, features.ANY_GOAL),
        *(features.CONNECTED, features.COVER_BY, features.LIMITS, features.REWARD),
    }
)
"""Under these, all gain comes from rewards and placements, and each is worth what its shape is."""

_FEW_STATES = 256
"""Up to this many states are kept without the bound by cliques, which would cost more than it
saves. With a lower number a small step takes longer, and with a higher one more states survive."""


class GainBound:
    """An upper bound on the gain that is still to come. After the last variable it is 0.

    With a `sign` of -1 it bounds the negated gain. `worths` are by shape. Either there are no
    `cliques`, or between them they have every counted shape that has placements.
    """

    def __init__(
        self,
        frontier: Frontier,
        sign: int,
        worths: Sequence[int],
        cliques: Sequence[Clique],
        cyclic: Sequence[bool],
    ) -> None:
        gains, worths = sign * frontier.gains, [sign * worth for worth in worths]
        self.frontier, self.gains = frontier, gains
        placed = frontier.instance.placed
        gaining = np.where(np.append(gains, 0)[placed] > 0, placed, -1)
        # Each clique, with the gaining placements in each shift and the most that a shift is worth.
        self._cliques = [
            (clique, clique.table(gaining, cyclic), rate)
            for clique in cliques
            if (rate := clique.best_rate(worths)) > 0
        ]
        # The tallies that only placements of negative gain can raise, with the least total of each.
        self._least_totals = {
            tally: tally.allowed.index(True)
            for tally in frontier.tallies
            if tally.values is None and not tally.allowed[0] and any(tally.allowed)
            if not tally.handover and (gains[list(tally.members)] < 0).all()
        }
        self._cost_per_unit = self._lowest_cost_per_unit()
        self._rewards = RewardBound(frontier, sign) if frontier.rewards else None

    def reaches(self, variable: int, states: States, needed: NDArray[np.int64]) -> NDArray[np.bool]:
        """Whether each state might still gain as much as is `needed` of it, after `variable`."""
        possible = np.ones(len(states), dtype=np.bool)
        if self._rewards:
            possible = self._rewards.within_budgets(variable, states, needed)
            needed = needed - self._rewards.to_come(variable, states)
        if self._least_totals:
            rate, shortfall = self._cost_per_unit, self._shortfall(variable, states)
            cost_rounded_up = -(-shortfall * rate.numerator // rate.denominator)
            needed = needed + cost_rounded_up
        all_to_come = self.gains[self.frontier.last_variable > variable].clip(0).sum()
        possible &= needed <= all_to_come
        in_doubt = np.flatnonzero(possible & (needed > 0))
        if len(in_doubt) > _FEW_STATES and self._cliques:
            possible[in_doubt] = needed[in_doubt] <= self._room(variable, states[in_doubt])
        return possible

    def _lowest_cost_per_unit(self) -> Fraction:
        """The least that any placement costs for each unit by which it reduces the shortfall."""
        units = np.zeros(len(self.gains), dtype=np.int64)
        for tally, least in self._least_totals.items():
            units[list(tally.members)] += np.minimum(list(tally.members.values()), least)
        useful = units > 0
        pairs = set(zip((-self.gains[useful]).tolist(), units[useful].tolist(), strict=True))
        return min((Fraction(*pair) for pair in pairs), default=Fraction(0))

    def _shortfall(self, variable: int, states: States) -> NDArray[np.int64]:
        """By how much each state's tallies are below their least totals, in sum."""
        frontier, by_word = self.frontier, states.T.copy()
        shortfall = np.zeros(len(states), dtype=np.int64)
        one_bit_tallies: list[Tally] = []
        not_begun = 0
        for tally, least in self._least_totals.items():
            first, last, width = frontier.spans[tally]
            if variable < first:
                not_begun += least
            elif variable < last and width == 1:
                one_bit_tallies.append(tally)
            elif variable < last:
                word, shift = divmod(frontier.lowest_bit[tally], WORD_BITS)
                codes = (by_word[word] >> shift) & ((1 << width) - 1)
                shortfall += np.maximum(0, least - codes)
        # A tally of one bit is short by 1 while that bit is 0, so these are counted a word at once.
        for word, mask in enumerate(frontier.as_words([frontier.mask(one_bit_tallies)])[0]):
            shortfall += np.bitwise_count((~by_word[word] & mask).view(np.uint64))
        return shortfall + not_begun

    def _room(self, variable: int, states: States) -> NDArray[np.int64]:
        """The most that each state can gain from the shifts of the cliques that are left to it.

        A shift is available to every state if one of its members is yet to begin. Otherwise it is
        available to the states in which one of its incomplete members still matches.
        """
        frontier, by_word = self.frontier, states.T.copy()
        room = np.zeros(len(states), dtype=np.int64)
        for clique, members, rate in self._cliques:
            incomplete = (members >= 0) & (frontier.last_variable[members] > variable)
            not_begun = incomplete & (frontier.first_variable[members] > variable)
            for_all = np.asarray(not_begun.any(axis=-1))
            for_some = [tuple(shift) for shift in np.argwhere(incomplete.any(axis=-1) & ~for_all)]
            # By shift and state; one column serves if the states do not differ.
            available = np.repeat(for_all[..., None], len(states) if for_some else 1, axis=-1)
            masks = (frontier.mask(members[at][incomplete[at]].tolist()) for at in for_some)
            for shift, mask in zip(for_some, frontier.as_words(masks), strict=True):
                for word in np.flatnonzero(mask):
                    available[shift] |= by_word[word] & mask[word] != 0
            shifts = clique.capacity(np.moveaxis(available, -1, 0))
            room += shifts * rate.numerator // rate.denominator
        return room
