"""Solving an instance with OR-Tools CP-SAT, which the extra `exact` installs."""

import dataclasses
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.errors import MissingExtraError, import_extra
from tilerules.base.work import Work
from tilerules.constraints.features import DeclinedError
from tilerules.constraints.instance import Instance
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid
from tilerules.solving.exact.formulation import Formulation
from tilerules.solving.race import Race

MODULE = "ortools.sat.python.cp_model"
_COST_OF_EFFORT = 1.5
"""Nominal seconds for one of CP-SAT's own counted seconds. More leaves it less of the time."""
HEAD_START = 0.15
"""Nominal seconds to wait before loading OR-Tools, which takes longer than many whole searches.
A longer wait spares more races the loading, and delays those that need it."""

Style = Mapping[str, int]
"""A way to search, as parameters of CP-SAT."""
LINEAR: Style = {"linearization_level": 2}
"""Bounds by linear programming."""
LINEAR_AT_ONCE: Style = {
    **LINEAR,
    "cp_model_probing_level": 0,
    "add_lp_constraints_lazily": False,
    "root_lp_iterations": 100_000,
}
"""Goes straight to the whole linear programme. That suits plain pieces, which have few sums."""
CLAUSES: Style = {"linearization_level": 0}
"""Learns clauses, with no linear programme. That finds the first pattern of a tight puzzle."""
CORES: Style = {**CLAUSES, "optimize_with_core": True}
"""Raises the bound from unsatisfiable cores."""


def or_tools() -> Any:
    """The CP-SAT module, or None if it is not installed."""
    try:
        return import_extra(MODULE, "exact")
    except MissingExtraError:
        return None


def require_or_tools() -> None:
    if not or_tools():
        raise DeclinedError("it needs OR-Tools, from the extra exact")


@dataclass(frozen=True)
class Assignment:
    """The `values` of the variables and the pieces `laid`.

    The pattern may hold further placements by accident, but only such as do no harm. So its true
    score is no worse than `score`.
    """

    values: Field
    laid: Laid | None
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
    formulation: Formulation

    def solve(
        self,
        wanted: range,
        random: np.random.Generator,
        effort: float,
        *,
        style: Style = LINEAR,
        on_bound: Callable[[int], None] | None = None,
    ) -> SatResult:
        """Look for the best of the `wanted` scores; `on_bound` hears of bounds among those.

        `effort` is in CP-SAT's own counted seconds. With the goal "any", there are no bounds, and
        the first pattern completes the search. It is the empty field only if no other is valid.
        """
        if not wanted:
            return SatResult(None, complete=True, cost=0)
        model = self.formulation.model
        if not self.race.any_will_do:
            worst_first = wanted if self.race.maximising else wanted[::-1]
            self.formulation.aim_at(worst_first[0])
            return self._run(
                model, random, effort, style, on_bound=on_bound, enough=worst_first[-1]
            )
        not_empty = model.clone()
        not_empty.add_bool_or(self.formulation.colouring())
        first = self._run(not_empty, random, effort, style)
        if first.best or not first.complete:
            return first
        second = self._run(model, random, effort, style)
        return dataclasses.replace(second, cost=first.cost + second.cost)

    def _run(
        self,
        model: Any,
        random: np.random.Generator,
        effort: float,
        style: Style,
        *,
        on_bound: Callable[[int], None] | None = None,
        enough: int | None = None,
    ) -> SatResult:
        """A score of `enough` completes the search."""
        sat, race = or_tools(), self.race
        solver = sat.CpSolver()
        settings = solver.parameters
        settings.num_workers, settings.random_seed = 1, int(random.integers(2**31))
        settings.max_deterministic_time, settings.max_time_in_seconds = effort, race.seconds_left
        for name, value in style.items():
            setattr(settings, name, value)
        settings.catch_sigint_signal = False
        if on_bound:
            # Half a point allows for floating-point error, and costs nothing: scores are whole.
            solver.best_bound_callback = lambda bound: on_bound(math.floor(bound + 0.5))
        with race.stopping(solver.stop_search):
            status = solver.solve(model, _stopping_at(enough))
        if status == sat.MODEL_INVALID:
            raise RuntimeError(f"internal error: CP-SAT refused the model: {model.validate()}")
        best = self._assignment(solver) if status in (sat.OPTIMAL, sat.FEASIBLE) else None
        return SatResult(
            best=best,
            complete=status in (sat.OPTIMAL, sat.INFEASIBLE) or bool(best and best.score == enough),
            cost=3 * costs.SETUP + _COST_OF_EFFORT * solver.response_proto.deterministic_time,
        )

    def _assignment(self, solver: Any) -> Assignment:
        formulation, instance = self.formulation, self.formulation.instance
        present = np.zeros(instance.placements, dtype=np.bool)
        present[list(formulation.present)] = [
            solver.value(each) for each in formulation.present.values()
        ]
        values, needs = np.zeros(instance.variables, dtype=np.uint8), instance.needs
        needed = present[needs.owners]
        values[needs.items[needed]] = needs.amounts[needed]
        for variable, holds in formulation.holds.items():
            values[variable] = next(value for value, each in holds.items() if solver.value(each))
        return Assignment(values, instance.laid(present), solver.value(formulation.score))


def _stopping_at(score: int | None) -> Any:
    """A callback that ends the search at a pattern with that score."""

    class Stopping(or_tools().CpSolverSolutionCallback):  # type: ignore[misc]
        def on_solution_callback(self) -> None:
            if round(self.objective_value) == score:
                self.stop_search()

    return Stopping()


def formulate(
    race: Race, instance: Instance, labels: Callable[[], NDArray[np.int32]]
) -> Work[SatModel]:
    """State `instance`. `labels()` gives the label behind each cell of the whole field."""
    formulation = Formulation(or_tools(), instance)
    yield from formulation.state(race.cliques, race.grid, labels)
    return SatModel(race, formulation)
