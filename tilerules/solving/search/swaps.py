"""A swap search for plain covering: equal tiles that never clash, and cells that only need enough.

This is local search with weights, as used for set cover. It keeps one tile fewer than its best
cover, so some cells lack cover. Each swap lifts the tile whose loss is least, and lays the tile
that gains most for a random cell that lacks cover. Then every cell that still lacks cover gets more
weight, so that it is served sooner. Once none lacks cover, that is the best, and a tile is lifted.

The stage `place` picks its moves by chance, and takes far longer to meet the rarest covers.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs, limits
from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.features import DeclinedError
from tilerules.constraints.instance import Instance
from tilerules.constraints.layout import paint
from tilerules.constraints.lowering import Constraints
from tilerules.constraints.ragged import Ragged
from tilerules.engine.jit.decorators import inline, kernel
from tilerules.engine.jit.rolls import below
from tilerules.model.numbers import UNBOUNDED
from tilerules.solving.race import Race, decline_past

SUPPORTED = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.SIGHT, features.WEIGHTS, features.INSIDE, features.COVER_LEVELS),
    }
)

_CANDIDATES = 128
"""The tile to lift is the best of so many. More choose better, and make each swap slower."""

# The entries of `Swapper.counters`: how many tiles are laid, how many cells lack cover, the tiles
# of the best cover, and the swaps so far.
_LAID, _LACKING, _FEWEST, _TICK = range(4)

# Unsigned indices spare numba its test for negative ones.
at = np.uint64


class Swapper(NamedTuple):
    """The state of the search. Here a tile is a placement, and a cell is a demand."""

    tiles_covering: Ragged  # By cell.
    cells_covered: Ragged  # By tile.
    spare: NDArray[np.int64]  # By cell, its level less the least that it allows.
    weights: NDArray[np.int64]  # By cell.
    cells: NDArray[np.int64]  # All cells, those that lack cover first.
    cell_places: NDArray[np.int64]  # By cell, its index in `cells`.
    tiles: NDArray[np.int64]  # It starts with the laid tiles, the newest last.
    best_tiles: NDArray[np.int64]  # It starts with those of the best cover.
    is_laid: NDArray[np.bool]  # By tile.
    gains: NDArray[np.int64]  # By tile, the weight of its cells that lack cover.
    losses: NDArray[np.int64]  # By tile, the weight of its cells that have none to spare.
    moved: NDArray[np.int64]  # By tile, the tick at which it was last laid or lifted.
    counters: NDArray[np.int64]


def swaps(race: Race, random: np.random.Generator) -> Work[None]:
    if not is_plain_covering(race.constraints):
        raise DeclinedError("it only finds the fewest of one tile that is a cell and its reach")
    decline_past(race.pixels, limits.SWAPS_PIXELS)
    labels, instance = race.tabulated()
    yield 2 * costs.SORTED_ELEMENT * race.pixels
    if instance.hopeless:
        raise DeclinedError("some cell cannot get the cover that it needs")
    covering_twice = instance.covers.items[instance.covers.amounts > 1]
    if instance.needs.lengths[covering_twice].any():
        raise DeclinedError("the torus is so small that a tile covers a cell twice")
    swapper, key = _swapper(instance), np.uint64(random.integers(2**63))
    # A swap visits each cell of a tile, and each tile on those cells.
    cells_per_tile = max(1, len(instance.meets.items)) / max(1, instance.placements)
    cost_of_a_swap = 5 * costs.COMPUTED_ELEMENT + costs.LOOKUP * cells_per_tile**2
    offered = instance.placements + 1
    while offered:
        _swap(swapper, key, 1 + int(costs.PIECE / cost_of_a_swap))
        fewest = int(swapper.counters[_FEWEST])
        if fewest < offered:
            offered, values = fewest, np.zeros(instance.variables, dtype=np.uint8)
            needs = instance.needs.starts[swapper.best_tiles[:fewest]]
            values[instance.needs.items[needs]] = instance.needs.amounts[needs]
            race.offer(paint(labels, values), "swaps")
        yield costs.PIECE


def is_plain_covering(constraints: Constraints) -> bool:
    """Whether there is one tile, which costs and needs one cell, and cells only ask for enough."""
    shapes = [shape for shape in constraints.shapes if not shape.idle]
    if len(shapes) != 1 or constraints.counts or constraints.has_pieces:
        return False
    tile, (empty, *coloured) = shapes[0], constraints.ordinary_cover.levels.values()
    is_costly = tile.counted and constraints.sign * tile.weight < 0
    # A coloured cell has the cover of its own tile. One of another class may need more once it is
    # coloured; the judge then rejects that cover.
    alike = all(max(1, levels.least) == max(1, empty.least) for levels in coloured)
    every_class = (levels for demand in constraints.demands[0] for levels in demand.levels.values())
    no_most = all(levels.spans[0][1] == UNBOUNDED for levels in every_class)
    return is_costly and len(tile.needs) == 1 and alike and no_most


def _swapper(instance: Instance) -> Swapper:
    """With no tile laid but those that the pins make."""
    covers, placements = instance.covers, instance.placements
    pinned = instance.needs.lengths[covers.items] == 0
    demands = range(len(instance.subjects))
    least = [min(levels.least for levels in instance.allowed(each).values()) for each in demands]
    spare = (covers.sums(pinned * covers.amounts) - least).astype(np.int64)
    cells, tiles = covers.owners[~pinned], covers.items[~pinned]
    tiles_covering = Ragged.of(cells, tiles, np.ones_like(tiles), len(spare))
    cells_covered = tiles_covering.inverse(placements)
    lacking_first = np.argsort(spare >= 0, kind="stable")
    return Swapper(
        tiles_covering,
        cells_covered,
        spare,
        weights=np.ones_like(spare),
        cells=lacking_first,
        cell_places=np.argsort(lacking_first),
        tiles=np.zeros(placements, dtype=np.int64),
        best_tiles=np.zeros(placements, dtype=np.int64),
        is_laid=np.zeros(placements, dtype=np.bool),
        gains=cells_covered.sums(spare[cells_covered.items] < 0),
        losses=cells_covered.sums(spare[cells_covered.items] <= 0),
        moved=np.zeros(placements, dtype=np.int64),
        counters=np.array([0, np.count_nonzero(spare < 0), placements + 1, 0], dtype=np.int64),
    )


@inline
def _add_to_tiles(s: Swapper, totals: NDArray[np.int64], cell: int, amount: int) -> None:
    """Add to the total of each tile that can cover the cell."""
    for entry in range(s.tiles_covering.starts[at(cell)], s.tiles_covering.starts[at(cell + 1)]):
        totals[at(s.tiles_covering.items[at(entry)])] += amount


@inline
def _toggle(s: Swapper, tile: int, sign: int) -> None:
    """A tile is laid (`sign` is 1) or lifted (-1)."""
    s.is_laid[at(tile)], s.moved[at(tile)] = sign > 0, s.counters[_TICK]
    s.counters[_LAID] += sign
    for entry in range(s.cells_covered.starts[at(tile)], s.cells_covered.starts[at(tile + 1)]):
        cell = s.cells_covered.items[at(entry)]
        spare_with_tile = s.spare[at(cell)] + max(sign, 0)
        s.spare[at(cell)] += sign
        if spare_with_tile == 1:
            _add_to_tiles(s, s.losses, cell, -sign * s.weights[at(cell)])
        elif spare_with_tile == 0:
            _add_to_tiles(s, s.gains, cell, -sign * s.weights[at(cell)])
            # It changes places with the cell at the end of those that lack cover.
            end, place = s.counters[_LACKING] - max(sign, 0), s.cell_places[at(cell)]
            other = s.cells[at(end)]
            s.cells[at(place)], s.cells[at(end)] = other, cell
            s.cell_places[at(other)], s.cell_places[at(cell)] = place, end
            s.counters[_LACKING] -= sign


@inline
def _lift_cheapest(s: Swapper, key: np.uint64, newest: int) -> int:
    """Lift the tile of least loss, other than the `newest`; of equals, the one laid longest ago."""
    laid = s.counters[_LAID]
    first = below(max(1, laid - _CANDIDATES + 1), key, 2 * s.counters[_TICK])
    chosen, least, oldest = first, 1 << 62, 0
    for place in range(first, min(laid, first + _CANDIDATES)):
        tile = s.tiles[at(place)]
        loss, moved = s.losses[at(tile)], s.moved[at(tile)]
        if loss <= least and tile != newest and (loss < least or moved < oldest):
            chosen, least, oldest = place, loss, moved
    lifted: int = s.tiles[at(chosen)]
    s.tiles[at(chosen)] = s.tiles[at(laid - 1)]
    _toggle(s, lifted, -1)
    return lifted


@inline
def _lay_best(s: Swapper, key: np.uint64, lifted: int) -> None:
    """Lay the tile of most gain on a random cell that lacks cover; `lifted` only if no other."""
    cell = s.cells[at(below(s.counters[_LACKING], key, 2 * s.counters[_TICK] + 1))]
    chosen, most, oldest = lifted, 0, 0
    for entry in range(s.tiles_covering.starts[at(cell)], s.tiles_covering.starts[at(cell + 1)]):
        tile = s.tiles_covering.items[at(entry)]
        gain, moved = s.gains[at(tile)], s.moved[at(tile)]
        better = gain > most or (gain == most and moved < oldest)
        if better and tile != lifted and not s.is_laid[at(tile)]:
            chosen, most, oldest = tile, gain, moved
    s.tiles[at(s.counters[_LAID])] = chosen
    _toggle(s, chosen, 1)


@kernel
def _swap(s: Swapper, key: np.uint64, count: int) -> None:
    """Make `count` moves. Until there is a first cover, a move only lays a tile."""
    for _ in range(count):
        s.counters[_TICK] += 1
        laid = s.counters[_LAID]
        if not s.counters[_LACKING]:
            if laid < s.counters[_FEWEST]:
                s.counters[_FEWEST] = laid
                for place in range(laid):
                    s.best_tiles[place] = s.tiles[place]
            if laid:
                _lift_cheapest(s, key, -1)
        elif laid and laid + 1 >= s.counters[_FEWEST]:
            _lay_best(s, key, _lift_cheapest(s, key, s.tiles[laid - 1]))
            for place in range(s.counters[_LACKING]):
                cell = s.cells[at(place)]
                s.weights[at(cell)] += 1
                _add_to_tiles(s, s.gains, cell, 1)
                _add_to_tiles(s, s.losses, cell, 1)
        else:
            _lay_best(s, key, -1)
