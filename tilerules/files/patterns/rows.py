"""Rows of cells as people and programs write them, and the field that they make."""

import math
import re
from collections.abc import Iterable, Iterator
from functools import lru_cache
from typing import NoReturn

import numpy as np

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.files.patterns.blocks import DIGITS, NumberedLine, check_cells
from tilerules.model.fields.grid import Field
from tilerules.model.values import HIGHEST_VALUE

Row = tuple[int, str | bytes]
"""The number of a line, and its text or the values that have been read from it."""

NO_CELLS = "the file holds no cells; write rows of digits, such as 010"

_PADDING = " \t\u00a0\u200b\"'"
_VALUES = bytes.maketrans(DIGITS, bytes(range(10)))
_DIGIT = re.compile(r"(?:\+|-(?=0))?([0-9])(?:[.,]0*)?(?:[eE][+-]?0+)?")
# No leading zero, since "010" is three cells.
_NUMBER = re.compile(r"\+?([1-9][0-9]{0,2}(?:[.,][0-9]{0,30})?(?:[eE][+-]?[0-9]{1,2})?)")
_TRUTHS = {"false": "0", "true": "1"}
_ELLIPSIS = re.compile(r"[0-9e.][\s,]+(\.\.\.|\u2026)[\s,]+[0-9TF]|^\s*\.\.\.?(,|\s+\.\.\.?)*\s*$")
_NEXT_PART = re.compile(r"\s*(Columns? [0-9]+( (through|and|to) [0-9]+)?:?\s*$|\[,[0-9])|.*\s\\$")


def split_cells(line: str) -> list[str]:
    """The texts between a line's separators, without the empty ones at its end."""
    if "[" in line:
        # R prints [,1] above a column and [1,] before a row.
        line = re.sub(r"\[,([0-9]+)\]|\[([0-9]+),\]", r"V\1\2", line)
    # A comma comes last, since it may be a decimal mark between the others.
    line = line.rstrip(_PADDING)
    separator = next((mark for mark in ";|," if mark in line), None)
    if "\t" in line.lstrip() and (separator is None or (separator == "," and ",\t" not in line)):
        line, separator = line.lstrip(), "\t"
    cells = [cell.strip(_PADDING) for cell in line.lstrip(_PADDING).split(separator)]
    while cells and not cells[-1]:
        cells.pop()
    return cells


@lru_cache(maxsize=64)
def digit_of(cell: str) -> str | None:
    """The digit that "1", "1.0", "1.000e+00" or "True" stands for."""
    match = _DIGIT.fullmatch(cell)
    return match[1] if match else _TRUTHS.get(cell.lower())


@lru_cache(maxsize=1024)
def number_of(cell: str) -> int | None:
    """The value that a digit, or a number such as "12" or "1.2e+01", stands for."""
    if digit := digit_of(cell):
        return int(digit)
    match = _NUMBER.fullmatch(cell)
    number = float(match[1].replace(",", ".")) if match else math.inf
    return int(number) if number <= HIGHEST_VALUE and number.is_integer() else None


def values_of(cells: Iterable[str], line: int | None = None) -> bytes:
    """The values of cells that are written as numbers."""
    return bytes(refuse_cell(c, line) if (n := number_of(c)) is None else n for c in cells)


def is_packed(cells: list[str]) -> bool:
    """Whether this is a row of digits with nothing between them."""
    return len(cells) == 1 and cells[0].isascii() and cells[0].isdigit()


def _parse_row(row: str | bytes, *, named: bool, numbers: bool) -> tuple[int, bytes]:
    """How many empty cells come first, and the values after them and after the row's name."""
    if isinstance(row, bytes):
        return 0, row
    if numbers:
        refuse_abridged(row)
        cells = split_cells(row)
        margin = next((index for index, cell in enumerate(cells) if cell), 0)
        return margin, values_of(cells[margin + named :])
    margin, digits = _parse_digits(row, named)
    return margin, digits.translate(_VALUES)


def _parse_digits(line: str, named: bool) -> tuple[int, bytes]:
    plain = line.strip().encode(errors="replace")
    if not named:
        if plain.isdigit():
            return 0, plain
        between = plain[1::2]
        if plain[::2].isdigit() and between[:1] in b",; \t" and not between.strip(between[:1]):
            return 0, plain[::2]
    cells = split_cells(line)
    margin = next((index for index, cell in enumerate(cells) if cell), 0)
    if not named and is_packed(cells[margin:]):
        return margin, cells[-1].encode()
    row = cells[margin + 1 :] if named and len(cells) > margin + 1 else cells[margin:]
    digits = "".join([digit_of(cell) or "?" for cell in row])
    if "?" in digits:
        refuse_abridged(line)
        refuse_cell(row[digits.index("?")])
    return margin, digits.encode()


def refuse_cell(cell: str, line: int | None = None) -> NoReturn:
    if not cell:
        raise InputError("a cell is empty; write 0 in it", line=line)
    fix = (
        "write each cell as a digit: 0 (hull) or 1-9 (kernel colours), "
        f"or as a number up to {HIGHEST_VALUE} between separators"
    )
    raise InputError(f"cannot read {quote(cell)}; {fix}", line=line)


def refuse_abridged(text: str, line: int | None = None) -> None:
    """Refuse what a program prints when an array does not fit its screen."""
    fix = "save the array itself, with numpy.savetxt, to_csv, write.csv or writematrix"
    if (".." in text or "\u2026" in text) and _ELLIPSIS.search(text):
        raise InputError(f'"..." stands for cells that were left out; {fix}', line=line)
    if "[,1]" not in text and _NEXT_PART.match(text):
        raise InputError(f"the table was printed a few columns at a time; {fix}", line=line)


def is_comment(line: str) -> bool:
    """A row such as #11#, or one that starts with a spreadsheet's #N/A, is a mistake to report."""
    text = line.strip()
    if not text.startswith("#") or re.match(r"#[A-Z0/]{3,}[!?]?\s*([,;\t|]|$)", text):
        return False
    if text.count("#") == 1 and not text[1:2].strip():
        return True
    return not re.fullmatch(r"[#0-9\s,;|/]+", text)


def rows_in(line: str) -> list[str]:
    """A slash ends a row, unless it is part of a word such as n/a."""
    if "/" not in line:
        return [line]
    rows = re.split(r"(?<!\b[Nn])(?<!#DIV)/", line)
    return [row for row in rows if row.strip(_PADDING + ",;")] or [""]


def _row_texts(lines: Iterable[Row], numeric: list[NumberedLine]) -> Iterator[Row]:
    """One for each row. Comments are left out, and those of lone digits are added to `numeric`."""
    for number, line in lines:
        if isinstance(line, bytes):
            yield number, line
        elif not is_comment(line):
            for row in rows_in(line):
                yield number, row
        elif re.fullmatch(r"\s*#(\s+[0-9])+\s*", line):
            numeric.append((number, line))


def _check_numeric_comments(comments: list[NumberedLine], shape: tuple[int, ...]) -> None:
    """A line such as "# 1 1" is a row with a slip if it is as wide, unless it gives the size."""
    for number, line in comments:
        digits = [int(digit) for digit in line.split()[1:]]
        if len(digits) + 1 == shape[-1] and sorted(digits) != sorted(shape):
            cause = "'#' is not a cell; write 0 for it, or add a word if the line is a comment"
            raise InputError(cause, line=number)


def field_from_lines(
    lines: Iterable[Row], unit: str = "line", *, named_rows: bool = False, numbers: bool = False
) -> Field:
    """One row is 1D. A slash ends a row, and blank lines divide a 3D field into layers.

    Each cell of a text is one digit or, with `numbers`, all that stands between two separators.
    """
    values = bytearray()
    layers: list[list[int]] = []  # The first line and the number of rows of each.
    first = (0, 0, 0)
    blanks = widest_gap = 0
    numeric_comments: list[NumberedLine] = []
    for number, line in _row_texts(lines, numeric_comments):
        try:
            margin, row = _parse_row(line, named=named_rows, numbers=numbers)
            if row and layers:
                _check_alike(margin, len(row), first, unit)
        except InputError as error:
            raise _placed(error.message, number, unit) from None
        if not row:
            blanks += 1
            continue
        if not layers:
            first, blanks = (number, margin, len(row)), 0
        if blanks or not layers:
            layers.append([number, 0])
        widest_gap, blanks = max(widest_gap, blanks), 0
        layers[-1][1] += 1
        check_cells(len(values) + len(row))
        values += row
    shape = (*_outer_shape(layers, widest_gap, unit), first[2])
    _check_numeric_comments(numeric_comments, shape)
    return np.frombuffer(values, dtype=np.uint8).reshape(shape)


def _placed(message: str, number: int, unit: str) -> InputError:
    if unit == "line":
        return InputError(message, line=number)
    return InputError(f"{unit} {number}: {message}")


def _check_alike(margin: int, width: int, first: tuple[int, int, int], unit: str) -> None:
    first_number, first_margin, first_width = first
    if margin != first_margin:
        raise InputError(f"the row starts in another column than {unit} {first_number}; write 0s")
    if width != first_width:
        raise InputError(
            f"this row has {width} cells, but {unit} {first_number} has {first_width}; "
            "make the rows the same length"
        )


def _outer_shape(layers: list[list[int]], widest_gap: int, unit: str) -> tuple[int, ...]:
    if not layers:
        raise InputError(NO_CELLS)
    height = layers[0][1]
    for number, rows in layers:
        if rows != height:
            cause = f"this layer has {rows} rows, but the first has {height}"
            fix = "blank lines divide a 3D pattern into layers, so remove any that do not"
            raise _placed(f"{cause}; {fix}", number, unit)
    double_spaced = height == 1 and widest_gap == 1
    if len(layers) > 1 and not double_spaced:
        return len(layers), height
    rows = len(layers) * height
    return (rows,) if rows > 1 else ()
