"""One cell's turn. See `Visit.at`."""

import math

from tilerules.engine.jit.decorators import inline
from tilerules.engine.jit.rolls import uniform
from tilerules.engine.place import streams
from tilerules.engine.place.faults import ONE_FAULT
from tilerules.engine.place.kernel.changes import add_move_to_totals, undo_move
from tilerules.engine.place.kernel.disjoint import (
    bias_of_exchange,
    choose_exchange,
    complete_exchange,
    gain_of_exchange,
    make_exchange,
)
from tilerules.engine.place.kernel.lookups import (
    NONE,
    Keys,
    at,
    cell_fault,
    count_fault,
    entries,
    gain_of,
    int64,
    random_item,
)
from tilerules.engine.place.kernel.overlapping import make_overlapping_move
from tilerules.engine.place.schedule import Settings
from tilerules.engine.place.state import MOVE_GAIN, Journal, PlaceState
from tilerules.engine.place.tables.format import Tables


@inline
def visit(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    settings: Settings,
    keys: Keys,
    cell: int,
    tick: int,
) -> bool:
    """True if it changed the pattern. `journal.written` then lists the cells that it wrote."""
    kind, first_draw = tables.cell_kinds[at(cell)], tick * streams.DRAWS_PER_VISIT
    wrong = cell_fault(tables, state.codes[at(cell)]) != 0
    if wrong:
        state.surcharges[at(cell)] += settings.surcharge_rise
        temperature = settings.wrong_cell_temperature
        temperature += settings.temperature_per_surcharge * state.surcharges[at(cell)]
        first, end = entries(tables.repairs, kind)
        placement, tries = NONE, min(int64(settings.wrong_cell_tries), end - first)
    else:
        state.surcharges[at(cell)] *= settings.surcharge_kept
        placement, temperature = _right_cell_choice(tables, state, settings, keys, cell, first_draw)
        tries = int64(placement != NONE)
    # Both kinds of cell share this loop, so that the code of a move is compiled only once.
    for draw in range(first_draw, first_draw + tries):
        if wrong:
            placement = random_item(tables.repairs, cell, kind, keys[streams.PLACEMENT], draw)
        if _try(tables, state, journal, settings, keys, placement, temperature, draw, wrong):
            add_move_to_totals(journal, tick)
            return True
    return False


@inline
def _right_cell_choice(
    tables: Tables, state: PlaceState, settings: Settings, keys: Keys, cell: int, draw: int
) -> tuple[int, float]:
    """The placement that a right cell tries, or NONE; and the temperature for it."""
    kind, temperature = tables.cell_kinds[at(cell)], settings.right_cell_temperature
    count_is_broken = False
    for count in range(len(state.count_totals)):
        if count_fault(tables, count, state.count_totals[count]):
            count_is_broken = True
            temperature += settings.temperature_per_surcharge * state.count_surcharges[count]
    if count_is_broken:
        for entry in range(*entries(tables.anchored, kind)):
            if state.unmet_needs[at(cell + tables.anchored.deltas[at(entry)])] == 0:
                return cell + tables.anchored.deltas[at(entry)], temperature
    elif settings.idle_try_chance == 0 and settings.gainful_try_chance == 0:
        return NONE, temperature
    placement = random_item(tables.anchored, cell, kind, keys[streams.PLACEMENT], draw)
    if placement == NONE or count_is_broken:
        return placement, temperature
    gain = gain_of(tables, placement)
    gainful = gain < 0 if state.unmet_needs[at(placement)] == 0 else gain > 0
    chance = settings.gainful_try_chance if gainful else settings.idle_try_chance
    return placement if uniform(keys[streams.TRY], draw) < chance else NONE, temperature


@inline
def _try(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    settings: Settings,
    keys: Keys,
    placement: int,
    temperature: float,
    draw: int,
    cell_is_wrong: bool,
) -> bool:
    """Make the placement's move, and undo it unless it is accepted. True if it was."""
    laid, bias = NONE, 0.0
    if tables.disjoint:
        has_move, laid = choose_exchange(tables, state, journal, keys, placement, draw)
        if not has_move:
            return False
        bias = bias_of_exchange(tables, journal, settings, placement, laid)
        if tables.packing and not cell_is_wrong:
            # Most moves fail this test by their tiles alone, before anything has been changed.
            loss = -gain_of_exchange(tables, journal, laid)
            if not _accepts(loss + bias, temperature, keys, draw):
                return False
        make_exchange(tables, state, journal, settings, laid)
    elif not make_overlapping_move(tables, state, journal, settings, keys, placement, draw):
        return False

    cost = journal.fault_cost[0] / ONE_FAULT - journal.counters[MOVE_GAIN] + bias
    if not _accepts(cost, temperature, keys, draw):
        undo_move(tables, state, journal)
        return False
    if tables.disjoint:
        complete_exchange(tables, state, journal, laid)
    return True


@inline
def _accepts(cost: float, temperature: float, keys: Keys, draw: int) -> bool:
    """True with probability exp(-cost / temperature), or always if that is over 1."""
    x = cost / temperature
    if x <= 0:
        return True
    random = uniform(keys[streams.ACCEPT], draw)
    # The first terms of exp(x) are less than it, and refuse most moves without computing it.
    return bool(random * (1 + x * (1 + x * (0.5 + x * (1 / 6)))) < 1 and random < math.exp(-x))
