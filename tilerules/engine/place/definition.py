"""What the stage `place` does when a cell has its turn. The compiled code does exactly the same.

One turn is a *micro-step*, and a *step* has as many turns as the field has cells.

A *placement* is one orientation of a tile at one position. Its *kernel* is the cells on which it
needs a colour. A cell's *cover level* is the number of present placements that lie on it. The cell
is *wrong* if the problem does not allow that level, or if a forbidden tile lies on it; most often
it is just not covered. Otherwise it is *right*. Its *fault* says how wrong it is: 1 is one level
too few or too many.

Tiles are *disjoint* if no two can share a coloured cell. A move then lays and lifts them whole.
Otherwise they are *overlapping*: a move writes values, and each tile that matches is present.

A *move* is given by a placement. If the placement is present, the move lifts it. If not, the move
lays it and lifts the tiles in its way. A move's *cost* is the price of the faults that it adds,
less the score that it gains. As in simulated annealing, a move is always accepted if its cost is 0
or less, and otherwise with probability exp(-cost / temperature).

The price of a fault is a base price plus the cell's own *surcharge*. The surcharge rises while the
cell is wrong and fades while it is right. So a fault that stays in one place gets ever dearer,
until it pays to mend it, even if that puts a fault somewhere else.

For example, take solid dominoes on the row `. A A .`, where both ends are wrong. The left end has
its turn and draws the placement on the first two cells. That move lifts A and gives `B B . .`. It
mends the first cell and makes the third wrong, so the base prices cancel. What is left is the
third's surcharge less the first's, plus a bias, since tiles are meant to drift forward (see
`_bias`). Early in a run that might be 0 - 0.01 + 0.06. At a temperature of 0.075 the move is then
accepted about half the time, and more often with each turn that the left end stays wrong.

With `cover-by`, a cell has a cover level for each name too. Each kind of level is a *layer*, with
its own faults and surcharges. `connecting.py` defines what is added for `connected`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.dice import Dice
from tilerules.engine.place import streams
from tilerules.engine.place.connecting import cuts
from tilerules.engine.place.patterns import Pattern
from tilerules.engine.place.placements import Board, Cell, Placement
from tilerules.engine.place.settings import Settings

Option = TypeVar("Option")


@dataclass(frozen=True)
class Visit:
    """One cell's turn, which is the micro-step number `tick` of the run.

    `surcharges` are by layer and cell, and the visit changes those of its own cell. A count, such
    as "three of this tile", can be broken too. It has a total for each of its regions, and each
    total has its surcharge in `count_surcharges`.

    Each try of a move has a number, `draw`, that no other try in the run has. A random number is
    a hash of that and of a stream, which says what it is for. So the compiled code gets the same
    numbers, in whatever order it asks for them.
    """

    board: Board
    settings: Settings
    surcharges: NDArray[np.float64]
    count_surcharges: NDArray[np.float64]
    dice: Dice
    tick: int

    def at(self, cell: Cell, pattern: Pattern) -> Pattern:
        """The pattern after the cell's turn."""
        first_draw = self.tick * streams.DRAWS_PER_VISIT
        wrong_layers = []
        for layer, surcharges in enumerate(self.surcharges):
            if pattern.fault(layer, cell):
                surcharges[cell] += self.settings.surcharge_rise
                wrong_layers.append(layer)
            else:
                surcharges[cell] *= self.settings.surcharge_kept
        if not wrong_layers:
            return self._at_right_cell(cell, pattern, first_draw)
        worst = max(wrong_layers, key=lambda layer: self.surcharges[layer][cell])
        return self._at_wrong_cell(worst, cell, pattern, first_draw)

    def _at_wrong_cell(self, layer: int, cell: Cell, pattern: Pattern, first_draw: int) -> Pattern:
        """Try random placements that could mend this cell, until one move is accepted."""
        settings, repairs = self.settings, self.board.repairs[layer, cell]
        temperature = settings.wrong_cell_temperature
        temperature += settings.temperature_per_surcharge * self.surcharges[layer][cell]
        tries = min(int(settings.wrong_cell_tries), len(repairs))
        for draw in range(first_draw, first_draw + tries):
            # Among the many repairs by a large tile, those by a small one would seldom be drawn.
            anchored = self.dice.chance(settings.anchored_try_chance, streams.ANCHORED, draw)
            options = (self.board.anchored[cell] if anchored else None) or repairs
            placement = self._choose(options, streams.PLACEMENT, draw)
            if after := self._try(pattern, placement, temperature, draw, cell_is_wrong=True):
                return after
        return pattern

    def _at_right_cell(self, cell: Cell, pattern: Pattern, draw: int) -> Pattern:
        """Perhaps try one placement that is anchored on this cell."""
        settings, options = self.settings, self.board.anchored[cell]
        if not options:
            return pattern
        placement = self._choose(options, streams.PLACEMENT, draw)
        temperature = settings.right_cell_temperature
        totals = (int(by_cell[cell]) for by_cell in self.board.totals)
        if broken := [total for total in totals if pattern.count_faults[total]]:
            # A count has no cell of its own to repair it. So while one is broken, every cell of
            # its region tries a move: lifting its tile, if it has one.
            placement = next((each for each in options if each in pattern.present), placement)
            temperature += settings.temperature_per_surcharge * self.count_surcharges[broken].sum()
        else:
            gain = -placement.gain if placement in pattern.present else placement.gain
            chance = settings.gainful_try_chance if gain > 0 else settings.idle_try_chance
            if not self.dice.chance(chance, streams.TRY, draw):
                return pattern
        return self._try(pattern, placement, temperature, draw, cell_is_wrong=False) or pattern

    def _try(
        self,
        before: Pattern,
        placement: Placement,
        temperature: float,
        draw: int,
        cell_is_wrong: bool,
    ) -> Pattern | None:
        """The pattern after this placement's move; None if it has no move or that is refused."""
        if self.board.traits.disjoint:
            after = self._move_disjoint(before, placement, draw)
        else:
            after = self._move_overlapping(before, placement, draw)
        if after is None:
            return None
        bias = self._bias(before, after, placement)
        cost = self._price_of_new_faults(before, after) - (after.gain - before.gain) + bias
        cost += self._price_of_cuts(before, after, draw, cell_is_wrong)
        if self.board.traits.packing and not cell_is_wrong:
            # Only a wrong cell may give up tiles in order to close a gap. The move of a right cell
            # must also be acceptable by its tiles alone.
            laid, lifted = after.tiles_not_in(before), before.tiles_not_in(after)
            loss = sum(tile.gain for tile in lifted) - sum(tile.gain for tile in laid)
            cost = max(cost, loss + bias)
        chance = math.exp(-max(cost, 0) / temperature)
        return after if self.dice.chance(chance, streams.ACCEPT, draw) else None

    def _price_of_new_faults(self, before: Pattern, after: Pattern) -> float:
        """It is negative if the move mends more than it breaks."""
        settings, total = self.settings, 0.0
        for layer, cell in after.cells_that_differ(before):
            price = settings.base_price + self.surcharges[layer][cell]
            total += price * (after.fault(layer, cell) - before.fault(layer, cell))
        for weight, by_cell in zip(self.board.traits.count_weights, self.board.totals, strict=True):
            for index in np.unique(by_cell):
                price = settings.count_price + self.count_surcharges[index]
                total += price * weight * (after.count_faults[index] - before.count_faults[index])
        return total

    def _price_of_cuts(
        self, before: Pattern, after: Pattern, draw: int, cell_is_wrong: bool
    ) -> float:
        """Most moves look for a way round only nearby, which is quick. A few look far."""
        settings = self.settings
        least = settings.wrong_cell_radius if cell_is_wrong else settings.right_cell_radius
        radius = int(least / math.sqrt(1 - self.dice.uniform(streams.SEARCH_RADIUS, draw)))
        groups = range(len(self.board.constraints.groups))
        return settings.split_price * sum(cuts(before, after, group, radius) for group in groups)

    # What a move changes.

    def _move_disjoint(self, before: Pattern, placement: Placement, draw: int) -> Pattern | None:
        """Where no two tiles share a coloured cell, a move lays and lifts entire tiles."""
        if placement in before.present:
            return before.with_tiles(lifted=[placement]) if placement.is_tile else None
        in_the_way = before.tiles_in_the_way(placement)
        if in_the_way is None:
            return None
        if not placement.is_tile:
            # It is a filler: a shape with no colour. That is present once its cells are empty.
            return before.with_tiles(lifted=in_the_way) if in_the_way else None
        if not in_the_way and (other := self._tile_to_bring(before, placement, draw)):
            in_the_way = {other}
        return before.with_tiles(lifted=in_the_way, laid=[placement])

    def _move_overlapping(self, before: Pattern, placement: Placement, draw: int) -> Pattern | None:
        """Where tiles can share cells, a move writes values. Every tile that matches is present."""
        if placement in before.present:
            if not placement.is_tile:
                return None
            after = self._break(before, placement, draw)
            return after.without_remains(of=before.tiles_not_in(after))
        if placement.matches(before.values):
            # It is a setter (see `Placement`), and its cell has that value already.
            return None
        after = written = before.with_values(placement.needs)
        nothing_in_the_way = not before.tiles_not_in(written)
        if nothing_in_the_way and (other := self._tile_to_bring(written, placement, draw)):
            after = self._break(written, other, draw)
        keep_chance = self.settings.keep_remains_chance if len(placement.needs) == 1 else 0
        if self.dice.chance(keep_chance, streams.KEEP_REMAINS, draw):
            return after  # Some patterns need colours that belong to no tile.
        broken = before.tiles_not_in(after) | written.tiles_not_in(after)
        return after.without_remains(of=broken, keeping=placement.needs)

    def _break(self, pattern: Pattern, tile: Placement, draw: int) -> Pattern:
        """Clear one random kernel cell of a tile, so that the tile no longer matches."""
        return pattern.with_values({self._choose(tile.kernel, streams.CELL_TO_CLEAR, draw): 0})

    def _tile_to_bring(self, pattern: Pattern, new: Placement, draw: int) -> Placement | None:
        """Perhaps a tile to lift as the `new` one is laid. In effect it is *brought* from nearby.

        Three random choices find it:
        1. a placement that needs the new one's first kernel cell, or else the new one itself;
        2. a cell whose fault depends on that placement;
        3. a present tile on that cell.
        """
        settings = self.settings
        chance = settings.bring_chance_at_a_loss if new.gain < 0 else settings.bring_chance
        if self.board.traits.packing or not self.dice.chance(chance, streams.BRING, draw):
            return None
        dependents = self.board.matched_at[new.kernel[0]] if new.kernel else []
        nearby = self._choose(dependents or [new], streams.NEARBY_PLACEMENT, draw)
        if not nearby.affected:
            return None
        options = self.board.repairs[self._choose(nearby.affected, streams.NEARBY_CELL, draw)]
        first = self.dice.below(len(options), streams.NEARBY_TILE, draw)
        for other in options[first:] + options[:first]:
            if other.is_tile and other in pattern.present and other is not new:
                return other
        return None

    # Which way the moves tend.

    def _bias(self, before: Pattern, after: Pattern, placement: Placement) -> float:
        """A cost that depends on a move's direction. Only disjoint tiles have one."""
        board, bias = self.board, 0.0
        if not board.traits.disjoint:
            return bias
        laid, lifted = after.tiles_not_in(before), before.tiles_not_in(after)
        if len(laid) == len(lifted) == 1:
            # Tiles drift one way, so small gaps collect at the far side and make room for a tile.
            (old,) = lifted
            bias += self.settings.drift * board.against_drift(old, new=placement)
        if board.traits.gathers_holes:
            # A hole is cheaper near the centre, so holes meet there and a tile can fill them.
            opened = sum(board.further_out(tile, than=placement) for tile in lifted)
            filled = sum(board.further_out(tile, than=placement) for tile in laid)
            bias += self.settings.inward_pull * (opened - filled)
        return bias

    def _choose(self, options: Sequence[Option], stream: int, draw: int) -> Option:
        return options[self.dice.below(len(options), stream, draw)]


def update_count_surcharges(
    surcharges: NDArray[np.float64], pattern: Pattern, settings: Settings
) -> None:
    """A total has its turn at the end of each step, and its surcharge changes like a cell's."""
    for total, fault in enumerate(pattern.count_faults):
        if fault:
            surcharges[total] += settings.count_rise
        else:
            surcharges[total] *= settings.count_kept
