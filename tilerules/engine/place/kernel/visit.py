"""One cell's turn. See `Visit.at`."""

import math

from tilerules.engine.jit.decorators import inline
from tilerules.engine.jit.rolls import uniform
from tilerules.engine.place import streams
from tilerules.engine.place.faults import ONE_FAULT
from tilerules.engine.place.groups import Groups
from tilerules.engine.place.kernel.changes import add_move_to_totals, undo_move
from tilerules.engine.place.kernel.cuts import add_move_to_groups, count_cuts
from tilerules.engine.place.kernel.disjoint import (
    bias_of_exchange,
    choose_exchange,
    complete_exchange,
    gain_of_exchange,
    make_exchange,
    write_kernels,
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
    total_of,
)
from tilerules.engine.place.kernel.overlapping import make_overlapping_move
from tilerules.engine.place.settings import Settings
from tilerules.engine.place.state import MOVE_GAIN, WRITTEN_COUNT, Journal, PlaceState
from tilerules.engine.place.tables.format import Tables


@inline
def visit(
    tables: Tables,
    state: PlaceState,
    journal: Journal,
    groups: Groups | None,
    settings: Settings,
    keys: Keys,
    cell: int,
    tick: int,
) -> bool:
    """True if it changed the pattern. `journal.written` then lists the cells that it wrote."""
    first_draw = tick * streams.DRAWS_PER_VISIT
    worst = _update_surcharges(tables, state, settings, cell)
    wrong = worst != NONE
    if wrong:
        temperature = settings.wrong_cell_temperature
        temperature += settings.temperature_per_surcharge * state.surcharges[at(worst)]
        first, end = entries(tables.repairs, tables.cell_kinds[at(worst)])
        placement, tries = NONE, min(int64(settings.wrong_cell_tries), end - first)
    else:
        placement, temperature = _right_cell_choice(tables, state, settings, keys, cell, first_draw)
        tries = int64(placement != NONE)
    # Both kinds of cell share this loop, so that the code of a move is compiled only once.
    for draw in range(first_draw, first_draw + tries):
        if wrong:
            placement = _wrong_cell_choice(tables, settings, keys, cell, worst, draw)
        if _try(
            tables, state, journal, groups, settings, keys, placement, temperature, draw, wrong
        ):
            add_move_to_totals(journal, tick)
            return True
    return False


@inline
def _update_surcharges(tables: Tables, state: PlaceState, settings: Settings, cell: int) -> int:
    """In each layer. Gives the cell's number in the wrong layer with the highest one, or NONE."""
    worst = NONE
    while True:
        if cell_fault(tables, state.codes[at(cell)]):
            state.surcharges[at(cell)] += settings.surcharge_rise
            if worst == NONE or state.surcharges[at(cell)] > state.surcharges[at(worst)]:
                worst = cell
        else:
            state.surcharges[at(cell)] *= settings.surcharge_kept
        cell += tables.layer_size
        if cell >= len(state.codes):
            return worst


@inline
def _wrong_cell_choice(
    tables: Tables, settings: Settings, keys: Keys, cell: int, worst: int, draw: int
) -> int:
    key, chance = keys[streams.PLACEMENT], settings.anchored_try_chance
    if chance and uniform(keys[streams.ANCHORED], draw) < chance:
        placement = random_item(tables.anchored, cell, tables.cell_kinds[at(cell)], key, draw)
        if placement != NONE:
            return placement
    return random_item(tables.repairs, worst, tables.cell_kinds[at(worst)], key, draw)


@inline
def _right_cell_choice(
    tables: Tables, state: PlaceState, settings: Settings, keys: Keys, cell: int, draw: int
) -> tuple[int, float]:
    """The placement that a right cell tries, or NONE; and the temperature for it."""
    kind, temperature = tables.cell_kinds[at(cell)], settings.right_cell_temperature
    count_is_broken = False
    for count in range(len(tables.count_weights)):
        total = total_of(tables, count, cell)
        if count_fault(tables, total, state.count_totals[at(total)]):
            count_is_broken = True
            temperature += settings.temperature_per_surcharge * state.count_surcharges[total]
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
    groups: Groups | None,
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
        has_move, laid = choose_exchange(tables, state, journal, settings, keys, placement, draw)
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
    accepted = _accepts(cost, temperature, keys, draw)
    # The search for a cut is slow, so it is made only for a move that passes without it.
    if groups is not None:  # noqa: SIM102 - numba leaves the branch out only if it stands alone
        if accepted and len(groups.status):
            if not journal.counters[WRITTEN_COUNT]:
                write_kernels(tables, state, journal, laid)
            written = journal.written[: journal.counters[WRITTEN_COUNT]]
            least = settings.wrong_cell_radius if cell_is_wrong else settings.right_cell_radius
            radius = int64(least / math.sqrt(1 - uniform(keys[streams.SEARCH_RADIUS], draw)))
            cost += settings.split_price * count_cuts(groups, state.values, written, radius)
            accepted = _accepts(cost, temperature, keys, draw)
            if accepted:
                add_move_to_groups(groups)
    if not accepted:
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
