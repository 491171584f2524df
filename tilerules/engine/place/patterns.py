"""Patterns for `definition.py`. A pattern never changes: a move makes a new one."""

import itertools
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property

from tilerules.engine.place.faults import ONE_FAULT, forbidden_share
from tilerules.engine.place.placements import Board, Cell, LayerCell, Placement
from tilerules.model.fields.grid import Field
from tilerules.model.numbers import NumberSet


@dataclass(frozen=True, eq=False)
class Pattern:
    """The value of each cell, and the placements that are `present`."""

    board: Board
    values: Field
    present: frozenset[Placement]

    @classmethod
    def of(cls, board: Board, values: Field) -> "Pattern":
        """These values, with all that match them. No disjoint tile is laid yet."""
        matched = filter(board.is_matched, board.placements)
        return cls(board, values, frozenset(each for each in matched if each.matches(values)))

    # How good it is.

    def fault(self, layer: int, cell: Cell) -> float:
        """How wrong the cell is in that layer; 0 if it is right."""
        board, value = self.board, int(self.values[cell])
        over = [each.shape for each in board.covering[layer, cell] if each in self.present]
        forbidden = [shape for shape in over if shape.forbidden]
        demands = board.constraints.demands[board.traits.layers[layer]]
        allowed = demands[board.cell_classes[cell]].levels[value]
        fault: float = _distance(len(over) - len(forbidden), allowed)
        fault += sum(forbidden_share(len(shape.offsets)) for shape in forbidden) / ONE_FAULT
        if value and not layer and board.constraints.has_pieces and not self.tiles_needing(cell):
            fault += 1  # A pinned colour that no piece has taken.
        return fault

    @cached_property
    def count_faults(self) -> list[int]:
        """For each total of a count, by how much it is too low or too high."""
        amounts = [0] * len(self.board.allowed_totals)
        for each in self.present:
            for count, amount in zip(each.shape.counts, each.shape.amounts, strict=True):
                amounts[self.board.totals[count][each.first_cell]] += amount
        return list(map(_distance, amounts, self.board.allowed_totals))

    @cached_property
    def gain(self) -> int:
        """The score, with the sign that makes more better."""
        board, gain = self.board, sum(each.gain for each in self.present)
        if board.rewards is None:
            return gain
        last = len(board.traits.layers) - 1  # The layer of the reward.
        covered = {cell for each in self.present for layer, cell in each.covers if layer == last}
        return gain + board.traits.gain_per_score * sum(int(board.rewards[at]) for at in covered)

    def members(self, group: int) -> set[Cell]:
        """The cells that hold the values of that group of `connected`."""
        values = self.board.constraints.groups[group].values
        return {cell for cell in self.board.neighbours[group] if self.values[cell] in values}

    def is_split(self, group: int) -> bool:
        members = self.members(group)
        return bool(members) and self.board.component(group, min(members), members) != members

    # How it differs from another.

    def tiles_not_in(self, other: "Pattern") -> set[Placement]:
        return {each for each in self.present - other.present if each.is_tile}

    def cells_that_differ(self, other: "Pattern") -> set[LayerCell]:
        """The cells whose fault may differ: by their value, or by a placement over them."""
        rewritten = zip(
            *(axis.tolist() for axis in (self.values != other.values).nonzero()), strict=True
        )
        changed = self.present ^ other.present
        in_each_layer = itertools.product(range(len(self.board.traits.layers)), rewritten)
        return {*in_each_layer, *(cell for each in changed for cell in each.affected)}

    # Changing it.

    def with_values(self, changes: Mapping[Cell, int]) -> "Pattern":
        """Placements come and go as they begin or cease to match."""
        values = self.values.copy()
        for cell, value in changes.items():
            values[cell] = value
        touched = {each for cell in changes for each in self.board.matched_at[cell]}
        matching = {each for each in touched if each.matches(values)}
        return Pattern(self.board, values, self.present - touched | matching)

    def with_tiles(
        self, lifted: Collection[Placement] = (), laid: Collection[Placement] = ()
    ) -> "Pattern":
        """For disjoint tiles: clear the kernels of the `lifted`, and write those of the `laid`."""
        empty = self.board.empty_field
        changes = {cell: int(empty[cell]) for tile in lifted for cell in tile.kernel}
        changes |= {cell: tile.needs[cell] for tile in laid for cell in tile.kernel}
        after = self.with_values(changes)
        return Pattern(self.board, after.values, after.present.difference(lifted).union(laid))

    def tiles_in_the_way(self, placement: Placement) -> set[Placement] | None:
        """The disjoint tiles that must go to make room for it; None if they are too many.

        Two tiles may share a cell only if both need it empty.
        """
        in_the_way: set[Placement] = set()
        for cell, value in placement.needs.items():
            if value or self.values[cell]:
                tiles = self.tiles_needing(cell)
                if len(tiles) > 2:
                    return None  # The kernel can name at most two tiles on one cell.
                in_the_way.update(tiles)
        return in_the_way if len(in_the_way) <= self.board.traits.most_lifted else None

    def without_remains(self, of: Iterable[Placement], keeping: Collection[Cell] = ()) -> "Pattern":
        """Clear the kernels of these broken tiles, except the cells that a present tile needs.

        The cells in `keeping` are not cleared either.
        """
        remains = {
            cell
            for broken in of
            for cell in broken.kernel
            if cell not in keeping and not self.tiles_needing(cell)
        }
        return self.with_values(dict.fromkeys(remains, 0))

    def tiles_needing(self, cell: Cell) -> list[Placement]:
        return [tile for tile in self.board.tiles_needing[cell] if tile in self.present]


def _distance(number: int, allowed: NumberSet) -> int:
    """How far a number is from the nearest one that is allowed."""
    return min(max(low - number, number - high, 0) for low, high in allowed.spans)
