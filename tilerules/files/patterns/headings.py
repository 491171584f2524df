"""Telling a table's cells from its titles, column names and row names."""

import itertools
import re
import statistics
import string
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.files.patterns.pattern_file import Doubt
from tilerules.files.patterns.rows import digit_of, is_packed, refuse_abridged, rows_in, split_cells

# Eleven different row names cannot all be digits.
_TELLING_ROWS = 12
_INDEX_NAMES = ("row", "rows", "index", "idx", "id", "no", "unnamed: 0", "name", "rownames")
_NUMBER = re.compile(r"[-+]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]+)?", re.I)
_MISSING = re.compile(r"n/?a|nan|<na>|-?inf|none|null|#[a-z0/]{3,}[!?]?", re.I)
_DATE_OR_SIZE = re.compile(
    r"\b[0-9]{4}([-/.])[0-9]{1,2}\1[0-9]{1,2}(?![0-9])|\b[0-9]{1,2}([-/.])[0-9]{1,2}\2[0-9]{4}\b"
    r"|\b[0-9]{1,2}:[0-9]{2}\b|\b[1-9][0-9]{0,4}([x\u00d7]| [x\u00d7] )[1-9][0-9]{0,4}\b"
)


@dataclass
class Line:
    number: int
    text: str

    @cached_property
    def cells(self) -> list[str]:
        """Those of its first row, if slashes divide it."""
        dated = _DATE_OR_SIZE.search(self.text[:200])
        return split_cells(self.text if dated else rows_in(self.text)[0])

    @cached_property
    def margin(self) -> int:
        return next((index for index, cell in enumerate(self.cells) if cell), 0)

    @cached_property
    def filled(self) -> list[str]:
        return self.cells[self.margin :]

    @property
    def packed(self) -> bool:
        return is_packed(self.filled)

    @property
    def is_row(self) -> bool:
        return self.packed or (bool(self.filled) and all(map(digit_of, self.filled)))

    @property
    def is_named_row(self) -> bool:
        """Whether it holds cells after its first entry, whatever that is."""
        return len(self.filled) > 1 and all(map(digit_of, self.filled[1:]))


@dataclass(frozen=True)
class Frame:
    """The grid starts at line `first`, and each row has a name before it if `named_rows`."""

    first: int
    named_rows: bool = False
    doubts: tuple[Doubt, ...] = ()


def find_frame(top: Sequence[Line]) -> Frame:
    """What surrounds the cells, judged by the first lines that are neither blank nor comments."""
    for line in top:
        refuse_abridged(line.text, line.number)
    widths = [len(line.filled) for line in top if line.is_row or line.is_named_row]
    if not widths:
        return Frame(0)
    width = statistics.mode(reversed(widths))
    start = next(
        index
        for index, line in enumerate(top)
        if line.is_row or (line.is_named_row and len(line.filled) == width)
    )
    # A heading of small numbers passes for the first row, and one of words stands above it.
    for index in (start, start - 1):
        rows = top[index + 1 : index + 1 + _TELLING_ROWS]
        if index >= 0 and rows and (frame := _under_heading(top[index], rows)):
            _check_titles(top[:index], rows[0])
            return frame
    first = top[start]
    _check_titles(top[:start], first)
    if _are_named(top[start : start + _TELLING_ROWS]):
        return Frame(first.number, named_rows=True)
    if len(first.filled) > 1:
        return Frame(first.number, doubts=("heading", "index"))
    # numpy.savetxt writes a 1D array as a column of floats.
    return Frame(first.number, doubts=() if first.packed else ("vector",))


def _under_heading(heading: Line, rows: Sequence[Line]) -> Frame | None:
    """None if the line is no heading of these rows, or if only the problem can tell."""
    width, first = len(rows[0].filled), rows[0].number
    names, entries = heading.cells[rows[0].margin :], _first_entries(rows)
    if width < 2 or not rows[0].is_named_row or heading.margin < rows[0].margin:
        return None
    if len(names) > 2 and is_word(names[-1]) and are_numbered(names[1:]):
        open_ended = [line.text.rstrip().endswith((",", ";")) for line in (heading, rows[0])]
        if open_ended == [False, True]:
            raise InputError("a cell is empty; write 0 in it", line=first)
    cells = [cell for row in rows for cell in row.filled]
    numbered = len(names) == width and are_numbered(names)
    if numbered and (_is_no_row(names) or _stand_out(names, cells)):
        return Frame(first, named_rows=_are_named(rows))
    if len(names) == width:
        corner, columns = names[0], names[1:]
        named = _is_corner(corner, columns) and _are_row_names(entries)
        named = named or (not corner and all(map(is_word, columns)))
    elif len(names) == width - 1:
        # R leaves the corner out, and so does any table that is aligned with spaces.
        quoted = heading.text.lstrip().startswith('"') and all(map(is_word, names))
        evident = count_up(entries) or not all(map(digit_of, entries))
        named = (quoted or (evident and are_numbered(names))) and _are_row_names(entries)
        if (heading.is_row or len(names) == 1) and not (quoted or heading.text[0].isspace()):
            # A title, or a first row that lacks a cell, is as likely unless both counts are long.
            named = named and len(names) > 2 and len(entries) > 1
    else:
        return None
    return Frame(first, named_rows=True) if named else None


def _is_no_row(names: list[str]) -> bool:
    """Whether numbered names cannot be cells, even with a slip among them."""
    if all(map(is_word, names)):
        return True
    return len(names) > 2 and count_up(names) and not all(map(digit_of, names))


def _is_corner(corner: str, columns: list[str]) -> bool:
    if not corner:
        return are_numbered(columns)
    if corner.lower() in _INDEX_NAMES:
        return are_numbered(columns) or all(map(is_word, columns))
    return is_word(corner) and len(columns) > 1 and are_numbered(columns)


def _first_entries(rows: Sequence[Line]) -> list[str]:
    return [row.filled[0] for row in rows if len(row.filled) > 1]


def _are_row_names(entries: list[str]) -> bool:
    """Whether a first column suits the heading that suggests row names."""
    if len(set(entries)) < len(entries):
        return False
    return len(entries) > 2 or count_up(entries) or not any(map(digit_of, entries))


def _stand_out(names: list[str], cells: list[str]) -> bool:
    """As a count from 0 does beside cells that are all written as 1.0 or True."""
    counts = len(names) > 1 and names == [str(number) for number in range(len(names))]
    return counts and not any(map(str.isdigit, cells))


def _are_named(rows: Sequence[Line]) -> bool:
    """Whether the first column can only be row names, with or without a heading."""
    entries = _first_entries(rows)
    if _stand_out(entries, [cell for row in rows for cell in row.filled[1:]]):
        return True
    if len(set(entries)) < len(entries) or all(map(digit_of, entries)):
        return False
    if all(map(is_word, entries)):
        return len(entries) > 1
    return len(entries) == _TELLING_ROWS or (len(entries) > 2 and count_up(entries))


def count_up(entries: list[str]) -> bool:
    if not all(map(_NUMBER.fullmatch, entries)):
        return False
    return all(_amount(b) == _amount(a) + 1 for a, b in itertools.pairwise(entries))


def _amount(number: str) -> float:
    return float(number.replace(",", "."))


def are_numbered(names: list[str]) -> bool:
    """As 0, 1, 2 are, or V1, V2, V3, or A, B, C."""
    letters = [name.lower() for name in names[:26]]
    if len(names) > 1 and letters == list(string.ascii_lowercase[: len(names)]):
        return True
    if all(map(_NUMBER.fullmatch, names)):
        amounts = [_amount(name) for name in names]
        return amounts == sorted(set(amounts)) and all(map(float.is_integer, amounts))
    parts = [re.fullmatch(r"([^0-9]*)([0-9]{1,9})", name) for name in names]
    found = [(part[1], int(part[2])) for part in parts if part]
    rising = all(a[0] == b[0] and a[1] < b[1] for a, b in itertools.pairwise(found))
    return rising and len(found) == len(names)


def is_word(cell: str) -> bool:
    return any(map(str.isalpha, cell)) and not _is_value(cell)


def _is_value(cell: str) -> bool:
    return bool(digit_of(cell) or _NUMBER.fullmatch(cell) or _MISSING.fullmatch(cell))


def _check_titles(lines: Sequence[Line], row: Line) -> None:
    """Refuse to pass over a line that may be a row with a slip in it."""
    for line in lines:
        if not is_title(line.text, row):
            odd = next((cell for cell in line.filled if not digit_of(cell)), line.text)
            cause = f"cannot read {quote(odd)}" if odd else "a cell is empty"
            raise InputError(
                f"{cause}; write each cell as a digit from 0 to 9, or put '# ' before a title",
                line=line.number,
            )


def is_title(text: str, row: Line) -> bool:
    cells = [cell for cell in split_cells(_DATE_OR_SIZE.sub("date", text)) if cell]
    if not cells:
        return True
    worded = any(re.search(r"[^\W\d]{2}", cell) and is_word(cell) for cell in cells)
    if not worded and any(not is_word(cell) and re.search("[0-9]", cell) for cell in cells):
        return False
    if all(map(_is_value, cells)):
        return False
    if row.packed and len(row.filled[0]) > 1:
        width, word = len(row.filled[0]), cells[0].partition(" ")[0]
        drawn = re.fullmatch(r"[0-9.#*?OoXx]+", word) and len(word) == width
        return not drawn and 2 * sum(map(str.isdigit, word)) <= width
    values = sum(map(_is_value, cells))
    if len(cells) == len(row.filled):
        signs = all(re.fullmatch(r"[.#*?OoXx-]", cell) or _is_value(cell) for cell in cells)
        return not signs and 2 * values < len(cells)
    return 2 * values <= len(row.filled) or (len(row.filled) == 1 and is_word(cells[0]))
