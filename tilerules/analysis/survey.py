"""The definitions of placement, cover and offence, applied to a field one region at a time."""

import dataclasses
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.components import Components, components
from tilerules.analysis.footprints import (
    NOWHERE,
    Footprints,
    flat_cells,
    footprints,
    kernel_matches,
    positions_of,
    walls_matter,
)
from tilerules.analysis.regions import PaddedRegion, Region, slabs
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import Offset, add, box, subtract
from tilerules.model.numbers import UNBOUNDED, NumberSet
from tilerules.model.pixels import bounds
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import reach
from tilerules.model.tiles.tileset import Orientation

Levels = NDArray[np.unsignedinteger]


@dataclass(frozen=True)
class Slab:
    """One region's share of an analysis.

    `placed` has the number of placements of each orientation that are anchored in the region, of
    those that are found by matching; see `Survey.listed` for the others. `levels_by` has, for each
    name in `cover_by`, the levels that its tiles alone give.
    """

    region: Region
    levels: Levels
    offending: NDArray[np.bool]
    placed: NDArray[np.int64]
    levels_by: dict[str, Levels] = dataclasses.field(default_factory=dict)


class Placed(NamedTuple):
    """Placements of one orientation: their anchors, unwrapped, and which pixels cover a cell."""

    orientation: int
    anchors: NDArray[np.intp]
    seen: NDArray[np.bool]


@dataclass(frozen=True)
class Listed:
    """What the listed placements add to each cell of the field, and their number by orientation.

    `owners` counts the pieces whose kernel holds the cell. `spoilt` marks the cells of forbidden
    placements, and the kernels of pieces that do not fit the field.
    """

    levels: NDArray[np.uint32]
    owners: NDArray[np.uint32]
    spoilt: NDArray[np.bool]
    placed: NDArray[np.int64]
    levels_by: dict[str, NDArray[np.uint32]]


@dataclass(frozen=True, eq=False)
class Survey:
    """A field, with its pieces if the problem is solid."""

    problem: Problem
    grid: Grid
    field: Field
    laid: Laid | None

    def slabs(self) -> Iterator[Slab]:
        return map(self.examine, slabs(self.grid.shape))

    def examine(self, region: Region) -> Slab:
        orientations = self.problem.tileset.orientations
        boxes = [bounds(offset for offset, _ in each.variant.pixels) for each in orientations]
        margin = reach((subtract(high, low) for low, high in boxes), self.field.ndim)
        padded = PaddedRegion(self.field, self.grid, region, margin)
        highest = sum(len(each.variant.pixels) for each in orientations)
        levels: Levels = np.zeros(padded.shape, dtype=np.min_scalar_type(highest))
        levels_by = {name: np.zeros_like(levels) for name, _ in self.problem.cover_by}
        spoilt = np.zeros(padded.shape, dtype=np.bool)
        numbers = np.zeros(len(orientations), dtype=np.int64)
        for index, (orientation, (low, high)) in enumerate(zip(orientations, boxes, strict=True)):
            if self._is_listed(orientation):
                continue
            placed = self._matches(orientation, padded, low, high)
            numbers[index] = int(np.count_nonzero(placed[self._own_anchors(region, high)]))
            raised = [levels, *(levels_by[name] for name in self.names_of(orientation))]
            for offset, _ in orientation.variant.pixels:
                under = placed[box(subtract(high, offset), padded.shape)]
                if orientation.forbidden:
                    spoilt |= under
                else:
                    for own in raised:
                        own += under.view(np.uint8)
        if self.listed:
            levels = levels + self.listed.levels[region]
            for name, listed in self.listed.levels_by.items():
                levels_by[name] = levels_by[name] + listed[region]
            spoilt |= self.listed.spoilt[region]
            if self.problem.solid:
                spoilt |= self.listed.owners[region] != (self.field[region] != 0)
        spoilt |= self._wrongly_covered(region, levels, self.problem.allowed_levels)
        offending = self._all_offending(region, spoilt, levels_by)
        if self.grid.mask is not None:
            levels *= self.grid.mask[region]
        return Slab(region, levels, offending, numbers, levels_by)

    def names_of(self, orientation: Orientation) -> list[str]:
        """The names in `cover_by` whose cover its placements give."""
        problem = self.problem
        names = (name for name, _ in problem.cover_by if problem.bears_name(orientation, name))
        return [] if orientation.forbidden else list(names)

    @cached_property
    def broken_groups(self) -> list[Components]:
        """The components of each connected group that has several."""
        scene = self.problem.lattice, self.grid, self.field
        found = (components(group, *scene) for group in self.problem.connected)
        return [each for each in found if each.count > 1]

    def placements(self, region: Region, only: NDArray[np.bool] | None = None) -> Iterator[Placed]:
        """Those that cover a cell of the region; of the orientations marked in `only`, if given."""
        for index, orientation in enumerate(self.problem.tileset.orientations):
            if orientation.forbidden or (only is not None and not only[index]):
                continue
            low, high = bounds(offset for offset, _ in orientation.variant.pixels)
            padded = PaddedRegion(self.field, self.grid, region, subtract(high, low))
            variant, first = orientation.variant, np.array([part.start for part in region])
            sure = variant.kernel if self._is_listed(orientation) else variant.needs
            anchors = np.argwhere(padded.matches(sure, *_anchor_box(padded, low, high)))
            anchors += first - high
            if orientation.piece and self.laid is not None:
                own = self.laid[self.laid[:, 0] == index, 1]
                anchors = anchors[np.isin(flat_cells(self.grid, anchors), own)]
            for batch in footprints(self.problem, self.grid, self.field, orientation, anchors):
                seen, within = batch.cells != NOWHERE, batch.positions - first
                near = ((within >= 0) & (within < padded.shape)).all(axis=2)
                kept = batch.fit & (seen & near).any(axis=1)
                yield Placed(index, batch.anchors[kept], seen[kept])

    def _is_listed(self, orientation: Orientation) -> bool:
        return orientation.piece or walls_matter(self.problem, self.grid, orientation)

    def _matches(
        self, orientation: Orientation, padded: PaddedRegion, low: Offset, high: Offset
    ) -> NDArray[np.bool]:
        """Whether there is a placement, at each anchor from which it would touch the region."""
        anchors, variant = _anchor_box(padded, low, high), orientation.variant
        placed = padded.matches(variant.needs, *anchors)
        in_field = (padded.in_field(offset, *anchors) for offset, _ in variant.pixels)
        if orientation.inside:
            for pixel in in_field:
                placed &= pixel
        elif not variant.kernel and self._fillers_are_numbered:
            # A filler fits wholly outside the field, too. That matters only to its number.
            touches = np.zeros_like(placed)
            for pixel in in_field:
                touches |= pixel
            placed &= touches
        return placed

    @property
    def _fillers_are_numbered(self) -> bool:
        return self.problem.has_counts or self.problem.has_frequencies or bool(self.problem.limits)

    def _own_anchors(self, region: Region, high: Offset) -> Region:
        """The anchors that this region counts: its own, and those beyond its fixed edges."""
        return tuple(
            slice(
                before if cyclic or part.start > 0 else 0,
                before + part.stop - part.start if cyclic or part.stop < side else None,
            )
            for part, before, side, cyclic in zip(
                region, high, self.grid.shape, self.grid.cyclic, strict=True
            )
        )

    @cached_property
    def listed(self) -> Listed | None:
        """Pieces and placements with sight are gathered once, for the whole field."""
        orientations, shape = self.problem.tileset.orientations, self.grid.shape
        if not (self.problem.solid or self.problem.sight):
            return None
        if not any(map(self._is_listed, orientations)):
            return None
        levels, owners = np.zeros(shape, dtype=np.uint32), np.zeros(shape, dtype=np.uint32)
        levels_by = {name: np.zeros_like(levels) for name, _ in self.problem.cover_by}
        spoilt = np.zeros(shape, dtype=np.bool)
        numbers = np.zeros(len(orientations), dtype=np.int64)
        for index, orientation in enumerate(orientations):
            for batch in self._listed_footprints(index):
                numbers[index] += int(np.count_nonzero(batch.fit))
                _add(spoilt if orientation.forbidden else levels, batch.cells[batch.fit])
                for name in self.names_of(orientation):
                    _add(levels_by[name], batch.cells[batch.fit])
                if orientation.piece:
                    _add(owners, batch.kernels)
                    # Also on cells outside the mask, since a piece may lie wholly there.
                    misfits = batch.positions[~batch.fit][:, batch.pixels > 0]
                    _add(spoilt, flat_cells(self.grid, misfits))
        return Listed(levels, owners, spoilt, numbers, levels_by)

    def _listed_footprints(self, index: int) -> Iterator[Footprints]:
        orientation = self.problem.tileset.orientations[index]
        if orientation.piece:
            assert self.laid is not None
            anchors = positions_of(self.grid, self.laid[self.laid[:, 0] == index, 1])
            yield from footprints(self.problem, self.grid, self.field, orientation, anchors)
        elif self._is_listed(orientation):
            yield from kernel_matches(self.problem, self.grid, self.field, orientation)

    def _wrongly_covered(
        self, region: Region, levels: Levels, levels_for: Callable[[int], NumberSet]
    ) -> NDArray[np.bool]:
        """The cells whose value does not allow their level, or belongs to no tile."""
        held, grid = self.field[region], self.grid
        holding: dict[NumberSet, NDArray[np.bool]] = {}
        for value in self.problem.values:
            allowed, here = levels_for(value), held == value
            holding[allowed] = holding[allowed] | here if allowed in holding else here
        fine = np.zeros(held.shape, dtype=np.bool)
        for allowed, here in holding.items():
            fine |= here & among(levels, allowed)
        if grid.optional is not None:
            fine |= grid.optional[region] & (held == 0)
        return ~fine

    def _all_offending(
        self, region: Region, offending: NDArray[np.bool], levels_by: dict[str, Levels]
    ) -> NDArray[np.bool]:
        """Add the cells that break `cover_by`, are cut off from their group or differ from a pin.

        Outside the mask, all but 0 offends.
        """
        held, grid = self.field[region], self.grid
        for name, levels in levels_by.items():
            levels_for = partial(self.problem.allowed_levels_by, name)
            offending |= self._wrongly_covered(region, levels, levels_for)
        for group in self.broken_groups:
            offending |= group.cut_off(region)
        if grid.mask is not None:
            occupied = held != 0
            if self.listed:
                occupied |= self.listed.spoilt[region]
            offending = np.where(grid.mask[region], offending, occupied)
        if grid.pins:
            pinned = grid.pins.signs(region)
            offending |= (pinned >= 0) & (pinned != held)
        return offending


def _anchor_box(padded: PaddedRegion, low: Offset, high: Offset) -> tuple[Offset, Offset]:
    """The corner and shape of the anchors from which pixels from `low` to `high` touch a region."""
    return tuple(-x for x in high), add(padded.shape, subtract(high, low))


def _add(totals: NDArray[np.uint32] | NDArray[np.bool], cells: NDArray[np.intp]) -> None:
    np.add.at(totals.reshape(-1), cells[cells != NOWHERE], totals.dtype.type(1))


def among(levels: NDArray[np.integer], allowed: NumberSet) -> NDArray[np.bool]:
    spans = (
        levels >= low if high == UNBOUNDED else (levels >= low) & (levels <= high)
        for low, high in allowed.spans
    )
    found: NDArray[np.bool] = next(spans)
    for span in spans:
        found |= span
    return found
