"""Breadth-first searches over the cells of a group.

They are written so that numba can compile them as they stand. The definition runs them as plain
Python, and `compiled.py` compiles them for the kernel.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.model.fields.grid import Field

UNREACHED = -1


class Marks(NamedTuple):
    """What a search writes. Its caller sets `parents` back to UNREACHED afterwards."""

    reached: NDArray[np.int32]
    """The cells in the order in which they were reached."""
    parents: NDArray[np.int32]
    """By cell. The parents lead to a *root*, which is its own parent."""
    sizes: NDArray[np.int32]
    """By root: how many cells lead to it."""
    waiting: NDArray[np.int32]
    """By root: how many of those have yet to look at their neighbours."""


def marks_for(cells: int) -> Marks:
    reached, sizes, waiting = (np.empty(cells, np.int32) for _ in range(3))
    return Marks(reached, np.full(cells, UNREACHED, np.int32), sizes, waiting)


def flood(
    neighbours: NDArray[np.int32],
    field: Field,
    in_group: NDArray[np.bool],
    seeds: NDArray[np.int32],
    enough: int,
    marks: Marks,
) -> int:
    """Give a root to each component that has a seed. Gives the number of cells that it reached.

    It spreads from all seeds at once, and merges the parts that meet. It stops early once a single
    part is still growing, is the largest, and has `enough` cells. So only the size of the largest
    component may be too low, and a search seldom has to cross the whole field.
    """
    reached, parents, sizes, waiting = marks
    end = 0
    for seed in seeds:
        if seed >= 0 and in_group[field[seed]] and parents[seed] == UNREACHED:
            reached[end], parents[seed], sizes[seed], waiting[seed] = seed, seed, 1, 1
            end += 1
    start, growing = 0, end
    while start < end:
        cell = root = reached[start]
        start += 1
        while parents[root] != root:
            root = parents[root]
        if growing == 1 and sizes[root] >= enough:
            break
        for other in neighbours[cell]:
            if other < 0 or not in_group[field[other]]:
                continue
            if parents[other] == UNREACHED:
                reached[end], parents[other] = other, root
                end += 1
                sizes[root] += 1
                waiting[root] += 1
                continue
            met = other
            while parents[met] != met:
                met = parents[met]
            if met != root:
                # The larger part gives the root, which keeps the chains of parents short.
                if sizes[met] > sizes[root]:
                    root, met = met, root
                parents[met] = root
                sizes[root] += sizes[met]
                waiting[root] += waiting[met]
                growing -= 1
        waiting[root] -= 1
        if waiting[root] == 0:
            growing, enough = growing - 1, max(enough, sizes[root])
    return end


def reach_out(
    neighbours: NDArray[np.int32],
    steps: NDArray[np.int64],
    field: Field,
    in_group: NDArray[np.bool],
    may_join: NDArray[np.bool],
    component: NDArray[np.int32],
    skipped: int,
    marks: Marks,
) -> tuple[int, int]:
    """Spread from a component over the cells that `may_join` the group, to another component.

    `steps` are the columns of `neighbours` to use, in order. It passes over the `skipped` nearest
    cells of other components, as far as there are more. Gives the cell that it found, or UNREACHED,
    and the number of cells that it reached. The parents of that cell are a shortest path back.
    """
    reached, parents = marks.reached, marks.parents
    start, end, found = 0, len(component), UNREACHED
    for at in range(end):
        reached[at] = parents[component[at]] = component[at]
    while start < end and skipped >= 0:
        cell = reached[start]
        start += 1
        if start > len(component) and in_group[field[cell]]:
            found, skipped = cell, skipped - 1
            continue
        for step in steps:
            other = neighbours[cell, step]
            if other >= 0 and may_join[other] and parents[other] == UNREACHED:
                reached[end], parents[other] = other, cell
                end += 1
    return found, end


class Searches(NamedTuple):
    """The two functions above, plain or compiled."""

    flood: Callable[..., int] = flood
    reach_out: Callable[..., tuple[int, int]] = reach_out
