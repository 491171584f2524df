"""Several pixels of a map as one cell."""

import numpy as np
from numpy.typing import NDArray

from tilerules.files.examples.reading import plain_square_side
from tilerules.files.grids.shapes import runs_of
from tilerules.model.fields.maps import WALL
from tilerules.model.values import Sign, Signs

# Walls of so many pixels, in a picture of so many a side, suggest that a pixel is not a cell.
_THICK_WALL, _LARGE_SIDE = 3, 64


def scaled_down(signs: Signs, cell: int) -> Signs:
    """Each square of `cell` pixels takes the sign at its centre, but no wall is lost.

    A wall that passes between the centres goes to the cell that holds its middle. The squares at
    the right and the bottom may be cut short.
    """
    if cell == 1:
        return signs
    walls = signs == WALL
    for axis in range(signs.ndim)[-2:]:
        signs = signs.take(_centres(signs.shape[axis], cell), axis)
        walls = _walls_along_rows(walls.swapaxes(axis, -1), cell).swapaxes(axis, -1)
    return np.where(walls, Sign(WALL), signs)


def _centres(side: int, cell: int) -> NDArray[np.int64]:
    starts = np.arange(0, side, cell)
    return (starts + np.minimum(starts + cell, side)) // 2


def _walls_along_rows(walls: NDArray[np.bool], cell: int) -> NDArray[np.bool]:
    rows, centres = walls.reshape(-1, walls.shape[-1]), _centres(walls.shape[-1], cell)
    kept = rows[:, centres]
    row, at = np.nonzero(np.diff(rows, axis=1, prepend=False, append=False))
    row, starts, ends = row[::2], at[::2], at[1::2]
    missed = np.searchsorted(centres, starts) == np.searchsorted(centres, ends)
    kept[row[missed], (starts + ends - 1)[missed] // 2 // cell] = True
    return kept.reshape(*walls.shape[:-1], -1)


def scale_doubt(signs: Signs) -> tuple[str, int] | None:
    """Why a picture seems to have several pixels for each cell, and about how many."""
    if signs.ndim != 2 or signs.min() == signs.max():
        return None
    if (side := plain_square_side(signs)) > 1:
        return f"it is made of plain squares of {side} pixels", side
    if min(signs.shape) >= _LARGE_SIDE:
        thickness = round(runs_of(signs == WALL).thickness(True))
        if _THICK_WALL <= thickness <= min(signs.shape) // 4:
            return f"its walls are about {thickness} pixels thick", thickness
    return None
