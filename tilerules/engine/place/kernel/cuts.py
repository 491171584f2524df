"""Whether a move cuts a group. See `connecting.cuts`."""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import inline, routine
from tilerules.engine.place.groups import (
    COUNTDOWNS,
    LINKS,
    MAY_BE_SPLIT,
    MEMBER_COUNT,
    MOVE_CUTS,
    MOVE_GROWTH,
    QUEUE,
    Groups,
)
from tilerules.engine.place.kernel.lookups import NONE, at, int64

Values = NDArray[np.uint8]


@inline
def new_marks(groups: Groups, count: int) -> int:
    """The first of `count` marks that no cell has."""
    first: int = groups.marks[-1]
    groups.marks[-1] += count
    return first


@inline
def neighbours_of(groups: Groups, group: int) -> tuple[NDArray[np.int32], int]:
    """The group's table of neighbours by cell, and how many entries of a row it uses."""
    tables = groups.tables
    return tables.neighbours[tables.diagonal[group]], int64(tables.degrees[group])


@inline
def is_member(membership: NDArray[np.int8], values: Values, cell: int) -> bool:
    """For a cell of the field, or NONE. `membership` is the group's row of that table."""
    return cell != NONE and bool(membership[values[at(cell)]] == 1)


@routine
def count_cuts(groups: Groups, values: Values, written: NDArray[np.int32], radius: int) -> int:
    """How many groups the move cuts. `written` are its rows of the journal."""
    total = 0
    for group in range(len(groups.status)):
        cut = int64(_cuts(groups, values, written, group, radius))
        groups.status[group, MOVE_CUTS] = cut
        total += cut
    return total


@inline
def add_move_to_groups(groups: Groups) -> None:
    """Count a move that `count_cuts` has looked at, and that is accepted."""
    status = groups.status
    for group in range(len(status)):
        status[group, MEMBER_COUNT] += status[group, MOVE_GROWTH]
        status[group, MAY_BE_SPLIT] |= status[group, MOVE_CUTS]


@inline
def _cuts(
    groups: Groups, values: Values, written: NDArray[np.int32], group: int, radius: int
) -> bool:
    marks, queue, changed = groups.marks, groups.scratch[QUEUE], groups.scratch[LINKS]
    neighbours, degree = neighbours_of(groups, group)
    membership = groups.tables.membership[group]
    # A cell may have been written twice. Its first row has the value from before the move.
    listed, changes, came = new_marks(groups, 2), 0, 0
    for row in range(len(written)):
        cell, member = int64(written[row, 0]), is_member(membership, values, written[row, 0])
        if marks[at(cell)] < listed and member != membership[written[row, 1]]:
            changed[changes] = cell
            changes, came = changes + 1, came + int64(member)
        marks[at(cell)] = listed
    growth = groups.status[group, MOVE_GROWTH] = came - (changes - came)

    nearby = 0
    for change in range(changes):
        for index in range(-1, degree):
            cell = int64(changed[change])
            cell = cell if index < 0 else int64(neighbours[at(cell), at(index)])
            if is_member(membership, values, cell) and marks[at(cell)] <= listed:
                marks[at(cell)], queue[nearby] = listed + 1, cell
                nearby += 1
    if 0 < nearby == came < groups.status[group, MEMBER_COUNT] + growth:
        return True
    return nearby > 1 and not _all_meet(groups, values, group, nearby, radius)


@inline
def _all_meet(groups: Groups, values: Values, group: int, sources: int, radius: int) -> bool:
    """Whether the first `sources` cells of the queue are joined within `radius` steps.

    A breadth-first search goes out from each, all at the same pace, and searches that meet become
    one. So it ends as soon as the smallest part is used up, however large the others are.
    """
    marks, queue = groups.marks, groups.scratch[QUEUE]
    neighbours, degree = neighbours_of(groups, group)
    membership = groups.tables.membership[group]
    # By search: the one that it has become a part of, and its cells that are still in the queue.
    merged_into, queued = groups.scratch[LINKS], groups.scratch[COUNTDOWNS]
    first_mark = new_marks(groups, sources)
    for source in range(sources):
        marks[at(queue[source])] = first_mark + source
        merged_into[source], queued[source] = source, 1
    searches, head, tail, distance, end_of_distance = sources, 0, sources, 0, sources
    while True:
        if head == end_of_distance:
            distance, end_of_distance = distance + 1, tail
        cell = int64(queue[at(head)])
        head += 1
        search = _whole_search(merged_into, marks[at(cell)] - first_mark)
        for index in range(degree):
            other = int64(neighbours[at(cell), at(index)])
            if not is_member(membership, values, other):
                continue
            if marks[at(other)] >= first_mark:
                met = _whole_search(merged_into, marks[at(other)] - first_mark)
                if met != search:
                    merged_into[at(met)] = search
                    queued[at(search)] += queued[at(met)]
                    searches -= 1
            elif distance < radius:
                marks[at(other)], queue[at(tail)] = first_mark + search, other
                queued[at(search)] += 1
                tail += 1
        queued[at(search)] -= 1
        if searches == 1 or queued[at(search)] == 0:
            return searches == 1


@inline
def _whole_search(merged_into: NDArray[np.int32], search: int) -> int:
    while merged_into[at(search)] != search:
        search = int64(merged_into[at(search)])
    return search
