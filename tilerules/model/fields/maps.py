"""Maps: one drawing that gives the size, the mask, the pins, the optional cells and the walls."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.base.words import counted
from tilerules.model.fields.grid import format_size, with_axes
from tilerules.model.fields.map_blanks import blank_floor, blanks_are_cells
from tilerules.model.fields.pins import PinnedCells
from tilerules.model.lattice import Offset
from tilerules.model.pixels import Alphabet, Drawing, read_drawing, to_rows
from tilerules.model.values import Sign, Signs

WALL, OUTSIDE, OPTIONAL, ORDINARY = -1, -3, -4, -5
_BLANK = -99

SIGNS = Alphabet(
    {"#": WALL, "-": OUTSIDE, "?": OPTIONAL, ".": ORDINARY},
    ". (ordinary), ? (optional), 0-9 (pinned), - (outside) and # (wall)",
    keeps_blanks=blanks_are_cells,
    blank=_BLANK,
    padding="write . for floor, and - for the outside",
)
GIVE_EACH_A_SIGN = "line the rows up, and write . for floor and - for the outside"


@dataclass(frozen=True)
class Map:
    """The signs of a map, packed so that it can be hashed and compared.

    `doubt` says how its drawing or file was read, where that may have been meant otherwise.
    """

    shape: Offset
    packed: bytes = field(repr=False)
    doubt: str | None = field(default=None, compare=False, repr=False)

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
    def pins(self) -> PinnedCells:
        return PinnedCells(self.shape, {}, drawn=self.signs)

    def marked(self, sign: int) -> NDArray[np.bool] | None:
        """True where the map has `sign`; None if that is nowhere."""
        found: NDArray[np.bool] = self.signs == sign
        return found if found.any() else None

    def to_rows(self) -> list[Any]:
        return to_rows(self.signs, SIGNS)


def parse_map(drawing: Map | Drawing, *, staggered: bool = False) -> Map:
    """A drawing, an array of its characters, or a Boolean array that is false on the walls.

    With `staggered`, the indents of the rows mean nothing.
    """
    if isinstance(drawing, Map):
        return drawing
    if isinstance(drawing, np.ndarray) and drawing.dtype == bool:
        return map_of(np.where(drawing, Sign(ORDINARY), Sign(WALL)))
    if isinstance(drawing, np.ndarray) and drawing.dtype.kind == "U":
        drawing = _joined(drawing)
    signs, has_blank_cells, doubt = read_drawing(drawing, SIGNS, staggered=staggered)
    if has_blank_cells:
        signs, doubt = with_blanks_filled(signs, signs == _BLANK)
    if doubt:
        size = format_size(signs.shape)
        doubt = f"the map is read as {size} cells, and {doubt}; {GIVE_EACH_A_SIGN}"
    return map_of(signs, doubt or all_pinned(signs))


def all_pinned(signs: Signs) -> str | None:
    """The doubt about a map that leaves nothing to choose."""
    if ((signs == ORDINARY) | (signs == OPTIONAL)).any():
        return None
    return (
        "each digit of the map pins its cell, so no cell is free; draw . for floor and # for "
        "walls, or say what the digits stand for, as in --walls 1 --floor 0"
    )


def map_of(signs: Signs, doubt: str | None = None) -> Map:
    check_map_size(signs.size)
    if np.isin(signs, (WALL, OUTSIDE)).all():
        raise InputError("the map holds no cell; mark the cells of the field with .")
    return Map(signs.shape, signs.tobytes(), doubt)


def check_map_size(cells: int, fix: str = "draw a smaller one") -> None:
    limits.check_limit(cells, limits.MAP_CELLS, "cells in a map", fix)


def with_blanks_filled(signs: Signs, blank: NDArray[np.bool]) -> tuple[Signs, str]:
    """The signs with floor or the outside in each blank cell, and that in words."""
    floor = blank_floor(blank, ~blank & (signs != WALL) & (signs != OUTSIDE))
    filled = np.where(floor, Sign(ORDINARY), np.where(blank, Sign(OUTSIDE), signs))
    counts = {"floor": int(floor.sum()), "the outside": int((blank & ~floor).sum())}
    parts = [f"{name} for {counted(count, 'blank')}" for name, count in counts.items() if count]
    return filled, f"it has {' and '.join(parts)}"


def fitted(drawn: Map, dimensions: int) -> Map:
    """The map with exactly that many axes."""
    return replace(drawn, shape=with_axes("map", drawn.shape, dimensions))


def _joined(characters: NDArray[np.str_]) -> Any:
    if characters.ndim > 1:
        return [_joined(part) for part in characters]
    return ",".join(characters.tolist())
