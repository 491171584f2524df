"""Reads an example, whether it is a file, a text, an array or one of Pillow's images."""

import math
import os
import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.checks import quote
from tilerules.base.errors import InputError, InputWarning
from tilerules.files import images
from tilerules.files.atomic import PathLike
from tilerules.files.examples import arrays
from tilerules.files.examples.symbols import Keys, Symbols, from_pixels
from tilerules.files.examples.text_map import read_characters
from tilerules.files.examples.tile_table import is_table, read_numbers
from tilerules.files.examples.values import PHOTOGRAPH, to_example
from tilerules.files.text import decode, read_text
from tilerules.learning.example import Example
from tilerules.model.fields.grid import format_size

TABLE_SUFFIXES = (".csv", ".tsv")
EXAMPLE_SUFFIXES = (*images.IMAGE_SUFFIXES, *TABLE_SUFFIXES, ".txt", ".npy")
FOREIGN_FORMATS = {
    **dict.fromkeys((".tmx", ".tmj"), "in Tiled, export a layer as CSV"),
    **dict.fromkeys((".svg", ".ase", ".aseprite", ".kra", ".psd", ".xcf"), "export it as PNG"),
    **dict.fromkeys((".pdf", ".dxf", ".dwg"), "export the plan as PNG"),
    **dict.fromkeys(
        (".xlsx", ".xlsm", ".xls", ".ods", ".numbers"),
        "save the sheet as CSV (File, Save As) and give that file; CSV keeps no fill colours, so "
        "type a sign such as # in each cell that has one",
    ),
    **dict.fromkeys((".npz", ".mat"), "save the one array with numpy.save, or as CSV"),
    **dict.fromkeys((".yaml", ".yml"), "for a robot's map, give the picture named after image:"),
}
"""What editors of maps and pictures save, which would be misread as text, and what to do."""


def read_example(source: Any, cell: int | None, dimensions: int | None) -> Example:
    """`source` is a path, a text, an image or an array. Without `cell`, a pixel is a cell."""
    symbols = _symbols(source, cell or 1, dimensions)
    if not symbols.keys.size:
        raise InputError("the picture has no pixels; draw some")
    keys = with_axes(symbols.keys, dimensions)
    if symbols.kind in ("character", "number"):
        _check_size(1, *keys.shape)
        keys = _reduced(keys, cell or 1)
    example = to_example(Symbols(symbols.kind, keys))
    if cell is None and symbols.kind == "colour" and (scale := enlargement(example)) > 1:
        doubt = f"the picture is made of plain squares of {scale} pixels, as if it were enlarged"
        fix = f"give --cell {scale} to read each as one cell, or --cell 1 if you mean the pixels"
        warnings.warn(InputWarning(f"{doubt}; {fix}"), stacklevel=2)
    return example


def with_axes(keys: Keys, dimensions: int | None) -> Keys:
    """With that many axes. If the number is not stated, a lone layer is 2D and a lone row 1D."""
    shape = keys.shape
    while len(shape) > (dimensions or 1) and shape[0] == 1:
        shape = shape[1:]
    if dimensions == 1 and shape[1:] == (1,):
        shape = shape[:1]
    if len(shape) > (dimensions or 3):
        wanted = f"{dimensions}D" if dimensions else "1D, 2D or 3D"
        raise InputError(f"it has {format_size(shape)} cells, but must be {wanted}")
    return keys.reshape((1,) * ((dimensions or 0) - len(shape)) + shape)


def _text_symbols(text: str, dimensions: int | None) -> Symbols:
    """Numbers if the text is plainly a table of them, and otherwise its characters."""
    return (read_numbers if is_table(text) else read_characters)(text, dimensions)


def _symbols(source: Any, cell: int, dimensions: int | None) -> Symbols:
    if isinstance(source, os.PathLike):
        return _file_symbols(source, cell, dimensions)
    if images.is_pillow_image(source):
        _check_size(cell, source.height, source.width)
        return from_pixels(images.pixels_of(images.upright(source)), cell)
    if (text := as_text(source)) is not None:
        return _text_symbols(decode(text.encode(errors="replace")), dimensions)
    try:
        array = np.asarray(source)
    except ValueError:
        raise InputError("the rows differ in length; make them equal") from None
    if not array.ndim or not array.size:
        cause = f"{quote(source)} is not an example"
        raise InputError(f"{cause}; give a path, a picture, an array or lines of text")
    # Before any item is looked at. A short last axis may hold the parts of a colour.
    may_be_picture = array.ndim > 2 and array.shape[-1] in (3, 4)
    _check_size(cell, *(array.shape[:-1] if may_be_picture else array.shape))
    if arrays.holds_colours(array, dimensions):
        return from_pixels(arrays.array_pixels(array), cell)
    return arrays.array_symbols(array)


def _file_symbols(path: PathLike, cell: int, dimensions: int | None) -> Symbols:
    suffix = Path(path).suffix.lower()
    refuse_foreign(path)
    if images.is_image(path):
        image = images.open_image(path, check_size=partial(_check_size, cell))
        images.refuse_sheet(image)
        return from_pixels(images.pixels_of(image), cell)
    if suffix == ".npy":
        return _symbols(arrays.read_array(path), cell, dimensions)
    text = read_text(path, limits.EXAMPLE_TEXT_BYTES)
    return (read_numbers if suffix in TABLE_SUFFIXES else _text_symbols)(text, dimensions)


def refuse_foreign(path: PathLike) -> None:
    suffix = Path(path).suffix.lower()
    if suffix in FOREIGN_FORMATS:
        raise InputError(f"{suffix} files are not read; {FOREIGN_FORMATS[suffix]}")


def as_text(source: Any) -> str | None:
    """A string, a list of rows, or a list of layers that are either, as one text."""
    if isinstance(source, str):
        return source
    if not isinstance(source, list | tuple) or not source:
        return None
    if all(isinstance(row, str) for row in source):
        if all(len(row) == 1 for row in source):
            return "".join(source)
        return ("\n\n" if any("\n" in row for row in source) else "\n").join(source)
    parts = [as_text(part) for part in source]
    return None if None in parts else as_text(parts)


def _check_size(cell: int, *shape: int) -> None:
    fix = f"crop it, or give --cell if it is enlarged or drawn from sprites; {PHOTOGRAPH}"
    cells = math.prod(shape) // cell**2
    limits.check_limit(cells, limits.EXAMPLE_CELLS, "cells in the example", fix)


def _reduced(keys: Keys, cell: int) -> Keys:
    """One character or number for each block. Only a picture's blocks may be of several."""
    if cell == 1:
        return keys
    small = keys[(slice(None, None, cell),) * keys.ndim]
    enlarged = small[np.ix_(*(np.arange(side) // cell for side in keys.shape))]
    if any(side % cell for side in keys.shape) or not np.array_equal(enlarged, keys):
        raise InputError(
            f"it is not made of plain blocks of {cell} cells each way, and only a picture can have "
            "other blocks; leave out --cell"
        )
    return small


def enlargement(example: Example) -> int:
    """The side of the largest plain squares that a flat picture of several colours is made of."""
    field = example.field
    if field.ndim != 2 or len(example.palette.entries) == 1:
        return 1
    return plain_square_side(field)


def plain_square_side(field: NDArray[np.integer[Any]]) -> int:
    changes = [np.flatnonzero(np.diff(rows, axis=0).any(axis=1)) + 1 for rows in (field, field.T)]
    return math.gcd(*field.shape, *np.concatenate(changes).tolist())
