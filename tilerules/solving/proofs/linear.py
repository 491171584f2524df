"""The linear relaxation of the whole field, folded ever more finely and solved by PDLP."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs, limits
from tilerules.base.errors import import_extra
from tilerules.base.work import Work
from tilerules.constraints.features import DeclinedError
from tilerules.solving.bounds import relaxation
from tilerules.solving.bounds.folding import foldings
from tilerules.solving.bounds.relaxation import Relaxation, relax
from tilerules.solving.exact import sat
from tilerules.solving.race import Race, decline_past

SUPPORTED = relaxation.SUPPORTED

_HEAD_START = 3 * sat.HEAD_START
"""For the searches. Longer spares more easy races the building, and delays the bound of others."""
_MOST_ENTRIES, _MOST_ENTRIES_AFTER_NO_GAIN = 400_000, 60_000
"""Of a folded programme. A larger one may give a tighter bound, and holds the worker longer."""
_ITERATIONS = 4000
"""Of PDLP. More give better prices, and take longer."""
_GROWTH = 3
"""A folding is solved if it has so many times the rows of the last. Less gives bounds sooner, and
repeats more work."""
_ITERATION_OVERHEAD = 500
"""An iteration of PDLP takes as long as if the programme had so many more entries."""


def linear(race: Race, random: np.random.Generator) -> Work[None]:
    if race.any_will_do and race.constraints.window:
        raise DeclinedError("it bounds the score, which cannot show whether windows fit together")
    decline_past(race.pixels, limits.LP_PIXELS)
    colours = len(race.constraints.values) - 1
    decline_past(race.pixels * colours, limits.LP_PIXELS_TIMES_COLOURS, "pixels times colours")
    yield _HEAD_START
    sat.require_or_tools()
    cost_of_building = costs.PYTHON_ITEM * race.pixels
    # Building cannot be interrupted, and solving needs as long again.
    if 2 * cost_of_building > race.seconds_left:
        race.unfinished.add("lp")
        raise DeclinedError("too little time was left to set it up")
    with race.proving("lp"):
        programme = relax(race.tabulated()[1], race.cliques, race.grid.cyclic)
        yield cost_of_building
        if len(programme.entries):
            yield from _tighten(race, programme)


def _tighten(race: Race, programme: Relaxation) -> Work[None]:
    """Solve a folding whenever it has grown by some factor, and the last one.

    Finer foldings cost more and gain less, so a large one must follow one that gained.
    """
    rows_last_solved, most_entries = 0, _MOST_ENTRIES
    cost_of_a_pass = costs.COMPUTED_ELEMENT * len(programme.entries)
    for folding in foldings(programme):
        yield costs.ARRAY_ROUND + cost_of_a_pass
        rows = int(folding.row_classes.max()) + 1
        if not folding.final and rows < _GROWTH * rows_last_solved:
            continue
        entries = len(folding.folded.entries)
        if not rows_last_solved:
            decline_past(entries, most_entries, "entries in its smallest programme")
        if entries > most_entries:
            return
        before, prices = race.bound, _prices(race, folding.folded)
        race.limit(race.constraints.sign * folding.upper_bound(prices), "lp")
        rows_last_solved = rows
        most_entries = _MOST_ENTRIES if race.bound != before else _MOST_ENTRIES_AFTER_NO_GAIN
        yield 2 * cost_of_a_pass + costs.LOOKUP * _ITERATIONS * (entries + _ITERATION_OVERHEAD)


def _prices(race: Race, programme: Relaxation) -> NDArray[np.float64]:
    """The best prices of the rows (the dual values) that PDLP finds before it stops, or zeros."""
    messages = import_extra("ortools.linear_solver.linear_solver_pb2", "exact")
    helpers = import_extra("ortools.linear_solver.python.model_builder_helper", "exact")
    request = messages.MPModelRequest(
        solver_type=messages.MPModelRequest.PDLP_LINEAR_PROGRAMMING,
        # The rest of the time is for working out the bound from the prices.
        solver_time_limit_seconds=max(0.01, 0.8 * race.seconds_left),
        solver_specific_parameters=f"termination_criteria {{ iteration_limit: {_ITERATIONS} }}",
    )
    request.model.maximize = True
    for gain in programme.gains.tolist():
        request.model.variable.add(lower_bound=0, upper_bound=1, objective_coefficient=gain)
    starts = np.searchsorted(programme.rows, np.arange(len(programme.limits) + 1)).tolist()
    columns, entries = programme.columns.tolist(), programme.entries.tolist()
    for limit, (start, stop) in zip(programme.limits.tolist(), pairwise(starts), strict=True):
        request.model.constraint.add(
            upper_bound=limit, var_index=columns[start:stop], coefficient=entries[start:stop]
        )
    solver = helpers.ModelSolverHelper("pdlp")
    with race.stopping(solver.interrupt_solve):
        answer = solver.solve_serialized_request(request.SerializeToString())
    prices = messages.MPSolutionResponse.FromString(answer).dual_value
    return np.array(prices) if len(prices) else np.zeros(len(programme.limits))
