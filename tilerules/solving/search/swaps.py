"""A swap search for plain covering: equal tiles that never clash, and cells that only need enough.

It holds one tile fewer than its best cover. Each swap lifts the tile that will be missed least, and
lays the best one for a random cell that lacks cover; then every such cell gains weight. The tile
rule picks its moves by chance, and takes far longer to meet the rarest covers.
"""

from typing import NamedTuple

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.instance import Instance
from tilerules.constraints.layout import paint
from tilerules.constraints.lowering import Constraints
from tilerules.constraints.ragged import Integers, Ragged
from tilerules.engine.jit.decorators import inline, kernel
from tilerules.engine.jit.rolls import below
from tilerules.model.numbers import UNBOUNDED
from tilerules.solving.race import Race

SUPPORTED = features.TABULATED

_MOST_PIXELS = 500_000
_PIECE_SECONDS, _SECONDS_PER_SWAP, _SECONDS_PER_ENTRY = 0.01, 1e-7, 4e-9
# A tile to lift is the best of so many.
_CANDIDATES = 128

# The entries of `Swapper.counters`.
_LAID, _LACKING, _FEWEST, _TICK = range(4)

# Unsigned indices spare numba its test for negative ones.
at = np.uint64


class Swapper(NamedTuple):
    """`tiles` starts with the laid placements, and `cells` with the demands that lack cover."""

    covers: Ragged
    meets: Ragged
    spare: Integers  # By demand, its level less the least that it allows.
    weights: Integers
    cells: Integers
    cell_places: Integers
    tiles: Integers
    best_tiles: Integers
    is_laid: Integers
    gains: Integers  # By placement, the weight of its demands that lack cover,
    losses: Integers  # and of those that have none to spare.
    moved: Integers  # When it last came or went.
    counters: Integers


def swaps(race: Race, random: np.random.Generator) -> Work[None]:
    if not is_plain_covering(race.constraints) or race.pixels > _MOST_PIXELS:
        return
    labels, instance = race.whole()
    yield 2e-7 * race.pixels
    # On a torus smaller than a tile, a placement covers a cell twice.
    twice = instance.covers.items[instance.covers.amounts > 1]
    if instance.hopeless or instance.needs.lengths[twice].any():
        return
    swapper, key = _swapper(instance), np.uint64(random.integers(2**63))
    entries = max(1, len(instance.meets.items)) / max(1, instance.placements)
    count = 1 + int(_PIECE_SECONDS / (_SECONDS_PER_SWAP + _SECONDS_PER_ENTRY * entries**2))
    offered = instance.placements + 1
    while offered:
        _swap(swapper, key, count)
        fewest = int(swapper.counters[_FEWEST])
        if fewest < offered:
            offered, values = fewest, np.zeros(instance.variables, dtype=np.uint8)
            needs = instance.needs.starts[swapper.best_tiles[:fewest]]
            values[instance.needs.items[needs]] = instance.needs.amounts[needs]
            race.offer(paint(labels, values), "swaps")
        yield _PIECE_SECONDS


def is_plain_covering(constraints: Constraints) -> bool:
    """Whether there is one tile, which costs and needs one cell, and cells only ask for enough."""
    shapes = [shape for shape in constraints.shapes if not shape.idle]
    if len(shapes) != 1 or constraints.counts or constraints.has_pieces:
        return False
    tile, (empty, *coloured) = shapes[0], constraints.ordinary_cover.levels.values()
    costs = tile.counted and constraints.sign * tile.weight < 0
    # A coloured cell has the cover of its own tile.
    alike = all(max(1, levels.least) == max(1, empty.least) for levels in coloured)
    enough = all(levels.spans[0][1] == UNBOUNDED for levels in (empty, *coloured))
    return costs and len(tile.needs) == 1 and alike and enough


def _swapper(instance: Instance) -> Swapper:
    """With no tile laid but those that the pins make."""
    covers, placements = instance.covers, instance.placements
    pinned = instance.needs.lengths[covers.items] == 0
    demands = range(len(instance.subjects))
    least = [min(levels.least for levels in instance.allowed(each).values()) for each in demands]
    spare = (covers.sums(pinned * covers.amounts) - least).astype(np.int64)
    free = Ragged.of(covers.owners[~pinned], covers.items[~pinned], ~pinned[~pinned], len(spare))
    meets, cells = free.inverse(placements), np.argsort(spare >= 0, kind="stable")
    return Swapper(
        free,
        meets,
        spare,
        weights=np.ones_like(spare),
        cells=cells,
        cell_places=np.argsort(cells),
        tiles=np.zeros(placements, dtype=np.int64),
        best_tiles=np.zeros(placements, dtype=np.int64),
        is_laid=np.zeros(placements, dtype=np.bool),
        gains=meets.sums(spare[meets.items] < 0),
        losses=meets.sums(spare[meets.items] <= 0),
        moved=np.zeros(placements, dtype=np.int64),
        counters=np.array([0, np.count_nonzero(spare < 0), placements + 1, 0], dtype=np.int64),
    )


@inline
def _add(s: Swapper, totals: Integers, cell: int, amount: int) -> None:
    for entry in range(s.covers.starts[at(cell)], s.covers.starts[at(cell + 1)]):
        totals[at(s.covers.items[at(entry)])] += amount


@inline
def _toggle(s: Swapper, tile: int, sign: int) -> None:
    """A tile comes (`sign` is 1) or goes (-1)."""
    s.is_laid[at(tile)], s.moved[at(tile)] = sign > 0, s.counters[_TICK]
    s.counters[_LAID] += sign
    for entry in range(s.meets.starts[at(tile)], s.meets.starts[at(tile + 1)]):
        cell = s.meets.items[at(entry)]
        with_it = s.spare[at(cell)] + max(sign, 0)
        s.spare[at(cell)] += sign
        if with_it == 1:
            _add(s, s.losses, cell, -sign * s.weights[at(cell)])
        elif with_it == 0:
            _add(s, s.gains, cell, -sign * s.weights[at(cell)])
            # It changes places with the cell at the end of those that lack cover.
            end, place = s.counters[_LACKING] - max(sign, 0), s.cell_places[at(cell)]
            other = s.cells[at(end)]
            s.cells[at(place)], s.cells[at(end)] = other, cell
            s.cell_places[at(other)], s.cell_places[at(cell)] = place, end
            s.counters[_LACKING] -= sign


@inline
def _lift_cheapest(s: Swapper, key: np.uint64, newest: int) -> int:
    """Of equal tiles, the one that has lain longest. The `newest` is spared."""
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
    """For a random cell that lacks cover. The tile just `lifted` is the last resort."""
    cell = s.cells[at(below(s.counters[_LACKING], key, 2 * s.counters[_TICK] + 1))]
    chosen, most, oldest = lifted, 0, 0
    for entry in range(s.covers.starts[at(cell)], s.covers.starts[at(cell + 1)]):
        tile = s.covers.items[at(entry)]
        gain, moved = s.gains[at(tile)], s.moved[at(tile)]
        better = gain > most or (gain == most and moved < oldest)
        if better and tile != lifted and not s.is_laid[at(tile)]:
            chosen, most, oldest = tile, gain, moved
    s.tiles[at(s.counters[_LAID])] = chosen
    _toggle(s, chosen, 1)


@kernel
def _swap(s: Swapper, key: np.uint64, count: int) -> None:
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
                _add(s, s.gains, cell, 1)
                _add(s, s.losses, cell, 1)
        else:
            _lay_best(s, key, -1)
