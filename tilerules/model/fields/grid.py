"""The field that a pattern lives on: its size, edges, mask and pins."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.checks import quote, whole_number
from tilerules.base.errors import InputError
from tilerules.model.fields.pins import PinnedCells
from tilerules.model.lattice import Offset

Field = NDArray[np.uint8]
Size = int | str | Iterable[int]


@dataclass(frozen=True, eq=False, init=False)
class Grid:
    """`mask` is true on the cells that exist, or None if all do.

    `optional` and `walls` are true on a map's `?` and `#`, or None if there is none.
    """

    shape: Offset
    cyclic: tuple[bool, ...]
    mask: NDArray[np.bool] | None
    pins: PinnedCells
    optional: NDArray[np.bool] | None
    walls: NDArray[np.bool] | None

    def __init__(
        self,
        shape: Offset,
        cyclic: tuple[bool, ...],
        mask: NDArray[np.bool] | None,
        pins: Mapping[Offset, int],
        optional: NDArray[np.bool] | None = None,
        walls: NDArray[np.bool] | None = None,
    ) -> None:
        pins = pins if isinstance(pins, PinnedCells) else PinnedCells(shape, pins)
        vars(self).update(
            shape=shape, cyclic=cyclic, mask=mask, pins=pins, optional=optional, walls=walls
        )

    @cached_property
    def cell_count(self) -> int:
        return math.prod(self.shape) if self.mask is None else int(np.count_nonzero(self.mask))

    def cells(self) -> Iterator[Offset]:
        """The cells in index order."""
        return (cell for cell in np.ndindex(self.shape) if self.mask is None or self.mask[cell])

    def resolve(self, position: Offset) -> Offset | None:
        """The cell at `position` after wrapping, or None beyond an edge or outside the mask."""
        cell = []
        for index, side, cyclic in zip(position, self.shape, self.cyclic, strict=True):
            if not cyclic and not 0 <= index < side:
                return None
            cell.append(index % side)
        return tuple(cell) if self.mask is None or self.mask[tuple(cell)] else None

    def constrain(self, field: Field) -> Field:
        """Clear `field` outside the mask and set its pins, in place."""
        if self.mask is not None:
            field *= self.mask
        self.pins.write_to(field)
        return field


def format_size(shape: Iterable[int]) -> str:
    return "x".join(map(str, shape))


def with_axes(what: str, shape: Offset, dimensions: int) -> Offset:
    """The shape of a drawing, with axes of length 1 added or taken away to make that many."""
    padded = (1,) * (dimensions - len(shape)) + shape
    if math.prod(padded[:-dimensions]) != 1:
        raise InputError(f"a {format_size(padded)} {what} does not fit a {dimensions}D problem")
    return padded[-dimensions:]


def require_size(what: str, drawn: Offset, shape: Offset) -> None:
    """Refuse a drawing that has not one entry for each cell of the field."""
    if drawn != shape:
        raise InputError(
            f"{what} is {format_size(drawn)}, but the field is {format_size(shape)}; "
            "make them agree"
        )


def parse_size(size: Size, dimensions: int) -> Offset:
    """The shape for 10, "10", "10x20" or (10, 20). One number stands for every axis."""
    if isinstance(size, str):
        parts = re.split(r"\s*[x\u00d7]\s*", size.strip().lower())
        if not all(re.fullmatch(r"[0-9]{1,30}", part) for part in parts):
            raise InputError(f"{quote(size)} is not a size; write 10, 10x20 or 7x7x7")
        size = [int(part) for part in parts]
    listed = size if isinstance(size, Iterable) else [size]
    shape = tuple(whole_number("a size", side, 1) for side in listed)
    if len(shape) == 1:
        shape *= dimensions
    if len(shape) != dimensions:
        fix = f"give a size such as {format_size([10] * dimensions)}"
        if len(shape) > dimensions == 1:
            fix += f", or put dimensions = {len(shape)} in the problem file"
        raise InputError(f"size {format_size(shape)} does not fit a {dimensions}D problem; {fix}")
    limits.check_limit(math.prod(shape), limits.FIELD_CELLS, "cells", "choose a smaller size")
    return shape
