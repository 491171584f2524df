"""A group of `connected`. Each of its components but the largest is a fault, called a *stray*.

A stray is joined to another component along a short path, whose cells are held in the group. If
that keeps failing, its own cells are held out of the group, which removes it. The larger the stray,
the more tries go into joining it first.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.joins import neighbour_table
from tilerules.constraints.layout import existing
from tilerules.engine.refill.flooding import UNREACHED, Marks, Searches
from tilerules.engine.refill.revising.requirement import (
    Cells,
    Damage,
    Draws,
    Faults,
    Proposal,
    Requirement,
)
from tilerules.engine.refill.revising.sources import Sources
from tilerules.model.connected import Group
from tilerules.model.fields.grid import Field

# A stray of n cells gets `_TRIES_TO_JOIN * sqrt(n - 1)` tries, up to the second figure, before it
# may be removed. More keeps more of the group, and takes longer where the tiles cannot join it.
_TRIES_TO_JOIN, _MOST_TRIES_TO_JOIN = 10, 256
# Its turn has so many tries more. More delays the other strays, whose changes might help it.
_TRIES_TO_REMOVE = 64
# One change holds at most so many cells of a path, and up to so many more for each failure. A
# longer path needs fewer changes, but the tiles can follow it less often.
_PATH, _PATH_GROWTH = 10, 0.25
# A path ends at one of so many nearest cells, and as many more for each failure. More finds other
# ways where the shortest is blocked, and makes longer paths.
_ENDS = 8
# This share of the changes holds no cell. Chance finds the ways that a shortest path misses, such
# as a bend in a corridor, but seldom crosses a wide gap.
_UNHELD_SHARE = 0.15
# `Proposal.favour` is up to this. More mends in fewer tries, and ends further from the example.
_MOST_FAVOUR = 20
# A group may lose so many cells more than a change calls for, and one more for each failure. More
# mends in fewer tries, and lets a group shrink.
_SLACK = 8
# A removal takes at least so many cells. Fewer wears a large stray down more slowly, but surely.
_LEAST_REMOVED = 8


def _cost(sizes: list[int]) -> float:
    """A stray costs the root of its size. So it pays to join a large one and make a few small."""
    return math.fsum(map(math.sqrt, sizes))


def _tries_to_join(size: int) -> int:
    return min(_MOST_TRIES_TO_JOIN, int(_TRIES_TO_JOIN * math.sqrt(size - 1)))


class _Components(NamedTuple):
    """One cell and the size of each, and the cells that the search reached."""

    roots: Cells
    sizes: NDArray[np.int32]
    cells: Cells


class Joining(Requirement):
    cause = "connected"

    def __init__(self, group: Group, sources: Sources, searches: Searches, marks: Marks) -> None:
        constraints, self._grid = sources.labelling.constraints, sources.labelling.grid
        self._sources, self._searches, self._marks = sources, searches, marks
        self._neighbours = neighbour_table(constraints, self._grid, group)
        steps = group.steps(constraints.lattice, constraints.dimensions)
        self._all_steps = list(range(len(steps)))
        by_a_side = Group(group.values).steps(constraints.lattice, constraints.dimensions)
        self._side_steps = [steps.index(step) for step in by_a_side]
        self._in_group = np.isin(np.arange(constraints.value_limit), group.values)
        self._cells = np.flatnonzero(existing(self._grid)).astype(np.int32)
        self._members = 0
        self._may_join = sources.may_hold(self._in_group)
        self._may_leave = sources.may_hold(~self._in_group)
        self.hopeless_cell = self._keep_to_forced_cells()
        # Two components that both touch the field's edge are best joined along that edge, if
        # another group lies between them. Any other path would cut that group in two.
        at_the_edge = (self._neighbours < 0).any(axis=1) & (len(constraints.groups) > 1)
        self._may_join_at_the_edge = self._may_join & at_the_edge

    def _components(self, field: Field, seeds: Cells, enough: int = 0) -> _Components:
        return self._flood(field, self._in_group, seeds, enough)

    def _flood(
        self, field: Field, in_group: NDArray[np.bool], seeds: Cells, enough: int
    ) -> _Components:
        marks = self._marks
        count = self._searches.flood(self._neighbours, field, in_group, seeds, enough, marks)
        cells = marks.reached[:count].copy()
        roots = cells[marks.parents[cells] == cells]
        marks.parents[cells] = UNREACHED
        return _Components(roots, marks.sizes[roots], cells)

    def _keep_to_forced_cells(self) -> int | None:
        """Strike from `_may_join` what no path can join to the cells that must be in the group.

        If no path can join those cells to each other, it gives one of them.
        """
        forced = self._cells[~self._may_leave[self._cells]]
        as_field, only_1 = self._may_join.view(np.uint8), np.array([False, True])
        roots, sizes, reached = self._flood(as_field, only_1, forced, enough=len(as_field))
        if len(roots):
            self._may_join[:] = False
            self._may_join[reached] = True
        return int(roots[sizes.argmin()]) if len(roots) > 1 else None

    def fault_count(self, field: Field) -> int:
        return max(0, len(self._components(field, self._cells).roots) - 1)

    def faults(self, field: Field, draws: Draws) -> Faults:
        roots, sizes, _ = self._components(field, self._cells)
        # A component that can never be joined to the pins is a stray, however large it is.
        strays = np.lexsort((sizes, self._may_join[roots]))[:-1]
        return Faults(roots[strays], sizes[strays])

    def begin(self, field: Field) -> None:
        self._members = int(np.count_nonzero(self._in_group[field[self._cells]]))

    def _gain(self, field: Field, cells: Cells, values: Field) -> int:
        gained, lost = self._in_group[values], self._in_group[field[cells]]
        return int(np.count_nonzero(gained) - np.count_nonzero(lost))

    def note(self, field: Field, cells: Cells, values: Field) -> None:
        self._members += self._gain(field, cells, values)

    def damage(self, field: Field, cells: Cells, values: Field, size: int) -> Damage:
        old = field[cells]
        moved = cells[self._in_group[old] != self._in_group[values]]
        # Only the components that have one of these cells can change.
        seeds = np.concatenate([moved, self._neighbours[moved].ravel()])
        before = sorted(self._components(field, seeds, enough=size + 1).sizes.tolist())
        # One that is larger than the fault stands for the main component, and costs nothing.
        has_main = bool(before) and before[-1] > size
        field[cells] = values
        after = sorted(self._components(field, seeds, 0 if has_main else len(field)).sizes.tolist())
        field[cells] = old
        # The first component of a group is no fault.
        gain = self._gain(field, cells, values)
        first = (self._members + gain > 0) - (self._members > 0)
        strays = slice(-1 if has_main else None)
        return Damage(
            len(after) - len(before) - first, _cost(after[strays]) - _cost(before[strays]), -gain
        )

    def turn(self, size: int) -> int:
        return _tries_to_join(size) + _TRIES_TO_REMOVE

    def propose(
        self, field: Field, cell: int, size: int, failures: int, draws: Draws
    ) -> Proposal | None:
        # If it has grown this much, it has been joined to a larger one since it was listed.
        grown = 2 * size + _PATH
        stray = self._components(field, np.array([cell], np.int32), enough=grown).cells
        if not 0 < len(stray) < grown:
            return None
        removable = bool(self._may_leave[stray].all())
        if removable and failures >= _tries_to_join(size) and next(draws) < 0.5:
            return self._removal(field, stray, failures, draws)
        path = stray[:0]
        if self._may_join_at_the_edge[stray].any() and next(draws) < 0.5:
            path = self._path(field, stray, self._may_join_at_the_edge, failures, draws)
        if not len(path):
            path = self._path(field, stray, self._may_join, failures, draws)
        if len(path):
            return self._join(stray, path, failures, draws)
        return self._removal(field, stray, failures, draws) if removable else None

    def _path(
        self, field: Field, stray: Cells, usable: NDArray[np.bool], failures: int, draws: Draws
    ) -> Cells:
        """From a cell of the stray to one of another component. Empty if there is no way."""
        # Even where corners join, most tiles can only draw paths that go by the sides.
        steps = self._side_steps if next(draws) < 0.5 else self._all_steps
        shuffled = np.array(sorted(steps, key=lambda _: next(draws)), dtype=np.int64)
        skipped = int((_ENDS * (1 + failures)) ** next(draws)) - 1
        marks, terrain = self._marks, (field, self._in_group, usable)
        found, count = self._searches.reach_out(
            self._neighbours, shuffled, *terrain, stray, skipped, marks
        )
        path = [] if found == UNREACHED else [int(found)]
        while path and (parent := marks.parents.item(path[-1])) != path[-1]:
            path.append(parent)
        marks.parents[marks.reached[:count]] = UNREACHED
        return np.array(path[::-1], dtype=np.int32)

    def _join(self, stray: Cells, path: Cells, failures: int, draws: Draws) -> Proposal:
        most = _PATH + _PATH_GROWTH * failures * next(draws)
        if next(draws) < 0.5:
            # Among crowded tiles, as in a maze, only a step of a few cells adds no fault.
            most = 2 + _PATH * next(draws) ** 2
        part = path[: int(most)]
        is_held = next(draws) >= _UNHELD_SHARE
        return Proposal(
            cells=part,
            held=part if is_held else part[:0],
            values=self._in_group,
            least_gain=math.sqrt(len(stray)) / 2,
            most_lost=2 * len(part) + _SLACK + failures,
            favour=1 if next(draws) < 0.5 else _MOST_FAVOUR ** next(draws),
            is_a_step=is_held and len(part) < len(path),
        )

    def _removal(self, field: Field, stray: Cells, failures: int, draws: Draws) -> Proposal:
        """Of the whole stray or, if it is large, of one of its far ends."""
        start = stray[int(next(draws) * len(stray))][None]
        far_end = self._components(field, start, enough=len(stray)).cells[-1:]
        most = int(min(len(stray), _LEAST_REMOVED * len(stray) ** next(draws)))
        part = self._components(field, far_end, enough=most).cells
        return Proposal(
            cells=part,
            held=part if next(draws) >= _UNHELD_SHARE else part[:0],
            values=~self._in_group,
            least_gain=0,
            most_lost=len(stray) + _SLACK + failures,
            favour=_MOST_FAVOUR ** (2 * next(draws)),
        )
