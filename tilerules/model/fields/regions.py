"""Regions: the rows, the columns or the drawn parts of a field, in each of which a limit holds."""

import difflib
import math
from dataclasses import dataclass, field
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.checks import choose, fold, quote
from tilerules.base.errors import InputError
from tilerules.model.blanks import BLANK, lay_out
from tilerules.model.fields.grid import format_size, require_size, with_axes
from tilerules.model.fields.map_blanks import blanks_are_cells
from tilerules.model.lattice import Offset
from tilerules.model.pixels import lines_of

Lines = Literal["row", "column"]
LINES: tuple[Lines, ...] = get_args(Lines)
NO_REGION = -1

_NO_LETTER = "."
# Words that are likely to be tried for `each`, and are refused.
_OTHER_WORDS = ("block", "box", "cell", "diagonal", "layer", "region", "room")


@dataclass(frozen=True)
class DrawnRegions:
    """A drawing in which each letter names a region. `cells` has its signs in reading order."""

    shape: Offset
    cells: str = field(repr=False)

    @property
    def letters(self) -> list[str]:
        """The names of the regions, in the order of their numbers: digits, A to Z, a to z."""
        return sorted(set(self.cells) - {_NO_LETTER})

    def to_data(self) -> Any:
        """The drawing as a problem file writes it."""
        width, height = self.shape[-1], self.shape[-2] if self.shape[1:] else 1
        rows = [f"{self.cells[at : at + width]}\n" for at in range(0, len(self.cells), width)]
        layers = ["".join(rows[at : at + height]) for at in range(0, len(rows), height)]
        return layers if len(self.shape) == 3 else layers[0]


Regions = Lines | DrawnRegions


def parse_regions(each: Any, *, staggered: bool = False) -> Regions:
    """ "row", "column", or a drawing: rows of letters, a list of them, or a list of layers."""
    if isinstance(each, DrawnRegions):
        return each
    if _word(each) in LINES:
        return choose("each", _word(each), LINES)
    if isinstance(each, list | tuple) and any(_word(part) in LINES for part in each):
        raise InputError('each takes one word; write one limit for "row" and one for "column"')
    if isinstance(each, str) and each.isalpha() and _is_mistaken_word(each):
        raise InputError(f'{quote(each)} is not known; write "row", "column" or a drawing')
    signs = _signs(each.tolist() if isinstance(each, np.ndarray) else each, staggered)
    limits.check_limit(signs.size, limits.MAP_CELLS, "cells in regions", "draw fewer")
    drawn = DrawnRegions(signs.shape, "".join(signs.ravel().tolist()))
    if strange := [sign for sign in drawn.letters if not sign.isalnum()]:
        raise InputError(f"{quote(strange[0])} names no region; draw letters, and . for none")
    if not drawn.letters:
        raise InputError('each names no region; write "row" or "column", or draw some letters')
    return drawn


def region_numbers(regions: Regions, shape: Offset) -> NDArray[np.int32]:
    """The region of each cell, from 0, or NO_REGION.

    A row is a line along the last axis, and a column is one along the axis before. So in 3D each
    layer has its own, and in 1D the field is one row and each cell is a column.
    """
    if isinstance(regions, DrawnRegions):
        require_size("the drawing of regions", regions.shape, shape)
        codes = np.frombuffer(regions.cells.encode("utf-32-le"), np.uint32).reshape(shape)
        numbers = np.searchsorted([ord(letter) for letter in regions.letters], codes)
        return np.where(codes == ord(_NO_LETTER), NO_REGION, numbers).astype(np.int32)
    across = _one_cell_of_each(regions, shape)
    return np.broadcast_to(np.arange(math.prod(across), dtype=np.int32).reshape(across), shape)


def region_count(regions: Regions, shape: Offset) -> int:
    if isinstance(regions, DrawnRegions):
        return len(regions.letters)
    return math.prod(_one_cell_of_each(regions, shape))


def fitted_regions(regions: Regions, dimensions: int) -> Regions:
    """The regions with exactly that many axes."""
    if not isinstance(regions, DrawnRegions):
        return regions
    return DrawnRegions(with_axes("drawing of regions", regions.shape, dimensions), regions.cells)


def _word(each: Any) -> str:
    """In small letters and without a plural s. It is empty for what is not text."""
    return fold(each).removesuffix("s") if isinstance(each, str) else ""


def _is_mistaken_word(each: str) -> bool:
    """As a drawing, such a word would be one row of regions, most of them of a single cell."""
    misspelt = difflib.get_close_matches(fold(each), [*LINES, "col", "line"], cutoff=0.65)
    return bool(misspelt) or _word(each) in _OTHER_WORDS


def _one_cell_of_each(lines: Lines, shape: Offset) -> Offset:
    """The field's shape with each of those lines cut down to one cell."""
    along = len(shape) - (1 if lines == "row" else 2)
    return tuple(1 if axis == along else side for axis, side in enumerate(shape))


def _signs(drawing: Any, staggered: bool, *, in_list: bool = False) -> NDArray[np.str_]:
    """The drawing's characters. One row is 1D, but in a list, text with a line break is a layer."""
    if isinstance(drawing, str):
        rows, _ = lay_out(lines_of(drawing), blanks_are_cells, staggered=staggered)
        parts = [np.array(list(row.replace(BLANK, _NO_LETTER))) for row in rows]
        if len(parts) == 1 and not (in_list and "\n" in drawing):
            return parts[0]
    elif isinstance(drawing, list | tuple):
        parts = [_signs(part, staggered, in_list=True) for part in drawing]
        letters = all(isinstance(part, str) for part in drawing)
        if parts and letters and all(part.shape == (1,) for part in parts):
            return np.concatenate(parts)
    else:
        raise InputError(
            f'each must be "row", "column" or a drawing of letters, not {quote(drawing)}; '
            'draw regions as text, such as "aab / abb" or "112 / 122"'
        )
    if not parts:
        raise InputError('each is empty; write "row" or "column", or draw the regions in letters')
    for number, part in enumerate(parts, 1):
        if part.shape != parts[0].shape:
            what = "row" if part.ndim == 1 else "layer"
            raise InputError(
                f"{what} {number} of the regions has the size {format_size(part.shape)}, but "
                f"{what} 1 has {format_size(parts[0].shape)}; fill it up with ."
            )
    return np.stack(parts)
