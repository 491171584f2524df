"""Layouts: which cells a search may choose, and which of them must be equal.

A search can make a problem smaller by its choice of layout. It may give symmetric cells one
variable, or take a small part of the field and hold the cells around it at their present values.
"""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.lowering import NO_WINDOW_CELL, OPTIONAL_CELL, ORDINARY_CELL, Constraints
from tilerules.constraints.orbits import least_in_orbit
from tilerules.constraints.ragged import Integers
from tilerules.model.fields import maps
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.regions import region_numbers
from tilerules.model.fields.reward import reward_array
from tilerules.model.lattice import Offset
from tilerules.model.values import Sign, Signs

HELD_AT_ZERO = ~0
"""The label of a cell that must hold 0."""

_Entry = TypeVar("_Entry", bound=np.generic)


@dataclass(frozen=True, eq=False)
class Layout:
    """A box of cells, and the constraints' margin around it.

    Three arrays include the margin:
    - `labels`: a cell's variable, numbered from 0. A cell that is held at a value has `~value`.
    - `terrain`: the kind of cell, as a code of `model.fields.maps`.
    - `homes`: the flat index in the box of the same cell, or -1. A cell of the margin has one if
      the field wraps round. Only a problem with pieces needs them.

    The others are for the box alone:
    - `copies`: how many cells of the field a cell stands for.
    - `classes`: which demands it makes.
    - `regions`: for each count that goes by region, the region of each cell.
    - `rewards`: what a cell adds to the score if it is covered; None if there is no `reward`.
    """

    labels: Integers
    terrain: Integers
    copies: Integers
    classes: NDArray[np.uint8]
    homes: Integers | None = None
    regions: Mapping[int, NDArray[np.int32]] = field(default_factory=dict)
    rewards: NDArray[np.int32] | None = None

    @classmethod
    def of(cls, constraints: Constraints, grid: Grid, labels: Integers) -> "Layout":
        """The whole of `grid`, with a label for each of its cells."""
        spans = widened([range(side) for side in grid.shape], constraints.margin)
        homes = None
        if constraints.has_pieces:
            homes = excerpt(cell_numbers(grid.shape), grid, spans, -1)
        return cls(
            labels=excerpt(labels, grid, spans, HELD_AT_ZERO),
            terrain=excerpt(terrain_of(grid), grid, spans, maps.OUTSIDE),
            copies=existing(grid).view(np.int8),
            classes=cell_classes(constraints, grid),
            homes=homes,
            regions={
                index: region_numbers(count.regions, grid.shape)
                for index, count in enumerate(constraints.counts)
                if count.regions
            },
            rewards=reward_array(constraints.reward, grid.shape) if constraints.reward else None,
        )

    @property
    def shape(self) -> Offset:
        return self.copies.shape

    @property
    def margin(self) -> Offset:
        return tuple((a - b) // 2 for a, b in zip(self.labels.shape, self.shape, strict=True))

    @cached_property
    def in_field(self) -> NDArray[np.bool]:
        """True on the cells of the field. This and `walls` include the margin."""
        return np.asarray((self.terrain != maps.WALL) & (self.terrain != maps.OUTSIDE))

    @cached_property
    def walls(self) -> NDArray[np.bool]:
        return np.asarray(self.terrain == maps.WALL)

    @property
    def box(self) -> tuple[slice, ...]:
        """Where the box lies in the arrays that include the margin."""
        return tuple(slice(m, m + side) for m, side in zip(self.margin, self.shape, strict=True))


def pixel_count(constraints: Constraints, shape: Iterable[int]) -> int:
    """The pixels of all placements that touch a box: the measure of an instance's size."""
    return math.prod(map(sum, zip(shape, constraints.margin, strict=True))) * constraints.pixels


def cell_numbers(shape: Offset) -> NDArray[np.int32]:
    """The flat index of each cell."""
    return np.arange(math.prod(shape), dtype=np.int32).reshape(shape)


def existing(grid: Grid) -> NDArray[np.bool]:
    """True on the cells that belong to the field."""
    return np.ones(grid.shape, dtype=np.bool) if grid.mask is None else grid.mask


def cell_classes(constraints: Constraints, grid: Grid) -> NDArray[np.uint8]:
    """The class of each cell, which is an index into each layer of `constraints.demands`."""
    classes = np.full(grid.shape, ORDINARY_CELL, dtype=np.uint8)
    if grid.optional is not None:
        classes[grid.optional] = OPTIONAL_CELL
    if constraints.window:
        classes[~box_fits(grid, constraints.window)] += NO_WINDOW_CELL
    return classes


def box_fits(grid: Grid, box: Offset) -> NDArray[np.bool]:
    """True on each cell from which a box of that size lies wholly in the field."""
    fits = existing(grid)
    for axis, (side, length) in enumerate(zip(grid.shape, box, strict=True)):
        spans = [range(each) for each in grid.shape]
        shifted = []
        for step in range(length):
            spans[axis] = range(step, step + side)
            shifted.append(excerpt(fits, grid, spans, False))
        fits = np.logical_and.reduce(shifted)
    return fits


def terrain_of(grid: Grid) -> NDArray[np.int8]:
    """The kind of each cell: ordinary, optional, outside or wall. It never holds a value."""
    terrain = np.where(existing(grid), np.int8(maps.ORDINARY), np.int8(maps.OUTSIDE))
    for cells, code in ((grid.optional, maps.OPTIONAL), (grid.walls, maps.WALL)):
        if cells is not None:
            terrain[cells] = code
    return terrain


def widened(spans: Sequence[range], margin: Offset) -> list[range]:
    return [range(s.start - extra, s.stop + extra) for s, extra in zip(spans, margin, strict=True)]


def excerpt(
    array: NDArray[_Entry], grid: Grid, spans: Sequence[range], beyond: int
) -> NDArray[_Entry]:
    """A copy of a box of `array`, wrapped at cyclic edges and `beyond` past fixed ones."""
    for axis, (span, side) in enumerate(zip(spans, grid.shape, strict=True)):
        places = np.arange(span.start, span.stop)
        array = array.take(places % side, axis)
        if not grid.cyclic[axis]:
            array.swapaxes(0, axis)[(places < 0) | (places >= side)] = beyond
    return array


def free_cells(grid: Grid) -> NDArray[np.bool]:
    """True where a search may choose the value."""
    free = existing(grid).copy()
    for cells, _ in grid.pins.batches():
        free[cells] = False
    return free


def held_labels(grid: Grid) -> Signs:
    """The labels of the cells that are not free, and 0 for all that are."""
    held = ~grid.constrain(np.zeros(grid.shape, dtype=np.uint8)).astype(Sign)
    return np.where(free_cells(grid), Sign(0), held)


def orbit_labels(grid: Grid, symmetries: Iterable[Integers] = ()) -> NDArray[np.int32]:
    """Labels with one variable for each orbit of free cells under these permutations of the cells.

    The numbers run across the short axes first. A sweep takes the variables in that order, and so
    has few cells on its frontier.
    """
    order = np.argsort([-side for side in grid.shape], kind="stable")
    place = cell_numbers(tuple(grid.shape[axis] for axis in order))
    numbers, free = place.transpose(np.argsort(order)).ravel(), free_cells(grid)
    # A cell that is not free may have no image, so it is left where it is.
    cells = cell_numbers(grid.shape).ravel()
    moves = [np.where(free.ravel(), symmetry.ravel(), cells) for symmetry in symmetries]
    least = least_in_orbit(moves, numbers)
    labels = held_labels(grid).astype(np.int32)
    labels[free] = np.unique(least[free.ravel()], return_inverse=True)[1]
    return labels


def paint(labels: Integers, values: Field) -> Field:
    """The cells that `values` of the variables stand for; a stack of values gives a stack."""
    # The label `~value` counts from the end of an array, so the held values go there, 0 last.
    highest = ~int(labels.min(initial=HELD_AT_ZERO))
    falling = np.arange(highest, -1, -1, dtype=np.uint8)
    held = np.broadcast_to(falling, (*values.shape[:-1], len(falling)))
    return np.concatenate([values, held], axis=-1)[..., labels]
