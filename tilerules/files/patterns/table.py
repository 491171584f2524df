"""Digit text (.txt) and CSV (.csv): a row on each line, and blank lines between layers."""

import itertools
import re
from collections.abc import Iterator

from tilerules.base.errors import InputError
from tilerules.files.patterns.blocks import DIGITS, NumberedLine, TextFile, spelt_rows
from tilerules.files.patterns.brackets import opens_array, unbracketed
from tilerules.files.patterns.doubts import NO_HEADINGS, looks_numbered
from tilerules.files.patterns.headings import Frame, Line, find_frame
from tilerules.files.patterns.numbers import NUMBERS, find_number_frame, needs_mark, number_rows
from tilerules.files.patterns.pattern_file import PatternFile
from tilerules.files.patterns.rows import field_from_lines, is_comment, number_of
from tilerules.model.pixels import fits_digits
from tilerules.model.values import HIGHEST_DIGIT

# Room for titles, and for enough rows to tell their names from their cells.
_TOP_LINES = 64
# What a spreadsheet may put around a comment.
_MARK_PADDING = " \t\u00a0\"',;|"
# Markdown's fences and rules, and what pandas prints below a table or a series.
ORNAMENT = re.compile(
    r"\s*(```\w*|\|[:| ]*-[-:| ]*|\[[0-9]+ rows x [0-9]+ columns\]|(Name: .*, )?dtype: \w+)\s*"
)


def read(text: TextFile) -> PatternFile:
    content = (Line(number, line) for number, line in _lines(text) if not is_comment(line))
    top = list(itertools.islice(filter(_has_content, content), _TOP_LINES))
    for line in top:
        if opens_array(line.text):
            rows = unbracketed(_lines(text, line.number), line.text)
            return PatternFile(field_from_lines(rows))
        if line.is_row:
            break
    for number, written in itertools.islice(text.lines(), top[-1].number if top else 0):
        if "#" in written and written.strip(_MARK_PADDING).lower().split() == NUMBERS.split():
            return _framed(text, Frame(number + 1), numbers=True)
    try:
        return _framed(text, find_frame(top))
    except InputError as error:
        if all(line.packed for line in top):
            raise
        return _as_numbers(text, top, error)


def _as_numbers(text: TextFile, top: list[Line], digit_error: InputError) -> PatternFile:
    """Reads a table that is not one of digits.

    If it is not one of numbers either, the error is that of the reading that came further.
    """
    try:
        pattern = _framed(text, find_number_frame(top), numbers=True)
    except InputError as error:
        came_further = error.line and digit_error.line and error.line >= digit_error.line
        raise (error if came_further and _has_high_number(top) else digit_error) from None
    if fits_digits(pattern.field):
        raise digit_error
    return pattern


def _has_high_number(top: list[Line]) -> bool:
    """Whether a number above 9 stands where it cannot name a row or a column."""
    cells = (cell for line in top[1:] or top for cell in line.filled[1:])
    return any((number_of(cell) or 0) > HIGHEST_DIGIT for cell in cells)


def _framed(text: TextFile, frame: Frame, *, numbers: bool = False) -> PatternFile:
    lines = _lines(text, frame.first)
    field = field_from_lines(lines, named_rows=frame.named_rows, numbers=numbers)
    above = itertools.islice(text.lines(), max(frame.first - 1, 0))
    plain = any(NO_HEADINGS in line.lower() for _, line in above)
    return PatternFile(field, doubts=() if plain else frame.doubts)


def _has_content(line: Line) -> bool:
    return bool(line.text.strip(" \t\u00a0\u200b\"',;|"))


def _lines(text: TextFile, first: int = 1) -> Iterator[NumberedLine]:
    """Without ornaments, remarks after a row, and the titles and headings above line `first`."""
    for number, line in text.lines():
        if (number >= first or is_comment(line)) and not ORNAMENT.fullmatch(line):
            yield number, _without_remark(line)


def _without_remark(line: str) -> str:
    cells, _, remark = line.partition(" # ")
    is_remark = re.search(r"[^\W\d]{2}", remark) and not is_comment(line)
    return cells if is_remark and cells.rstrip()[-1:].isdigit() else line


def write_text(pattern: PatternFile, between: bytes = b"") -> Iterator[bytes]:
    field, digits = pattern.field, fits_digits(pattern.field)
    if not digits and needs_mark(field):
        yield f"{NUMBERS}\n".encode()
    # Where spaces part the numbers, they line up in columns.
    width = 1 if between else len(str(field.max()))
    for index, layer in enumerate(field if field.ndim == 3 else [field]):
        if index:
            # One blank line after every row would read as a double-spaced 2D pattern.
            yield b"\n" if len(layer) > 1 else b"\n\n"
        if digits:
            yield from spelt_rows(layer, DIGITS, b"\n", between)
        else:
            yield from number_rows(layer, between or b" ", width)


def write_csv(pattern: PatternFile) -> Iterator[bytes]:
    field = pattern.field
    as_read = field[0] if field.ndim == 3 and len(field) == 1 else field
    if looks_numbered(as_read) and fits_digits(field):
        yield f"{NO_HEADINGS}\n".encode()
    yield from write_text(pattern, between=b",")
