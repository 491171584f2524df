"""The best charges of a ledger, by the simplex method of OR-Tools, if that is installed."""

import importlib.util

import numpy as np

from tilerules.base.errors import import_extra
from tilerules.base.work import Work
from tilerules.constraints.ragged import Integers
from tilerules.periodic.discharging.program import Ledger

MOST_PATTERNS = 2000

_ROUNDS = 8
_LEEWAY = 1e-3
_TOLERANCE = 1e-10
_SECONDS = 0.5


def available() -> bool:
    return importlib.util.find_spec("ortools") is not None


def solve(ledger: Ledger, floor: float, useful: float) -> Work[Integers | None]:
    """Charges that bring the highest total to its least, or to `floor`; None if it takes too long.

    If that total is below `useful`, they leave as few patterns tied for it as may be.
    """
    charges = yield from _solve(ledger, np.zeros(ledger.size), np.inf, floor)
    if charges is not None and (highest := float(ledger.totals(charges).max())) < useful:
        untied = yield from _solve(ledger, charges, ledger.spread, highest, untie=True)
        return charges if untied is None else untied
    return charges


def polish(ledger: Ledger, charges: Integers, floor: float) -> Work[Integers | None]:
    """The best charges near some good ones. The program has only the patterns that matter there."""
    totals, leeway = ledger.totals(charges), _LEEWAY * ledger.spread
    listed = totals >= totals.max() - leeway
    for _ in range(_ROUNDS):
        if np.count_nonzero(listed) > 4 * MOST_PATTERNS:
            break
        better = yield from _solve(ledger.part(listed), charges, leeway, floor)
        if better is None:
            break
        totals = ledger.totals(better)
        higher = totals > totals[listed].max() + _TOLERANCE * ledger.spread
        if not higher.any():
            return better
        listed |= higher
    return None


def _solve(
    ledger: Ledger, start: Integers, leeway: float, floor: float, *, untie: bool = False
) -> Work[Integers | None]:
    """Minimise the highest total; or hold it at `floor`, and push the others a little below."""
    messages = import_extra("ortools.linear_solver.linear_solver_pb2", "exact")
    solver = import_extra("ortools.linear_solver.pywraplp", "exact").Solver
    request = messages.MPModelRequest(
        solver_type=messages.MPModelRequest.GLOP_LINEAR_PROGRAMMING,
        solver_specific_parameters=f"max_deterministic_time: {_SECONDS}",
    )
    model, used = request.model, np.unique(ledger.overlaps)
    place = {charge: index for index, charge in enumerate(used.tolist())}
    for _ in used:
        model.variable.add(lower_bound=-leeway, upper_bound=leeway)
    model.variable.add(
        lower_bound=floor, upper_bound=floor if untie else np.inf, objective_coefficient=1
    )
    for row, total in enumerate(ledger.totals(start).tolist()):
        terms = {place[charge]: times for charge, times in ledger.terms(row).items()}
        terms[len(used)] = -1
        if untie:
            terms[len(model.variable)] = 1
            slack = _LEEWAY * ledger.spread
            model.variable.add(lower_bound=0, upper_bound=slack, objective_coefficient=-1)
        model.constraint.add(var_index=terms, coefficient=terms.values(), upper_bound=-total)
    response = messages.MPSolutionResponse()
    solver.SolveWithProto(request, response)
    if response.status != messages.MPSOLVER_OPTIMAL:
        yield _SECONDS
        return None
    yield 1e-3 + 4e-6 * ledger.signs.size
    charges = start.copy()
    charges[used] += response.variable_value[: len(used)]
    return charges
