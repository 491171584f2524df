"""Any file, text, array or picture as a grid of entries or colours."""

import contextlib
import json
import os
import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.files import images
from tilerules.files.atomic import user_path
from tilerules.files.examples import arrays
from tilerules.files.examples.reading import refuse_foreign
from tilerules.files.grids.colours import Colours, from_pixels
from tilerules.files.grids.entries import Entries, from_array
from tilerules.files.grids.texts import read_text_grid
from tilerules.files.patterns.brackets import opens_array, unbracketed
from tilerules.files.patterns.rows import field_from_lines
from tilerules.files.text import decode, read_text
from tilerules.model.palette import Palette

if TYPE_CHECKING:
    from tilerules.files.images import Image

# A picture with no grey above this holds labels, such as 0 and 1, rather than shades.
_HIGHEST_LABEL = 16


class Target(NamedTuple):
    """What a reader must know of the problem. `values` are those that its cells may hold.

    With `numbers`, the grid is one of numbers, so that "10 20" is two cells and not two rows.
    """

    dimensions: int = 2
    staggered: bool = False
    values: tuple[int, ...] = (0, 1)
    palette: Palette | None = None
    numbers: bool = False


def names_file(source: Any) -> bool:
    """Whether a grid is given by its file's name. A drawing on one line has no word in it."""
    if isinstance(source, str):
        return "\n" not in source and re.search(r"[^\W\d]{2}", source) is not None
    return isinstance(source, os.PathLike)


def beside(folder: Path | None, name: str | Path) -> Path:
    if folder is None:
        raise InputError(f"{quote(str(name))} names a file, and none is read here; draw it instead")
    return folder / user_path(name)


def is_array_file(path: Path) -> bool:
    return path.suffix.lower() == ".npy"


def read_grid(source: Any, target: Target, cell: int = 1) -> Entries | Colours:
    """`source` is a path, a text, an array or an image. `cell` of its pixels make a cell's side."""
    check_size = _size_check(cell)
    if isinstance(source, Path):
        refuse_foreign(source)
        if images.holds_image(source):
            return _from_image(open_picture(source, cell))
        if not is_array_file(source):
            return _from_text(read_text(source, limits.GRID_TEXT_BYTES), target, check_size)
        return _from_array(arrays.read_array(source), target, check_size, is_table=True)
    if images.is_pillow_image(source):
        check_size(source.height, source.width)
        return _from_image(images.upright(source))
    if isinstance(source, str):
        return _from_text(decode(source.encode(errors="replace")), target, check_size)
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError("the rows differ in length; make them equal") from None
    return _from_array(array, target, check_size, is_table=array.dtype.kind not in "iu")


def open_picture(path: Path, cell: int = 1) -> "Image":
    image = images.open_image(path, check_size=_size_check(cell))
    images.refuse_sheet(image)
    return image


def _size_check(cell: int) -> Callable[..., None]:
    def check_size(*shape: int) -> None:
        fix = "crop it, or for a map give --cell to read several pixels as one cell"
        sides = [*shape[:-2], *(-(-side // cell) for side in shape[-2:])]
        limits.check_limit(int(np.prod(sides, dtype=object)), limits.MAP_CELLS, "cells", fix)
        limits.check_limit(int(np.prod(shape, dtype=object)), limits.IMAGE_PIXELS, "pixels", fix)

    return check_size


def _from_image(image: "Image") -> Entries | Colours:
    levels = images.grey_levels(image)
    if levels is not None and levels.min() < levels.max() <= _HIGHEST_LABEL:
        return replace(from_array(levels), is_table=True)
    return from_pixels(images.pixels_of(image, every_shade=False))


def _from_array(
    array: arrays.UserArray, target: Target, check_size: Callable[..., None], *, is_table: bool
) -> Entries | Colours:
    if array.ndim == 3 > target.dimensions and arrays.holds_colours(array, 2) and len(array) > 1:
        check_size(*array.shape[:2])
        return from_pixels(arrays.array_pixels(array))
    check_size(*array.shape)
    return replace(from_array(array), is_table=is_table)


def _from_text(text: str, target: Target, check_size: Callable[..., None]) -> Entries:
    opening = text.lstrip().partition("\n")[0]
    if opens_array(opening):
        entries = replace(from_array(_printed_array(text, opening)), is_table=True)
    else:
        entries = read_text_grid(
            text, target.dimensions, staggered=target.staggered, numbers=target.numbers
        )
        if target.dimensions < 3:
            entries = replace(entries, index=entries.index[0])
    check_size(*entries.index.shape)
    return entries


def _printed_array(text: str, opening: str) -> arrays.UserArray:
    """JSON may hold any numbers. What numpy or MATLAB prints is read as a pattern is."""
    with contextlib.suppress(ValueError, RecursionError):
        return np.array(json.loads(text))
    return field_from_lines(unbracketed(enumerate(text.split("\n"), 1), opening))
