"""From charges in floating point to whole numbers that prove an exact fraction.

At the best charges many totals tie, and rounding alone lifts some of them over. So those totals
are made equations, and solved in fractions for corrections to the rounded charges.
"""

import heapq
import math
from fractions import Fraction
from functools import partial

import numpy as np

from tilerules.base import limits
from tilerules.base.work import Work
from tilerules.constraints.ragged import Integers
from tilerules.periodic.discharging.program import Ledger
from tilerules.periodic.proofs.kinds import DischargingProof

# The coarser grid gives shorter certificates, when it serves.
_GRIDS = (12, 2520 * 2**20)
_ERRORS = (1e-8, 1e-6, 1e-4)
_NEAR = 0.02
_ROUNDS = 200
_BATCH = 300
_OPERATIONS, _FINAL_OPERATIONS = 20_000, 500_000


def exact_proof(
    ledger: Ledger, solutions: list[Integers], reached: Fraction | None
) -> Work[DischargingProof]:
    """Aims at the simple fractions just under the highest total, and at `reached` if near.

    `solutions` are tried in turn. If none can be made exact, the ceiling is rounded up a little.
    """
    totals = [ledger.totals(charges) for charges in solutions]
    best, unit = int(np.argmin([each.max() for each in totals])), ledger.window.scale
    highest, spread = Fraction(totals[best].max()) / unit, Fraction(ledger.spread, unit)
    top = highest + spread * Fraction(_ERRORS[0])
    aims = {simplest_between(highest - spread * Fraction(error), top) for error in _ERRORS}
    if reached is not None and highest - reached < spread * _ERRORS[-1]:
        aims.add(reached)
    for aim in sorted(aim for aim in aims if reached is None or aim >= reached):
        effort = _FINAL_OPERATIONS if aim == reached else _OPERATIONS
        for charges, own in zip(solutions, totals, strict=True):
            near = ledger.part(own >= own.max() - _NEAR * ledger.spread)
            for grid in _GRIDS:
                scale = (aim * unit).denominator * grid
                allowed = effort if grid == _GRIDS[-1] else _OPERATIONS // 10
                found = yield from _corrected(near, _rounded(charges, scale), scale, aim, allowed)
                yield 3e-7 * ledger.size
                if found and ledger.ceiling(*found) <= aim:
                    return DischargingProof(aim, partial(ledger.to_data, *found))
    whole = _rounded(solutions[best], _GRIDS[-1])
    ceiling = ledger.ceiling(whole, _GRIDS[-1])
    ceiling = simplest_between(ceiling, ceiling + spread * Fraction(_ERRORS[1]))
    return DischargingProof(ceiling, partial(ledger.to_data, whole, _GRIDS[-1]))


def simplest_between(low: Fraction, high: Fraction) -> Fraction:
    """The fraction with the least denominator from `low` to `high`."""
    if math.ceil(low) <= high:
        return Fraction(math.ceil(low))
    whole = math.floor(low)
    return whole + 1 / simplest_between(1 / (high - whole), 1 / (low - whole))


def _rounded(charges: Integers, scale: int) -> Integers:
    return np.array([round(charge * scale) for charge in charges.tolist()], dtype=object)


def _corrected(
    ledger: Ledger, rounded: Integers, scale: int, aim: Fraction, operations: int
) -> Work[tuple[Integers, int] | None]:
    """Charges near `rounded` that leave no total above `aim`, with their scale."""
    limit = int(aim * ledger.window.scale * scale)
    room = limit - ledger.totals(rounded, scale)
    equations = _Equations()
    # Only the corrections change, and they are small, so most rounds are judged in floats.
    slack, corrections = room.astype(np.float64), np.zeros(ledger.size)
    for _ in range(_ROUNDS):
        yield 1e-4 + 2e-8 * ledger.signs.size
        excess = ledger.totals(corrections, 0) - slack
        over = np.flatnonzero(excess > 1e-6)
        if not len(over):
            solution = equations.solution()
            finer = math.lcm(*(value.denominator for value in solution.values()))
            if finer > 10 ** (limits.PROOF_DIGITS // 2):
                return None
            charges = rounded * finer
            for charge, value in solution.items():
                charges[charge] += int(value * finer)
            return charges, scale * finer
        for row in over[np.argsort(-excess[over], kind="stable")[:_BATCH]].tolist():
            spent = equations.operations
            if not equations.add(ledger.terms(row), room[row]) or spent > operations:
                return None
            yield 4e-6 * (5 + equations.operations - spent)
        for charge, value in equations.solution().items():
            corrections[charge] = value
    return None


class _Equations:
    """Sparse linear equations in fractions, in echelon form."""

    def __init__(self) -> None:
        self._rank: dict[int, int] = {}
        self._rows: list[tuple[int, dict[int, Fraction], Fraction]] = []
        self.operations = 0

    def add(self, terms: dict[int, int], total: int) -> bool:
        """False if it contradicts those before it."""
        row, right = {key: Fraction(times) for key, times in terms.items()}, Fraction(total)
        pending = sorted(self._rank[key] for key in row if key in self._rank)
        while pending:
            pivot, rest, value = self._rows[heapq.heappop(pending)]
            if times := row.pop(pivot, 0):
                right -= times * value
                for key, factor in rest.items():
                    if key not in row and key in self._rank:
                        heapq.heappush(pending, self._rank[key])
                    row[key] = row.get(key, 0) - times * factor
                self.operations += 1 + len(rest)
        row = {key: times for key, times in row.items() if times}
        if not row:
            return right == 0
        pivot = max(row, key=lambda key: abs(row[key]))
        times = row.pop(pivot)
        self._rank[pivot] = len(self._rows)
        self._rows.append((pivot, {key: each / times for key, each in row.items()}, right / times))
        return True

    def solution(self) -> dict[int, Fraction]:
        """The one in which the unknowns that are free are 0."""
        found: dict[int, Fraction] = {}
        for pivot, rest, value in reversed(self._rows):
            found[pivot] = value - sum(rest[key] * found[key] for key in rest if key in found)
            self.operations += 1 + len(rest)
        return found
