"""The runs of an RLE file, coded and decoded a block at a time with numpy."""

import re
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.files.patterns.blocks import DIGITS
from tilerules.model.fields.grid import Field

TWO_STATES = b"bo"
TEN_STATES = b".ABCDEFGHI"

_LINE = 64  # The run that crosses this column still ends within the format's 70.
_COUNT_DIGITS = len(str(limits.FIELD_CELLS))
_KNOWN = DIGITS + TWO_STATES + TEN_STATES + b"$"
_STATES = bytes.maketrans(TWO_STATES + TEN_STATES + b"$", bytes([0, 1, *range(10), 0]))

Numbers = NDArray[np.integer[Any]]


class RunError(InputError):
    """A mistake at `position` in the text of the runs."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


def encode_runs(symbols: bytes) -> bytes:
    """Lines in which each run of equal symbols is written once, after its length."""
    cells = np.frombuffer(symbols, dtype=np.uint8)
    lasts = np.flatnonzero(np.append(cells[1:] != cells[:-1], True))
    lengths = np.diff(lasts, prepend=-1)
    widths = np.ones(len(lasts), dtype=np.uint8) + (lengths > 1)
    for power in range(1, len(str(lengths.max()))):
        widths += lengths >= 10**power
    ends = np.cumsum(widths, dtype=np.intp)
    text = np.empty(ends[-1], dtype=np.uint8)
    text[ends - 1] = cells[lasts]
    counted = np.flatnonzero(lengths > 1)
    places, rest = ends[counted] - 2, lengths[counted]
    while len(rest):
        higher = rest // 10
        text[places] = rest - 10 * higher + ord("0")
        more = np.flatnonzero(higher)
        places, rest = places[more] - 1, higher[more]
    breaks = ends[np.searchsorted(ends, np.arange(_LINE, len(text) - 6, _LINE))]
    return np.insert(text, breaks, ord("\n")).tobytes() + b"\n"


class Pen:
    """Follows text without white space, fed in pieces that end with a whole run.

    It draws the runs in `cells`. Without those it only measures the `box` that the runs need.
    """

    def __init__(self, cells: Field | None = None) -> None:
        self.box = (0, 0)
        self.row = self._column = 0
        self._cells = cells

    def feed(self, runs: str) -> None:
        text = np.frombuffer(_checked(runs), dtype=np.uint8)
        places = np.flatnonzero((text < ord("0")) | (text > ord("9")))
        symbols, counts = text[places], _counts(text, places)
        new_row = symbols == ord("$")
        # The row and the column that each run leaves the pen at.
        rows = self.row + np.cumsum(counts * new_row)
        travelled = self._column + np.cumsum(counts * ~new_row)
        columns = travelled - np.maximum.accumulate(travelled * new_row)
        if self._cells is None:
            lowest = int(rows.max(where=~new_row, initial=-1))
            self.box = max(self.box[0], lowest + 1), max(self.box[1], int(columns.max()))
        else:
            height, width = self._cells.shape
            outside = (columns > width) | ((rows >= height) & ~new_row)
            if outside.any():
                cause = f"a run goes beyond x = {width}, y = {height}; correct it or the header"
                raise RunError(cause, int(places[outside.argmax()]))
            start = min(self.row * width + self._column, self._cells.size)
            ends = np.minimum(np.minimum(rows, height) * width + columns, self._cells.size)
            states = np.frombuffer(symbols.tobytes().translate(_STATES), dtype=np.uint8)
            self._cells.ravel()[start : ends[-1]] = np.repeat(states, np.diff(ends, prepend=start))
        self.row, self._column = int(rows[-1]), int(columns[-1])


def _checked(runs: str) -> bytes:
    text = runs.encode("ascii", errors="replace")
    if not text.translate(None, _KNOWN):
        return text
    # Old files draw a 1 with x or y, and Golly takes any such letter that starts no state.
    text = re.sub(rb"[p-y](?![A-X])", b"o", text)
    if not (strange := text.translate(None, _KNOWN)):
        return text
    position = text.index(strange[0])
    if match := re.match("([p-y]?)([A-X])", runs[position : position + 2]):
        state = 24 * (ord(match[1] or "o") - ord("o")) + ord(match[2]) - ord("A") + 1
        cause = f"state {state} ({match[0]}) cannot be represented; use the states 0 to 9 (. A-I)"
        raise RunError(cause, position)
    raise RunError(f"{runs[position]!r} is not RLE; write b or . for 0, o for 1, A-I", position)


def _counts(text: NDArray[np.uint8], places: Numbers) -> Numbers:
    """The number before the symbol at each place, or 1."""
    digits = np.diff(places, prepend=-1) - 1
    if digits.max() > _COUNT_DIGITS:
        cause = f"a run is longer than the limit of {limits.FIELD_CELLS:,} cells; shorten it"
        raise RunError(cause, int(places[digits.argmax()]))
    counts: Numbers = (digits == 0).astype(np.int64)
    for power in range(digits.max()):
        chosen = np.flatnonzero(digits > power)
        counts[chosen] += (text[places[chosen] - 1 - power] - ord("0")) * np.int64(10**power)
    if not counts.all():
        raise RunError("a run has the length 0; remove it", int(places[counts.argmin()]))
    return counts
