"""Maps: one drawing that gives the size, the mask, the pins, the optional cells and the walls."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.model.fields.grid import format_size
from tilerules.model.lattice import Offset
from tilerules.model.pixels import Alphabet, Drawing, parse_drawing, to_rows
from tilerules.model.values import Sign, Signs

WALL, OUTSIDE, OPTIONAL, ORDINARY = -1, -3, -4, -5

SIGNS = Alphabet(
    {"#": WALL, "-": OUTSIDE, "?": OPTIONAL, ".": ORDINARY},
    ". (ordinary), ? (optional), 0-9 (pinned), - (outside) and # (wall)",
    refuses_blanks=True,
)


@dataclass(frozen=True)
class Map:
    """The signs of a map, packed so that it can be hashed and compared."""

    shape: Offset
    packed: bytes = field(repr=False)

    @property
    def signs(self) -> Signs:
        """A pinned value, or one of the codes in SIGNS, for each cell."""
        return np.frombuffer(self.packed, dtype=Sign).reshape(self.shape)

    @property
    def mask(self) -> NDArray[np.bool] | None:
        """True on the cells of the field; None if all are."""
        inside: NDArray[np.bool] = (self.signs != WALL) & (self.signs != OUTSIDE)
        return None if inside.all() else inside

    @property
    def pins(self) -> dict[Offset, int]:
        pinned = self.signs >= 0
        cells = map(tuple, np.argwhere(pinned).tolist())
        return dict(zip(cells, self.signs[pinned].tolist(), strict=True))

    def marked(self, sign: int) -> NDArray[np.bool] | None:
        """True where the map has `sign`; None if that is nowhere."""
        found: NDArray[np.bool] = self.signs == sign
        return found if found.any() else None

    def to_rows(self) -> list[Any]:
        return to_rows(self.signs, SIGNS)


def parse_map(drawing: Map | Drawing) -> Map:
    """A drawing, an array of its characters, or a Boolean array that is false on the walls."""
    if isinstance(drawing, Map):
        return drawing
    if isinstance(drawing, np.ndarray) and drawing.dtype == bool:
        signs = np.where(drawing, Sign(ORDINARY), Sign(WALL))
    elif isinstance(drawing, np.ndarray) and drawing.dtype.kind == "U":
        signs = parse_drawing(_joined(drawing), SIGNS)
    else:
        signs = parse_drawing(drawing, SIGNS)
    limits.check_limit(signs.size, limits.MAP_CELLS, "cells in a map", "draw a smaller one")
    if np.isin(signs, (WALL, OUTSIDE)).all():
        raise InputError("the map holds no cell; mark the cells of the field with .")
    return Map(signs.shape, signs.tobytes())


def fitted(drawn: Map, dimensions: int) -> Map:
    """The map with exactly that many axes."""
    shape = (1,) * (dimensions - len(drawn.shape)) + drawn.shape
    if math.prod(shape[:-dimensions]) != 1:
        raise InputError(f"a {format_size(shape)} map does not fit a {dimensions}D problem")
    return Map(shape[-dimensions:], drawn.packed)


def _joined(characters: NDArray[np.str_]) -> Any:
    if characters.ndim > 1:
        return [_joined(part) for part in characters]
    return " ".join(characters.tolist())
