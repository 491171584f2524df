"""Masks: which cells of the rectangle belong to the field."""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from tilerules.base.checks import choose
from tilerules.base.errors import InputError
from tilerules.model.fields.grid import format_size, with_axes
from tilerules.model.lattice import Lattice, Offset
from tilerules.model.pixels import DONT_CARE, Alphabet, Drawing, read_drawing

Outline = Literal["diamond", "disc"]
OUTLINES: tuple[Outline, ...] = get_args(Outline)

# Cells that are tested against an outline at once: more saves calls, and fewer saves memory.
_CELLS_AT_ONCE = 2**20

_SIGNS = Alphabet(
    {"#": DONT_CARE},
    "1 for the cells of the field, and 0 for the others",
    padding="pad them with 0",
)


@dataclass(frozen=True)
class DrawnMask:
    """A mask of one fixed size, packed so that it can be hashed and compared.

    `doubt` says how its drawing or file was read, where that may have been meant otherwise.
    """

    shape: Offset
    bits: bytes = field(repr=False)
    doubt: str | None = field(default=None, compare=False, repr=False)

    def to_array(self) -> NDArray[np.bool]:
        flat = np.unpackbits(np.frombuffer(self.bits, dtype=np.uint8), count=math.prod(self.shape))
        return flat.reshape(self.shape).view(np.bool)


Mask = Outline | DrawnMask


def parse_mask(mask: Mask | Drawing, dimensions: int, *, staggered: bool = False) -> Mask:
    """An outline's name, or a drawing or array whose positive cells belong to the field."""
    if isinstance(mask, DrawnMask):
        return mask
    if isinstance(mask, str) and mask.strip()[:1].isalpha():
        return choose("mask", mask, OUTLINES)
    if isinstance(mask, np.ndarray):
        return mask_of(mask > 0, dimensions)
    drawn = read_drawing(mask, _SIGNS, staggered=staggered)
    note = drawn.note()
    return mask_of(drawn.signs > 0, dimensions, note and f"the mask {note}")


def mask_of(inside: NDArray[np.bool], dimensions: int, doubt: str | None = None) -> DrawnMask:
    shape = with_axes("mask", inside.shape, dimensions)
    if not inside.any():
        raise InputError("the mask holds no cell; mark the cells of the field with 1")
    return DrawnMask(shape, np.packbits(inside).tobytes(), doubt)


def mask_array(mask: Mask, shape: Offset, lattice: Lattice) -> NDArray[np.bool]:
    if isinstance(mask, DrawnMask):
        if mask.shape != shape:
            raise InputError(
                f"the mask is {format_size(mask.shape)}, but the size is {format_size(shape)}; "
                "leave the size out to use the mask's"
            )
        return mask.to_array()
    # Cell centres scaled to -1..1. The slack keeps cells that lie exactly on the outline.
    axes = np.ix_(*((2 * np.arange(side) + 1 - side) / side for side in shape))
    inside = np.empty(shape, dtype=np.bool)
    rows = max(1, _CELLS_AT_ONCE // math.prod(shape[1:]))
    for top in range(0, shape[0], rows):
        slab = (axes[0][top : top + rows], *axes[1:])
        inside[top : top + rows] = _distance(mask, slab, lattice) <= 1 + 1e-12
    if not inside.any():
        raise InputError(f"a {mask} of size {format_size(shape)} holds no cell; make it larger")
    return inside


def _distance(outline: Outline, axes: tuple[NDArray[np.float64], ...], lattice: Lattice) -> Any:
    if outline == "diamond":
        return sum(np.abs(axis) for axis in axes)
    squares = sum(axis**2 for axis in axes)
    # The largest circle inside the rhombus that axial coordinates span.
    return (squares + axes[0] * axes[1]) * 4 / 3 if lattice == "hex" else squares
