"""A tile and its variants."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import choose, flag, number, whole_number
from tilerules.base.errors import InputError
from tilerules.model.lattice import (
    SYMMETRIES,
    Lattice,
    Matrix,
    Offset,
    Symmetry,
    subtract,
    symmetry_group,
    transform,
)
from tilerules.model.numbers import Numbers, NumberSet, number_set
from tilerules.model.pixels import DONT_CARE, REACH, Drawing, Pixel, parse_drawing, to_array
from tilerules.model.values import Sign, Signs


@dataclass(frozen=True)
class Variant:
    """A tile in one orientation: its pixels in index order, as offsets from its anchor.

    The anchor is the first kernel pixel, or the first pixel of a filler. So equal shapes are equal
    values, and every counted placement is anchored on a cell of the field.
    """

    pixels: tuple[Pixel, ...]

    @classmethod
    def anchored(cls, pixels: list[Pixel]) -> "Variant":
        ordered = sorted(pixels)
        anchor = next((offset for offset, value in ordered if value > 0), ordered[0][0])
        return cls(tuple((subtract(offset, anchor), value) for offset, value in ordered))

    @cached_property
    def kernel(self) -> tuple[Pixel, ...]:
        return tuple(pixel for pixel in self.pixels if pixel[1] > 0)

    @cached_property
    def needs(self) -> tuple[Pixel, ...]:
        """The pixels that must equal the field: all but the reach."""
        return tuple(pixel for pixel in self.pixels if pixel[1] != REACH)

    @property
    def counted(self) -> bool:
        """False for a filler, which covers cells but has no kernel and is not counted."""
        return bool(self.kernel)

    def transformed(self, matrix: Matrix) -> "Variant":
        return Variant.anchored([(transform(matrix, at), value) for at, value in self.pixels])

    def to_array(self) -> Signs:
        return to_array(self.pixels)


@dataclass(frozen=True, init=False)
class Tile:
    """Pixels (0 is hull, 1 to 255 kernel, + reach and # don't care), and the turns they may take.

    Each placement adds `weight` to the score. `count` says how many placements there may be; 0
    forbids the tile. With `inside`, no pixel may stick out of the field. `frequency` is its
    wanted share of the placements, relative to the other tiles'; it only steers a run.
    """

    shape: Offset
    flat: tuple[int, ...]
    symmetry: Symmetry
    weight: int
    count: NumberSet | None
    inside: bool
    frequency: float

    def __init__(
        self,
        pixels: Drawing,
        symmetry: str = "none",
        *,
        weight: int = 1,
        count: Numbers | None = None,
        inside: bool = False,
        frequency: float = 1,
    ) -> None:
        array = parse_drawing(pixels)
        fix = "draw a smaller tile"
        limits.check_limit(max(array.shape), limits.TILE_SIDE, "pixels along a tile's side", fix)
        drawn = int((array != DONT_CARE).sum())
        limits.check_limit(drawn, limits.TILE_PIXELS, "pixels in a tile", fix)
        if not drawn:
            raise InputError("the tile is all # (don't care); draw 0 (hull) or 1-9 (kernel) in it")
        vars(self).update(
            shape=array.shape,
            flat=tuple(array.ravel().tolist()),
            symmetry=choose("symmetry", symmetry, SYMMETRIES),
            weight=whole_number("weight", weight, -limits.WEIGHT, limits.WEIGHT),
            count=None if count is None else number_set("count", count, limits.FIELD_CELLS),
            inside=flag("inside", inside),
            frequency=number("frequency", frequency, 0, limits.FREQUENCY),
        )

    @property
    def forbidden(self) -> bool:
        return self.count is not None and self.count.most == 0

    @property
    def pixels(self) -> Signs:
        """The drawing, with -1 for don't care and -2 for reach."""
        return np.array(self.flat, dtype=Sign).reshape(self.shape)

    def variants(self, lattice: Lattice, dimensions: int) -> list[Variant]:
        """The distinct orientations, the drawn one first."""
        array = self.pixels.reshape((1,) * (dimensions - len(self.shape)) + self.shape)
        drawn = Variant.anchored(
            [(at, int(v)) for at, v in np.ndenumerate(array) if v != DONT_CARE]
        )
        group = symmetry_group(self.symmetry, lattice, dimensions)
        return list(dict.fromkeys(drawn.transformed(matrix) for matrix in group))
