"""What the search is given: variables, and cardinality constraints on them.

A variable takes one of a few values, numbered from 0. A set of those is a bit mask, and the set
that a variable can still take is its *domain*. A *test* names a variable and a mask, and passes if
the variable's value is in the mask. A *cardinality constraint* counts how many of its tests pass.
Which counts it allows depends on the value of one more variable, its *subject*.

For example, a placement's constraint has a test for each need, which passes if the need is unmet.
Its subject says whether the placement is present, and if so only the count 0 is allowed.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

MOST_VALUES = 31
"""A mask is a signed 32-bit number. Wider ones would slow every search down."""

ABSENT, PRESENT = 1 << 0, 1 << 1
"""The masks for the two values of a placement's variable."""

PLACEMENT_RULES = 2
"""The first two rules are those of placements. Both allow an absent one to have unmet needs."""


class Network(NamedTuple):
    """Constraint `c` has the tests from `starts[c]` up to `starts[c + 1]`."""

    domains: NDArray[np.int32]
    """By variable."""
    subjects: NDArray[np.int32]
    """By constraint."""
    rules: NDArray[np.int32]
    """By constraint: the row of `nearest_allowed` that says which counts it allows."""
    starts: NDArray[np.int32]
    variables: NDArray[np.int32]
    """By test."""
    masks: NDArray[np.int32]
    """By test."""
    certain: NDArray[np.int32]
    """By test: 1 if it counts whenever it passes, and 0 if it then may count or not."""
    nearest_allowed: NDArray[np.int32]
    """At `[rule, subject's value, count]`, the nearest allowed counts: upwards, then downwards."""


class Objective(NamedTuple):
    """What to maximise on a torus. Its variables and its constraints come in blocks of `area`."""

    area: int
    """0 if there is nothing to maximise, and all solutions are wanted."""
    shift_invariant: bool
    """Whether every shift of a solution is a solution too."""
    gains: NDArray[np.int64]
    """By variable: what it gains if it is a placement that is present."""
    rates: NDArray[np.float64]
    """By block of constraints. Unless it is 0, the gain is at most this times their total count."""


NO_OBJECTIVE = Objective(
    area=0, shift_invariant=False, gains=np.zeros(0, dtype=np.int64), rates=np.zeros(0)
)
