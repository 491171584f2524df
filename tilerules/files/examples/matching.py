"""Reads patterns and half-painted maps through a palette that is already known."""

import os
import re
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.files import images
from tilerules.files.atomic import PathLike
from tilerules.files.examples import arrays
from tilerules.files.examples.reading import TABLE_SUFFIXES, as_text, with_axes
from tilerules.files.examples.symbols import (
    Keys,
    Symbols,
    blocks_of,
    from_blocks,
    from_pixels,
    is_pictorial,
)
from tilerules.files.examples.text_map import read_characters
from tilerules.files.examples.tile_table import FREE, is_table, read_numbers
from tilerules.files.examples.writing import (
    CELL_SIZE_NOTE,
    faded,
    free_characters,
    is_text_for,
    keeps_values,
)
from tilerules.files.text import decode, read_text
from tilerules.model.fields.grid import Field
from tilerules.model.fields.maps import ORDINARY, Map
from tilerules.model.palette import Palette
from tilerules.model.problem import Problem
from tilerules.model.values import Sign, Signs

_UNKNOWN = -1
_NO_TILE = -1  # Tiled's number for a cell that is not painted.
_HALF_OPAQUE = 128
_MOST_LISTED = 8


class Matched(NamedTuple):
    """For each cell, its symbol's value or _UNKNOWN, and whether that symbol leaves it free."""

    symbols: Symbols
    values: Signs
    free: NDArray[np.bool]


def pattern_through_palette(path: PathLike, problem: Problem) -> Field | None:
    """The pattern in a file that is in the terms of the problem's palette; None for any other."""
    palette, suffix = problem.palette, Path(path).suffix.lower()
    if palette is None:
        return None
    if is_pictorial(palette) and images.is_image(path):
        return _pattern(_match_picture(Path(path), palette, problem.dimensions), problem, palette)
    if not is_text_for(palette, suffix):
        return None
    text = read_text(path, limits.PATTERN_FILE_BYTES)
    try:
        return _pattern(
            _match_text(text, palette, problem.dimensions, is_map=False), problem, palette
        )
    except InputError:
        # The numbers are then the values, and the reader of patterns knows more kinds of table.
        if keeps_values(palette):
            return None
        raise


def pattern_in_hand(source: Any, problem: Problem) -> Field | None:
    """The pattern in an image, an array of colours or a text, through the palette; else None.

    Rows of digits are always the values themselves.
    """
    palette = problem.palette
    if palette is None or isinstance(source, os.PathLike):
        return None
    if is_pictorial(palette) and _is_picture(source, problem.dimensions):
        return _pattern(_match_picture(source, palette, problem.dimensions), problem, palette)
    is_path = isinstance(source, str) and "\n" not in source
    text = None if is_path else _characters_in_hand(source, palette)
    if not text or re.fullmatch(r"[0-9\s/]+", text):
        return None
    return _pattern(_match_text(text, palette, problem.dimensions, is_map=False), problem, palette)


def _pattern(found: Matched, problem: Problem, palette: Palette) -> Field:
    field, blank = found.values, found.free & (found.values == _UNKNOWN)
    # A file shows 0 as blank where no symbol stands for it, and outside the mask.
    if 0 not in palette.by_value:
        field[blank] = 0
    if problem.mask is not None or (problem.map and problem.map.shape == field.shape):
        mask = problem.replace(pins=()).grid(field.shape).mask
        if mask is not None:
            field[found.free & ~mask] = 0
    fix = "a pattern has a value in every cell, so give it as --map, or add its --mask"
    _refuse_unknown(found, blank & (field == _UNKNOWN), f"is left blank; {fix}", palette)
    _refuse_unknown(found, field == _UNKNOWN, None, palette)
    return field.astype(np.uint8)


def map_through_palette(source: Any, palette: Palette | None, dimensions: int) -> Map | None:
    """The map that pins the painted cells of `source`; None if that is not in the palette's terms.

    `source` is a path, an image, an array of colours or a text.
    """
    if palette is None:
        return None
    if is_pictorial(palette) and _is_picture(source, dimensions):
        found = _match_picture(source, palette, dimensions)
    elif (text := _map_text(source, palette)) is not None:
        found = _match_text(text, palette, dimensions, is_map=True)
    else:
        return None
    limits.check_limit(found.values.size, limits.MAP_CELLS, "cells in a map", "draw a smaller one")
    _refuse_unknown(found, (found.values == _UNKNOWN) & ~found.free, None, palette, is_map=True)
    signs = np.where(found.free, Sign(ORDINARY), found.values)
    return Map(signs.shape, signs.tobytes())


def _is_picture(source: Any, dimensions: int) -> bool:
    if isinstance(source, os.PathLike):
        return images.is_image(source)
    if isinstance(source, np.ndarray):
        return arrays.holds_colours(source, dimensions)
    return images.is_pillow_image(source)


def _characters_in_hand(source: Any, palette: Palette) -> str | None:
    text = as_text(source) if palette.kind == "character" else None
    return text and decode(text.encode(errors="replace"))


def _map_text(source: Any, palette: Palette) -> str | None:
    """The text of a map that is in the palette's characters or numbers; None for any other."""
    if not isinstance(source, os.PathLike):
        return _characters_in_hand(source, palette)
    if images.is_image(source) or is_pictorial(palette):
        return None
    text = read_text(source, limits.PATTERN_FILE_BYTES)
    has_table_suffix = Path(source).suffix.lower() in TABLE_SUFFIXES
    if palette.kind == "character":
        return None if has_table_suffix else text
    return text if has_table_suffix or is_table(text, with_free=True) else None


def _match_picture(source: Any, palette: Palette, dimensions: int) -> Matched:
    side = palette.block_side
    if isinstance(source, np.ndarray):
        pixels = arrays.array_pixels(source)
    else:
        image = images.open_image(source) if isinstance(source, Path) else images.upright(source)
        images.refuse_sheet(image)
        pixels, noted = images.pixels_of(image), str(image.info.get(CELL_SIZE_NOTE))
        if re.fullmatch("[1-9][0-9]{0,2}", noted):
            side = int(noted)
    kind, keys = from_pixels(pixels, side)
    keys = with_axes(keys, dimensions)
    blocks, values = blocks_of(palette, side), list(palette.by_value)
    solid = from_blocks(blocks).keys
    if len(np.unique(solid)) < len(np.unique(from_blocks(blocks_of(palette)).keys)):
        raise InputError("its cells are too small to tell the blocks apart; save it at full size")
    found = _look_up(keys, solid, values)
    # Every fourth byte of a key is the alpha of a pixel.
    alphas = keys[..., None].view(np.uint8)[..., 3::4].max(axis=-1)
    # We draw an invalid cell faded. It is free on a map, but keeps its value in a pattern.
    is_faded = (alphas > 0) & (alphas < _HALF_OPAQUE) & (found == _UNKNOWN)
    found[is_faded] = _look_up(keys[is_faded], from_blocks(faded(blocks)).keys, values)
    return Matched(Symbols(kind, keys), found, free=is_faded | (alphas == 0))


def _match_text(text: str, palette: Palette, dimensions: int, *, is_map: bool) -> Matched:
    entries = [entry for _, entry in palette.entries]
    if palette.kind == "character":
        blanks = free_characters(palette)
        # An editor may have trimmed the example's spaces from the ends of the lines.
        padding = blanks[0] if blanks and (is_map or " " not in entries) else " "
        kind, keys = read_characters(text, dimensions, padding)
        known, free = np.array([ord(str(entry)) for entry in entries]), list(map(ord, blanks))
    else:
        kind, keys = read_numbers(text, dimensions, with_free=True)
        known, free = np.array(entries), [FREE]
        # Where a table has no other way to leave a cell free, Tiled's own way does.
        if _NO_TILE not in entries or (is_map and not (keys == FREE).any()):
            free.append(_NO_TILE)
    keys = with_axes(keys, dimensions)
    values = _look_up(keys, known, list(palette.by_value))
    return Matched(Symbols(kind, keys), values, np.isin(keys, free))


def _look_up(keys: Keys, known: Keys, values: list[int]) -> Signs:
    """The value of each key, or _UNKNOWN. If two values share a key, it is the first."""
    distinct, firsts = np.unique(known, return_index=True)
    places = np.searchsorted(distinct, keys).clip(max=len(distinct) - 1)
    found = np.array(values, dtype=Sign)[firsts][places]
    return np.where(distinct[places] == keys, found, Sign(_UNKNOWN))


def _refuse_unknown(
    found: Matched,
    unknown: NDArray[np.bool],
    fault: str | None,
    palette: Palette,
    *,
    is_map: bool = False,
) -> None:
    """Name the first of the cells in `unknown`, as the user's editor would count it."""
    if not unknown.any():
        return
    cell = tuple(map(int, np.unravel_index(unknown.argmax(), unknown.shape)))
    *layer, row, column = (0,) * (2 - len(cell)) + cell
    kind, entry = found.symbols.kind, found.symbols.entry(cell)
    if kind in ("colour", "block"):
        side = len(entry) if isinstance(entry, tuple) else 1
        thing = "pixel" if side == 1 else f"block of {side}x{side} pixels"
        place = f"the {thing} at x={column * side}, y={row * side}"
    else:
        place = f"row {row + 1}, column {column + 1}"
    place += "".join(f" of layer {index + 1}" for index in layer)
    if fault is None:
        what = "is not" if isinstance(entry, tuple) else f"is {quote(entry)}, which is not"
        fault = f"{what} in the palette; {_choices(palette, is_map)}"
    raise InputError(f"{place} {fault}")


def _choices(palette: Palette, is_map: bool) -> str:
    entries = [entry for _, entry in palette.entries]
    listed = ", ".join(map(quote, entries[:_MOST_LISTED])) + ", ..." * (len(entries) > _MOST_LISTED)
    fix = "copy whole blocks of the example" if palette.kind == "block" else f"use {listed}"
    blanks = free_characters(palette)
    if is_map and is_pictorial(palette):
        return f"{fix}, paint with hard edges, and leave the free cells transparent"
    return f"{fix}, or {blanks[0]!r} for a free cell" if is_map and blanks else fix
