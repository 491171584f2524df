"""The kernel's tables for a whole field, in which cells with equal surroundings share their rows.

Sites are the cells of the field with its margin, by flat index. The placement of shape s that is
anchored on site a has the number `s * sites + a`, and brushes follow the shapes.
"""

import itertools
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from tilerules.constraints.layout import Layout, cell_numbers, held_labels
from tilerules.constraints.lowering import Constraints, Shape
from tilerules.constraints.placements import Placements
from tilerules.constraints.ragged import Integers
from tilerules.engine.place.stencils import Column, Stencil, sort_alike
from tilerules.engine.place.tables import (
    BRUSH,
    MATCHED,
    NOTHING,
    WATCHED,
    WHOLE,
    WRONG,
    Tables,
    ban,
    count_spans,
    fault_row,
    fault_rows,
)
from tilerules.engine.place.traits import Traits
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.fields import maps
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset


class _Kinds(NamedTuple):
    """The part of `Tables` that goes by kind of placement, for the kinds of one shape."""

    roles: Integers
    gains: Integers
    tiles: Integers
    anchors: Integers
    tallies: Integers
    needs: Stencil
    covers: Stencil


def field_tables(constraints: Constraints, grid: Grid, traits: Traits) -> tuple[Tables, Integers]:
    """The tables, and the site of each cell of the grid."""
    builder = _TableBuilder(constraints, grid, traits)
    for shape in constraints.shapes:
        builder.add(shape, brush=False)
    for value in traits.brushes(constraints):
        builder.add(_brush(value, constraints), brush=True)
    return builder.tables(), builder.cells


def _brush(value: int, constraints: Constraints) -> Shape:
    origin = (0,) * constraints.dimensions
    covers = ((),) * len(constraints.demands)
    return Shape(offsets=(origin,), needs=((origin, value),), covers=covers)


class _TableBuilder:
    def __init__(self, constraints: Constraints, grid: Grid, traits: Traits) -> None:
        self._constraints, self._grid, self._traits = constraints, grid, traits
        self._layout = layout = Layout.of(constraints, grid, held_labels(grid))
        self._numbers = cell_numbers(layout.labels.shape)
        self.cells = self._numbers[layout.box]
        axes = zip(layout.labels.shape, layout.margin, grid.shape, grid.cyclic, strict=True)
        wrapped = [
            (np.arange(padded) - margin) % side + margin if cyclic else np.arange(padded)
            for padded, margin, side, cyclic in axes
        ]
        self._homes = self._numbers[np.ix_(*wrapped)]
        self._in_field = np.isin(layout.terrain, (maps.ORDINARY, maps.OPTIONAL))
        self._sites = np.where(self._in_field, self._homes, -1)
        self._variables = np.where(layout.labels >= 0, self._homes, -1)
        self._pinned_colours = np.where(layout.labels < ~0, self._homes, -1)
        self._width = 1 + sum(len(shape.covers[0]) for shape in constraints.shapes)

        self._kinds: list[Integers] = []
        nothing = Stencil.sampled(self.cells, np.zeros(1, dtype=np.intp), [])
        zero, tallies = np.zeros(1, dtype=np.int64), np.zeros((1, len(constraints.counts)), "i8")
        self._parts = [_Kinds(zero + NOTHING, zero, zero, zero, tallies, nothing, nothing)]
        self._anchored: list[Column] = []
        self._remedies: list[Column] = []
        self._watchers: list[Column] = []

    def add(self, shape: Shape, *, brush: bool) -> None:
        spread, first = Placements(shape, self._layout), len(self._kinds) * self._numbers.size
        origin = (0,) * self._constraints.dimensions
        needs, possible = self._needs(spread)
        covers = self._covers(spread)
        homes = spread.under(self._homes, origin)
        roles = self._roles(shape, needs, brush, homes.shape)

        owners, wanted = homes + first, possible & (homes == spread.under(self._numbers, origin))
        picks, which = sort_alike(owners, wanted, [*needs.values(), *covers])
        kinds = np.zeros(self._numbers.size, dtype=np.int32)
        kinds[homes[wanted]] = sum(len(part.roles) for part in self._parts) + which
        self._kinds.append(kinds)
        tallies = [count in shape.counts for count in range(len(self._constraints.counts))]
        self._parts.append(
            _Kinds(
                roles.ravel()[picks],
                np.full(len(picks), self._constraints.sign * shape.weight),
                np.full(len(picks), shape.counted),
                np.full(len(picks), -first),
                np.tile(np.array(tallies, dtype=np.int64), (len(picks), 1)),
                Stencil.sampled(owners, picks, list(needs.values())),
                Stencil.sampled(owners, picks, covers),
            )
        )
        self._add_to_sites(spread, np.where(possible, owners, -1), roles, needs, brush)

    def _needs(self, spread: Placements) -> tuple[dict[Offset, Column], Integers]:
        """The variable under each pixel that needs one, and where the pixels can all agree."""
        shape, possible = spread.shape, spread.possible.copy()
        # Only one piece may lie on a pinned colour, so that is claimed like any variable.
        claimable = np.maximum(self._variables, self._pinned_colours)
        needs: dict[Offset, Column] = {}
        by_cell: dict[Offset, list[Column]] = defaultdict(list)
        for offset, value in shape.needs:
            cells = claimable if shape.chosen and value else self._variables
            variables = spread.only_seen(spread.under(cells, offset), offset)
            # On a small torus several pixels lie on one cell.
            axes = zip(offset, self._grid.shape, self._grid.cyclic, strict=True)
            earlier = by_cell[tuple(x % side if cyclic else x for x, side, cyclic in axes)]
            for others, other_value in earlier:
                if other_value != value or (shape.chosen and value):
                    possible &= (others < 0) | (variables < 0)
                variables = np.where(others < 0, variables, -1)
            needs[offset] = variables, value
            earlier.append(needs[offset])
        return needs, possible

    def _covers(self, spread: Placements) -> list[Column]:
        shape = spread.shape

        def column(cells: Integers, offset: Offset, amount: int) -> Column:
            return spread.only_seen(spread.under(cells, offset), offset), amount

        if shape.forbidden:
            return [column(self._sites, at, ban(len(shape.offsets))) for at in shape.offsets]
        covers = [column(self._sites, offset, 1) for offset in shape.covers[0]]
        if shape.chosen and (self._pinned_colours >= 0).any():
            covers += [column(self._pinned_colours, at, self._width) for at, _ in shape.kernel]
        return covers

    def _roles(
        self, shape: Shape, needs: dict[Offset, Column], brush: bool, anchors: Offset
    ) -> Integers:
        roles = np.full(anchors, BRUSH if brush else WATCHED, dtype=np.uint8)
        for offset, _ in shape.kernel if shape.counted else ():
            roles[needs[offset][0] >= 0] = WHOLE if self._traits.apart else MATCHED
        return roles

    def _add_to_sites(
        self,
        spread: Placements,
        placements: Integers,
        roles: Integers,
        needs: dict[Offset, Column],
        brush: bool,
    ) -> None:
        shape, origin = spread.shape, (0,) * self._constraints.dimensions
        if shape.counted or brush:
            self._anchored.append(
                (spread.over(np.where(roles == WATCHED, -1, placements), origin), 0)
            )
        setting = [offset for offset, value in shape.needs if value or brush]
        for offset in () if shape.forbidden else dict.fromkeys([*shape.covers[0], *setting]):
            self._remedies.append((spread.over(spread.only_seen(placements, offset), offset), 0))
        watched = np.where(np.isin(roles, (MATCHED, WATCHED)), placements, -1)
        for offset, (variables, value) in needs.items() if (watched >= 0).any() else ():
            self._watchers.append(
                (spread.over(np.where(variables < 0, -1, watched), offset), value)
            )

    def tables(self) -> Tables:
        states, faults, heeding = self._faults()
        subjects = [(np.where(heeding, self.cells, -1), self._width)]
        lists = (self._anchored, self._remedies, self._watchers, subjects)
        in_field = self._in_field[self._layout.box]
        picks, which = sort_alike(self.cells, in_field, itertools.chain(*lists))
        site_kinds = np.zeros(self._numbers.size, dtype=np.int32)
        site_kinds[self.cells[in_field]] = which
        anchored, remedies, watchers, heeders = (
            Stencil.sampled(self.cells, picks, columns) for columns in lists
        )
        resting = np.zeros(self._numbers.size, dtype=np.uint8)
        resting[self.cells] = np.maximum(0, ~self._layout.labels[self._layout.box])
        roles, gains, tiles, anchors, tallies, needs, covers = zip(*self._parts, strict=True)
        return Tables(
            kinds=np.concatenate(self._kinds),
            roles=np.concatenate(roles).astype(np.uint8),
            gains=np.concatenate(gains).astype(np.int64),
            tiles=np.concatenate(tiles).astype(np.int64),
            anchors=np.concatenate(anchors).astype(np.int32),
            tallies=np.concatenate(tallies),
            needs=Stencil.joined(needs),
            covers=Stencil.joined(covers),
            site_kinds=site_kinds,
            anchored=anchored,
            remedies=remedies,
            watchers=watchers,
            subjects=heeders,
            empty_states=states,
            resting=resting,
            faults=faults,
            spans=count_spans([count.allowed for count in self._constraints.counts]),
            apart=self._traits.apart,
            packing=self._traits.packing,
            sensitive=len(watchers.steps) + len(heeders.steps) > 0,
            most_lifted=self._traits.most_lifted,
        )

    def _faults(self) -> tuple[Integers, Integers, Integers]:
        """The empty states, the rows of faults, and the cells whose value has a say."""
        layout, width = self._layout, self._width
        labels, in_field = layout.labels[layout.box], self._in_field[layout.box]
        states = np.zeros(self._numbers.size, dtype=np.int64)
        rows, heeding = [fault_row(ANY_LEVEL, width)], np.zeros(labels.shape, dtype=np.bool)
        for cell_class, demand in enumerate(self._constraints.demands[0]):
            members = in_field & (layout.classes == cell_class)
            choices = {0: fault_rows(demand, self._traits, width)}
            for value, levels in demand.levels.items():
                row = fault_row(levels, width)
                # A pinned colour that needs a piece moves on to a second row when it has one.
                needs_piece = value and self._constraints.has_pieces
                choices[~value] = np.append(row + WRONG, row) if needs_piece else row
            for label, row in choices.items():
                states[self.cells[members & (labels == label)]] = sum(map(len, rows))
                rows.append(row)
            if self._traits.heeds_value(demand):
                heeding |= members & (labels == 0)
        return states, np.concatenate(rows).astype(np.int32), heeding
