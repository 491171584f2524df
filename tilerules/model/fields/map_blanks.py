"""What the blanks in a map stand for: nothing, the outside, or floor."""

import itertools

import numpy as np
from numpy.typing import NDArray

from tilerules.model.blanks import BLANK, Readings, character_codes

Cells = NDArray[np.bool]

_FIELD_SIGNS = ".?0123456789"


def blanks_are_cells(readings: Readings) -> bool:
    """Whether a map means its blanks, rather than being indented carelessly or cut short."""
    closed, kept = readings
    indents = set(readings.indents)
    if readings.ragged:
        return readings.has_inner_blanks or len(indents) > 1 or _is_walled_in(kept)
    if len(indents) == 1:
        # A blank is then a gap in a row or a whole row, and neither is a slip.
        return True
    # Whoever writes - for some of the outside does not leave the rest blank.
    if readings.has_stray_row or any("-" in row for row in closed):
        return False
    return max(indents) > 1 or _is_walled_in(kept) or not _is_walled_in(closed)


def _is_walled_in(rows: list[str]) -> bool:
    """Whether the field has cells, none of which touches the edge or a blank."""
    codes = character_codes(rows)
    field = np.isin(codes, list(map(ord, _FIELD_SIGNS)))
    blank = np.pad(codes == ord(BLANK), 1, constant_values=True)
    height, width = codes.shape
    shifts = itertools.product(range(3), repeat=2)
    leaks = any((field & blank[y : y + height, x : x + width]).any() for y, x in shifts)
    return bool(field.any()) and not leaks


def blank_floor(blank: Cells, floor: Cells) -> Cells:
    """Which blank cells are floor, given the cells that have a sign for it. The rest is outside."""
    if blank.ndim == 3:
        return np.stack([blank_floor(*layers) for layers in zip(blank, floor, strict=True)])
    blank, shape = np.atleast_2d(blank), blank.shape
    in_row, in_column = between_signs(blank), between_signs(blank.T).T
    enclosed = in_row & in_column
    if floor.any():
        # A courtyard has walls all around it, while a blank in a room has floor beside it.
        found = enclosed if touches(enclosed, np.atleast_2d(floor)) else np.zeros_like(blank)
    elif enclosed.any() and not touches(enclosed, blank & ~enclosed):
        found = enclosed
    elif 2 * np.count_nonzero(in_row | in_column) > np.count_nonzero(blank) and enclosed.any():
        # The outer wall has a door, so only the corners are known to be outside.
        found = in_row | in_column
    else:
        found = blank
    return found.reshape(shape)


def between_signs(blank: Cells) -> Cells:
    """The blanks that have a sign somewhere to their left and to their right."""
    left = np.logical_or.accumulate(~blank, axis=1)
    right = np.logical_or.accumulate(~blank[:, ::-1], axis=1)[:, ::-1]
    between: Cells = blank & left & right
    return between


def touches(some: Cells, others: Cells) -> bool:
    """Whether one of `some` shares a side with one of `others`, in the plane."""
    pairs = ((some, others), (others, some), (some.T, others.T), (others.T, some.T))
    return any((first[:-1] & second[1:]).any() for first, second in pairs)
