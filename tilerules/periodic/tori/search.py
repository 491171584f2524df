"""The search over tori: all of them in order of area, each with a little effort at first.

A torus that this does not solve waits for an attempt with more effort. It is also tried with each
symmetry that its patterns could have.
"""

import heapq
import itertools
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from tilerules.base import costs, limits
from tilerules.base.work import Work, as_long_as, interleave
from tilerules.model.lattice import Offset
from tilerules.periodic.record import Record
from tilerules.periodic.tori.bases import all_bases, random_bases
from tilerules.periodic.tori.branch_and_bound import TorusSolver
from tilerules.periodic.tori.sieve import Sieve
from tilerules.periodic.tori.symmetry import CyclicGroup, cyclic_groups
from tilerules.periodic.torus import Torus

# Nominal seconds for an attempt, by level. Each starts afresh, so smaller steps repeat more work,
# and larger ones let a hard torus hold up easier ones.
_EFFORTS = (1e-3, 3e-2, 1.0, 30.0)
# The time for each level's waiting tori, where the tori in order get 1: hard tori against new ones.
_LEVEL_SHARES = (0.5, 0.5, 0.25, 0.125)
# The time for random tori, on that scale. They help large tiles, and only delay small ones.
_RANDOM_SHARE = 0.4
# Idle turns before the first random torus. Most small tiles are settled by then.
_RANDOM_DELAY = 30
# How far a random area lies beyond the present one, on average, as a part of it. Larger tori may
# hold better patterns, but fewer of them are solved.
_RANDOM_REACH = 0.5
# The tori that are tried for one random area. Fewer spend more time on sifting, and see more areas.
_TORI_PER_RANDOM_AREA = 2
# The tests in one torus's network. More allow larger periods, at some 40 bytes for each.
_MOST_TESTS = 2**23


def search_tori(
    record: Record, random: np.random.Generator, dividing: Offset | None = None
) -> Work[None]:
    """Improve `record.motifs`, until the record is settled or no torus is left.

    With `dividing`, it tries only the tori that repeat without a seam on a torus of that shape.
    """
    if not record.settled:
        search = _TorusSearch(record, random, dividing)
        strands = [(1.0, search.in_order()), (_RANDOM_SHARE, search.at_random())]
        strands += [(share, search.waiting(level)) for level, share in enumerate(_LEVEL_SHARES)]
        yield from as_long_as(lambda: not record.settled, interleave(strands))


class _Task(NamedTuple):
    """A torus, and the symmetry assumed, if any. Tasks sort by `free_cells`, and then by age."""

    free_cells: float
    number: int
    torus: Torus
    group: CyclicGroup | None


class _TorusSearch:
    def __init__(
        self, record: Record, random: np.random.Generator, dividing: Offset | None
    ) -> None:
        self._record, self._random, self._dimensions = record, random, record.plane.dimensions
        self._sieve, self._solver = Sieve(record, dividing), TorusSolver(record.plane)
        tests = max(1, self._solver.tests_per_cell)
        self._largest_area = max(1, min(limits.PERIOD_CELLS, _MOST_TESTS // tests))
        self._groups = cyclic_groups(record.plane)
        # For each level of effort, a heap of the tasks that wait for it.
        self._queues: list[list[_Task]] = [[] for _ in _EFFORTS]
        self._numbers = itertools.count()
        self._area = 0
        # `in_order` ends first, and then the levels from the lowest up. This counts them.
        self._strands_ended = 0

    def in_order(self) -> Work[None]:
        """A first attempt at every torus, the smallest first."""
        for area in range(1, self._largest_area + 1):
            self._area, stacks = area, all_bases(area, self._dimensions, self._sieve.stack_size)
            while self._sieve.admits(area) and (bases := next(stacks, None)) is not None:
                yield from self._first_attempts(self._sieve.sift(area, bases))
            self._sieve.forget(area)
            self._record.area = max(self._record.area, area)
        self._strands_ended += 1

    def at_random(self) -> Work[None]:
        """First attempts at larger tori, since very many poor ones precede a large tile's best."""
        # In short pieces, since a caller gives other work as much time as a piece costs.
        yield from itertools.repeat(costs.IDLE_TURN, _RANDOM_DELAY)
        while self._area < self._largest_area:
            area = self._area + 1 + int(self._area * self._random.exponential(_RANDOM_REACH))
            yield costs.ARRAY_ROUND
            if area <= self._largest_area and self._sieve.admits(area):
                bases = random_bases(area, self._dimensions, self._sieve.stack_size, self._random)
                sifted = self._sieve.sift(area, bases)
                yield from self._first_attempts(sifted, most=_TORI_PER_RANDOM_AREA)

    def waiting(self, level: int) -> Work[None]:
        """Attempts at the tasks of one level, until none is left and no more can come."""
        while self._queues[level] or self._strands_ended <= level:
            if self._queues[level]:
                yield 10 * costs.PYTHON_ITEM
                yield from self._attempt(heapq.heappop(self._queues[level]), level)
            else:
                yield costs.IDLE_TURN
        self._strands_ended += 1

    def _first_attempts(
        self, sifted: Iterable[Torus | float], most: int | None = None
    ) -> Work[None]:
        tried = 0
        for torus_or_cost in sifted:
            if isinstance(torus_or_cost, Torus):
                yield from self._first_attempt(torus_or_cost)
                tried += 1
                if tried == most:
                    return
            else:
                yield torus_or_cost

    def _first_attempt(self, torus: Torus) -> Work[None]:
        solved = yield from self._attempt(self._task(torus, None), level=0)
        if not solved:
            yield costs.CALL * len(self._groups)
            for group in self._groups:
                if group.fits(torus):
                    heapq.heappush(self._queues[0], self._task(torus, group))

    def _task(self, torus: Torus, group: CyclicGroup | None) -> _Task:
        return _Task(torus.area / (group.order if group else 1), next(self._numbers), torus, group)

    def _attempt(self, task: _Task, level: int) -> Work[bool]:
        """Whether that level of effort was enough. If not, the task waits for the next."""
        record, torus, solved = self._record, task.torus, True
        if record.wanted(torus.area):
            for orbits in task.group.orbits(torus) if task.group else [None]:
                solved &= yield from self._solver.solve(torus, record, _EFFORTS[level], orbits)
        if not solved:
            heapq.heappush(self._queues[min(level + 1, len(_EFFORTS) - 1)], task)
        return solved
