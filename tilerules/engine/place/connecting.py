"""How `place` keeps the groups of `connected` in one piece. This is a part of `definition.py`.

A cell that holds one of a group's values is a *member*. Two things keep the members together:

- A move that *cuts* a group, by parting its members, costs the split price. That price climbs
  through a cycle, until a group is cut only to mend a fault that has long resisted all else.
- A step begins by *joining* each group that is in several parts. Paths of new members are laid
  between the parts, whatever faults that makes. Ordinary moves then mend those.
"""

from collections import deque
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.dice import Dice
from tilerules.engine.place import streams
from tilerules.engine.place.patterns import Pattern
from tilerules.engine.place.placements import Board, Cell
from tilerules.engine.place.settings import LEAST_DELAY_RANGE, MOST_DELAY_RANGE, Settings


def cuts(before: Pattern, after: Pattern, group: int, radius: int) -> bool:
    """Whether a move may have parted the group. A way round beyond `radius` steps is not seen.

    Take the members on and beside the cells that came or went. If they are all still joined, then
    so is every path that went through there.
    """
    members, neighbours = after.members(group), after.board.neighbours[group]
    changed = members ^ before.members(group)
    nearby = members & {*changed, *(other for cell in changed for other in neighbours[cell])}
    if not nearby:
        return False
    if nearby <= changed and nearby != members:
        return True  # New members that touch no old one.
    in_range = set(nearby)
    for _ in range(min(radius, len(members))):
        in_range |= members & {other for cell in in_range for other in neighbours[cell]}
    return not nearby <= after.board.component(group, min(nearby), within=in_range)


@dataclass(frozen=True)
class Joining:
    """One group's turn at the start of a step. `surcharges` are those of the cells' cover.

    A cell's random numbers have the draw `first_draw` plus the cell's number.
    """

    board: Board
    group: int
    settings: Settings
    surcharges: NDArray[np.float64]
    dice: Dice
    first_draw: int

    def of(self, pattern: Pattern) -> Pattern:
        """The pattern with bridges between the group's parts, and without those out of reach."""
        if not pattern.is_split(self.group):
            return pattern
        inside = self.board.constraints.groups[self.group].values
        bridges, unreached = self._spread(pattern.members(self.group))
        for cell in sorted(bridges | (unreached - self.board.grid.pins.keys())):
            # A bridge that is needed again and again is in a bad place, and should be avoided.
            self.surcharges[cell] += self.settings.surcharge_rise
            values = [
                v for v in self.board.constraints.values if (v in inside) == (cell in bridges)
            ]
            if values and pattern.values[cell] not in values:
                value = values[self.dice.below(len(values), streams.JOIN_VALUE, self._draw(cell))]
                pattern = self._with_value(pattern, cell, value)
        return pattern

    def _spread(self, members: Collection[Cell]) -> tuple[set[Cell], set[Cell]]:
        """The cells that would join the members up, and the members that no path can reach.

        A wave spreads from one member. It crosses members at once, and other cells after a delay.
        Whenever it meets a new part, the way by which it came is a *bridge*.
        """
        root = self._root(members)
        came_from, queue = {root: root}, deque([(root, 0)])
        bridges: set[Cell] = set()
        unreached = set(members) - {root}
        while queue and unreached:
            cell, delay = queue.popleft()
            if delay:
                queue.append((cell, delay - 1))
                continue
            for other in self.board.neighbours[self.group][cell]:
                if other in unreached:
                    unreached.remove(other)
                    came_from[other] = back = cell
                    queue.appendleft((other, 0))
                    while back not in members and back not in bridges:
                        bridges.add(back)
                        back = came_from[back]
                elif other not in came_from and other not in self.board.grid.pins:
                    came_from[other] = cell
                    queue.append((other, self._delay(other)))
        return bridges, unreached

    def _root(self, members: Collection[Cell]) -> Cell:
        """A pinned member, since that cannot be given up; or else the first after a random cell."""
        if pinned := [cell for cell in members if cell in self.board.grid.pins]:
            return min(pinned)
        count = self.board.numbered_cells
        start = self.dice.below(count, streams.JOIN_ROOT, self.first_draw)
        return min(members, key=lambda cell: (self.board.number_of(cell) - start) % count)

    def _delay(self, cell: Cell) -> int:
        """Random, and longer where the cell has often been wrong, so that bridges avoid it."""
        extra = int(self.settings.delay_per_surcharge * self.surcharges[cell])
        delays = min(LEAST_DELAY_RANGE + extra, MOST_DELAY_RANGE)
        return self.dice.below(delays, streams.JOIN_DELAY, self._draw(cell))

    def _with_value(self, pattern: Pattern, cell: Cell, value: int) -> Pattern:
        """With disjoint tiles a cell gets its colour from a tile, if there is one that fits."""
        if not self.board.traits.disjoint:
            return pattern.with_values({cell: value})
        if not value:
            return pattern.with_tiles(lifted=pattern.tiles_needing(cell))
        options = self.board.repairs[0, cell]
        first = self.dice.below(len(options), streams.JOIN_TILE, self._draw(cell))
        for tile in options[first:] + options[:first]:
            if tile.is_tile and tile.needs.get(cell) == value:
                in_the_way = pattern.tiles_in_the_way(tile)
                if in_the_way is not None:
                    return pattern.with_tiles(lifted=in_the_way, laid=[tile])
        return pattern

    def _draw(self, cell: Cell) -> int:
        return self.first_draw + self.board.number_of(cell)
