"""Bringing a tile from nearby, in place of adding one. See `Visit._tile_to_bring`."""

from tilerules.engine.jit.decorators import inline, routine
from tilerules.engine.jit.rolls import below, uniform
from tilerules.engine.place import streams
from tilerules.engine.place.kernel.lookups import (
    NONE,
    Keys,
    at,
    entries,
    gain_of,
    is_tile,
    random_item,
)
from tilerules.engine.place.settings import Settings
from tilerules.engine.place.state import PlaceState
from tilerules.engine.place.tables.format import Tables


@inline
def wants_to_bring(
    tables: Tables, settings: Settings, keys: Keys, placement: int, draw: int
) -> bool:
    at_a_loss = gain_of(tables, placement) < 0
    chance = settings.bring_chance_at_a_loss if at_a_loss else settings.bring_chance
    return not tables.packing and bool(uniform(keys[streams.BRING], draw) < chance)


@routine
def tile_to_bring(tables: Tables, state: PlaceState, keys: Keys, new: int, draw: int) -> int:
    """A present tile near the placement `new`, or NONE."""
    nearby, cell = new, _first_kernel_cell(tables, new)
    if tables.values_matter and cell != NONE:
        key = keys[streams.NEARBY_PLACEMENT]
        dependent = random_item(tables.matched_at, cell, tables.cell_kinds[at(cell)], key, draw)
        nearby = new if dependent == NONE else dependent
    key = keys[streams.NEARBY_CELL]
    cell = random_item(tables.affected, nearby, tables.kinds[at(nearby)], key, draw)
    if cell == NONE:
        return NONE
    # Go once round the cell's repairs, from a random one.
    first, end = entries(tables.repairs, tables.cell_kinds[at(cell)])
    entry = first + below(end - first, keys[streams.NEARBY_TILE], draw)
    for _ in range(end - first):
        other: int = cell + tables.repairs.deltas[at(entry)]
        if state.unmet_needs[at(other)] == 0 and other != new and is_tile(tables, other):
            return other
        entry = entry + 1 if entry + 1 < end else first
    return NONE


@inline
def _first_kernel_cell(tables: Tables, placement: int) -> int:
    for entry in range(*entries(tables.needs, tables.kinds[at(placement)])):
        if tables.needs.amounts[at(entry)]:
            cell: int = placement + tables.needs.deltas[at(entry)]
            return cell
    return NONE
