"""Gives each pixel of a tile or template its look."""

from collections.abc import Mapping

import numpy as np

from tilerules.drawing.cells.outlines import rim_sides
from tilerules.drawing.cells.painting import FIRST_HULL_RANK, kernel_look
from tilerules.drawing.cells.panel import (
    FORBIDDEN,
    REFERENCE,
    Look,
    Panel,
    indexed,
    outlined,
    side_by_side,
)
from tilerules.drawing.palette import PALE
from tilerules.drawing.style import Style
from tilerules.model.pixels import DONT_CARE, REACH
from tilerules.model.values import Signs

_LOWEST = min(DONT_CARE, REACH)


def pixel_look(value: int, style: Style, coloured: bool) -> Look:
    if value == DONT_CARE:
        return Look(PALE, "don't care", FIRST_HULL_RANK + 2)
    if value == REACH:
        return Look(style.palette.reach, "reach", FIRST_HULL_RANK + 1, label="+")
    hull = Look(style.palette.levels[1], "hull", FIRST_HULL_RANK)
    look = kernel_look(value, style, coloured) if value else hull
    return look._replace(label=str(value)) if style.numbers else look


def pixel_panel(
    pixels: Signs,
    style: Style,
    *,
    hexagonal: bool,
    coloured: bool,
    reference: bool = False,
    forbidden: bool = False,
    by_value: Mapping[int, Look] | None = None,
) -> Panel:
    """A tile or, with its `reference` pixel in the centre, a template.

    `by_value` has looks to use in place of the usual ones.
    """

    def look_of(key: int) -> Look:
        shifted, marked = divmod(key - 1, 2)
        value = shifted + _LOWEST
        look = (by_value or {}).get(value) or pixel_look(value, style, coloured)
        look = look._replace(plain=False)
        return look._replace(mark=REFERENCE) if marked else look

    keys = (pixels.astype(np.int32) - _LOWEST) * 2 + 1
    centre = tuple(side // 2 for side in keys.shape)
    keys[centre] += reference
    if hexagonal:
        # The far corners of an axial box hold nothing, and would skew the picture.
        distance = abs(np.indices(keys.shape).sum(axis=0) - sum(centre))
        keys *= (pixels != DONT_CARE) | (reference & (distance <= max(centre)))
    cells, looks = indexed(keys, look_of)
    if forbidden:
        sides = rim_sides(pixels != DONT_CARE, hexagonal)
        rim = FORBIDDEN._replace(colour=style.palette.alert)
        cells, looks = outlined((cells, looks), sides, rim)
    flat = side_by_side(list(cells)) if cells.ndim == 3 else np.atleast_2d(cells)
    return Panel(flat, looks, hexagonal)
