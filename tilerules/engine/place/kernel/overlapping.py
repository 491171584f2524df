"""The moves of tiles that can share cells. See `Visit._move_overlapping`."""

from tilerules.engine.jit.decorators import inline, routine
from tilerules.engine.jit.rolls import below, uniform
from tilerules.engine.place import streams
from tilerules.engine.place.kernel.bringing import tile_to_bring, wants_to_bring
from tilerules.engine.place.kernel.changes import (
    add_move_to_totals,
    begin_move,
    propagate_writes,
    write,
)
from tilerules.engine.place.kernel.lookups import (
    NONE,
    Keys,
    at,
    entries,
    int64,
    is_tile,
    needed_value,
)
from tilerules.engine.place.settings import Settings
from tilerules.engine.place.state import (
    HOLDER_COUNT,
    TOGGLED_COUNT,
    WRITTEN_COUNT,
    Journal,
    PlaceState,
)
from tilerules.engine.place.tables.format import Tables


@routine
def make_overlapping_move(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    settings: Settings,
    keys: Keys,
    placement: int,
    draw: int,
) -> bool:
    """Make the placement's move. False if it has none."""
    begin_move(journal)
    laying = state.unmet_needs[at(placement)] != 0
    if laying:
        for entry in range(*entries(tables.needs, tables.kinds[at(placement)])):
            cell = placement + tables.needs.deltas[at(entry)]
            write(state, journal, cell, tables.needs.amounts[at(entry)])
    elif is_tile(tables, placement):
        _break(tables, state, journal, keys, placement, draw)
    if not journal.counters[WRITTEN_COUNT]:
        return False
    propagate_writes(tables, state, journal, settings, 0)

    if (
        laying
        and not _broke_a_tile(tables, journal)
        and wants_to_bring(tables, settings, keys, placement, draw)
    ):
        other = tile_to_bring(tables, state, keys, placement, draw)
        if other != NONE:
            first_row = journal.counters[WRITTEN_COUNT]
            _break(tables, state, journal, keys, other, draw)
            propagate_writes(tables, state, journal, settings, first_row)

    first, end = entries(tables.needs, tables.kinds[at(placement)])
    if (
        laying
        and end - first == 1
        and uniform(keys[streams.KEEP_REMAINS], draw) < settings.keep_remains_chance
    ):
        return True
    first_row = journal.counters[WRITTEN_COUNT]
    _clear_remains(tables, state, journal, placement if laying else NONE)
    propagate_writes(tables, state, journal, settings, first_row)
    return True


@inline
def _break(
    tables: Tables, state: PlaceState, journal: Journal, keys: Keys, tile: int, draw: int
) -> None:
    """Clear one random kernel cell of a tile."""
    first, end = entries(tables.needs, tables.kinds[at(tile)])
    kernel_size = 0
    for entry in range(first, end):
        kernel_size += int64(tables.needs.amounts[at(entry)] != 0)
    to_skip = below(kernel_size, keys[streams.CELL_TO_CLEAR], draw)
    for entry in range(first, end):
        if tables.needs.amounts[at(entry)]:
            if to_skip == 0:
                write(state, journal, tile + tables.needs.deltas[at(entry)], 0)
            to_skip -= 1


@inline
def _broken_tile(tables: Tables, journal: Journal, row: int) -> int:
    """The placement in that row of `journal.toggled` if it is a tile that went; else NONE."""
    placement: int = int64(journal.toggled[row, 0])
    return placement if journal.toggled[row, 1] < 0 and is_tile(tables, placement) else NONE


@inline
def _broke_a_tile(tables: Tables, journal: Journal) -> bool:
    broken = 0
    for row in range(journal.counters[TOGGLED_COUNT]):
        broken += int64(_broken_tile(tables, journal, row) != NONE)
    return broken > 0


@inline
def _clear_remains(tables: Tables, state: PlaceState, journal: Journal, laid: int) -> None:
    """Clear the broken tiles' kernel cells, but for those that a tile holds or `laid` needs."""
    for row in range(journal.counters[TOGGLED_COUNT]):
        tile = _broken_tile(tables, journal, row)
        if tile != NONE:
            for entry in range(*entries(tables.needs, tables.kinds[at(tile)])):
                cell = tile + tables.needs.deltas[at(entry)]
                in_kernel = tables.needs.amounts[at(entry)] != 0
                left_over = in_kernel and state.holders[at(cell), HOLDER_COUNT] == 0
                if left_over and (laid == NONE or needed_value(tables, laid, cell) == NONE):
                    write(state, journal, cell, 0)


@routine
def set_value(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    settings: Settings,
    cell: int,
    value: int,
    tick: int,
) -> None:
    """Change one cell at any cost, to join a group or for a stage that works on single cells."""
    begin_move(journal)
    write(state, journal, cell, value)
    propagate_writes(tables, state, journal, settings, 0)
    add_move_to_totals(journal, tick)
