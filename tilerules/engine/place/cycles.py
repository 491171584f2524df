"""Where a step lies in the cycles of a run. Stored runs depend on every constant here.

A step's place depends on its number alone, never on the run's limit, so a run can be extended.
"""

import numpy as np
from numpy.typing import NDArray

from tilerules.model.rules.place import Place

Shares = NDArray[np.float64]
"""For each of some steps, how far through its cycle it is: from above 0 up to 1."""

# Longer cycles find better patterns, but a run that stops between two ends wastes more.
CYCLE_GROWTH = 3
# The last part of a cycle, in which prices climb. A longer closing is surer to end valid, and
# leaves less time for the search.
CLOSING_SHARE = 0.4

# A run that stops mid-cycle is *settled*: a copy of it does the rest of the closing. The copy goes
# at the pace of a cycle that is half as long as the run, but within these numbers of steps. A
# slower pace loses less score, and keeps the user waiting.
_SHORTEST_SETTLING, _LONGEST_SETTLING = 200, 2000
SETTLING_CHECK = 10
"""Settling looks after so many steps whether it is done. Fewer waste less, but cost more calls."""


def cycles_at(place: Place, steps: NDArray[np.int64]) -> tuple[NDArray[np.intp], Shares]:
    """For each of these steps, the number of its cycle from 0, and how far through that it is."""
    lengths = place.cycle * float(CYCLE_GROWTH) ** np.arange(40)  # More than any run reaches.
    ends = lengths.cumsum()
    cycle = np.searchsorted(ends, steps, side="right")
    return cycle, 1 - (ends[cycle] - 1 - steps) / lengths[cycle]


def settling_shares(share: float, steps_done: int) -> Shares:
    """A short way from that share of a cycle to its end, for a run that stops in the middle."""
    first = max(share, 1 - CLOSING_SHARE)
    length = (1 - first) * min(max(steps_done / 2, _SHORTEST_SETTLING), _LONGEST_SETTLING)
    return np.linspace(first, 1, SETTLING_CHECK * (1 + int(length / SETTLING_CHECK)))
