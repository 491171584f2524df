"""A map or a mask from whatever the user has, with a note wherever its reading is in doubt."""

import contextlib
import os
import re
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import fold, quote, unknown
from tilerules.base.errors import InputError, blaming
from tilerules.files import images
from tilerules.files.examples.matching import map_through_palette
from tilerules.files.examples.reading import refuse_foreign
from tilerules.files.grids.legend import Legend, split_legend
from tilerules.files.grids.meaning import signs_of
from tilerules.files.grids.scaling import scaled_down
from tilerules.files.grids.shapes import walls_in
from tilerules.files.grids.sources import Target, beside, is_array_file, names_file, read_grid
from tilerules.files.grids.texts import is_table
from tilerules.files.patterns import read_cells
from tilerules.files.patterns.doubts import settle
from tilerules.files.text import read_text
from tilerules.model.blanks import SEPARATORS
from tilerules.model.fields.grid import format_size
from tilerules.model.fields.maps import OPTIONAL, ORDINARY, OUTSIDE, WALL, Map, map_of, parse_map
from tilerules.model.fields.masks import OUTLINES, DrawnMask, Mask, mask_of, parse_mask
from tilerules.model.pixels import lines_of


def map_from(given: Any, folder: Path | None, target: Target) -> Map:
    """`given` is a file's name, a drawing, an array or an image, or a table with one of those.

    A file is sought in `folder`; without one, none is read.
    """
    source, legend = split_legend(given)
    if not names_file(source):
        return _map(source, legend, target)
    path = beside(folder, source)
    with blaming(path):
        refuse_foreign(path)
        return _map(path, legend, target)


def _map(source: Any, legend: Legend, target: Target) -> Map:
    if isinstance(source, Path) and not (legend.names or is_array_file(source)):
        painted = map_through_palette(source, target.palette, target.dimensions)
        if painted:
            return map_of(scaled_down(painted.signs, legend.cell or 1))
    try:
        if not legend.names and _is_in_our_signs(source):
            return _drawn_map(source, legend, target)
        return _guessed_map(source, legend, target)
    except InputError as error:
        if not legend and (closed := _without_separators(source, target, error)):
            return closed
        raise


def _drawn_map(source: Any, legend: Legend, target: Target) -> Map:
    drawn = parse_map(source, staggered=target.staggered)
    if isinstance(source, np.ndarray) and source.dtype == bool and walls_in(source):
        doubt = "the map's array is read as true on the floor, though true runs around it"
        drawn = replace(drawn, doubt=f"{doubt}; if it is true on the walls, give ~array")
    return map_of(scaled_down(drawn.signs, legend.cell), drawn.doubt) if legend.cell else drawn


def _without_separators(source: Any, target: Target, error: InputError) -> Map | None:
    """A text that fails as a table, with `error`, may be a drawing with stray separators in it."""
    with contextlib.suppress(InputError):
        is_text_file = isinstance(source, Path) and not images.holds_image(source)
        text = read_text(source, 4 * limits.MAP_CELLS) if is_text_file else source
        if not isinstance(text, str):
            return None
        has_layers = is_text_file and target.dimensions == 3
        parts = re.split(r"\n\s*\n", text.strip()) if has_layers else [text]
        layers = [[SEPARATORS.sub("", line) for line in lines_of(part)] for part in parts]
        signs = parse_map(layers if has_layers else layers[0]).signs
        if np.isin(signs[signs >= 0], target.values).all():
            name = source.name if is_text_file else "the map"
            return map_of(
                signs,
                f"{name} is read as {format_size(signs.shape)} cells, one for each character "
                f"but spaces, commas and semicolons, since it fails as a table ({error})",
            )
    return None


def _guessed_map(source: Any, legend: Legend, target: Target) -> Map:
    if isinstance(source, list | tuple) and all(isinstance(row, str) for row in source):
        source = ("\n\n" if any("\n" in row for row in source) else "\n").join(source)
    grid = read_grid(source, target, legend.cell or 1)
    signs, doubt = signs_of(grid, legend, target, source if isinstance(source, Path) else None)
    return map_of(signs[0] if signs.ndim == 2 and len(signs) == 1 else signs, doubt)


def _is_in_our_signs(source: Any) -> bool:
    """Whether it is a drawing as the model takes it, which needs no guess."""
    if isinstance(source, np.ndarray):
        if source.dtype.kind == "i":
            # The codes of `Map.signs`. A lone -1 may as well be a robot's unknown space.
            has_codes = np.isin(source, (ORDINARY, OPTIONAL, OUTSIDE)).any()
            return bool(has_codes or np.isin(source, (WALL, 0)).all())
        return source.dtype.kind in "bU"
    if isinstance(source, str):
        return not is_table(source)
    is_foreign = isinstance(source, Path) or images.is_pillow_image(source)
    return not is_foreign and not hasattr(source, "__array__")


def mask_from(given: Any, folder: Path | None, target: Target) -> Mask:
    """Like `map_from`, for an outline's name too. Positive numbers and light pixels are inside."""
    source, legend = split_legend(given)
    is_name = isinstance(source, str) and _names_mask_file(source, folder)
    if not (is_name or isinstance(source, os.PathLike)):
        return _mask(source, legend, target)
    path = beside(folder, source)
    with blaming(path):
        refuse_foreign(path)
        return _mask(path, legend, target)


def _names_mask_file(mask: str, folder: Path | None) -> bool:
    if fold(mask) in OUTLINES or re.fullmatch(r"[\s0-9#,;/]*", mask) or "\n" in mask:
        return False
    if mask.isalpha() and not (folder and os.path.exists(folder / mask)):  # noqa: PTH110
        raise InputError(f"{unknown('mask', mask, OUTLINES)} (a pattern file works too)")
    return True


def _mask(source: Any, legend: Legend, target: Target) -> Mask:
    is_file = isinstance(source, Path)
    if legend.names or images.is_pillow_image(source) or (is_file and _is_floor_plan(source)):
        plan = _guessed_map(source, legend, target._replace(values=()))
        return mask_of(~np.isin(plan.signs, (WALL, OUTSIDE)), target.dimensions, plan.doubt)
    mask = (_drawn_mask(source, target) or _pattern_mask(source, target)) if is_file else source
    mask = parse_mask(mask, target.dimensions, staggered=target.staggered)
    if not legend.cell:
        return mask
    if not isinstance(mask, DrawnMask):
        raise InputError(f"{quote(mask)} has no pixels to scale; leave cell out")
    signs = scaled_down(np.where(mask.to_array(), 0, WALL).astype(np.int16), legend.cell)
    return mask_of(signs != WALL, target.dimensions, mask.doubt)


def _is_floor_plan(path: Path) -> bool:
    """Whether the file is one that only maps are kept in."""
    if images.holds_image(path) or path.suffix.lower() == ".map":
        return True
    if path.suffix.lower() not in (".txt", ".csv", ".tsv"):
        return False
    with contextlib.suppress(InputError):
        text = read_text(path, limits.GRID_TEXT_BYTES)
        return "#" in text and "." in text and re.fullmatch(r"[-#.?\s,;]*", text) is not None
    return False


def _drawn_mask(path: Path, target: Target) -> Mask | None:
    """A text of 1s and 0s in which a blank may stand for a cell. A pattern has no such blanks."""
    if target.dimensions == 3 or path.suffix.lower() not in (".txt", ".csv", ".tsv", ".dat"):
        return None
    text = read_text(path, limits.PATTERN_FILE_BYTES)
    has_blanks = re.search(r"(?m)^[ \t,;]", text) or ("0" not in text and re.search("[ ,]", text))
    if has_blanks and re.fullmatch(r"[01\s,;]*", text):
        with contextlib.suppress(InputError):
            drawn = parse_mask(f"\n{text}", target.dimensions, staggered=target.staggered)
            return drawn if isinstance(drawn, DrawnMask) and drawn.doubt else None
    return None


def _pattern_mask(path: Path, target: Target) -> Mask:
    inside = settle(read_cells(path), str(path), values=(0, 1)).field > 0
    doubt = None
    if walls_in(inside):
        doubt = (
            f"the mask {path.name} keeps the cells that are not 0, though they run around it as "
            "walls do; if they are walls, give --walls 1"
        )
    return mask_of(inside, target.dimensions, doubt)
