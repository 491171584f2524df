"""Changing the pattern: each change adds up its cost and goes in the journal, to be undone."""

from tilerules.engine.jit.decorators import inline, routine
from tilerules.engine.place.kernel.lookups import (
    at,
    cell_fault,
    count_fault,
    entries,
    int64,
    role_of,
    total_of,
)
from tilerules.engine.place.settings import Settings
from tilerules.engine.place.state import (
    HOLDER_COUNT,
    HOLDER_SQUARES,
    HOLDER_SUM,
    LAST_CHANGE,
    MOVE_FAULTS,
    MOVE_GAIN,
    TOGGLED_COUNT,
    TOTAL_FAULTS,
    TOTAL_GAIN,
    WRITTEN_COUNT,
    Journal,
    PlaceState,
)
from tilerules.engine.place.tables.format import MATCHED_TILE, Tables


@inline
def begin_move(journal: Journal) -> None:
    journal.fault_cost[0] = 0
    for counter in (MOVE_GAIN, MOVE_FAULTS, TOGGLED_COUNT, WRITTEN_COUNT):
        journal.counters[counter] = 0


@inline
def _add_to_code(
    tables: Tables, state: PlaceState, base_price: float, cell: int, amount: int
) -> tuple[float, int]:
    """Gives the price of the change in the cell's fault, and that change."""
    old = state.codes[at(cell)]
    state.codes[at(cell)] = old + amount
    change = cell_fault(tables, old + amount) - cell_fault(tables, old)
    return (base_price + state.surcharges[at(cell)]) * change, change


@inline
def update_holders(tables: Tables, state: PlaceState, tile: int, sign: int) -> None:
    """Add a tile to the holders of its cells (`sign` is 1), or remove it (-1)."""
    for entry in range(*entries(tables.needs, tables.kinds[at(tile)])):
        cell = at(tile + tables.needs.deltas[at(entry)])
        if tables.disjoint or tables.needs.amounts[at(entry)]:
            state.holders[cell, HOLDER_COUNT] += sign
            state.holders[cell, HOLDER_SUM] += sign * tile
            state.holders[cell, HOLDER_SQUARES] += sign * tile * tile


@inline
def toggle(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    settings: Settings,
    placement: int,
    sign: int,
) -> None:
    """A placement comes (`sign` is 1) or goes (-1), which changes faults, counts and the gain."""
    kind, base_price, cost, faults = tables.kinds[at(placement)], settings.base_price, 0.0, 0
    first, end = entries(tables.affected, kind)
    first_rewarded, gain = int64(tables.reward_starts[at(kind)]), sign * tables.gains[at(kind)]
    for entry in range(first, first_rewarded):
        cell = placement + tables.affected.deltas[at(entry)]
        amount = sign * tables.affected.amounts[at(entry)]
        price, change = _add_to_code(tables, state, base_price, cell, amount)
        cost, faults = cost + price, faults + change
    for entry in range(first_rewarded, end):
        cell = placement + tables.affected.deltas[at(entry)]
        level = state.codes[at(cell)]
        state.codes[at(cell)] = level + sign
        if min(level, level + sign) == 0:
            gain += sign * tables.reward_gains[at(cell - len(state.codes) + tables.layer_size)]
    for entry in range(*entries(tables.counts, kind)):
        count = int64(tables.counts.items[at(entry)])
        total = total_of(tables, count, placement + tables.first_cells[at(kind)])
        old = state.count_totals[at(total)]
        new = state.count_totals[at(total)] = old + sign * tables.counts.amounts[at(entry)]
        change = count_fault(tables, total, new) - count_fault(tables, total, old)
        price = settings.count_price + state.count_surcharges[at(total)]
        cost += price * tables.count_weights[at(count)] * change
        faults += change
    journal.fault_cost[0] += cost
    journal.counters[MOVE_FAULTS] += faults
    journal.counters[MOVE_GAIN] += gain
    row = at(journal.counters[TOGGLED_COUNT])
    journal.toggled[row, 0], journal.toggled[row, 1] = placement, sign
    journal.counters[TOGGLED_COUNT] += 1


@routine
def toggle_matched(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    settings: Settings,
    placement: int,
    sign: int,
) -> None:
    """A placement has begun to match the values (`sign` is 1), or has ceased to (-1)."""
    toggle(tables, state, journal, settings, placement, sign)
    if role_of(tables, placement) == MATCHED_TILE:
        update_holders(tables, state, placement, sign)


@inline
def write(state: PlaceState, journal: Journal, cell: int, value: int) -> None:
    """Change a cell's value and nothing else. `propagate_writes` does the rest."""
    if state.values[at(cell)] != value:
        row = at(journal.counters[WRITTEN_COUNT])
        journal.written[row, 0], journal.written[row, 1] = cell, state.values[at(cell)]
        journal.written[row, 2] = state.values[at(cell)] = value
        journal.counters[WRITTEN_COUNT] += 1


@routine
def propagate_writes(
    tables: Tables, state: PlaceState, journal: Journal, settings: Settings, first_row: int
) -> None:
    """Bring the matched placements and the codes up to date with the writes from that row on.

    One pass takes away all the old values, and a second adds the new ones. In that order, no
    placement appears for a moment because it matches a mixture of old and new.
    """
    for column in range(1, 3):
        sign = 2 * column - 3  # -1 for the old values in column 1, and 1 for the new in column 2.
        for row in range(first_row, journal.counters[WRITTEN_COUNT]):
            cell, value = int64(journal.written[row, 0]), journal.written[row, column]
            kind = tables.cell_kinds[at(cell)]
            for entry in range(*entries(tables.matched_at, kind)):
                if tables.matched_at.amounts[at(entry)] == value:
                    placement = cell + tables.matched_at.deltas[at(entry)]
                    unmet = state.unmet_needs[at(placement)]
                    state.unmet_needs[at(placement)] = unmet - sign
                    if min(unmet, unmet - sign) == 0:
                        toggle_matched(tables, state, journal, settings, placement, sign)
            for entry in range(*entries(tables.value_effects, kind)):
                other = cell + tables.value_effects.deltas[at(entry)]
                amount = sign * value * tables.value_effects.amounts[at(entry)]
                price, change = _add_to_code(tables, state, settings.base_price, other, amount)
                journal.fault_cost[0] += price
                journal.counters[MOVE_FAULTS] += change


@inline
def add_move_to_totals(journal: Journal, tick: int) -> None:
    """Count an accepted move, which was made in micro-step `tick`."""
    journal.counters[TOTAL_GAIN] += journal.counters[MOVE_GAIN]
    journal.counters[TOTAL_FAULTS] += journal.counters[MOVE_FAULTS]
    journal.counters[LAST_CHANGE] = max(journal.counters[LAST_CHANGE], tick + 1)


@inline
def undo_move(tables: Tables, state: PlaceState, journal: Journal) -> None:
    for row in range(journal.counters[TOGGLED_COUNT]):
        placement, sign = int64(journal.toggled[at(row), 0]), journal.toggled[at(row), 1]
        kind = tables.kinds[at(placement)]
        for entry in range(*entries(tables.affected, kind)):
            cell = at(placement + tables.affected.deltas[at(entry)])
            state.codes[cell] -= sign * tables.affected.amounts[at(entry)]
        for entry in range(*entries(tables.counts, kind)):
            count = int64(tables.counts.items[at(entry)])
            total = total_of(tables, count, placement + tables.first_cells[at(kind)])
            state.count_totals[at(total)] -= sign * tables.counts.amounts[at(entry)]
        if tables.roles[at(kind)] == MATCHED_TILE:
            update_holders(tables, state, placement, -sign)
    if journal.counters[WRITTEN_COUNT]:
        _undo_writes(tables, state, journal)


@routine
def _undo_writes(tables: Tables, state: PlaceState, journal: Journal) -> None:
    for row in range(journal.counters[WRITTEN_COUNT] - 1, -1, -1):
        cell = int64(journal.written[row, 0])
        old, new = journal.written[row, 1], journal.written[row, 2]
        kind = tables.cell_kinds[at(cell)]
        state.values[at(cell)] = old
        for entry in range(*entries(tables.matched_at, kind)):
            needed = tables.matched_at.amounts[at(entry)]
            placement = at(cell + tables.matched_at.deltas[at(entry)])
            state.unmet_needs[placement] += int64(needed == new) - int64(needed == old)
        for entry in range(*entries(tables.value_effects, kind)):
            other = at(cell + tables.value_effects.deltas[at(entry)])
            state.codes[other] += (old - new) * tables.value_effects.amounts[at(entry)]
