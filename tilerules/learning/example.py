"""An example, and the problem that is learnt from it."""

import math
from dataclasses import dataclass
from typing import Any

from tilerules.base import limits
from tilerules.base.checks import choose, flag
from tilerules.base.errors import InputError
from tilerules.learning.groups import groups_of
from tilerules.learning.windows import count_windows
from tilerules.model.fields.grid import Field, Size, format_size, parse_size
from tilerules.model.lattice import SYMMETRIES, Offset, Symmetry
from tilerules.model.palette import Palette
from tilerules.model.problem import Problem
from tilerules.model.tiles.tile import Tile

# By the number of axes. Large enough to show variety, and small enough for a terminal.
_USUAL_SIDE = {1: 60, 2: 48, 3: 12}


@dataclass(frozen=True, eq=False)
class Example:
    """A value for each cell, and what each value stands for."""

    field: Field
    palette: Palette


def learn_problem(
    example: Example,
    *,
    name: str,
    description: str = "",
    window: Size = 3,
    symmetry: str = "none",
    wrap: bool = False,
    connected: Any = None,
) -> Problem:
    """The problem in which every window of the field is one of the example's."""
    field, symmetry = example.field, choose("symmetry", symmetry, SYMMETRIES)
    size = _window_size(window, field.shape, symmetry, flag("wrap", wrap))
    windows = count_windows(field, size, symmetry, wrap)
    return Problem(
        [Tile(each.cells, symmetry, frequency=each.occurrences) for each in windows],
        name=name,
        description=description or _in_words(field.shape, size, wrap),
        boundary="fixed",
        goal="any",
        cover="windows",
        dimensions=field.ndim,
        size=_USUAL_SIDE[field.ndim],
        palette=example.palette,
        connected=None if connected is None else groups_of(connected, example.palette),
    )


def _window_size(window: Size, shape: Offset, symmetry: Symmetry, wrap: bool) -> Offset:
    try:
        size = parse_size(window, len(shape))
    except InputError:
        box = format_size([2, 3, 3][: len(shape)])
        raise InputError(
            f"{window!r:.40} is not a window for a {len(shape)}D example; "
            f"give one number such as 3{f', or a box such as {box}' * (len(shape) > 1)}"
        ) from None
    fix = "choose a smaller --window, such as 3"
    limits.check_limit(max(size), limits.TILE_SIDE, "cells along a window's side", fix)
    limits.check_limit(math.prod(size), limits.TILE_PIXELS, "cells in a window", fix)
    if symmetry in ("rotate", "all") and len(set(size)) > 1:
        raise InputError(
            f"a {format_size(size)} window cannot be turned; "
            "make its sides equal, or choose the symmetry mirror or none"
        )
    if not wrap and any(side > room for side, room in zip(size, shape, strict=True)):
        raise InputError(
            f"a window of {format_size(size)} cells does not fit in an example of "
            f"{format_size(shape)}; give --window {min(shape)}, or --wrap to repeat the example"
        )
    return size


def _in_words(shape: Offset, size: Offset, wrap: bool) -> str:
    source = f"an example of {format_size(shape)} cells{' that wraps around' * wrap}"
    return f"The windows of {format_size(size)} cells in {source}."
