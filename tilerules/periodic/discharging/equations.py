"""Sparse linear equations, solved exactly in fractions by Gaussian elimination."""

import heapq
from fractions import Fraction
from typing import NamedTuple


class _Row(NamedTuple):
    """The unknown `pivot`, plus the other unknowns times their factors in `rest`, is `total`."""

    pivot: int
    rest: dict[int, Fraction]
    total: Fraction


class Equations:
    """No row has the pivot of an earlier one. `operations` counts the arithmetic done so far."""

    def __init__(self) -> None:
        self._rows: list[_Row] = []
        self._row_of_pivot: dict[int, int] = {}
        self.operations = 0

    def add(self, coefficients: dict[int, int], total: int) -> bool:
        """Require that the unknowns times their coefficients sum to `total`.

        Returns False if that contradicts the equations before it.
        """
        left = {unknown: Fraction(times) for unknown, times in coefficients.items()}
        right, row_of = Fraction(total), self._row_of_pivot
        # Eliminate the pivots of earlier rows, the earliest first.
        pending = sorted(row_of[unknown] for unknown in left if unknown in row_of)
        while pending:
            row = self._rows[heapq.heappop(pending)]
            if times := left.pop(row.pivot, 0):
                right -= times * row.total
                for unknown, factor in row.rest.items():
                    if unknown not in left and unknown in row_of:
                        heapq.heappush(pending, row_of[unknown])
                    left[unknown] = left.get(unknown, 0) - times * factor
                self.operations += 1 + len(row.rest)
        left = {unknown: times for unknown, times in left.items() if times}
        if not left:
            return right == 0
        pivot = max(left, key=lambda unknown: abs(left[unknown]))
        times = left.pop(pivot)
        row_of[pivot] = len(self._rows)
        rest = {unknown: factor / times for unknown, factor in left.items()}
        self._rows.append(_Row(pivot, rest, right / times))
        return True

    def solution(self) -> dict[int, Fraction]:
        """The values of the pivots, if all other unknowns are 0."""
        found: dict[int, Fraction] = {}
        for pivot, rest, total in reversed(self._rows):
            found[pivot] = total - sum(rest[each] * found[each] for each in rest if each in found)
            self.operations += 1 + len(rest)
        return found
