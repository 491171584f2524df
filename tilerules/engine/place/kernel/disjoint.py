"""The moves of disjoint tiles. See `Visit._move_disjoint`.

A move is the tiles in `journal.lifted`, and one tile `laid` or NONE. It is first chosen, then made
as far as is needed to learn its cost, and completed only if it is accepted.
"""

import math

from tilerules.engine.jit.decorators import inline, routine
from tilerules.engine.place.kernel.bringing import tile_to_bring, wants_to_bring
from tilerules.engine.place.kernel.changes import (
    begin_move,
    propagate_writes,
    toggle,
    update_holders,
    write,
)
from tilerules.engine.place.kernel.lookups import (
    NONE,
    Keys,
    anchor_of,
    at,
    entries,
    gain_of,
    int64,
    role_of,
)
from tilerules.engine.place.settings import Settings
from tilerules.engine.place.state import (
    HOLDER_COUNT,
    HOLDER_SQUARES,
    HOLDER_SUM,
    LIFTED_COUNT,
    WRITTEN_COUNT,
    Journal,
    PlaceState,
)
from tilerules.engine.place.tables.format import DISJOINT_TILE, Tables


@inline
def choose_exchange(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    settings: Settings,
    keys: Keys,
    placement: int,
    draw: int,
) -> tuple[bool, int]:
    """List the tiles to lift. Gives whether the placement has a move, and the tile to lay."""
    movable, laid = role_of(tables, placement) == DISJOINT_TILE, NONE
    if state.unmet_needs[at(placement)] == 0:
        journal.lifted[0], lifted = placement, int64(movable)
    else:
        laid = placement if movable else NONE
        lifted = list_tiles_in_the_way(tables, state, journal, placement)
        if lifted == 0 and movable and wants_to_bring(tables, settings, keys, placement, draw):
            journal.lifted[0] = tile_to_bring(tables, state, keys, placement, draw)
            lifted = int64(journal.lifted[0] != NONE)
    journal.counters[LIFTED_COUNT] = lifted
    return lifted > 0 or (lifted == 0 and laid != NONE), laid


@inline
def list_tiles_in_the_way(
    tables: Tables, state: PlaceState, journal: Journal, placement: int
) -> int:
    """Put them in `journal.lifted` and give their number, or -1 if they are too many."""
    count = 0
    for entry in range(*entries(tables.needs, tables.kinds[at(placement)])):
        cell = at(placement + tables.needs.deltas[at(entry)])
        if tables.needs.amounts[at(entry)] | state.values[cell]:
            holders, total = state.holders[cell, HOLDER_COUNT], state.holders[cell, HOLDER_SUM]
            if holders == 1:
                count = _list_once(journal, count, total)
            elif holders == 2:
                # For two numbers a and b, (a - b)^2 = 2 (a^2 + b^2) - (a + b)^2.
                squared = 2 * state.holders[cell, HOLDER_SQUARES] - total * total
                difference = int64(math.sqrt(squared) + 0.5)
                count = _list_once(journal, count, (total + difference) >> 1)
                count = _list_once(journal, count, (total - difference) >> 1)
            if holders > 2 or count > tables.most_lifted:
                return -1
    return count


@inline
def _list_once(journal: Journal, count: int, tile: int) -> int:
    """Add a tile to the `count` in `journal.lifted` unless it is there; gives the new count."""
    for index in range(count):
        if journal.lifted[at(index)] == tile:
            return count
    journal.lifted[at(count)] = tile
    return count + 1


@inline
def _tiles_exchanged(journal: Journal, laid: int) -> int:
    count: int = journal.counters[LIFTED_COUNT] + int64(laid != NONE)
    return count


@inline
def _exchanged_tile(journal: Journal, laid: int, index: int) -> tuple[int, int]:
    """One of the move's tiles, with -1 if it is lifted or 1 if it is laid. The laid one is last."""
    if index < journal.counters[LIFTED_COUNT]:
        return int64(journal.lifted[at(index)]), -1
    return laid, 1


@inline
def gain_of_exchange(tables: Tables, journal: Journal, laid: int) -> int:
    gain = gain_of(tables, laid) if laid != NONE else 0
    for index in range(journal.counters[LIFTED_COUNT]):
        gain -= gain_of(tables, int64(journal.lifted[at(index)]))
    return gain


@inline
def bias_of_exchange(
    tables: Tables, journal: Journal, settings: Settings, placement: int, laid: int
) -> float:
    """See `Visit._bias`."""
    bias = 0.0
    if journal.counters[LIFTED_COUNT] == 1 and laid != NONE:
        step = anchor_of(tables, laid) - anchor_of(tables, int64(journal.lifted[0]))
        backward = int64(step < 0) - int64(step > 0)
        bias = settings.drift * (backward if 2 * abs(step) <= tables.layer_size else -backward)
    if len(tables.centre_distances):
        bias += settings.inward_pull * _outward_shift_of_holes(tables, journal, placement, laid)
    return bias


@routine
def _outward_shift_of_holes(tables: Tables, journal: Journal, placement: int, laid: int) -> float:
    shift, own = 0.0, tables.centre_distances[at(anchor_of(tables, placement))]
    for index in range(_tiles_exchanged(journal, laid)):
        tile, sign = _exchanged_tile(journal, laid, index)
        for entry in range(*entries(tables.needs, tables.kinds[at(tile)])):
            if tables.needs.amounts[at(entry)]:
                cell = tile + tables.needs.deltas[at(entry)]
                shift -= sign * (tables.centre_distances[at(cell)] - own)
    return shift


@inline
def make_exchange(
    tables: Tables, state: PlaceState, journal: Journal, settings: Settings, laid: int
) -> None:
    """Do all that the cost depends on. Values are written now only if something depends on them."""
    begin_move(journal)
    for index in range(_tiles_exchanged(journal, laid)):
        tile, sign = _exchanged_tile(journal, laid, index)
        toggle(tables, state, journal, settings, tile, sign)
    if tables.values_matter:
        write_kernels(tables, state, journal, laid)
        propagate_writes(tables, state, journal, settings, 0)


@routine
def complete_exchange(tables: Tables, state: PlaceState, journal: Journal, laid: int) -> None:
    """Do the rest of a move that has been accepted."""
    if not journal.counters[WRITTEN_COUNT]:
        write_kernels(tables, state, journal, laid)
    for index in range(_tiles_exchanged(journal, laid)):
        tile, sign = _exchanged_tile(journal, laid, index)
        update_holders(tables, state, tile, sign)
        state.unmet_needs[at(tile)] = sign < 0


@routine
def exchange_at_any_cost(
    tables: Tables, state: PlaceState, journal: Journal, settings: Settings, laid: int
) -> None:
    make_exchange(tables, state, journal, settings, laid)
    complete_exchange(tables, state, journal, laid)


@routine
def write_kernels(tables: Tables, state: PlaceState, journal: Journal, laid: int) -> None:
    """Clear the kernels of the lifted tiles, and write that of the laid one."""
    for index in range(_tiles_exchanged(journal, laid)):
        tile, sign = _exchanged_tile(journal, laid, index)
        for entry in range(*entries(tables.needs, tables.kinds[at(tile)])):
            cell, value = tile + tables.needs.deltas[at(entry)], tables.needs.amounts[at(entry)]
            if value and sign < 0:
                write(state, journal, cell, int64(tables.empty_values[at(cell)]))
            elif value:
                write(state, journal, cell, value)
