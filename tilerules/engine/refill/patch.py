"""A patch: one try at filling a box of sites."""

import math
from enum import IntEnum
from typing import NamedTuple

from tilerules.engine.refill.blocks import Block
from tilerules.engine.refill.labels.labelling import StateSet
from tilerules.model.lattice import Offset

STEPS_PER_DOUBLING = 64

Held = dict[int, StateSet]
"""For some flat sites, the options that they have in one patch, in place of their usual ones."""


def priority_of(option_count: int) -> int:
    """The next guess is at the site with the lowest priority, once a random amount is added."""
    return round(STEPS_PER_DOUBLING * math.log2(option_count))


class Patch(NamedTuple):
    """A box of sites from `start` up to `stop`, which may reach past the edges of the field."""

    start: Offset
    stop: Offset
    block: Block
    """The block that it is for. Empty sites outside that are filled on trial, and not kept."""
    erases: bool
    """Whether the sites of the box that have a state already are filled afresh."""
    lookahead: int
    """Empty sites up to this far around the box must be left with an option."""
    few_options: int
    """A site narrows its neighbours only once it has at most this many options."""
    patience: int
    """How many guesses may be taken back before the try is given up."""
    disorders: tuple[int, ...]
    """One or two. The random amount in a site's priority is less than the first; and if the search
    runs out of patience, it starts again with the second.

    With little disorder the pattern grows along its edge, where options are few. That meets the
    fewest dead ends, but leaves a grain in the direction of growth. With much, it grows in many
    places and directions at once."""
    key: int
    """The key of its random numbers."""
    prefers_old: bool = False
    """Whether a guess takes the state that its site has now, if that is still an option. The box
    then changes little more than it must."""

    @property
    def sides(self) -> list[int]:
        return [stop - start for start, stop in zip(self.start, self.stop, strict=True)]


class Outcome(IntEnum):
    FILLED = 0
    FAILED = 1
    IMPOSSIBLE = 2
    """Every guess was tried, and no filled site was in the way: the field cannot be filled."""
