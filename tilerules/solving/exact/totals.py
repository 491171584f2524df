"""Counts that the sweep keeps as plain numbers.

A `Tally` changes its code through tables that have an entry for each total. That will not do if an
amount is negative, since a total that is too high may fall again. Nor will it for a budget of
prices, where the tables would be too long. Such a count is a `Total`: a state holds the number
itself, each placement adds to it, and after each step `review` judges it.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.model.numbers import NumberSet

_SHORT_TABLE = 64
"""A count with no more totals than this, or than it has members, stays a tally. A tally can fail
or be settled sooner, and its tables take longer to make."""


@dataclass(frozen=True, eq=False)
class Total:
    """Each present placement among `members` adds its amount to `start`.

    The result must lie in one of the `allowed` spans, whose ends are included. `start` is just high
    enough that the number is never negative.
    """

    members: Mapping[int, int]
    start: int
    allowed: tuple[tuple[int, int], ...]

    @classmethod
    def of(cls, members: Mapping[int, int], allowed: NumberSet, certain: int) -> "Total":
        """`certain` is what the count has in every pattern, apart from its members.

        The amounts are divided by their common factor, so that the number takes fewer bits.
        """
        unit = math.gcd(*members.values()) or 1
        amounts = {placement: amount // unit for placement, amount in members.items()}
        start = -sum(min(0, amount) for amount in amounts.values())
        spans = (
            (start - (certain - low) // unit, start + (high - certain) // unit)
            for low, high in allowed.spans
        )
        return cls(amounts, start, tuple((low, high) for low, high in spans if low <= high))

    @cached_property
    def highest(self) -> int:
        """The number lies between 0 and this."""
        return sum(map(abs, self.members.values()))

    @property
    def can_hold(self) -> bool:
        return any(low <= self.highest and high >= 0 for low, high in self.allowed)

    @property
    def can_fail(self) -> bool:
        return not any(low <= 0 and self.highest <= high for low, high in self.allowed)

    def review(
        self, numbers: NDArray[np.int64], *, fall: int, rise: int
    ) -> tuple[NDArray[np.bool], NDArray[np.int64]]:
        """Whether each number can still end as an allowed one, and the number to keep for it.

        It may yet `fall` or `rise` by so much. The numbers that stay within one allowed span
        whatever comes are all replaced by the least such number, so that their states merge.
        """
        lows, highs = np.array(self.allowed, dtype=np.int64).T
        # The first span that is not below every number in reach, or else the last one.
        span = np.searchsorted(highs[:-1], numbers - fall)
        low, high = lows[span], highs[span]
        possible = (numbers - fall <= high) & (numbers + rise >= low)
        settled = (numbers - fall >= low) & (numbers + rise <= high)
        return possible, np.where(settled, np.maximum(low, 0) + fall, numbers)


def suits_a_tally(members: Mapping[int, int], allowed: NumberSet) -> bool:
    amounts = members.values()
    table_length = min(sum(amounts), allowed.saturation)
    return min(amounts, default=0) >= 0 and table_length <= max(_SHORT_TABLE, len(amounts))
