"""A patch: one try at filling a box of sites."""

from enum import IntEnum
from typing import NamedTuple

from tilerules.model.lattice import Offset

# A site's urgency is multiplied by a random factor from a scale with this many steps per doubling.
STEPS_PER_DOUBLING = 64


class Patch(NamedTuple):
    """A box of sites from `start` up to `stop`, which may reach past the edges of the field."""

    start: Offset
    stop: Offset
    block_start: Offset
    block_stop: Offset
    """The block that it is for. Empty sites outside that are filled on trial, and not kept."""
    erases: bool
    """Whether the sites of the box that have a state already are filled afresh."""
    lookahead: int
    """Empty sites up to this far around the box must be left with an option."""
    few_options: int
    """A site narrows its neighbours only once it has at most this many options."""
    patience: int
    """How many guesses may be taken back before the try is given up."""
    disorder: int
    """How many steps of the scale of random factors are used; see `definition.urgency`."""
    key: int
    """The key of its random numbers."""


class Outcome(IntEnum):
    FILLED = 0
    FAILED = 1
    IMPOSSIBLE = 2
    """Every guess was tried, and no filled site was in the way: the field cannot be filled."""
