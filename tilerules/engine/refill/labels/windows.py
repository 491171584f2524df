"""Labels for `cover = "windows"`.

A site is the first cell of a window, and its state is the orientation that lies there. Two windows
that are one cell apart overlap in all but a row each, and a label stands for the contents of such
an overlap. So the window `011` may be followed by `110`: both call their overlap `11`.
"""

import itertools

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import box_fits, cell_numbers
from tilerules.constraints.lowering import Constraints
from tilerules.constraints.ragged import distinct_rows
from tilerules.engine.refill.labels.labelling import (
    EMPTY,
    NO_SITE,
    NO_SOURCE,
    Labelling,
    States,
    state_set,
)
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.pins import UNPINNED
from tilerules.model.lattice import Offset, subtract

_SITES_AT_A_TIME = 2**18


class WindowLabels(Labelling):
    def __init__(self, constraints: Constraints, grid: Grid) -> None:
        super().__init__(constraints, grid)
        assert constraints.window is not None
        self._window = constraints.window
        # A forbidden shape covers nothing, and nor does one that only counts a value for a limit.
        allowed = [n for n, shape in enumerate(constraints.shapes) if shape.covers[0]]
        self.shapes = np.array(allowed, dtype=np.int32)
        self.pixels = np.array(
            [[value for _, value in constraints.shapes[n].needs] for n in allowed], dtype=np.uint8
        )
        self.labels = _overlap_labels(self.pixels.reshape(len(allowed), *self._window))
        self._whole_windows = box_fits(grid, self._window)
        self.is_site = self._whole_windows
        if grid.mask is not None:
            self.is_site = _with_links(self._whole_windows, self._window)
            # A link must hold a tile, which the problem does not ask of it.
            self.exact = np.array_equal(self.is_site, self._whole_windows)
        everything = self.option_sets.number((1 << len(allowed)) - 1)
        self.options = np.where(self.is_site, np.int32(everything), np.int32(NO_SITE))
        if grid.pins:
            self._keep_to_pins()

    def _window_cells(self, sites: NDArray[np.intp]) -> NDArray[np.intp]:
        """For each of these flat sites, a row with the flat cells of its window."""
        offsets = np.indices(self._window).reshape(len(self._window), 1, -1)
        corners = np.array(np.unravel_index(sites, self.grid.shape))[:, :, None]
        return np.asarray(np.ravel_multi_index(tuple(corners + offsets), self.grid.shape, "wrap"))

    def _in_parts(self, wanted: NDArray[np.bool]) -> list[NDArray[np.intp]]:
        """The flat sites that are wanted, in parts whose windows take little memory."""
        sites = np.flatnonzero(wanted)
        return [sites[n : n + _SITES_AT_A_TIME] for n in range(0, len(sites), _SITES_AT_A_TIME)]

    def _keep_to_pins(self) -> None:
        pinned = self.grid.pins.signs()
        near_a_pin = _spread(pinned != UNPINNED, self._window, -1)
        having = [
            {value: state_set(column == value) for value in self.constraints.values}
            for column in self.pixels.T
        ]
        for sites in self._in_parts(near_a_pin & self.is_site):
            windows, which = distinct_rows(pinned.ravel()[self._window_cells(sites)])
            numbers = []
            for window in windows.tolist():
                options = (1 << len(self.pixels)) - 1
                for by_value, value in zip(having, window, strict=True):
                    if value != UNPINNED:
                        options &= by_value[value]
                numbers.append(self.option_sets.number(options))
            self.options.ravel()[sites] = np.array(numbers)[which]

    def field(self, states: States) -> Field:
        # Most cells are the first cell of a window. The others lie in a window that is the last
        # one filled along some axis. EMPTY is -1, so it reads the 0 that is appended here.
        field: Field = np.append(self.pixels[:, 0], np.uint8(0))[states]
        filled = states != EMPTY
        surrounded = filled.copy()
        for axis in range(states.ndim):
            surrounded &= np.roll(filled, -1, axis)
        for sites in self._in_parts(filled & ~surrounded):
            field.ravel()[self._window_cells(sites)] = self.pixels[states.ravel()[sites]]
        return self.grid.constrain(field)

    def _undecided(self, states: States) -> NDArray[np.bool]:
        in_a_window = _spread(self.is_site, self._window, 1)
        return in_a_window & ~_spread(states != EMPTY, self._window, 1)

    def placements(self, states: States) -> NDArray[np.int64]:
        counted = states if self.grid.mask is None else states[self._whole_windows]
        placements = np.zeros(len(self.constraints.shapes), dtype=np.int64)
        # One is added, and the first count left out, since EMPTY is -1.
        by_state = np.bincount(counted.ravel() + 1, minlength=len(self.shapes) + 1)[1:]
        placements[self.shapes] = by_state
        return placements

    def sources(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        """Of the windows over a cell, the one that has it nearest to the middle."""
        axes, offsets = tuple(range(len(self._window))), np.array(list(np.ndindex(self._window)))
        numbers = np.where(self._whole_windows, cell_numbers(self.grid.shape), np.int32(NO_SOURCE))
        sites, pixels = np.full_like(numbers, NO_SOURCE), np.zeros_like(numbers)
        from_the_middle = np.abs(2 * offsets + 1 - self._window).sum(axis=1)
        for pixel in np.argsort(from_the_middle, kind="stable").tolist():
            lacking = sites == NO_SOURCE
            sites[lacking], pixels[lacking] = np.roll(numbers, offsets[pixel], axes)[lacking], pixel
        return sites, pixels

    def sites_over(self, start: Offset, stop: Offset) -> tuple[Offset, Offset]:
        return tuple(x + 1 - side for x, side in zip(start, self._window, strict=True)), stop

    def cells_under(self, start: Offset, stop: Offset) -> tuple[Offset, Offset]:
        return start, tuple(x - 1 + side for x, side in zip(stop, self._window, strict=True))

    def states_of(self, start: Field) -> States:
        """Each window of the start that is a tile is kept."""
        states = super().states_of(start)
        for sites in self._in_parts(self.is_site):
            windows = start.ravel()[self._window_cells(sites)]
            distinct, which = distinct_rows(np.concatenate([self.pixels, windows]))
            state_of_row = np.full(len(distinct), EMPTY, dtype=np.int16)
            state_of_row[which[: len(self.pixels)]] = np.arange(len(self.pixels))
            states.ravel()[sites] = state_of_row[which[len(self.pixels) :]]
        return states


def _spread(marked: NDArray[np.bool], window: Offset, direction: int) -> NDArray[np.bool]:
    """From sites to the cells of their windows, or with `direction` -1 the other way round."""
    for axis, length in enumerate(window):
        shifted = [np.roll(marked, direction * step, axis) for step in range(length)]
        marked = np.logical_or.reduce(shifted)
    return marked


def _overlap_labels(windows: NDArray[np.uint8]) -> NDArray[np.int32]:
    """Along each axis: a label for a window without its last row, and one without its first."""
    count, columns = len(windows), []
    for axis in range(1, windows.ndim):
        overlaps = np.concatenate([np.delete(windows, row, axis) for row in (-1, 0)])
        if overlaps.size:
            labels = distinct_rows(overlaps.reshape(2 * count, -1))[1]
        else:
            labels = np.zeros(2 * count, dtype=np.intp)
        columns += [labels[:count], labels[count:]]
    return np.column_stack(columns).astype(np.int32)


def _with_links(whole: NDArray[np.bool], window: Offset) -> NDArray[np.bool]:
    """The sites of the whole windows, and the few more, the *links*, that must join them.

    Beside a mask, two windows can overlap although no chain of neighbouring windows leads from one
    to the other. Nothing would make them agree, so the windows between become sites too, as if the
    picture went on under the mask.
    """
    axes = tuple(range(whole.ndim))

    def at(array: NDArray[np.bool], offset: Offset) -> NDArray[np.bool]:
        # Wrapping is harmless on a fixed axis: no whole window starts that close to its far edge.
        return np.roll(array, [-step for step in offset], axes)

    offsets = list(itertools.product(*(range(1 - side, side) for side in window)))
    # For each offset, true on the sites that must be linked to the site at that offset.
    unlinked: dict[Offset, NDArray[np.bool]] = {}
    sites = whole.copy()
    for offset in sorted(offsets, key=lambda each: -sum(map(abs, each))):
        steps = [
            tuple(int(np.sign(offset[axis])) * (axis == other) for other in axes)
            for axis in axes
            if offset[axis]
        ]
        stranded = (whole & at(whole, offset)) | unlinked.pop(offset, False)
        for step in steps:
            stranded &= ~at(whole, step)
        if steps and stranded.any():
            link = np.roll(stranded, steps[0], axes)
            sites |= link
            rest = subtract(offset, steps[0])
            unlinked[rest] = link | unlinked.get(rest, False)
    return sites
