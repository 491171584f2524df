"""The kernel's entry points: setting up a pattern, and doing steps."""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.jit.decorators import inline, kernel, routine
from tilerules.engine.jit.references import by_reference
from tilerules.engine.jit.rolls import below
from tilerules.engine.place import streams
from tilerules.engine.place.groups import MAY_BE_SPLIT, Groups
from tilerules.engine.place.kernel.changes import begin_move, toggle_matched
from tilerules.engine.place.kernel.cuts import Values
from tilerules.engine.place.kernel.disjoint import (
    exchange_at_any_cost,
    list_tiles_in_the_way,
)
from tilerules.engine.place.kernel.joining import join_groups, recount_groups
from tilerules.engine.place.kernel.lookups import (
    Keys,
    at,
    cell_fault,
    count_fault,
    entries,
    int64,
    role_of,
)
from tilerules.engine.place.kernel.visit import visit
from tilerules.engine.place.settings import Schedule, Settings
from tilerules.engine.place.state import (
    BEST_GAIN,
    BEST_STEP,
    LIFTED_COUNT,
    MOVE_GAIN,
    TOTAL_FAULTS,
    TOTAL_GAIN,
    Journal,
    PlaceState,
)
from tilerules.engine.place.tables.format import DISJOINT_TILE, MATCHED_OTHER, MATCHED_TILE, Tables
from tilerules.engine.place.visit_order import VisitOrder


@kernel
def begin(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    groups: Groups,
    schedule: Schedule,
    start: NDArray[np.uint8],
    tiles: NDArray[np.int32],
) -> None:
    """Fill a blank state from the values `start`. Any settings will do for `schedule`.

    With disjoint tiles, the pattern gets only those of `tiles` that match `start` and fit together.
    """
    tables, state, journal = by_reference(tables), by_reference(state), by_reference(journal)
    groups, settings = by_reference(groups), schedule[0]
    for cell in range(len(state.values)):
        if not tables.disjoint:
            state.values[cell] = start[cell]
        for entry in range(*entries(tables.value_effects, tables.cell_kinds[cell])):
            other = cell + tables.value_effects.deltas[entry]
            state.codes[other] += state.values[cell] * tables.value_effects.amounts[entry]
    for placement in range(len(tables.kinds)):
        if role_of(tables, placement) in (MATCHED_TILE, MATCHED_OTHER):
            state.unmet_needs[placement] = _unmet_needs(tables, state.values, placement)
            if state.unmet_needs[placement] == 0:
                begin_move(journal)
                toggle_matched(tables, state, journal, settings, placement, 1)
                journal.counters[TOTAL_GAIN] += journal.counters[MOVE_GAIN]
    for index in range(len(tiles)):
        tile = int64(tiles[index])
        if role_of(tables, tile) != DISJOINT_TILE or _unmet_needs(tables, start, tile):
            continue
        if state.unmet_needs[tile] and list_tiles_in_the_way(tables, state, journal, tile) == 0:
            journal.counters[LIFTED_COUNT] = 0
            exchange_at_any_cost(tables, state, journal, settings, tile)
            journal.counters[TOTAL_GAIN] += journal.counters[MOVE_GAIN]
    faults = 0
    for cell in range(len(state.codes)):
        faults += cell_fault(tables, state.codes[cell])
    for total in range(len(state.count_totals)):
        faults += count_fault(tables, total, state.count_totals[total])
    journal.counters[TOTAL_FAULTS] = faults
    recount_groups(groups, state.values, True)
    if _all_connected(groups):
        _keep_if_best(state, journal, 0)


@kernel
def check_groups(groups: Groups, values: Values) -> None:
    """Find out which groups are split, in the middle of a step."""
    recount_groups(by_reference(groups), values, False)


@inline
def _all_connected(groups: Groups) -> bool:
    split = 0
    for group in range(len(groups.status)):
        split += groups.status[group, MAY_BE_SPLIT]
    return split == 0


@routine
def _unmet_needs(tables: Tables, values: NDArray[np.uint8], placement: int) -> int:
    unmet = 0
    for entry in range(*entries(tables.needs, tables.kinds[placement])):
        unmet += values[placement + tables.needs.deltas[entry]] != tables.needs.amounts[entry]
    return unmet


@routine
def _keep_if_best(state: PlaceState, journal: Journal, step: int) -> None:
    better = state.best[BEST_STEP] < 0 or journal.counters[TOTAL_GAIN] > state.best[BEST_GAIN]
    if better and journal.counters[TOTAL_FAULTS] == 0:
        state.best[BEST_GAIN], state.best[BEST_STEP] = journal.counters[TOTAL_GAIN], step
        for cell in range(len(state.values)):
            state.best_values[at(cell)] = state.values[at(cell)]
        for placement in range(len(state.best_unmet_needs)):
            state.best_unmet_needs[at(placement)] = state.unmet_needs[at(placement)]


@routine
def finish_step(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    settings: Settings,
    step: int,
    connected: bool,
) -> None:
    """Give the counts their turn, and keep the pattern if it is the best. `step` counts from 1."""
    for total in range(len(state.count_totals)):
        if count_fault(tables, total, state.count_totals[total]):
            state.count_surcharges[total] += settings.count_rise
        else:
            state.count_surcharges[total] *= settings.count_kept
    if connected:
        _keep_if_best(state, journal, step)


@kernel
def finish_shared_step(
    tables: Tables, state: PlaceState, journal: Journal, schedule: Schedule, step: int
) -> None:
    """`finish_step`, for Python to call after threads have done the step's visits."""
    tables, state, journal = by_reference(tables), by_reference(state), by_reference(journal)
    finish_step(tables, state, journal, schedule[0], step, True)


@inline
def is_finished(tables: Tables, state: PlaceState) -> bool:
    """Whether any valid pattern will do, and the run has one."""
    return tables.stops_when_valid and bool(state.best[BEST_STEP] >= 0)


@inline
def next_cell(
    order: VisitOrder, block_start: int, block_end: int, turn: int, keys: Keys, tick: int
) -> int:
    """The cell for that turn of a step. A shuffle goes one swap further, as by Fisher and Yates."""
    first = turn if order.shuffled else block_start
    drawn = at(first + below(block_end - first, keys[streams.ORDER], tick))
    cell: int = int64(order.cells[drawn])
    if order.shuffled:
        order.cells[drawn], order.cells[at(turn)] = order.cells[at(turn)], cell
    return cell


@kernel
def advance(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    groups: Groups,
    order: VisitOrder,
    schedule: Schedule,
    keys: Keys,
    tick: int,
    end: int,
    finishes_steps: bool,
) -> None:
    """Do the micro-steps from `tick` up to `end`. `schedule` begins with the step of `tick`.

    A thread that does only a share of a step passes false for `finishes_steps`.
    """
    tables, state, journal = by_reference(tables), by_reference(state), by_reference(journal)
    groups, cell_count = by_reference(groups), len(order.cells)
    first_step = tick // cell_count
    while tick < end and not is_finished(tables, state):
        step, first_turn = divmod(tick, cell_count)
        settings = schedule[min(step - first_step, len(schedule) - 1)]
        block_start = first_turn - first_turn % order.block_size
        block_end = min(block_start + order.block_size, cell_count)
        end_turn = min(block_end, first_turn + end - tick)
        if first_turn == 0:
            join_groups(tables, state, journal, groups, settings, keys, step, tick)
        for turn in range(first_turn, end_turn):
            cell = next_cell(order, block_start, block_end, turn, keys, tick)
            visit(tables, state, journal, groups, settings, keys, cell, tick)
            tick += 1
        if finishes_steps and end_turn == cell_count:
            recount_groups(groups, state.values, False)
            finish_step(tables, state, journal, settings, step + 1, _all_connected(groups))
