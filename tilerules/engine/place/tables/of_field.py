"""The kernel's tables for a whole field, in which cells with equal surroundings share their rows.

Cells are numbered in reading order, counting a border as wide as a tile around the field. With N
such numbers, the placement of shape s that is anchored on cell a has the number `s * N + a`. The
setters follow the problem's own shapes.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import HELD_AT_ZERO, Layout, cell_numbers, held_labels
from tilerules.constraints.lowering import Constraints, Shape
from tilerules.constraints.placements import Placements
from tilerules.engine.place.centre import distances_from_centre
from tilerules.engine.place.faults import ONE_FAULT
from tilerules.engine.place.tables.format import (
    DISJOINT_TILE,
    IMPOSSIBLE,
    MATCHED_OTHER,
    MATCHED_TILE,
    SETTER,
    Tables,
    fault_row,
    forbidden_amount,
    free_cell_rows,
    spans_table,
)
from tilerules.engine.place.tables.stencils import Column, Stencil, sort_into_kinds
from tilerules.engine.place.traits import Traits, setter_shapes
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.fields import maps
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset
from tilerules.model.numbers import NumberSet


class _PlacementKinds(NamedTuple):
    """The part of `Tables` that goes by kind of placement, for the kinds of one shape."""

    roles: NDArray[np.uint8]
    scores: NDArray[np.int64]
    tiles: NDArray[np.int64]
    anchors: NDArray[np.int32]
    count_amounts: NDArray[np.int64]
    needs: Stencil
    affected: Stencil


class _CellFaults(NamedTuple):
    empty_codes: NDArray[np.int64]
    faults: NDArray[np.int32]
    value_matters: NDArray[np.bool]
    """By cell of the grid, whether its fault depends on its value."""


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
        self._in_field = np.isin(layout.terrain, (maps.ORDINARY, maps.OPTIONAL))
        # Each of these has the numbers of some cells, and -1 for the rest.
        self._field_cells = np.where(self._in_field, self._wrapped, -1)
        self._free_cells = np.where(layout.labels >= 0, self._wrapped, -1)
        # A pinned cell's label is `~value`, so a colour's is below that of 0.
        self._pinned_colours = np.where(layout.labels < HELD_AT_ZERO, self._wrapped, -1)

        self.grid_numbers: NDArray[np.int32] = self._numbers[layout.box]
        # A row of faults has an entry for each cover level that a cell could reach.
        self._row_length = 1 + sum(len(shape.covers[0]) for shape in constraints.shapes)
        self._kinds_by_shape: list[NDArray[np.int32]] = []
        self._parts, self._kind_count = [self._impossible_kind()], 1
        self._anchored: list[Column] = []
        self._repairs: list[Column] = []
        self._matched_at: list[Column] = []

    def _impossible_kind(self) -> _PlacementKinds:
        """Kind 0, for the numbers that stand for no placement."""
        no_cells = Stencil.from_columns(self.grid_numbers, np.zeros(1, dtype=np.intp), [])
        return _PlacementKinds(
            roles=np.full(1, IMPOSSIBLE, dtype=np.uint8),
            scores=np.zeros(1, dtype=np.int64),
            tiles=np.zeros(1, dtype=np.int64),
            anchors=np.zeros(1, dtype=np.int32),
            count_amounts=np.zeros((1, len(self._constraints.counts)), dtype=np.int64),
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
        examples, kind_of = sort_into_kinds(numbers, distinct, [*needs.values(), *affected])
        kinds = np.zeros(self._numbers.size, dtype=np.int32)
        kinds[anchors[distinct]] = self._kind_count + kind_of
        self._kinds_by_shape.append(kinds)
        self._kind_count += len(examples)
        in_count = [count in shape.counts for count in range(len(self._constraints.counts))]
        self._parts.append(
            _PlacementKinds(
                roles=roles.ravel()[examples],
                scores=np.full(len(examples), shape.weight, dtype=np.int64),
                tiles=np.full(len(examples), shape.counted, dtype=np.int64),
                anchors=np.full(len(examples), -first_number, dtype=np.int32),
                count_amounts=np.tile(np.array(in_count, dtype=np.int64), (len(examples), 1)),
                needs=Stencil.from_columns(numbers, examples, list(needs.values())),
                affected=Stencil.from_columns(numbers, examples, affected),
            )
        )
        self._list_by_cell(placements, np.where(possible, numbers, -1), roles, needs, is_setter)

    def _needs(self, placements: Placements) -> tuple[dict[Offset, Column], NDArray[np.bool]]:
        """The cell under each pixel that needs a value, and the anchors where all can be met."""
        shape, possible = placements.shape, placements.possible.copy()
        # A pinned cell always has its value. But only one piece may take it, so a piece lists it.
        for_pieces = np.maximum(self._free_cells, self._pinned_colours)
        needs: dict[Offset, Column] = {}
        by_wrapped_offset: dict[Offset, list[Column]] = defaultdict(list)
        for offset, value in shape.needs:
            takes_cell = shape.chosen and value > 0
            listed = for_pieces if takes_cell else self._free_cells
            cells = placements.only_seen(placements.under(listed, offset), offset)
            # On a small torus several pixels lie on one cell. They must agree, and one is listed.
            axes = zip(offset, self._grid.shape, self._grid.cyclic, strict=True)
            earlier = by_wrapped_offset[tuple(x % n if cyclic else x for x, n, cyclic in axes)]
            for other_cells, other_value in earlier:
                if other_value != value or takes_cell:
                    possible &= (other_cells < 0) | (cells < 0)
                cells = np.where(other_cells < 0, cells, -1)
            needs[offset] = Column(cells, value)
            earlier.append(needs[offset])
        return needs, possible

    def _affected(self, placements: Placements) -> list[Column]:
        shape = placements.shape

        def column(cells: NDArray[np.int32], offset: Offset, amount: int) -> Column:
            return Column(placements.only_seen(placements.under(cells, offset), offset), amount)

        if shape.forbidden:
            amount = forbidden_amount(len(shape.offsets))
            return [column(self._field_cells, offset, amount) for offset in shape.offsets]
        columns = [column(self._field_cells, offset, 1) for offset in shape.covers[0]]
        if shape.chosen and (self._pinned_colours >= 0).any():
            # A piece moves a pinned colour on to its second row of faults. See `_pinned_rows`.
            columns += [
                column(self._pinned_colours, offset, self._row_length) for offset, _ in shape.kernel
            ]
        return columns

    def _roles(
        self, placements: Placements, needs: dict[Offset, Column], is_setter: bool
    ) -> NDArray[np.uint8]:
        """A counted shape is a tile wherever it has a kernel cell that a move can change."""
        shape = placements.shape
        roles = np.full(placements.anchors, SETTER if is_setter else MATCHED_OTHER, dtype=np.uint8)
        for offset, _ in shape.kernel if shape.counted else ():
            roles[needs[offset].items >= 0] = (
                DISJOINT_TILE if self._traits.disjoint else MATCHED_TILE
            )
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
        for offset in () if shape.forbidden else dict.fromkeys([*shape.covers[0], *writing]):
            seen = placements.only_seen(numbers, offset)
            self._repairs.append(Column(placements.over(seen, offset)))
        matched = np.where(np.isin(roles, (MATCHED_TILE, MATCHED_OTHER)), numbers, -1)
        for offset, (cells, value) in needs.items() if (matched >= 0).any() else ():
            needing = np.where(cells < 0, -1, matched)
            self._matched_at.append(Column(placements.over(needing, offset), value))

    def tables(self) -> Tables:
        layout, traits, numbers = self._layout, self._traits, self.grid_numbers
        cell_faults = self._cell_faults()
        own_value = Column(np.where(cell_faults.value_matters, numbers, -1), self._row_length)
        lists = (self._anchored, self._repairs, self._matched_at, [own_value])
        in_field = self._in_field[layout.box]
        examples, kind_of = sort_into_kinds(numbers, in_field, itertools.chain(*lists))
        cell_kinds = np.zeros(self._numbers.size, dtype=np.int32)
        cell_kinds[numbers[in_field]] = kind_of
        anchored, repairs, matched_at, value_effects = (
            Stencil.from_columns(numbers, examples, columns) for columns in lists
        )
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
            count_amounts=np.concatenate([part.count_amounts for part in self._parts]),
            needs=Stencil.joined([part.needs for part in self._parts]),
            affected=Stencil.joined([part.affected for part in self._parts]),
            cell_kinds=cell_kinds,
            anchored=anchored,
            repairs=repairs,
            matched_at=matched_at,
            value_effects=value_effects,
            empty_codes=cell_faults.empty_codes,
            empty_values=empty_values,
            centre_distances=(
                distances_from_centre(self._grid, layout) if traits.gathers_holes else np.zeros(0)
            ),
            faults=cell_faults.faults,
            allowed_totals=spans_table([count.allowed for count in self._constraints.counts]),
            disjoint=traits.disjoint,
            packing=traits.packing,
            most_lifted=traits.most_lifted,
            values_matter=len(matched_at.deltas) + len(value_effects.deltas) > 0,
            stops_when_valid=traits.any_goal,
        )

    def _cell_faults(self) -> _CellFaults:
        """Each class of cell has rows of faults for its free cells, and for each pinned value."""
        layout = self._layout
        # A label is 0 for a free cell, and `~value` for a pinned one.
        labels, in_field = layout.labels[layout.box], self._in_field[layout.box]
        codes = np.zeros(self._numbers.size, dtype=np.int64)
        value_matters = np.zeros(labels.shape, dtype=np.bool)
        rows = [fault_row(ANY_LEVEL, self._row_length)]  # For the cells outside the field.
        for cell_class, demand in enumerate(self._constraints.demands[0]):
            members = in_field & (layout.classes == cell_class)
            free = members & (labels == 0)
            codes[self.grid_numbers[free]] = sum(map(len, rows))
            rows.append(free_cell_rows(demand, self._traits, self._row_length))
            if self._traits.value_matters(demand):
                value_matters |= free
            for value in np.unique(~labels[members & ~free]).tolist():
                codes[self.grid_numbers[members & (labels == ~value)]] = sum(map(len, rows))
                rows.append(self._pinned_rows(demand.levels[value], value))
        return _CellFaults(codes, np.concatenate(rows).astype(np.int32), value_matters)

    def _pinned_rows(self, allowed: NumberSet, value: int) -> NDArray[np.int64]:
        """A colour that needs a piece has two rows: without its piece, and with it."""
        row = fault_row(allowed, self._row_length)
        return np.append(row + ONE_FAULT, row) if value and self._constraints.has_pieces else row
