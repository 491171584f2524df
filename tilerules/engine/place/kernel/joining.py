"""Joining the parts of a group at the start of a step. See `connecting.Joining`."""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import inline, routine
from tilerules.engine.jit.rolls import below
from tilerules.engine.place import streams
from tilerules.engine.place.groups import (
    COUNTDOWNS,
    FREE,
    LINKS,
    MAY_BE_SPLIT,
    MEMBER_COUNT,
    OUTSIDE,
    PINNED,
    QUEUE,
    Groups,
)
from tilerules.engine.place.kernel.changes import add_move_to_totals
from tilerules.engine.place.kernel.cuts import Values, is_member, neighbours_of, new_marks
from tilerules.engine.place.kernel.disjoint import exchange_at_any_cost, list_tiles_in_the_way
from tilerules.engine.place.kernel.lookups import (
    NONE,
    Keys,
    at,
    entries,
    int64,
    needed_value,
    role_of,
)
from tilerules.engine.place.kernel.overlapping import set_value
from tilerules.engine.place.settings import LEAST_DELAY_RANGE, MOST_DELAY_RANGE, Settings
from tilerules.engine.place.state import HOLDER_SUM, LIFTED_COUNT, Journal, PlaceState
from tilerules.engine.place.tables.format import DISJOINT_TILE, Tables


@routine
def recount_groups(groups: Groups, values: Values, all_of_them: bool) -> None:
    """Count the members of the groups that may be split, or of all, and find out which are."""
    marks, queue = groups.marks, groups.scratch[QUEUE]
    for group in range(len(groups.status)):
        if not (all_of_them or groups.status[group, MAY_BE_SPLIT]):
            continue
        neighbours, degree = neighbours_of(groups, group)
        membership = groups.tables.membership[group]
        mark, members, head, tail = new_marks(groups, 1), 0, 0, 0
        for cell in range(len(values)):
            if groups.tables.cells[cell] != OUTSIDE and is_member(membership, values, cell):
                members, queue[0] = members + 1, cell
        if members:
            marks[at(queue[0])], tail = mark, 1
        while head < tail:
            for index in range(degree):
                other = int64(neighbours[at(queue[at(head)]), at(index)])
                if is_member(membership, values, other) and marks[at(other)] != mark:
                    marks[at(other)], queue[at(tail)] = mark, other
                    tail += 1
            head += 1
        groups.status[group, MEMBER_COUNT] = members
        groups.status[group, MAY_BE_SPLIT] = tail < members


@inline
def join_groups(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    groups: Groups,
    settings: Settings,
    keys: Keys,
    step: int,
    tick: int,
) -> None:
    """Give each group that is split its turn."""
    values, cells = state.values, groups.tables.cells
    for group in range(len(groups.status)):
        if not (groups.status[group, MAY_BE_SPLIT] and groups.status[group, MEMBER_COUNT]):
            continue
        first_draw = (step * len(groups.status) + group) * len(values)
        bridge, stray = _spread(groups, values, state.surcharges, settings, keys, group, first_draw)
        for cell in range(len(values)):
            mark, draw = groups.marks[cell], first_draw + cell
            if cells[cell] == FREE and (mark == bridge or mark == stray):  # noqa: SIM109
                state.surcharges[cell] += settings.surcharge_rise
                wanted = groups.tables.membership[group]
                value = _new_value(wanted, values[cell], int64(mark == bridge), keys, draw)
                if value != NONE and tables.disjoint:
                    _exchange_for(tables, state, journal, settings, keys, cell, value, draw, tick)
                elif value != NONE:
                    set_value(tables, state, journal, settings, cell, value, tick)
        recount_groups(groups, values, True)


@routine
def _spread(
    groups: Groups,
    values: Values,
    surcharges: NDArray[np.float64],
    settings: Settings,
    keys: Keys,
    group: int,
    first_draw: int,
) -> tuple[int, int]:
    """Mark the bridges, and the members that are out of reach. Gives those two marks."""
    marks, cells, size = groups.marks, groups.tables.cells, len(values)
    neighbours, degree = neighbours_of(groups, group)
    membership = groups.tables.membership[group]
    # The queue is a ring, which the wave fills from both ends.
    queue, came_from, delays = (
        groups.scratch[QUEUE],
        groups.scratch[LINKS],
        groups.scratch[COUNTDOWNS],
    )
    unreached_mark = new_marks(groups, 3)
    reached_mark, bridge_mark = unreached_mark + 1, unreached_mark + 2
    start = below(size, keys[streams.JOIN_ROOT], first_draw)
    root, least_rank = NONE, 2 * size
    for cell in range(size):
        if cells[cell] != OUTSIDE and is_member(membership, values, cell):
            marks[cell] = unreached_mark
            rank = cell - size if cells[cell] == PINNED else (cell - start) % size
            if rank < least_rank:
                root, least_rank = cell, rank
    marks[root], delays[root], queue[0] = reached_mark, 0, root
    head, length, unreached = 0, 1, groups.status[group, MEMBER_COUNT] - 1
    while length and unreached:
        cell = int64(queue[at(head)])
        head, length = _round(head + 1, size), length - 1
        if delays[at(cell)]:
            delays[at(cell)] -= 1
            queue[at(_round(head + length, size))], length = cell, length + 1
            continue
        for index in range(degree):
            other = int64(neighbours[at(cell), at(index)])
            if other == NONE or marks[at(other)] >= reached_mark:
                continue
            if marks[at(other)] == unreached_mark:
                head, length, unreached = _round(head - 1 + size, size), length + 1, unreached - 1
                marks[at(other)], delays[at(other)], queue[at(head)] = reached_mark, 0, other
                back = cell
                while marks[back] != bridge_mark and not is_member(membership, values, back):
                    marks[back], back = bridge_mark, int64(came_from[back])
            elif cells[at(other)] == FREE:
                extra = int64(settings.delay_per_surcharge * surcharges[at(other)])
                choices = min(LEAST_DELAY_RANGE + extra, MOST_DELAY_RANGE)
                delays[at(other)] = below(choices, keys[streams.JOIN_DELAY], first_draw + other)
                marks[at(other)], came_from[at(other)] = reached_mark, cell
                queue[at(_round(head + length, size))], length = other, length + 1
    return bridge_mark, unreached_mark


@inline
def _round(position: int, size: int) -> int:
    return position - size if position >= size else position


@inline
def _new_value(membership: NDArray[np.int8], value: int, wanted: int, keys: Keys, draw: int) -> int:
    """A random value whose membership is `wanted`; NONE if there is none, or `value` is one."""
    count = 0
    for each in membership:
        count += int64(each == wanted)
    if membership[value] == wanted:
        return NONE
    to_skip = below(count, keys[streams.JOIN_VALUE], draw)
    for other in range(len(membership)):
        to_skip -= int64(membership[other] == wanted)
        if to_skip < 0:
            return other
    return NONE


@inline
def _exchange_for(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    settings: Settings,
    keys: Keys,
    cell: int,
    value: int,
    draw: int,
    tick: int,
) -> None:
    """Lift the disjoint tile on the cell, or lay one that gives it that colour."""
    laid, lifted = NONE, -1
    if value == 0:
        journal.lifted[0], lifted = state.holders[cell, HOLDER_SUM], 1
    first, end = entries(tables.repairs, tables.cell_kinds[cell])
    offset = below(end - first, keys[streams.JOIN_TILE], draw)
    for turn in range(end - first):
        tile = cell + tables.repairs.deltas[first + (offset + turn) % (end - first)]
        is_tile = role_of(tables, tile) == DISJOINT_TILE
        if lifted < 0 and is_tile and needed_value(tables, tile, cell) == value:
            laid, lifted = tile, list_tiles_in_the_way(tables, state, journal, tile)
    if lifted >= 0:
        journal.counters[LIFTED_COUNT] = lifted
        exchange_at_any_cost(tables, state, journal, settings, laid)
        add_move_to_totals(journal, tick)
