"""What is painted or set on the page, as a change to the problem's text."""

import contextlib
import re
from typing import Any

import numpy as np

import tilerules as tr
from tilerules.model.fields.grid import Grid, format_size, parse_size
from tilerules.model.fields.maps import OPTIONAL, ORDINARY, OUTSIDE, SIGNS, WALL
from tilerules.model.fields.masks import DrawnMask
from tilerules.model.pixels import fits_digits, to_rows
from tilerules.model.values import Sign, Signs
from tilerules.studio import requests
from tilerules.studio.document.form import parsed, tile_forms
from tilerules.studio.document.loading import check_size, load_text
from tilerules.studio.document.sized_keys import resized, with_sized_keys
from tilerules.studio.document.tile_names import with_tile_removed, with_tile_renamed
from tilerules.studio.document.toml_text import with_key, with_new_tile
from tilerules.studio.signs import CODES, from_sign_rows


def edited(text: str, change: requests.Change) -> str:
    match change:
        case requests.SetKey(key="name", tile=int(tile), value=str() | None as name):
            return with_tile_renamed(text, tile, name)
        case requests.SetKey():
            return with_key(text, change.key, change.value, change.tile)
        case requests.DrawTile():
            return _drawn(text, change)
        case requests.RemoveTile():
            return _kept_in_the_plane(text, with_tile_removed(text, change.tile))
        case requests.PaintField():
            return _painted(text, change)
        case requests.Unpin():
            return _unpinned(text)
    return _resized(text, change.size)


def with_field(text: str, signs: Signs) -> str:
    """`text` with its field given by one map or, if every cell is ordinary, by its size."""
    text = _with_axes(text, signs.ndim)
    plain = bool((signs == ORDINARY).all())
    for key in ("mask", "pins", "map" if plain else "size"):
        text = with_key(text, key, None)
    if plain:
        return with_key(text, "size", _size_value(signs.shape))
    rows = to_rows(signs, SIGNS)
    return with_key(text, "map", list(map(_drawing, rows)) if signs.ndim == 3 else _drawing(rows))


def with_files_drawn(text: str, problem: tr.Problem) -> str:
    """`text`, with drawings in place of the files that its `problem` was read from."""
    grid = problem.grid()
    text = with_sized_keys(_with_axes(text, problem.dimensions), problem, grid.shape)
    drawn = problem.map or isinstance(problem.mask, DrawnMask)
    return with_field(text, signs_of(grid)) if drawn else text


def signs_of(grid: Grid) -> Signs:
    """The map that gives this field."""
    signs = np.full(grid.shape, ORDINARY, dtype=Sign)
    outside = None if grid.mask is None else ~grid.mask
    for cells, sign in ((outside, OUTSIDE), (grid.walls, WALL), (grid.optional, OPTIONAL)):
        if cells is not None:
            signs[cells] = sign
    for pinned, values in grid.pins.batches():
        signs[pinned] = values
    return signs


def _drawing(rows: list[Any]) -> str | list[Any]:
    """Rows of text become one text. Rows with a colour above 9 are lists, and stay so."""
    if not isinstance(rows[0], str):
        return rows
    return rows[0] if len(rows) == 1 else "".join(f"{row}\n" for row in rows)


def _size_value(shape: tuple[int, ...]) -> int | str:
    return shape[0] if len(set(shape)) == 1 else format_size(shape)


def _drawn(text: str, change: requests.DrawTile) -> str:
    # Tiles that are written on one line stay so.
    on_one_line = re.search(r"(?i)pixels *= *[\"'][^\"'\n]*/", text)
    drawn = from_sign_rows(change.rows)
    rows = to_rows(drawn)
    pixels = " / ".join(rows) if on_one_line and fits_digits(drawn) else _drawing(rows)
    if change.tile is None:
        return with_new_tile(text, {"pixels": pixels})
    return _kept_in_the_plane(text, with_key(text, "pixels", pixels, change.tile))


def _with_axes(text: str, axes: int) -> str:
    """The drawing that gave the field more axes than the tiles have may be about to change."""
    return with_key(text, "dimensions", axes) if _stated_axes(text) < axes else text


def _kept_in_the_plane(before: str, after: str) -> str:
    """A problem is 1D if each tile is one row, but trimming a tile does not ask for that."""
    flattened = _stated_axes(after) == 1 < _stated_axes(before)
    return with_key(after, "dimensions", 2) if flattened else after


def _stated_axes(text: str) -> int:
    """As many as `dimensions` says, or else as the tiles show."""
    data = parsed(text) or {}
    if isinstance(data.get("dimensions"), int):
        return int(data["dimensions"])
    drawings = [tile["rows"] or [] for tile in tile_forms(data)]
    if any(isinstance(layer, list) for rows in drawings for layer in rows):
        return 3
    return 1 if all(len(rows) == 1 for rows in drawings) else 2


def _painted(text: str, change: requests.PaintField) -> str:
    signs = signs_of(load_text(text, "").grid())
    code = (CODES | SIGNS.codes)[change.sign]
    for cell in change.cells:
        if len(cell) != signs.ndim or np.greater_equal(cell, signs.shape).any():
            raise tr.InputError(f"the cell {list(cell)} is not in the field")
        signs[cell] = code
    return with_field(text, signs)


def _unpinned(text: str) -> str:
    signs = signs_of(load_text(text, "").grid())
    signs[signs >= 0] = ORDINARY
    return with_field(text, signs)


def _resized(text: str, size: str) -> str:
    """A drawn field is cut, or filled up with ordinary cells; any other just gets the size."""
    problem = None
    with contextlib.suppress(tr.InputError):
        problem = load_text(text, "")
    shape = parse_size(size, problem.dimensions if problem else size.lower().count("x") + 1)
    check_size(shape)
    if problem is None:
        return with_key(text, "size", _size_value(shape))
    text = with_sized_keys(text, problem, shape)
    if problem.map or problem.pins or isinstance(problem.mask, DrawnMask):
        return with_field(text, resized(signs_of(problem.grid()), shape, ORDINARY))
    return with_key(_with_axes(text, len(shape)), "size", _size_value(shape))
