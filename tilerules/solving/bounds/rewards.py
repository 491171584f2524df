"""How much the rewards of the cells can add to a total."""

from collections.abc import Callable, Sequence
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import excerpt, existing, widened
from tilerules.constraints.placements import Placements
from tilerules.solving.bounds.survey import Survey

_MOST_RATES = 4
"""How many break-even rates are tried. More may tighten the bound for many kinds of tile, and each
takes as long as a bound without rewards."""


def most_with_rewards(
    survey: Survey,
    worths: Sequence[int],
    rewards: NDArray[np.int64],
    most: Callable[[Sequence[int]], int],
) -> int:
    """A bound on the worth of the placements plus the `rewards` of the cells that they cover.

    `most` bounds the placements alone, for any worths. The rewards earned are no more than those of
    all cells, and no more than what each placement would earn if it were alone. So they are also no
    more than any mean of the two. Where tiles cost something, the best mean is mostly one at which
    some shape breaks even: if a mast costs 3 and earns up to 5, the gain is at most 2/5 of all
    the rewards.
    """
    grid = survey.grid
    # A cell that needs cover earns its reward in every valid pattern, even a negative one.
    certain = survey.least_levels[0] > 0 if 0 in survey.least_levels else np.False_
    to_earn = np.where(existing(grid) & ~certain, rewards.clip(0), 0)
    earnings, everything = _earnings_alone(survey, to_earn)
    break_even = {
        Fraction(-worth, earning)
        for worth, earning in zip(worths, earnings, strict=True)
        if 0 < -worth < earning
    }

    def bound(rate: Fraction) -> int:
        """`rate` is the weight of the placements' earnings in the mean."""
        part, whole = rate.as_integer_ratio()
        scaled = [whole * w + part * earning for w, earning in zip(worths, earnings, strict=True)]
        return (most(scaled) + (whole - part) * everything) // whole

    rates = [Fraction(0), Fraction(1), *sorted(break_even)[:_MOST_RATES]]
    return int(rewards.sum(where=certain)) + min(map(bound, rates))


def _earnings_alone(survey: Survey, rewards: NDArray[np.int64]) -> tuple[list[int], int]:
    """The most that one placement of each shape can earn, and the rewards within their reach."""
    constraints, grid = survey.constraints, survey.grid
    spans = widened([range(side) for side in grid.shape], constraints.margin)
    around, reached = excerpt(rewards, grid, spans, 0), np.zeros(grid.shape, dtype=np.bool)
    earnings, highest = [], int(rewards.max())
    for shape in constraints.shapes:
        offsets = shape.covers[-1]
        placements = Placements(shape, survey.layout)
        by_anchor = np.zeros(placements.anchors, dtype=np.int64)
        for offset in offsets if highest else ():
            if survey.out_of_time:
                by_anchor[...], reached[...] = highest * len(offsets), True
                break
            covering = placements.possible & placements.exists(offset)
            np.add(by_anchor, placements.under(around, offset), out=by_anchor, where=covering)
            reached |= placements.over(covering, offset)
        earnings.append(int(by_anchor.max()))
    return earnings, int(rewards.sum(where=reached))
