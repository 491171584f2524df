"""Whether the blanks in a drawing are cells.

Blanks may only indent the rows or part their signs, and are then *closed up*. Or each stands for
a cell, and is then *kept*:

    drawn     closed up     kept
     11          11          #11
    11           11          11#
"""

import itertools
import math
import os
import re
from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits

BLANK = " "
SEPARATORS = re.compile(r"[\s,;]+")

_SIGN = re.compile(r"\S")
_TOUCHING_SIGNS = re.compile(r"\S\S")
_PARTED_SIGNS = re.compile(r"[^\s,;] *[,;\t]\s*[^\s,;]")
# The rows under one that follows the opening quotes are indented at least so far.
_CODE_INDENT = 4
_UNEVEN = "its rows are indented unevenly, and the indents are left out"


class Readings(NamedTuple):
    """Two readings of the same rows, with one character for each cell. `kept` is a rectangle."""

    closed: list[str]
    kept: list[str]

    @property
    def ragged(self) -> bool:
        """Whether the rows differ in length once they are closed up."""
        return len(set(map(len, self.closed))) > 1

    @property
    def indents(self) -> list[int]:
        return [len(row) - len(row.lstrip()) for row in self.kept if row.strip()]

    @property
    def has_stray_row(self) -> bool:
        """Whether just one row of several is indented unlike the others, as a slip would be."""
        commonest = max(Counter(self.indents).values())
        return 1 < commonest == len(self.closed) - 1 and not self.has_inner_blanks

    @property
    def has_inner_blanks(self) -> bool:
        return any(BLANK in row.strip() for row in self.kept)


class Rows(NamedTuple):
    """One character for each cell. The rows differ in length if the drawing has that mistake."""

    rows: list[str]
    doubt: str | None = None


def lay_out(
    lines: list[str], keeps_blanks: Callable[[Readings], bool], *, staggered: bool = False
) -> Rows:
    """The cells of `lines`. Where both readings are possible, `keeps_blanks` chooses.

    With `staggered`, indents mean nothing: they show how the rows of a hexagonal lattice lie. The
    doubt says which blanks were closed up although they might be cells.
    """
    closed = [SEPARATORS.sub("", line) for line in lines if has_signs(line)]
    if len(closed) < 2:
        return Rows(closed)
    fits = len(set(map(len, closed))) == 1
    hangs = fits and _hangs(lines)
    # With its closing quotes at the left margin, the text is as likely to start on a new line.
    surely_hangs = hangs and bool(lines[-1]) and _indent(lines[-1]) >= _CODE_INDENT
    drawn = [index for index, line in enumerate(lines) if has_signs(line)]
    lines = lines[drawn[0] : drawn[-1] + 1]
    separator = _separator(lines)
    counts = {line.count(separator) for line in lines if has_signs(line)} if separator else set()
    is_table = len(counts) == 1
    is_uneven = len({_indent(line) for line in lines if has_signs(line)}) > 1
    uneven = _UNEVEN if is_uneven and not (staggered or surely_hangs) else None

    doubt = None
    if separator == "\t" and fits and not is_table:
        # The tabs both indent the rows and part their signs.
        return Rows(closed, uneven)
    if separator:
        kept = _entries(lines, separator)
        if kept is None and any(map(_PARTED_SIGNS.search, lines)):
            return Rows(closed, "each character is a cell, even in an entry such as 1.0 or 12")
    elif staggered and not fits and not any(map(_TOUCHING_SIGNS.search, lines)):
        kept = None
    elif staggered or hangs or _has_tabs_in_some_indents(lines):
        kept, doubt = _columns([line.strip() for line in lines]), uneven
    else:
        kept = _columns(lines)
    if kept is None or len(kept) * max(map(len, kept)) > 4 * limits.MAP_CELLS:
        return Rows(closed, None if separator else uneven)

    # A line without signs is a row only if its blanks are as wide as the drawing.
    width = max(len(row.rstrip()) for row in kept)
    is_row = [bool(row.strip()) or len(row) >= width for row in kept]
    is_double_spaced = not any(is_row[1::2]) and all(is_row[::2])
    if not all(is_row) and not is_double_spaced:
        doubt = doubt or "the empty lines between its rows are left out"
    readings = Readings(closed, _rectangle(list(itertools.compress(kept, is_row))))
    if fits and readings.kept == closed:
        return Rows(closed, doubt)
    if is_table or keeps_blanks(readings):
        return Rows(readings.kept, doubt)
    return Rows(closed, "its rows do not line up, and the blanks in them are left out")


def has_signs(line: str) -> bool:
    return SEPARATORS.fullmatch(line or " ") is None


def character_codes(rows: list[str]) -> NDArray[np.uint32]:
    """Rows of one length as an array."""
    return np.frombuffer("".join(rows).encode("utf-32-le", "replace"), "<u4").reshape(len(rows), -1)


def _hangs(lines: list[str]) -> bool:
    """Whether the first row seems to follow the opening quotes, with the others indented."""
    first, *others = lines
    indents = {_indent(line) for line in others if line.strip()}
    if not first[:1].strip() or len(indents) != 1:
        return False
    return min(indents) >= (_CODE_INDENT if not others[-1] else 2)


def _indent(line: str) -> int:
    return len(line.expandtabs()) - len(line.expandtabs().lstrip())


def _separator(lines: list[str]) -> str | None:
    """What parts the entries of a table. A tab before a row may only indent it."""
    marks = (mark for mark in ",;\t" if any(mark in line.strip(" \t") for line in lines))
    return next(marks, None)


def _entries(lines: list[str], separator: str) -> list[str] | None:
    """The rows of a table, or None if an entry holds more than one sign."""
    rows = []
    for line in lines:
        entries = [entry.strip() or BLANK for entry in line.split(separator)]
        row = "".join(entries)
        if len(row) != len(entries) or re.search("[,;]", row):
            return None
        rows.append(row if line else "")
    return rows


def _margin(lines: list[str]) -> int:
    """The length of the indent that all rows share."""
    indents = [line[: len(line) - len(line.lstrip())] for line in lines if line.strip()]
    return len(os.path.commonprefix(indents))  # noqa: RUF071 - these are no paths


def _has_tabs_in_some_indents(lines: list[str]) -> bool:
    """How far such rows are indented depends on the editor."""
    margin = _margin(lines)
    return any(re.match(r" *\t\s*\S", line[margin:]) for line in lines)


def _columns(lines: list[str]) -> list[str] | None:
    """The rows by the column of each sign, or None if the signs form no columns."""
    margin = _margin(lines)
    rows = [re.sub(r"[^\S ]", BLANK, line[margin:]) for line in lines]
    if any(map(_TOUCHING_SIGNS.search, rows)) or not any(BLANK in row.strip() for row in rows):
        return rows
    # The signs are spaced out, so a cell is several characters wide.
    pitch = math.gcd(*{sign.start() for row in rows for sign in _SIGN.finditer(row)})
    return [row[::pitch] for row in rows] if pitch > 1 else None


def _rectangle(rows: list[str]) -> list[str]:
    """Rows of one length, without the columns at either side that are all blank."""
    left = min(len(row) - len(row.lstrip()) for row in rows if row.strip())
    right = max(len(row.rstrip()) for row in rows)
    return [row[left:right].ljust(right - left) for row in rows]
