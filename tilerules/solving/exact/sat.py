"""An instance in the hands of OR-Tools CP-SAT, which the extra `exact` installs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tilerules.base.errors import MissingExtraError, import_extra
from tilerules.base.work import Work
from tilerules.constraints.instance import Instance
from tilerules.constraints.ragged import Integers
from tilerules.model.fields.grid import Field
from tilerules.solving.exact.formulation import Formulation
from tilerules.solving.race import Race

MODULE = "ortools.sat.python.cp_model"
MOST_PIXELS = 150_000
_COST_OF_EFFORT = 1.5
HEAD_START = 0.15
"""Nominal seconds to wait before loading OR-Tools, which takes longer than many whole searches."""


def or_tools() -> Any:
    """The CP-SAT module, or None if it is not installed."""
    try:
        return import_extra(MODULE, "exact")
    except MissingExtraError:
        return None


@dataclass(frozen=True)
class Assignment:
    """The `values` of the variables and the pieces `laid`. The pattern's score is no worse."""

    values: Field
    laid: Integers | None
    score: int


@dataclass(frozen=True)
class SatResult:
    """The `best` found, if any, whether the search is `complete`, and its nominal `cost`."""

    best: Assignment | None
    complete: bool
    cost: float


@dataclass(frozen=True)
class SatModel:
    race: Race
    stated: Formulation

    def solve(
        self,
        wanted: range,
        random: np.random.Generator,
        effort: float,
        *,
        by_cores: bool = False,
        on_bound: Callable[[int], None] | None = None,
    ) -> SatResult:
        """Look for the best of the `wanted` scores; `on_bound` hears of bounds among those.

        `effort` is in CP-SAT's own counted seconds. A later call may only narrow `wanted`.
        `by_cores` raises the bound from unsatisfiable cores rather than by linear programming.
        """
        if not wanted:
            return SatResult(None, complete=True, cost=0)
        sat, race, model = or_tools(), self.race, self.stated.model
        model.add_linear_constraint(self.stated.score, wanted.start, wanted.stop - 1)
        solver = sat.CpSolver()
        settings = solver.parameters
        settings.num_workers, settings.random_seed = 1, int(random.integers(2**31))
        settings.max_deterministic_time, settings.max_time_in_seconds = effort, race.seconds_left
        settings.optimize_with_core, settings.linearization_level = by_cores, 0 if by_cores else 2
        settings.catch_sigint_signal = False
        if on_bound:
            # Half a point allows for floating-point error, and costs nothing: scores are whole.
            solver.best_bound_callback = lambda bound: on_bound(math.floor(bound + 0.5))
        with race.stopping(solver.stop_search):
            status = solver.solve(model)
        if status == sat.MODEL_INVALID:
            raise RuntimeError(f"internal error: CP-SAT refused the model: {model.validate()}")
        return SatResult(
            best=self._assignment(solver) if status in (sat.OPTIMAL, sat.FEASIBLE) else None,
            complete=status in (sat.OPTIMAL, sat.INFEASIBLE),
            cost=3e-3 + _COST_OF_EFFORT * solver.response_proto.deterministic_time,
        )

    def _assignment(self, solver: Any) -> Assignment:
        stated, instance = self.stated, self.stated.instance
        present = np.zeros(instance.placements, dtype=np.bool)
        present[list(stated.present)] = [solver.value(each) for each in stated.present.values()]
        values, needs = np.zeros(instance.variables, dtype=np.uint8), instance.needs
        needed = present[needs.owners]
        values[needs.items[needed]] = needs.amounts[needed]
        for variable, holds in stated.holds.items():
            values[variable] = next(value for value, each in holds.items() if solver.value(each))
        return Assignment(values, instance.laid(present), int(instance.scores[present].sum()))


def formulate(race: Race, instance: Instance, cyclic: Sequence[bool]) -> Work[SatModel]:
    """State `instance`, whose box wraps along the `cyclic` axes."""
    stated = Formulation(or_tools(), instance)
    yield from stated.state(race.cliques, cyclic)
    return SatModel(race, stated)
