"""The runs of an RLE file, coded and decoded a block at a time with numpy."""

import re
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.files.patterns.blocks import DIGITS
from tilerules.model.fields.grid import Field
from tilerules.model.values import HIGHEST_VALUE

_TWO_STATES = b"bo"
# A to X are the states 1 to 24. A prefix adds 24 (p), 48 (q) and so on, so yO is 255.
_LETTERS = b".ABCDEFGHIJKLMNOPQRSTUVWX"
_PREFIXES = b"pqrstuvwxy"
_PER_PREFIX = len(_LETTERS) - 1

_LINE = 64  # The run that crosses this column still ends within the format's 70.
_COUNT_DIGITS = len(str(limits.FIELD_CELLS))
_KNOWN = DIGITS + _TWO_STATES + _LETTERS + b"$"
_STATES = bytes.maketrans(_TWO_STATES + _LETTERS + b"$", bytes([0, 1, *range(len(_LETTERS)), 0]))

Numbers = NDArray[np.integer[Any]]


class RunError(InputError):
    """A mistake at `position` in the text of the runs."""

    def __init__(self, message: str, position: int) -> None:
        super().__init__(message)
        self.position = position


def encode_runs(cells: Field, highest: int, *, ends_row: bool, ends_field: bool) -> bytes:
    """Lines in which each run of equal cells is written once, after its length.

    `cells` are rows, or a part of one row, of a field whose highest value is `highest`.
    """
    # Where the values leave room for the two marks, the runs are found faster among bytes.
    codes = np.empty((len(cells), cells.shape[1] + ends_row), np.min_scalar_type(highest + 2))
    codes[:, -1] = highest + 1
    codes[:, : cells.shape[1]] = cells
    if ends_field:
        codes[-1, -1] = highest + 2
    flat = codes.ravel()
    lasts = np.flatnonzero(np.append(flat[1:] != flat[:-1], True))
    return _lines_of_runs(_symbols(highest).take(flat[lasts]), np.diff(lasts, prepend=-1))


def _symbols(highest: int) -> NDArray[np.uint16]:
    """For each value and then for $ and !, the letter in the low byte and any prefix above it."""
    coloured = [prefix << 8 | letter for prefix in b"\0" + _PREFIXES for letter in _LETTERS[1:]]
    states = [*_TWO_STATES] if highest <= 1 else [_LETTERS[0], *coloured]
    return np.array([*states[: highest + 1], *b"$!"], dtype=np.uint16)


def _lines_of_runs(runs: NDArray[np.uint16], lengths: Numbers) -> bytes:
    prefixed = runs > 0xFF
    widths = np.ones(len(runs), dtype=np.uint8) + (lengths > 1) + prefixed
    for power in range(1, len(str(lengths.max()))):
        widths += lengths >= 10**power
    ends = np.cumsum(widths, dtype=np.intp)
    text = np.empty(ends[-1], dtype=np.uint8)
    text[ends - 1] = runs.astype(np.uint8)
    text[ends[prefixed] - 2] = runs[prefixed] >> 8
    counted = np.flatnonzero(lengths > 1)
    places, rest = ends[counted] - 2 - prefixed[counted], lengths[counted]
    while len(rest):
        higher = rest // 10
        text[places] = rest - 10 * higher + ord("0")
        more = np.flatnonzero(higher)
        places, rest = places[more] - 1, higher[more]
    line = _LINE - int(prefixed.any())
    breaks = ends[np.searchsorted(ends, np.arange(line, len(text) - 6, line))]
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
        places, symbols, counts, states = _runs_in(text)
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
            self._cells.ravel()[start : ends[-1]] = np.repeat(states, np.diff(ends, prepend=start))
        self.row, self._column = int(rows[-1]), int(columns[-1])


def _checked(runs: str) -> bytes:
    text = runs.encode("ascii", errors="replace")
    if not text.translate(None, _KNOWN):
        return text
    # Old files draw a 1 with x or y, and Golly takes any such letter that starts no state.
    text = re.sub(rb"[p-y](?![A-X])", b"o", text)
    if not (strange := text.translate(None, _KNOWN + _PREFIXES)):
        return text
    position = text.index(strange[0])
    fix = "write b or . for 0, o for 1, and A to X or pA to yO for colours"
    raise RunError(f"{runs[position]!r} is not RLE; {fix}", position)


class _Runs(NamedTuple):
    """For each run: where its symbol starts in the text, its last letter, its length and state."""

    places: Numbers
    symbols: NDArray[np.uint8]
    counts: Numbers
    states: NDArray[np.uint8]


def _runs_in(text: NDArray[np.uint8]) -> _Runs:
    is_prefix = text >= _PREFIXES[0]
    lasts = np.flatnonzero(((text < ord("0")) | (text > ord("9"))) & ~is_prefix)
    symbols, digits = text[lasts], np.diff(lasts, prepend=-1) - 1
    states = np.frombuffer(symbols.tobytes().translate(_STATES), dtype=np.uint8)
    if not is_prefix.any():
        return _Runs(lasts, symbols, _counts(text, lasts, digits), states)
    prefixed = is_prefix[lasts - 1]
    places = lasts - prefixed
    high = states + prefixed * _PER_PREFIX * (text[places].astype(np.intp) - _PREFIXES[0] + 1)
    if high.max() > HIGHEST_VALUE:
        cause = f"state {high.max()} cannot be represented; use 0 to {HIGHEST_VALUE} (. to yO)"
        raise RunError(cause, int(places[high.argmax()]))
    return _Runs(places, symbols, _counts(text, places, digits - prefixed), high.astype(np.uint8))


def _counts(text: NDArray[np.uint8], places: Numbers, digits: Numbers) -> Numbers:
    """The number, of that many digits, before the symbol at each place; 1 if there is none."""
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
