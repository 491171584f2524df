"""The best charges of a program, by the simplex method of OR-Tools, if that is installed."""

import importlib.util

import numpy as np

from tilerules.base import costs
from tilerules.base.errors import import_extra
from tilerules.base.work import Work
from tilerules.periodic.discharging.program import ChargeProgram, Charges

MOST_PATTERNS = 2000
"""Larger programs go to the descent first, which is less precise but much faster on them."""

# The patterns in a program for polishing, and how often more are added. Higher limits polish more
# programs, and waste more time on those that fail.
_MOST_POLISHED_PATTERNS, _POLISHING_ROUNDS = 8000, 8
# How far polishing may move a charge, as a part of the spread. More can mend a poorer start, but
# brings more patterns into play.
_LEEWAY = 1e-3
# A total is higher if it is so by this part of the spread. Less may be the solver's own error.
_TOLERANCE = 1e-10
# The solver's limit, in its own counted seconds. More solves more, but Ctrl-C must wait for it.
_SECONDS = 0.5


def available() -> bool:
    return importlib.util.find_spec("ortools") is not None


def solve(program: ChargeProgram, floor: float, useful: float) -> Work[Charges | None]:
    """Charges that bring the highest total to its least, or to `floor`; None if it takes too long.

    If that total is below `useful`, they leave as few patterns as possible tied for it, since each
    tie becomes an equation when the charges are rounded.
    """
    charges = yield from _solve(program, np.zeros(program.charge_count), leeway=np.inf, floor=floor)
    if charges is not None and (highest := float(program.totals(charges).max())) < useful:
        untied = yield from _solve(
            program, charges, leeway=program.spread, floor=highest, untie=True
        )
        return charges if untied is None else untied
    return charges


def polish(program: ChargeProgram, charges: Charges, floor: float) -> Work[Charges | None]:
    """The best charges near some good ones, or None.

    The solver gets only the patterns with the highest totals. If others then rise above those,
    they are added and it runs again.
    """
    totals, leeway = program.totals(charges), _LEEWAY * program.spread
    listed = totals >= totals.max() - leeway
    for _ in range(_POLISHING_ROUNDS):
        if np.count_nonzero(listed) > _MOST_POLISHED_PATTERNS:
            break
        better = yield from _solve(program.part(listed), charges, leeway, floor)
        if better is None:
            break
        totals = program.totals(better)
        higher = totals > totals[listed].max() + _TOLERANCE * program.spread
        if not higher.any():
            return better
        listed |= higher
    return None


def _solve(
    program: ChargeProgram, start: Charges, leeway: float, floor: float, *, untie: bool = False
) -> Work[Charges | None]:
    """Minimise the highest total, but not below `floor`, with charges within `leeway` of `start`.

    With `untie`, the highest total is held at `floor`, and as many as possible are pushed a little
    below it. The variables are the changes to the charges, and then the highest total.
    """
    messages = import_extra("ortools.linear_solver.linear_solver_pb2", "exact")
    solver = import_extra("ortools.linear_solver.pywraplp", "exact").Solver
    request = messages.MPModelRequest(
        solver_type=messages.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
        solver_specific_parameters=f"max_deterministic_time: {_SECONDS}",
    )
    model, used = request.model, np.unique(program.overlaps)
    place = {charge: index for index, charge in enumerate(used.tolist())}
    for _ in used:
        model.variable.add(lower_bound=-leeway, upper_bound=leeway)
    model.variable.add(
        lower_bound=floor, upper_bound=floor if untie else np.inf, objective_coefficient=1
    )
    for row, total in enumerate(program.totals(start).tolist()):
        terms = {place[charge]: times for charge, times in program.coefficients(row).items()}
        terms[len(used)] = -1
        if untie:
            terms[len(model.variable)] = 1
            slack = _LEEWAY * program.spread
            model.variable.add(lower_bound=0, upper_bound=slack, objective_coefficient=-1)
        model.constraint.add(var_index=terms, coefficient=terms.values(), upper_bound=-total)
    response = messages.MPSolutionResponse()
    solver.SolveWithProto(request, response)
    if response.status != messages.MPSOLVER_OPTIMAL:
        yield _SECONDS
        return None
    yield costs.SETUP + 4 * costs.PYTHON_ITEM * program.signs.size
    charges = start.copy()
    charges[used] += response.variable_value[: len(used)]
    return charges
