"""Pieces as users see them, `{"tile": 0, "cells": [[0, 0], [0, 1]]}`, to and from `Laid`.

The first cell is the anchor. Where two orientations of a tile would have the same cells, the key
"orientation" says which, counting the tile's own from 0.
"""

from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from tilerules.analysis.footprints import positions_of
from tilerules.base.checks import quote, whole_number
from tilerules.base.errors import InputError
from tilerules.model.fields.grid import Grid, format_size
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import Offset, subtract
from tilerules.model.problem import Problem

Piece = dict[str, Any]
_Shape = tuple[int, tuple[Offset, ...]]

_EXAMPLE = '{"tile": 0, "cells": [[0, 0], [0, 1]]}'


def describe_pieces(problem: Problem, grid: Grid, laid: Laid) -> list[Piece]:
    """One piece for each row of `laid`."""
    orientations, shapes = problem.tileset.orientations, _shapes(problem, grid)
    alike = Counter(shapes.values())
    pieces: list[Piece] = [{} for _ in laid]
    for index, shape in shapes.items():
        rows = np.flatnonzero(laid[:, 0] == index)
        offsets = np.array([offset for offset, _ in orientations[index].variant.kernel])
        positions = positions_of(grid, laid[rows, 1])[:, None] + offsets
        cells = np.where(grid.cyclic, positions % grid.shape, positions)
        own = {"orientation": _own_number(problem, index)} if alike[shape] > 1 else {}
        for row, kernel in zip(rows.tolist(), cells.tolist(), strict=True):
            pieces[row] = {"tile": shape[0], "cells": kernel, **own}
    return pieces


def read_pieces(problem: Problem, grid: Grid, pieces: object) -> list[Laid]:
    """For each piece, the rows of `Laid` that it could be."""
    if isinstance(pieces, str | Mapping) or not isinstance(pieces, Iterable):
        raise InputError(f"pieces must be a list of such as {_EXAMPLE}, not {quote(pieces)}")
    by_shape: dict[_Shape, list[int]] = {}
    for index, shape in _shapes(problem, grid).items():
        by_shape.setdefault(shape, []).append(index)
    readings = []
    for number, piece in enumerate(pieces):
        try:
            readings.append(_readings(problem, grid, piece, by_shape))
        except InputError as error:
            raise InputError(f"piece {number} (counted from 0): {error}") from None
    return readings


def _readings(problem: Problem, grid: Grid, piece: Any, by_shape: dict[_Shape, list[int]]) -> Laid:
    if not isinstance(piece, Mapping) or not {"tile", "cells"} <= set(piece):
        raise InputError(f"{quote(piece)} is not a piece; write {_EXAMPLE}")
    tile = whole_number("its tile", _whole(piece["tile"]), 0, len(problem.tiles) - 1)
    cells, stated = _cells(grid, piece["cells"]), piece.get("orientation")
    for anchor in cells:
        fitting = by_shape.get((tile, _wrapped(grid, (subtract(c, anchor) for c in cells))), [])
        if chosen := [o for o in fitting if stated in (None, _own_number(problem, o))]:
            cell = int(np.ravel_multi_index(anchor, grid.shape))
            return np.array([(index, cell) for index in chosen], dtype=np.intp)
    raise InputError(
        f"the cells {quote(piece['cells'])} are not a kernel of tile {tile}; "
        "is the pattern for this problem and this boundary?"
    )


def _whole(value: Any) -> Any:
    """Other programs write 3 as 3.0."""
    if isinstance(value, list | tuple):
        return [_whole(item) for item in value]
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _cells(grid: Grid, listed: Any) -> list[Offset]:
    try:
        cells = np.array(_whole(listed))
    except (ValueError, OverflowError, RecursionError):
        cells = np.zeros(0)
    if cells.ndim == len(grid.shape) == 1:
        cells = cells[:, None]
    if cells.dtype.kind not in "iu" or cells.shape[1:] != (len(grid.shape),):
        raise InputError(
            f"its cells must be a list of cells with {len(grid.shape)} whole numbers each, "
            f"not {quote(listed)}"
        )
    if cells.min() < 0 or (cells >= grid.shape).any():
        raise InputError(f"a cell of {quote(listed)} is beyond the {format_size(grid.shape)} field")
    return list(map(tuple, cells.tolist()))


def _shapes(problem: Problem, grid: Grid) -> dict[int, _Shape]:
    """For each orientation that is a piece, its tile and its kernel as this grid wraps it."""
    return {
        index: (each.tiles[0], _wrapped(grid, (offset for offset, _ in each.variant.kernel)))
        for index, each in enumerate(problem.tileset.orientations)
        if each.piece
    }


def _wrapped(grid: Grid, offsets: Iterable[Offset]) -> tuple[Offset, ...]:
    def wrap(x: int, side: int, cyclic: bool) -> int:
        return x % side if cyclic else x

    return tuple(sorted(tuple(map(wrap, offset, grid.shape, grid.cyclic)) for offset in offsets))


def _own_number(problem: Problem, index: int) -> int:
    orientations = problem.tileset.orientations
    return sum(each.tiles == orientations[index].tiles for each in orientations[:index])
