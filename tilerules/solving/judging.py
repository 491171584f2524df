"""Judging a whole list of patterns of one small field at once.

`analyse` takes a fraction of a millisecond for each orientation, and `enumerate` lists up to
millions of patterns. So here each array has a column for each pattern. Where a tile lies, and which
of its pixels exist, is asked of the judge in `analysis`; nothing comes from the lowered form.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.footprints import NOWHERE, Footprints, flat_cells
from tilerules.analysis.survey import among
from tilerules.analysis.window_lookup import lookup_for
from tilerules.constraints import features
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import Offset
from tilerules.model.numbers import NumberSet
from tilerules.model.pixels import REACH, bounds
from tilerules.model.problem import Problem
from tilerules.model.tiles.tileset import Orientation
from tilerules.model.values import HIGHEST_VALUE
from tilerules.solving.judging_layouts import LayoutJudge, Placed, in_field, levels_allowed

SUPPORTED = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.SIGHT, features.WEIGHTS, features.COUNTS, features.INSIDE),
        *(features.FORBIDDEN_TILES, features.COVER_LEVELS, features.SOLID),
        *(features.WINDOWS, features.ANY_GOAL),
        *(features.CONNECTED, features.COVER_BY, features.LIMITS, features.REWARD),
    }
)

_CELLS_AT_ONCE = 2**19
"""Of all the patterns in a batch. More save calls, and fewer stay in the processor's cache."""


class Verdicts(NamedTuple):
    """An entry for each pattern. `tiles` and `scores` mean something only where it is valid."""

    valid: NDArray[np.bool]
    tiles: NDArray[np.int64]
    scores: NDArray[np.int64]


def judge_all(problem: Problem, grid: Grid, fields: Field, laid: Sequence[Laid] | None) -> Verdicts:
    """Judge a stack of one or more `fields`, each with its pieces if the problem is solid."""
    judge, batch = _Judge(problem, grid), max(1, _CELLS_AT_ONCE // fields[0].size)
    parts = (slice(first, first + batch) for first in range(0, len(fields), batch))
    verdicts = [judge.verdicts(fields[part], laid[part] if laid else None) for part in parts]
    return Verdicts(*map(np.concatenate, zip(*verdicts, strict=True)))


class _Found(NamedTuple):
    """What the placements of each pattern come to.

    `totals[row, pattern]` sums the rows of `_Judge.amounts` over them, and `fit` says whether they
    give every cell what it needs. `placed` has the placements themselves.
    """

    totals: NDArray[np.int64]
    fit: NDArray[np.bool]
    placed: Iterable[Placed]


@dataclass(frozen=True)
class _Judge:
    problem: Problem
    grid: Grid

    def verdicts(self, fields: Field, laid: Sequence[Laid] | None) -> Verdicts:
        # By cell and pattern. The extra row of zeros is what NOWHERE, which is -1, reads.
        values = np.zeros((fields[0].size + 1, len(fields)), dtype=np.uint8)
        values[:-1] = fields.reshape(len(fields), -1).T
        window = self.problem.tileset.window
        found = self._windows(fields, window) if window else self._placements(values, laid)
        valid = found.fit & self._values_allowed(values[:-1])
        tiles, scores, forbidden, *counts = found.totals
        for allowed, total in zip(self.counts.values(), counts, strict=True):
            valid &= among(total, allowed)
        layout = LayoutJudge(self.problem, self.grid, values, found.placed)
        return Verdicts(valid & (forbidden == 0) & layout.valid(), tiles, scores + layout.rewards())

    @cached_property
    def counts(self) -> dict[int, NumberSet]:
        """By tile, for those that have one."""
        tiles = enumerate(self.problem.tiles)
        return {index: tile.count for index, tile in tiles if tile.count is not None}

    @cached_property
    def amounts(self) -> NDArray[np.int64]:
        """A column for each orientation: what a placement of it adds to each total.

        The totals are the tiles, the score, the forbidden placements and then each of `counts`.
        """
        return np.array(
            [
                [each.counted, each.weight, each.forbidden, *(t in each.tiles for t in self.counts)]
                for each in self.problem.tileset.orientations
            ],
            dtype=np.int64,
        ).T

    @cached_property
    def in_field(self) -> NDArray[np.bool]:
        return in_field(self.grid)

    def _values_allowed(self, values: Field) -> NDArray[np.bool]:
        """Whether each pattern has only the tiles' values, 0 outside the field, and its pins."""
        allowed = np.ones(values.shape[1], dtype=np.bool)
        if not set(range(int(values.max()) + 1)) <= set(self.problem.values):
            is_a_value = np.isin(np.arange(HIGHEST_VALUE + 1), self.problem.values)
            allowed &= is_a_value[values].all(axis=0)
        allowed &= ~values[~self.in_field].any(axis=0)
        for cells, pinned in self.grid.pins.batches():
            held = values[np.ravel_multi_index(cells, self.grid.shape)]
            allowed &= (held == pinned[:, None]).all(axis=0)
        return allowed

    def _windows(self, fields: Field, size: Offset) -> _Found:
        """Each box that lies in the field must equal an orientation."""
        grid, lookup = self.grid, lookup_for(self.problem.tileset)
        boxes = flat_cells(grid, _positions(grid.shape)[:, None] + _positions(size))
        is_window = ((boxes != NOWHERE) & self.in_field[boxes]).all(axis=1)
        wrapping = [(0, 0), *((0, side - 1) for side in size)]
        by_box = lookup.find(np.pad(fields, wrapping, "wrap")).reshape(len(fields), -1)
        orientations = by_box[:, is_window]
        totals = [row.take(orientations, mode="clip").sum(axis=1) for row in self.amounts]
        fit = np.asarray((orientations != lookup.missing).all(axis=1))
        placed = (
            Placed(each, boxes[is_window], np.equal(orientations.T, index))
            for index, each in enumerate(self.problem.tileset.orientations)
        )
        return _Found(np.array(totals), fit, placed)

    def _placements(self, values: Field, laid: Sequence[Laid] | None) -> _Found:
        """Each cell needs a cover level that its value allows; if solid, a colour needs a piece."""
        patterns = values.shape[1]
        pixels = sum(each.cells.shape[1] for each in self.footprints)
        levels, owners = np.zeros((2, *values.shape), dtype=np.min_scalar_type(pixels))
        numbers = np.zeros((len(self.footprints), patterns), dtype=np.int64)
        is_laid, all_placed = self._as_table(laid) if laid else None, []
        for index, each in enumerate(self.footprints):
            placed = np.ones((len(each.anchors), patterns), dtype=np.bool)
            if each.orientation.piece and is_laid is not None:
                placed = is_laid[index, flat_cells(self.grid, each.anchors)]
            for cells, pixel in zip(each.cells.T, each.pixels.tolist(), strict=True):
                if pixel != REACH:
                    placed &= values[cells] == pixel
            all_placed.append(Placed(each.orientation, each.cells, placed))
            numbers[index] = placed.sum(axis=0, dtype=np.int32)
            # One pixel lies on a different cell for each anchor, so these sums lose nothing.
            for cells, pixel in zip(each.cells.T, each.pixels.tolist(), strict=True):
                levels[cells] += placed
                if each.orientation.piece and pixel > 0:
                    owners[cells] += placed
        fit = levels_allowed(self.problem, self.grid, values, levels, self.problem.allowed_levels)
        if laid:
            # A piece that does not fit, or is listed twice, was not counted.
            is_piece = [each.orientation.piece for each in self.footprints]
            fit &= numbers[is_piece].sum(axis=0) == list(map(len, laid))
            fit &= (owners == (values != 0)).all(axis=0)
        return _Found(self.amounts @ numbers, fit, all_placed)

    @cached_property
    def footprints(self) -> list[Footprints]:
        """Each orientation at every anchor from which it can be a placement."""
        return list(map(self._everywhere, self.problem.tileset.orientations))

    def _everywhere(self, orientation: Orientation) -> Footprints:
        grid, empty = self.grid, np.zeros(self.grid.shape, dtype=np.uint8)
        low, high = map(np.array, bounds(offset for offset, _ in orientation.variant.pixels))
        # On a fixed axis, it may stick out at either end.
        sides = np.where(grid.cyclic, grid.shape, grid.shape + high - low)
        anchors = _positions(tuple(sides)) - np.where(grid.cyclic, 0, high)
        tried = Footprints(self.problem, grid, empty, orientation, anchors)
        exists = tried.drawn != NOWHERE
        must_exist = (tried.pixels > 0) | orientation.inside
        possible = exists.any(axis=1) & exists[:, must_exist].all(axis=1)
        return Footprints(self.problem, grid, empty, orientation, anchors[possible])

    def _as_table(self, laid: Sequence[Laid]) -> NDArray[np.bool]:
        """True at `[orientation, flat anchor cell, pattern]` for each piece."""
        table = np.zeros((len(self.footprints), len(self.in_field), len(laid)), dtype=np.bool)
        orientations, anchors = np.concatenate(laid).T
        table[orientations, anchors, np.repeat(np.arange(len(laid)), list(map(len, laid)))] = True
        return table


def _positions(shape: Offset) -> NDArray[np.intp]:
    """A row of indices for each cell of a box."""
    return np.argwhere(np.ones(shape, dtype=np.bool))
