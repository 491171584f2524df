"""What every back end is given, and what it offers for a single run."""

import dataclasses
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.features import ANY_GOAL
from tilerules.constraints.lowering import Constraints
from tilerules.engine.criteria import Criteria
from tilerules.engine.orders import Order
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import Offset
from tilerules.model.program import Program
from tilerules.model.rules.rule import Stage

Snapshot = dict[str, NDArray[Any]]
"""Arrays of any type, by name."""

# Noise-free stages come to rest in a few steps or, as when they chase each other, never.
SETTLING_STEPS = 24


@dataclass(frozen=True, eq=False)
class Setup:
    program: Program
    constraints: Constraints
    grid: Grid
    order: Order
    update_probability: float

    @property
    def criteria(self) -> Criteria:
        return Criteria.of(self.constraints)

    @property
    def any_goal(self) -> bool:
        """Whether every valid pattern is as good as another, so that a run needs only one."""
        return ANY_GOAL in self.constraints.features

    @cached_property
    def halo(self) -> Offset:
        """How far an update or a test for validity looks along each axis."""
        return tuple(map(max, self.program.reach, self.constraints.margin))

    def without_noise(self) -> "Setup":
        return dataclasses.replace(self, program=self.program.without_noise())


def non_cell_stage(program: Program) -> Stage | None:
    """The rule's stage that changes many cells at once, such as `place`, if it has one.

    Such a stage has no clauses, so what it can do to a field is known only by running it.
    """
    return program.place or program.refill


class Measure(NamedTuple):
    valid: bool
    score: int
    tiles: int


class Machine(Protocol):
    """One run. It notes the best valid pattern at the start and after each whole step."""

    setup: Setup
    settling_steps: int
    """If this run came from `settling`, the most steps that it should do."""

    @property
    def micro_steps(self) -> int: ...

    @property
    def last_change(self) -> int:
        """The micro-step, counted from 1, in which a value last changed; 0 if none has."""

    @property
    def stable(self) -> bool: ...

    @property
    def best(self) -> tuple[int, int] | None:
        """The score of the best valid pattern, and the step after which it was met."""

    @property
    def best_tiles(self) -> int:
        """The tile count of that pattern; -1 if there is none."""

    @property
    def granule(self) -> int:
        """The fewest micro-steps that the machine can do at a time."""

    def measure(self) -> Measure:
        """The present pattern, as the back end judges it."""

    def field(self) -> Field: ...

    def best_field(self) -> Field: ...

    def laid(self) -> Laid | None:
        """None unless the problem is solid."""

    def best_laid(self) -> Laid | None: ...

    def prices(self) -> NDArray[np.float64] | None:
        """What it costs to leave each cell wrong, if the rule has prices."""

    def advance(self, micro_steps: int, stop: bool) -> None:
        """Do that many micro-steps; with `stop`, end at the first whole step that is stable."""

    def settling(self) -> "Machine":
        """A new run from the present pattern that heads for a valid one.

        For stages that change single cells, it is the noise-free ones alone.
        """

    def snapshot(self) -> Snapshot:
        """All that changes as the run goes on."""

    def restore(self, snapshot: Snapshot) -> None: ...


class CellMachine:
    """The base of the machines that only change single cells, and so have no pieces or prices."""

    settling_steps = SETTLING_STEPS

    def laid(self) -> None:
        return None

    def best_laid(self) -> None:
        return None

    def prices(self) -> None:
        return None
