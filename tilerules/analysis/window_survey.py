"""The definitions of placement, cover and offence for `cover = "windows"`.

A window is a box of the tiles' size that lies wholly in the field, wrapping on cyclic axes. If it
equals an orientation that is not forbidden, it is a placement and covers its cells. If not, all
its cells offend.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.regions import PaddedRegion, Region, slabs
from tilerules.analysis.survey import Levels, Placed, Slab, Survey
from tilerules.analysis.window_lookup import WindowLookup, lookup_for, shifts
from tilerules.model.lattice import Offset, box

# The lookup takes several words for each cell. Smaller slabs keep them in the processor's cache,
# but more windows then lie in two slabs and are looked up twice.
_SLAB_DIVISOR = 16


class Found(NamedTuple):
    """The boxes that touch a region, indexed by their first cell, counted from `origin`.

    `orientations` has the lookup's `missing` for a box that equals none or is not a window.
    """

    origin: Offset
    orientations: NDArray[np.intp]
    placed: NDArray[np.bool]
    wrong: NDArray[np.bool]

    def placed_of(self, marked: NDArray[np.bool]) -> NDArray[np.bool]:
        """The placements of the marked orientations alone."""
        return self.placed & marked.take(self.orientations, mode="clip")


class WindowSurvey(Survey):
    @property
    def size(self) -> Offset:
        assert self.problem.tileset.window is not None
        return self.problem.tileset.window

    @property
    def lookup(self) -> WindowLookup:
        return lookup_for(self.problem.tileset)

    def slabs(self) -> Iterator[Slab]:
        return map(self.examine, slabs(self.grid.shape, _SLAB_DIVISOR))

    def windows_over(self, region: Region) -> Found:
        margin = tuple(side - 1 for side in self.size)
        around, lookup = PaddedRegion(self.field, self.grid, region, margin), self.lookup
        orientations = lookup.find(around.cells)
        in_field = ~_any_in_each_box(~around.present, self.size)
        orientations[~in_field] = lookup.missing
        placed = orientations != lookup.missing
        if (forbidden := self.problem.tileset.columns.forbidden).any():
            placed &= ~forbidden.take(orientations, mode="clip")
        origin = tuple(part.start - extra for part, extra in zip(region, margin, strict=True))
        return Found(origin, orientations, placed, wrong=in_field & ~placed)

    def examine(self, region: Region) -> Slab:
        found, held = self.windows_over(region), self.field[region]
        levels = _number_in_each_box(found.placed, self.size)
        wrong = _any_in_each_box(found.wrong, self.size)
        # A cell that lies in no window is free, but only among the values of the tiles.
        if not levels.all():
            wrong[levels == 0] |= ~np.isin(held[levels == 0], self.problem.values)
        own = found.orientations[box(tuple(side - 1 for side in self.size), held.shape)]
        numbers = np.bincount(own.ravel(), minlength=self.lookup.missing + 1)[:-1]
        levels_by = {
            name: _number_in_each_box(found.placed_of(named), self.size)
            for name, named in self._named.items()
        }
        offending = self._all_offending(region, wrong, levels_by)
        return Slab(region, levels, offending, numbers, levels_by)

    @cached_property
    def _named(self) -> dict[str, NDArray[np.bool]]:
        """For each name in `cover_by`, which orientations bear it."""
        problem, orientations = self.problem, self.problem.tileset.orientations
        return {
            name: np.array([problem.bears_name(each, name) for each in orientations])
            for name, _ in problem.cover_by
        }

    def placements(self, region: Region, only: NDArray[np.bool] | None = None) -> Iterator[Placed]:
        found = self.windows_over(region)
        placed = found.placed if only is None else found.placed_of(only)
        indices = found.orientations[placed]
        order = np.argsort(indices, kind="stable")
        corners = np.argwhere(placed)[order] + found.origin
        present, starts = np.unique(indices[order], return_index=True)
        for index, own in zip(present.tolist(), np.split(corners, starts)[1:], strict=True):
            pixels = self.problem.tileset.orientations[index].variant.pixels
            first_offset, _ = pixels[0]
            yield Placed(index, own - first_offset, np.ones((len(own), len(pixels)), np.bool))


def _any_in_each_box(marked: NDArray[np.bool], size: Offset) -> NDArray[np.bool]:
    return _number_in_each_box(marked, size) > 0


def _number_in_each_box(marked: NDArray[np.bool], size: Offset) -> Levels:
    """For each box of that size that lies in `marked`, by its first cell."""
    numbers: Levels = marked.astype(np.min_scalar_type(np.prod(size)))
    for axis, length in enumerate(size):
        first, *others = (numbers[shift] for shift in shifts(numbers, axis, length))
        numbers = first.copy()
        for other in others:
            numbers += other
    return numbers
