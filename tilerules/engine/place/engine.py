"""What all runs of `place` on one field share: the tables, and their numbering."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import existing
from tilerules.engine.machine import Setup
from tilerules.engine.place.tables.format import DISJOINT_TILE
from tilerules.engine.place.tables.of_field import field_tables
from tilerules.engine.place.tables.of_groups import group_tables
from tilerules.engine.place.traits import Traits
from tilerules.engine.place.visit_order import order_in_bands
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid
from tilerules.model.fields.reward import reward_array


class PlaceEngine:
    """`cell_numbers` has the number that the tables give to each cell of the grid."""

    def __init__(self, setup: Setup) -> None:
        assert setup.program.place is not None
        self.setup, self.place = setup, setup.program.place
        constraints, grid = setup.constraints, setup.grid
        self.traits = Traits.of(
            constraints,
            walls=grid.walls is not None,
            may_be_disjoint=not setup.program.clauses,
            revision=self.place.revision_in_use,
        )
        self.tables, self.cell_numbers = field_tables(constraints, grid, self.traits)
        size = self.tables.layer_size
        self.group_tables = group_tables(constraints, grid, self.cell_numbers, size)
        self.order, self.band_borders = order_in_bands(
            self.cell_numbers[existing(grid)],
            row_size=self.cell_numbers[0].size,
            tile_height=constraints.margin[0],
            shuffled=setup.order == "random-sequence",
        )

    @property
    def numbers_by_layer(self) -> NDArray[np.int32]:
        """At `[layer, *cell]`, the number of that cell in that layer."""
        starts = np.arange(0, len(self.tables.empty_codes), self.tables.layer_size, dtype=np.int32)
        return np.add.outer(starts, self.cell_numbers)

    @cached_property
    def disjoint_tiles(self) -> NDArray[np.int32]:
        """The numbers of all the placements that are disjoint tiles."""
        roles = self.tables.roles[self.tables.kinds]
        return np.flatnonzero(roles == DISJOINT_TILE).astype(np.int32)

    @property
    def has_moves(self) -> bool:
        return len(self.tables.anchored.deltas) > 0

    def values_of(self, field: Field) -> NDArray[np.uint8]:
        """A field's values by cell number."""
        values = self.tables.empty_values.copy()
        values[self.cell_numbers] = field
        return values

    def tiles_to_lay(self, laid: Laid | None) -> NDArray[np.int32]:
        """The disjoint tiles that a start may keep: its pieces if they are known, else any."""
        if laid is None:
            return self.disjoint_tiles
        anchors = self.cell_numbers.ravel()[laid[:, 1]]
        return np.asarray(laid[:, 0] * len(self.tables.empty_values) + anchors, dtype=np.int32)

    def pieces_among(self, present: NDArray[np.bool]) -> Laid | None:
        """The pieces among the `present` placements; None unless the problem is solid."""
        if not self.setup.constraints.has_pieces:
            return None
        pieces = self.disjoint_tiles[present[self.disjoint_tiles]]
        shapes, anchors = np.divmod(pieces, len(self.tables.empty_values))
        return np.column_stack([shapes, np.searchsorted(self.cell_numbers.ravel(), anchors)])

    def tile_count(self, present: NDArray[np.bool]) -> int:
        return int(self.tables.tiles[self.tables.kinds[present]].sum())

    def score(self, gain: int, unmet_needs: NDArray[np.int16]) -> int:
        """A pattern's score. With the goal "any" its gain is always 0, so it is worked out."""
        if not self.traits.any_goal:
            return self.traits.gain_per_score * gain
        tables, present = self.tables, np.flatnonzero(unmet_needs == 0)
        score = int(tables.scores[tables.kinds[present]].sum())
        if reward := self.setup.constraints.reward:
            affected = np.zeros(len(tables.empty_codes), dtype=np.bool)
            affected[tables.affected.items(present, tables.kinds[present])] = True
            covered = affected[self.numbers_by_layer[-1]]
            score += int(reward_array(reward, covered.shape)[covered].sum(dtype=np.int64))
        return score
