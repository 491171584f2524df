"""A tile: its pixels, its symmetry, and what its placements are worth."""

import copy
from dataclasses import dataclass, field

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import choose, flag, number, quote, whole_number
from tilerules.base.errors import InputError
from tilerules.model.lattice import (
    SYMMETRIES,
    Lattice,
    Offset,
    Symmetry,
)
from tilerules.model.numbers import Numbers, NumberSet, number_set
from tilerules.model.pixels import DONT_CARE, Drawing, read_drawing
from tilerules.model.tiles.variant import Variant, variants_of
from tilerules.model.values import Sign, Signs


@dataclass(frozen=True, init=False)
class Tile:
    """Pixels (0 is hull, 1 to 255 kernel, + reach and # don't care), and the turns they may take.

    Each placement adds `weight` to the score. `count` says how many placements there may be; 0
    forbids the tile. With `inside`, no pixel may stick out of the field. `frequency` is its
    wanted share of the placements, relative to the other tiles'; it only steers a run.
    `name` is what `cover_by` and `limits` call it; several tiles may share one.
    """

    shape: Offset
    flat: tuple[int, ...]
    symmetry: Symmetry
    weight: int
    count: NumberSet | None
    inside: bool
    frequency: float
    name: str | None = field(compare=False)

    def __init__(
        self,
        pixels: Drawing,
        symmetry: str = "none",
        *,
        weight: int = 1,
        count: Numbers | None = None,
        inside: bool = False,
        frequency: float = 1,
        name: str | None = None,
    ) -> None:
        if not isinstance(name, str | None):
            raise InputError(f"a tile's name must be text in quotes, not {quote(name)}")
        read = read_drawing(pixels)
        array = read.signs
        fix = "draw a smaller tile"
        limits.check_limit(max(array.shape), limits.TILE_SIDE, "pixels along a tile's side", fix)
        flat = tuple(array.ravel().tolist())
        drawn = len(flat) - flat.count(DONT_CARE)
        limits.check_limit(drawn, limits.TILE_PIXELS, "pixels in a tile", fix)
        if not drawn:
            raise InputError("the tile is all # (don't care); draw 0 (hull) or 1-9 (kernel) in it")
        vars(self).update(
            shape=array.shape,
            flat=flat,
            symmetry=choose("symmetry", symmetry, SYMMETRIES),
            weight=whole_number("weight", weight, -limits.WEIGHT, limits.WEIGHT),
            count=None if count is None else number_set("count", count, limits.FIELD_CELLS),
            inside=flag("inside", inside),
            frequency=number("frequency", frequency, 0, limits.FREQUENCY),
            name=name,
        )
        if note := read.note():
            # What the blanks mean depends on the lattice, which only the problem knows.
            vars(self).update(_drawing=pixels, _doubt=note)

    @property
    def doubt(self) -> str | None:
        """How the blanks in its drawing were read, where they may have been meant otherwise."""
        return vars(self).get("_doubt")

    def staggered(self) -> "Tile":
        """The tile on a hexagonal lattice, where the indents of its rows mean nothing."""
        if self.doubt is None:
            return self
        read, tile = read_drawing(vars(self)["_drawing"], staggered=True), copy.copy(self)
        flat = tuple(read.signs.ravel().tolist())
        vars(tile).update(shape=read.signs.shape, flat=flat, _doubt=read.note())
        return tile

    @property
    def forbidden(self) -> bool:
        return self.count is not None and self.count.most == 0

    @property
    def pixels(self) -> Signs:
        """The drawing, with -1 for don't care and -2 for reach."""
        return np.array(self.flat, dtype=Sign).reshape(self.shape)

    def variants(self, lattice: Lattice, dimensions: int) -> list[Variant]:
        """The distinct orientations, the drawn one first."""
        shape = (1,) * (dimensions - len(self.shape)) + self.shape
        return variants_of(shape, self.flat, self.symmetry, lattice)
