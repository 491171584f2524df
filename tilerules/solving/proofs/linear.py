"""The linear relaxation of the whole field, folded ever more finely and solved by PDLP."""

from itertools import pairwise

import numpy as np

from tilerules.base.errors import import_extra
from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.ragged import Integers
from tilerules.solving.bounds.folding import foldings
from tilerules.solving.bounds.relaxation import Relaxation, relax
from tilerules.solving.exact import sat
from tilerules.solving.race import Race

SUPPORTED = features.TABULATED

_MOST_PIXELS = 8_000_000
_SECONDS_PER_PIXEL = 1e-6
"""To build the programme, which cannot be interrupted."""
_MOST_ENTRIES, _MOST_ENTRIES_ON_TRUST = 400_000, 60_000
_ITERATIONS = 4000
_GROWTH = 3


def linear(race: Race, random: np.random.Generator) -> Work[None]:
    if race.pixels > _MOST_PIXELS:
        return
    cost = _SECONDS_PER_PIXEL * race.pixels
    yield 3 * sat.HEAD_START
    if not sat.or_tools():
        return
    if 2 * cost > race.seconds_left:
        race.unfinished.add("lp")
        return
    with race.proving("lp"):
        whole = relax(race.whole()[1], race.cliques, race.grid.cyclic)
        yield cost
        if len(whole.entries):
            yield from _tighten(race, whole)


def _tighten(race: Race, whole: Relaxation) -> Work[None]:
    """Solve a folding whenever it has grown by some factor, and the last one.

    Finer foldings cost more and gain less, so a large one must follow one that gained.
    """
    solved, most = 0, _MOST_ENTRIES
    for folding in foldings(whole):
        yield 1e-4 + 2e-8 * len(whole.entries)
        classes = int(folding.row_classes.max()) + 1
        if folding.final or classes >= _GROWTH * solved:
            solved, entries = classes, len(folding.folded.entries)
            if entries > most:
                return
            before, prices = race.bound, _prices(race, folding.folded)
            race.limit(race.constraints.sign * folding.ceiling(prices), "lp")
            most = _MOST_ENTRIES if race.bound != before else _MOST_ENTRIES_ON_TRUST
            yield 4e-8 * len(whole.entries) + 5e-9 * _ITERATIONS * (entries + 500)


def _prices(race: Race, programme: Relaxation) -> Integers:
    """The best prices of the rows that PDLP finds before it is stopped, or zeros."""
    messages = import_extra("ortools.linear_solver.linear_solver_pb2", "exact")
    helpers = import_extra("ortools.linear_solver.python.model_builder_helper", "exact")
    request = messages.MPModelRequest(
        solver_type=messages.MPModelRequest.PDLP_LINEAR_PROGRAMMING,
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
