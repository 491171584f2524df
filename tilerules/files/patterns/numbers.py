"""Tables whose cells are numbers up to 255, with separators between them.

Digits are always tried first, so "10" alone on a line stays a row of two cells. A file is read as
numbers only if it cannot be read as digits, or if it has the line NUMBERS above its cells.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from tilerules.files.patterns.blocks import spelt_words
from tilerules.files.patterns.doubts import looks_numbered
from tilerules.files.patterns.headings import Frame, Line, are_numbered, count_up, is_title, is_word
from tilerules.model.fields.grid import Field
from tilerules.model.values import HIGHEST_DIGIT, HIGHEST_VALUE

NUMBERS = "# tilerules: one number for each cell"


def find_number_frame(top: Sequence[Line]) -> Frame:
    """What surrounds the cells, judged by the first lines that are neither blank nor comments."""
    start = 0
    while start < len(top) - 1 and is_title(top[start].text, top[-1]) and not _names(top[start]):
        start += 1
    first, *rows = top[start:]
    if rows and (names := _names(first)):
        entries = [row.filled[0] for row in rows]
        named = count_up(entries) or all(map(is_word, entries))
        if named and len(names) == len(rows[0].filled) - 1:
            return Frame(rows[0].number, named_rows=True)
        if all(map(is_word, names)):
            return Frame(rows[0].number)
    return Frame(first.number, doubts=("heading", "index") if first.filled[1:] else ("vector",))


def _names(line: Line) -> list[str]:
    """Its cells, if they could be the names of columns."""
    return line.filled if line.filled[1:] and are_numbered(line.filled) else []


def needs_mark(field: Field) -> bool:
    """Whether a reader needs the line NUMBERS to be sure that it has rows of numbers.

    A number above 9 settles it, unless it is in the first row or column, where it may be a name.
    """
    rows = field.reshape(-1, field.shape[-1])
    return rows[1:, 1:].max(initial=0) <= HIGHEST_DIGIT or looks_numbered(rows)


def number_rows(rows: Field, between: bytes, width: int) -> Iterator[bytes]:
    """Each cell as a number that is padded to `width`, and a line for each row."""
    words = [b"%*d" % (width, value) for value in range(HIGHEST_VALUE + 1)]
    return spelt_words(np.atleast_2d(rows), words, b"\n", between)
