"""The kernel's tables for a whole field, in which cells with equal surroundings share their rows.

Cells are numbered in reading order, counting a border as wide as a tile around the field. With N
such numbers, the placement of shape s that is anchored on cell a has the number `s * N + a`. The
setters follow the problem's own shapes.
"""

from collections import defaultdict
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import HELD_AT_ZERO, Layout, cell_numbers, held_labels
from tilerules.constraints.lowering import Constraints, Shape
from tilerules.constraints.placements import Placements
from tilerules.constraints.ragged import Ragged
from tilerules.engine.place.centre import distances_from_centre
from tilerules.engine.place.tables.cell_faults import fault_tables, forbidden_amount
from tilerules.engine.place.tables.columns import (
    Column,
    Condition,
    Lists,
    packed,
    sort_into_kinds,
    stencil_of,
)
from tilerules.engine.place.tables.format import (
    DISJOINT_TILE,
    IMPOSSIBLE,
    MATCHED_OTHER,
    MATCHED_TILE,
    SETTER,
    Tables,
)
from tilerules.engine.place.tables.totals import total_tables
from tilerules.engine.place.traits import Traits, setter_shapes
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset


class _PlacementKinds(NamedTuple):
    """The part of `Tables` that goes by kind of placement, for the kinds of one shape."""

    roles: NDArray[np.uint8]
    scores: NDArray[np.int64]
    tiles: NDArray[np.int64]
    anchors: NDArray[np.int32]
    first_cells: NDArray[np.int32]
    rewarded: NDArray[np.int32]
    """How many of its entries in `affected` are for the layer of `reward`."""
    count_amounts: NDArray[np.int32]
    """[kind, count] is what it adds to that count."""
    needs: Lists
    affected: Lists


def field_tables(
    constraints: Constraints, grid: Grid, traits: Traits
) -> tuple[Tables, NDArray[np.int32]]:
    """The tables, and the number of each cell of the grid."""
    builder = _TableBuilder(constraints, grid, traits)
    for shape in constraints.shapes:
        builder.add(shape, is_setter=False)
    for shape in setter_shapes(constraints, traits):
        builder.add(shape, is_setter=True)
    return builder.tables(), builder.grid_numbers


class _TableBuilder:
    def __init__(self, constraints: Constraints, grid: Grid, traits: Traits) -> None:
        self._constraints, self._grid, self._traits = constraints, grid, traits
        self._origin = (0,) * constraints.dimensions
        self._layout = layout = Layout.of(constraints, grid, held_labels(grid))
        # The next arrays include the border. Beyond a cyclic edge, a cell of the border is a cell
        # of the field over again, and `_wrapped` has that cell's number.
        self._numbers = cell_numbers(layout.labels.shape)
        axes = zip(layout.labels.shape, layout.margin, grid.shape, grid.cyclic, strict=True)
        indices = [
            (np.arange(padded) - margin) % side + margin if cyclic else np.arange(padded)
            for padded, margin, side, cyclic in axes
        ]
        self._wrapped = self._numbers[np.ix_(*indices)]
        self._in_field = layout.in_field
        # Each of these has the numbers of some cells, and -1 for the rest.
        self._field_cells_by_layer = [
            np.where(self._in_field, self._wrapped + index * self._numbers.size, -1)
            for index in range(len(traits.layers))
        ]
        self._free_cells = np.where(layout.labels >= 0, self._wrapped, -1)
        # A pinned cell's label is `~value`, so a colour's is below that of 0.
        self._pinned_colours = np.where(layout.labels < HELD_AT_ZERO, self._wrapped, -1)
        # A pinned cell always has its value. But only one piece may take it, so a piece lists it.
        self._cells_for_pieces = self._free_cells
        if constraints.has_pieces:
            self._cells_for_pieces = np.maximum(self._free_cells, self._pinned_colours)

        self.grid_numbers: NDArray[np.int32] = self._numbers[layout.box]
        # A row of faults has an entry for each cover level that a cell could reach.
        self._row_length = 1 + max(
            sum(len(shape.covers[layer]) for shape in constraints.shapes) for layer in traits.layers
        )
        self._kinds_by_shape: list[NDArray[np.int32]] = []
        self._parts, self._kind_count = [self._impossible_kind()], 1
        self._anchored: list[Column] = []
        self._repairs: list[list[Column]] = [[] for _ in traits.layers]
        self._matched_at: list[Column] = []
        self._entries = 0

    def _impossible_kind(self) -> _PlacementKinds:
        """Kind 0, for the numbers that stand for no placement."""
        zero = np.zeros(1, dtype=np.int32)
        no_cells = Lists(columns=[], examples=zero.astype(np.intp), owners=zero, lengths=zero)
        return _PlacementKinds(
            roles=np.full(1, IMPOSSIBLE, dtype=np.uint8),
            scores=np.zeros(1, dtype=np.int64),
            tiles=np.zeros(1, dtype=np.int64),
            anchors=np.zeros(1, dtype=np.int32),
            first_cells=np.zeros(1, dtype=np.int32),
            rewarded=np.zeros(1, dtype=np.int32),
            count_amounts=np.zeros((1, len(self._constraints.counts)), dtype=np.int32),
            needs=no_cells,
            affected=no_cells,
        )

    def add(self, shape: Shape, *, is_setter: bool) -> None:
        """Add the placements of the next shape. The arrays here have an entry for each anchor."""
        placements = Placements(shape, self._layout)
        first_number = len(self._kinds_by_shape) * self._numbers.size
        needs, possible = self._needs(placements)
        affected = self._affected(placements)
        anchors = placements.under(self._wrapped, self._origin)
        numbers, roles = anchors + first_number, self._roles(placements, needs, is_setter)

        # An anchor beyond a cyclic edge repeats one in the field.
        distinct = possible & (anchors == placements.under(self._numbers, self._origin))
        columns, first_cells = [list(needs.values()), affected], anchors
        if self._layout.regions:
            first_cells = placements.under_first_pixel(self._wrapped, default=0)
            columns.append([Column(first_cells.astype(np.int32))])
        kind_of, lists = self._sort_into_kinds(numbers, distinct, columns)
        examples = lists[0].examples
        kinds = np.zeros(self._numbers.size, dtype=np.int32)
        kinds[anchors[distinct]] = self._kind_count + kind_of
        self._kinds_by_shape.append(kinds)
        self._kind_count += len(examples)
        amounts = np.zeros(len(self._constraints.counts), dtype=np.int32)
        amounts[list(shape.counts)] = shape.amounts
        rewarded = np.zeros(len(examples), dtype=np.int32)
        if self._constraints.reward:
            # The reward's layer is the last, and so are its columns.
            for column in affected[len(affected) - len(shape.covers[-1]) :]:
                rewarded += column.listed().ravel()[examples]
        self._parts.append(
            _PlacementKinds(
                roles=roles.ravel()[examples],
                scores=np.full(len(examples), shape.weight, dtype=np.int64),
                tiles=np.full(len(examples), shape.counted, dtype=np.int64),
                anchors=np.full(len(examples), -first_number, dtype=np.int32),
                first_cells=(first_cells - numbers).ravel()[examples].astype(np.int32),
                rewarded=rewarded,
                count_amounts=np.tile(amounts, (len(examples), 1)),
                needs=lists[0],
                affected=lists[1],
            )
        )
        self._list_by_cell(placements, np.where(possible, numbers, -1), roles, needs, is_setter)

    def _sort_into_kinds(
        self, owners: NDArray[np.int32], wanted: NDArray[np.bool], columns: list[list[Column]]
    ) -> tuple[NDArray[np.int32], list[Lists]]:
        """One limit holds for the lists of all shapes and cells together."""
        kinds, lists = sort_into_kinds(owners, wanted, columns, earlier_entries=self._entries)
        self._entries += sum(each.entries for each in lists)
        return kinds, lists

    def _needs(self, placements: Placements) -> tuple[dict[Offset, Column], NDArray[np.bool]]:
        """The cell under each pixel that needs a value, and the anchors where all can be met."""
        shape, possible = placements.shape, placements.possible.copy()
        needs: dict[Offset, Column] = {}
        by_wrapped_offset: dict[Offset, list[Column]] = defaultdict(list)
        for offset, value in shape.needs:
            takes_cell = shape.chosen and value > 0
            cells = self._cells_for_pieces if takes_cell else self._free_cells
            column = _cells_under(placements, cells, offset, value)
            # On a small torus several pixels lie on one cell. They must agree, and one is listed.
            axes = zip(offset, self._grid.shape, self._grid.cyclic, strict=True)
            earlier = by_wrapped_offset[tuple(x % n if cyclic else x for x, n, cyclic in axes)]
            if earlier:
                listed = column.listed()
                for other in earlier:
                    other_listed = other.listed()
                    if other.amount != value or takes_cell:
                        possible &= ~(other_listed & listed)
                    listed &= ~other_listed
                column = column._replace(only=packed(listed))
            needs[offset] = column
            earlier.append(column)
        return needs, possible

    def _affected(self, placements: Placements) -> list[Column]:
        shape = placements.shape
        field_cells, *later_layers = self._field_cells_by_layer
        column = partial(_cells_under, placements)
        if shape.forbidden:
            amount = forbidden_amount(len(shape.offsets))
            return [column(field_cells, offset, amount) for offset in shape.offsets]
        columns = [column(field_cells, offset, 1) for offset in shape.covers[0]]
        if shape.chosen and (self._pinned_colours >= 0).any():
            # A piece moves a pinned colour on to its second row of faults. See `cell_faults.py`.
            columns += [
                column(self._pinned_colours, offset, self._row_length) for offset, _ in shape.kernel
            ]
        for layer, in_layer in zip(self._traits.layers[1:], later_layers, strict=True):
            columns += [column(in_layer, offset, 1) for offset in shape.covers[layer]]
        return columns

    def _roles(
        self, placements: Placements, needs: dict[Offset, Column], is_setter: bool
    ) -> NDArray[np.uint8]:
        """A counted shape is a tile wherever it has a kernel cell that a move can change."""
        shape = placements.shape
        roles = np.full(placements.anchors, SETTER if is_setter else MATCHED_OTHER, dtype=np.uint8)
        for offset, _ in shape.kernel if shape.counted else ():
            roles[needs[offset].listed()] = DISJOINT_TILE if self._traits.disjoint else MATCHED_TILE
        return roles

    def _list_by_cell(
        self,
        placements: Placements,
        numbers: NDArray[np.int32],
        roles: NDArray[np.uint8],
        needs: dict[Offset, Column],
        is_setter: bool,
    ) -> None:
        """Add one shape's placements to the three lists of each cell."""
        shape = placements.shape
        if shape.counted or is_setter:
            movable = np.where(roles == MATCHED_OTHER, -1, numbers)
            self._anchored.append(Column(placements.over(movable, self._origin)))
        writing = [offset for offset, value in shape.needs if value or is_setter]
        for layer, repairs in zip(self._traits.layers, self._repairs, strict=True):
            for offset in (
                () if shape.forbidden else dict.fromkeys([*shape.covers[layer], *writing])
            ):
                column = Column(numbers, only=_seen(placements, offset))
                repairs.append(_by_cell(placements, column, offset))
        matched = np.where((roles == MATCHED_TILE) | (roles == MATCHED_OTHER), numbers, -1)
        for offset, need in needs.items() if (matched >= 0).any() else ():
            column = Column(matched, need.amount, only=need.listed)
            self._matched_at.append(_by_cell(placements, column, offset))

    def _kinds_of_cell(
        self, value_effects: list[Column]
    ) -> tuple[NDArray[np.int32], list[tuple[Lists, ...]]]:
        """The kind of each cell in each layer, and the four lists that go by those kinds.

        In a layer after the first, a cell has only repairs.
        """
        in_field, size = self._in_field[self._layout.box], self._numbers.size
        cell_kinds, kind_count = np.zeros(size * len(self._repairs), dtype=np.int32), 0
        by_layer = []
        for layer, repairs in enumerate(self._repairs):
            columns = [self._anchored, repairs, self._matched_at, value_effects]
            columns = [[], repairs, [], []] if layer else columns
            numbers = self.grid_numbers + layer * size
            kind_of, lists = self._sort_into_kinds(numbers, in_field, columns)
            cell_kinds[numbers[in_field]] = kind_count + kind_of
            kind_count += len(lists[0].examples)
            by_layer.append(lists)
        return cell_kinds, list(zip(*by_layer, strict=True))

    def tables(self) -> Tables:
        layout, traits, numbers = self._layout, self._traits, self.grid_numbers
        cell_faults = fault_tables(self._constraints, layout, traits, self._row_length)
        region_totals, allowed_totals = total_tables(self._constraints, layout)
        cell_kinds, lists = self._kinds_of_cell(cell_faults.value_effects)
        # Every limit has been checked by now, and the stencils can take their memory.
        anchored, repairs = (stencil_of(parts, with_amounts=False) for parts in lists[:2])
        matched_at, value_effects = (stencil_of(parts) for parts in lists[2:])
        affected = stencil_of([part.affected for part in self._parts])
        rewarded = np.concatenate([part.rewarded for part in self._parts])
        reward_gains = np.zeros(0 if layout.rewards is None else self._numbers.size, np.int64)
        if layout.rewards is not None:
            reward_gains[numbers] = traits.gain_per_score * layout.rewards
        empty_values = np.zeros(self._numbers.size, dtype=np.uint8)
        empty_values[numbers] = np.maximum(0, ~layout.labels[layout.box])
        scores = np.concatenate([part.scores for part in self._parts])
        return Tables(
            kinds=np.concatenate(self._kinds_by_shape),
            roles=np.concatenate([part.roles for part in self._parts]),
            gains=traits.gain_per_score * scores,
            scores=scores,
            tiles=np.concatenate([part.tiles for part in self._parts]),
            anchors=np.concatenate([part.anchors for part in self._parts]),
            first_cells=np.concatenate([part.first_cells for part in self._parts]),
            reward_starts=affected.starts[1:] - rewarded,
            counts=Ragged.of_table(np.concatenate([part.count_amounts for part in self._parts])),
            needs=stencil_of([part.needs for part in self._parts]),
            affected=affected,
            cell_kinds=cell_kinds,
            anchored=anchored,
            repairs=repairs,
            matched_at=matched_at,
            value_effects=value_effects,
            empty_codes=cell_faults.empty_codes,
            empty_values=empty_values,
            reward_gains=reward_gains,
            centre_distances=(
                distances_from_centre(self._grid, layout) if traits.gathers_holes else np.zeros(0)
            ),
            faults=cell_faults.faults,
            allowed_totals=allowed_totals,
            region_totals=region_totals,
            has_regions=bool(layout.regions),
            count_weights=np.array(traits.count_weights, dtype=np.float64),
            layer_size=self._numbers.size,
            disjoint=traits.disjoint,
            packing=traits.packing,
            most_lifted=traits.most_lifted,
            values_matter=len(matched_at.deltas) + len(value_effects.deltas) > 0,
            stops_when_valid=traits.any_goal,
        )


def _seen(placements: Placements, offset: Offset) -> Condition | None:
    """By anchor, whether the pixel is in sight; None if no wall can hide it."""
    return partial(placements.exists, offset) if offset in placements.hideable else None


def _cells_under(
    placements: Placements, cells: NDArray[np.int32], offset: Offset, amount: int
) -> Column:
    """By anchor, the entry of `cells` under a pixel that is in sight."""
    return Column(placements.under(cells, offset), amount, only=_seen(placements, offset))


def _by_cell(placements: Placements, by_anchor: Column, offset: Offset) -> Column:
    """For each cell, what the column has for the anchor that puts this pixel there."""
    items, amount, only = by_anchor
    only_by_cell = None if only is None else lambda: placements.over(only(), offset)
    return Column(placements.over(items, offset), amount, only_by_cell)
