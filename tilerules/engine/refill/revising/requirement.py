"""A requirement on the whole field: one group of `connected`, or one limit."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.partly_filled import Cause
from tilerules.model.fields.grid import Field

Cells = NDArray[np.int32]
"""Flat indices into the field. In this package a `Field` is flat too."""

Values = NDArray[np.bool]
"""A set of values, as a flag for each."""

Draws = Iterator[float]
"""Random numbers from 0 up to 1."""


class Faults(NamedTuple):
    """Where a requirement is broken: one cell for each fault, and its size, which is at least 1."""

    cells: Cells
    sizes: NDArray[np.int32]


class Damage(NamedTuple):
    """What a change adds to the number of faults, and to their cost. It helps if negative."""

    faults: int
    cost: float
    lost: int = 0
    """How many cells a group loses."""


class Proposal(NamedTuple):
    """Fill a box around the `cells` afresh, so that those which are `held` get one of `values`."""

    cells: Cells
    held: Cells
    values: Values
    least_gain: float
    """The change is kept if the cost falls by more than this, or if faults and cost both fall."""
    most_lost: int
    """It is not kept if a group loses more cells than this."""
    favour: float = 1
    """A factor on the chance of guessing one of the `values`, anywhere in the box."""
    is_a_step: bool = False
    """Whether it only prepares a later change. Then it is kept if it adds no fault, and costs
    less than 1 for each of its cells."""

    def accepts(self, damages: list[Damage]) -> bool:
        """There is one damage for each requirement."""
        if any(each.lost > self.most_lost for each in damages):
            return False
        cost = math.fsum(each.cost for each in damages)
        if self.is_a_step and all(each.faults <= 0 for each in damages):
            return cost < len(self.cells)
        has_fewer_faults = sum(each.faults for each in damages) < 0
        return cost < (0 if has_fewer_faults else -self.least_gain)


class Requirement(ABC):
    cause: Cause
    hopeless_cell: int | None = None
    """A cell at which no choice of states can meet the requirement, if one is known."""

    @abstractmethod
    def fault_count(self, field: Field) -> int:
        """0 if the requirement holds."""

    @abstractmethod
    def faults(self, field: Field, draws: Draws) -> Faults:
        """Those to work on next."""

    @abstractmethod
    def propose(
        self, field: Field, cell: int, size: int, failures: int, draws: Draws
    ) -> Proposal | None:
        """A change that may mend one of the `faults`; None if there is no more to do there.

        `failures` is the number of tries that the fault has had in this turn.
        """

    @abstractmethod
    def damage(self, field: Field, cells: Cells, values: Field, size: int) -> Damage:
        """What giving these values to these cells would do, in the turn of a fault of `size`."""

    @abstractmethod
    def turn(self, size: int) -> int:
        """How many tries a fault of that size gets, before the others have theirs."""

    def begin(self, field: Field) -> None:  # noqa: B027
        """Is told the field before `faults` is first asked."""

    def note(self, field: Field, cells: Cells, values: Field) -> None:  # noqa: B027
        """Is told each change that is kept, just before it is made."""
