"""The search over tori: all of them in order of area, with more effort for those left open.

A torus that is too large to solve is also tried with each symmetry that its patterns could have.
"""

import heapq
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tilerules.base import limits
from tilerules.base.work import Work, as_long_as, interleave
from tilerules.model.lattice import Offset
from tilerules.periodic.record import Record
from tilerules.periodic.tori.branch_and_bound import TorusSolver
from tilerules.periodic.tori.sieve import Sieve
from tilerules.periodic.tori.symmetry import Cycle, cycles
from tilerules.periodic.torus import Torus, all_bases, random_bases

_EFFORTS = (1e-3, 3e-2, 1.0, 30.0)
_MOST_TESTS = 2**23
_IDLE_SECONDS = 1e-3
_IDLE_TURNS = 30
_TORI_PER_LEAP = 2


def search_tori(
    record: Record, random: np.random.Generator, dividing: Offset | None = None
) -> Work[None]:
    """Improve `record.motifs`, until the record is settled or no torus is left.

    With `dividing`, it tries only the tori that repeat without a seam on a torus of that shape.
    """
    if not record.settled:
        tour = _Tour(record, random, dividing)
        strands = [(1.0, tour.in_order()), (0.4, tour.leaps())]
        strands += [(0.5 ** max(1, level), tour.again(level)) for level in range(len(_EFFORTS))]
        yield from as_long_as(lambda: not record.settled, interleave(strands))


class _Task(NamedTuple):
    """A torus, and the symmetry assumed, if any. The one with the fewest free cells comes first."""

    cells: float
    number: int
    torus: Torus
    cycle: Cycle | None


class _Tour:
    def __init__(
        self, record: Record, random: np.random.Generator, dividing: Offset | None
    ) -> None:
        self._record, self._random, self._dimensions = record, random, record.plane.dimensions
        self._sieve, self._solver = Sieve(record, dividing), TorusSolver(record.plane)
        tests = max(1, self._solver.tests_per_cell)
        self._largest = max(1, min(limits.PERIOD_CELLS, _MOST_TESTS // tests))
        self._cycles = cycles(record.plane)
        # For each level of effort, the tasks that wait for it.
        self._waiting: list[list[_Task]] = [[] for _ in _EFFORTS]
        self._numbers = itertools.count()
        self._area, self._strands_ended = 0, 0

    def in_order(self) -> Work[None]:
        for area in range(1, self._largest + 1):
            self._area, stacks = area, all_bases(area, self._dimensions, self._sieve.stack)
            while self._sieve.admits(area) and (bases := next(stacks, None)) is not None:
                yield from self._first_attempts(self._sieve.sift(area, bases))
            self._sieve.forget(area)
            self._record.area = max(self._record.area, area)
        self._strands_ended += 1

    def leaps(self) -> Work[None]:
        """Random tori further on, since a large tile's best lie beyond very many poor ones."""
        # In short pieces, since a caller gives other work as much time as a piece costs.
        yield from itertools.repeat(_IDLE_SECONDS, _IDLE_TURNS)
        while self._area < self._largest:
            area = self._area + 1 + int(self._area * self._random.exponential(0.5))
            yield _IDLE_SECONDS / 10
            if area <= self._largest and self._sieve.admits(area):
                bases = random_bases(area, self._dimensions, self._sieve.stack, self._random)
                yield from self._first_attempts(self._sieve.sift(area, bases), _TORI_PER_LEAP)

    def again(self, level: int) -> Work[None]:
        """It ends after `in_order` and the levels below, which feed it."""
        while self._waiting[level] or self._strands_ended <= level:
            if self._waiting[level]:
                yield _IDLE_SECONDS / 100
                yield from self._attempt(heapq.heappop(self._waiting[level]), level)
            else:
                yield _IDLE_SECONDS
        self._strands_ended += 1

    def _first_attempts(self, sifted: Iterable[Torus | float], most: int = -1) -> Work[None]:
        for found in sifted:
            if isinstance(found, Torus):
                yield from self._first_attempt(found)
                if (most := most - 1) == 0:
                    return
            else:
                yield found

    def _first_attempt(self, torus: Torus) -> Work[None]:
        if not (yield from self._attempt(self._task(torus, None), 0)):
            yield 2e-5 * len(self._cycles)
            for cycle in self._cycles:
                if cycle.fits(torus):
                    heapq.heappush(self._waiting[0], self._task(torus, cycle))

    def _task(self, torus: Torus, cycle: Cycle | None) -> _Task:
        return _Task(torus.area / (cycle.order if cycle else 1), next(self._numbers), torus, cycle)

    def _attempt(self, task: _Task, level: int) -> Work[bool]:
        """Whether that level of effort was enough. If not, the task waits for the next."""
        record, torus, solved = self._record, task.torus, True
        if record.wanted(torus.area):
            for orbits in task.cycle.orbits(torus) if task.cycle else [None]:
                solved &= yield from self._solver.solve(torus, record, _EFFORTS[level], orbits)
        if not solved:
            heapq.heappush(self._waiting[min(level + 1, len(_EFFORTS) - 1)], task)
        return solved
