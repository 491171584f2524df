"""A problem restated as a puzzle of matching edges, which is all that `refill` sees of it.

The field is a grid of *sites*, and each site takes one *state*. A state bears a *label* on each
side. Two neighbouring states agree if the sides that face each other bear the same label. When
every site has a state that it is allowed, and all neighbours agree, the pattern is valid.
"""

from abc import ABC, abstractmethod
from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import cell_numbers, free_cells
from tilerules.constraints.lowering import Constraints
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import Offset

States = NDArray[np.int16]
"""The state of each site, or EMPTY."""

StateSet = int
"""A set of states, in which bit `n` stands for state `n`."""

EMPTY = -1
NO_SHAPE = -1
NO_SOURCE = -1
NO_SITE = 0
"""The number of the empty set of options. A position that has it takes no state at all."""


def state_set(members: Iterable[bool] | NDArray[np.bool]) -> StateSet:
    """The set of the states whose entries are true."""
    flags = members if isinstance(members, np.ndarray) else np.fromiter(members, np.bool)
    return int.from_bytes(np.packbits(flags, bitorder="little").tobytes(), "little")


def opposite(side: int) -> int:
    """Side `2 * axis` faces backwards along an axis, and side `2 * axis + 1` forwards."""
    return side ^ 1


class OptionSets:
    """Numbers the distinct sets of options, so that a site needs only the number of its set."""

    def __init__(self) -> None:
        self.sets: list[StateSet] = [0]
        self._numbers = {0: NO_SITE}

    def number(self, options: StateSet) -> int:
        if options not in self._numbers:
            self._numbers[options] = len(self.sets)
            self.sets.append(options)
        return self._numbers[options]


class Labelling(ABC):
    """The states, labels and sites of one problem on one field."""

    labels: NDArray[np.int32]
    """`labels[state, side]`, each from 0."""

    shapes: NDArray[np.int32]
    """For each state, the shape whose placement it shows, or NO_SHAPE."""

    pixels: NDArray[np.uint8]
    """For each state, a row with the values of the cells that it decides."""

    sites_per_placement: NDArray[np.int64]
    """For each shape, how many sites show one placement of it."""

    is_site: NDArray[np.bool]
    """True at each position that must take a state. Its axes wrap as those of the field do."""

    options: NDArray[np.int32]
    """For each position, the number in `option_sets` of the states that it is allowed."""

    exact = True
    """Whether every valid pattern has states. If not, a dead end is no proof that none exists."""

    def __init__(self, constraints: Constraints, grid: Grid) -> None:
        self.constraints, self.grid = constraints, grid
        self.option_sets = OptionSets()
        self.sites_per_placement = np.ones(len(constraints.shapes), dtype=np.int64)

    @abstractmethod
    def field(self, states: States) -> Field:
        """The pattern that the states stand for. A cell that none of them decides holds 0."""

    def unfilled(self, states: States) -> NDArray[np.bool]:
        """True on each free cell that is still to be decided."""
        return free_cells(self.grid) & self._undecided(states)

    @abstractmethod
    def _undecided(self, states: States) -> NDArray[np.bool]:
        """True on each cell whose value would come from a site that is empty."""

    def laid(self, states: States) -> Laid | None:
        """The pieces, if the problem is solid."""
        return None

    def placements(self, states: States) -> NDArray[np.int64] | None:
        """How many placements each shape has in a finished pattern, if the states show them all."""
        return None

    def states_of(self, start: Field) -> States:
        """The states that a run can keep from a pattern to start from. Here it keeps none."""
        return np.full(self.is_site.shape, EMPTY, dtype=np.int16)

    def allows(self, states: States) -> NDArray[np.bool]:
        """True at each position that is empty, or has a state that its options allow."""
        sets, count = self.option_sets.sets, len(self.labels)
        filled = states != EMPTY
        pairs, which = np.unique(
            self.options[filled] * np.int64(count) + states[filled], return_inverse=True
        )
        verdicts = [sets[pair // count] >> pair % count & 1 for pair in pairs.tolist()]
        allowed = np.ones(states.shape, dtype=np.bool)
        allowed[filled] = np.array(verdicts, dtype=np.bool)[which]
        return allowed

    def agree(self, states: States) -> bool:
        """Whether all neighbours that both have a state agree."""
        for axis, cyclic in enumerate(self.grid.cyclic):
            following = np.roll(states, -1, axis)
            if not cyclic:
                following.swapaxes(0, axis)[-1] = EMPTY
            both = (states != EMPTY) & (following != EMPTY)
            back, front = self.labels[:, 2 * axis], self.labels[:, 2 * axis + 1]
            if (front[states[both]] != back[following[both]]).any():
                return False
        return True

    def sources(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """For each cell, a flat site that decides it or NO_SOURCE, and its column in `pixels`."""
        return cell_numbers(self.grid.shape), np.zeros(self.grid.shape, dtype=np.int32)

    def sites_over(self, start: Offset, stop: Offset) -> tuple[Offset, Offset]:
        """The box of the sites that decide a box of cells."""
        return start, stop

    def cells_under(self, start: Offset, stop: Offset) -> tuple[Offset, Offset]:
        """The box of the cells that a box of sites decides."""
        return start, stop

    def cell_of(self, site: tuple[int, ...]) -> tuple[int, ...]:
        """The cell of the field to name when a message is about this site."""
        return site
