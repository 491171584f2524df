"""Cells as the page holds them: a string with one sign for each.

A value up to 9 is its digit, and # and + are as in a tile. A higher value is the character whose
code is 256 more than the value, so that it too takes one place in the string.
"""

import numpy as np
from numpy.typing import NDArray

from tilerules.model.pixels import PIXELS
from tilerules.model.values import HIGHEST_DIGIT, HIGHEST_VALUE, Sign, Signs

_SHIFT = 256
_HIGH_VALUES = range(HIGHEST_DIGIT + 1, HIGHEST_VALUE + 1)

CODES = PIXELS.codes | {chr(_SHIFT + value): value for value in _HIGH_VALUES}
"""The value, or the negative code, of each sign."""

SIGN_OF = {code: sign for sign, code in CODES.items()}

VALUE_SIGNS = f"0-9{SIGN_OF[_HIGH_VALUES[0]]}-{SIGN_OF[HIGHEST_VALUE]}"
"""The signs of all values, for the square brackets of a regular expression."""

# A negative code counts from the end of the table.
_CHARACTERS = np.zeros(len(SIGN_OF), dtype="<u2")
_CHARACTERS[list(SIGN_OF)] = list(map(ord, SIGN_OF.values()))


def to_signs(cells: NDArray[np.integer]) -> str:
    """All the cells, in index order."""
    return str(_CHARACTERS[cells].tobytes(), "utf-16-le")


def to_sign_rows(layer: NDArray[np.integer]) -> list[str]:
    return [to_signs(row) for row in np.atleast_2d(layer)]


def from_signs(signs: str) -> Signs:
    return np.array([CODES[sign] for sign in signs], dtype=Sign)


def from_sign_rows(rows: list[str]) -> Signs:
    return from_signs("".join(rows)).reshape(len(rows), -1)
