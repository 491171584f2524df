"""Golly's run-length encoding (.rle), with up to 256 states and a torus or plane as its grid."""

import itertools
import re
import warnings
from collections.abc import Iterator

import numpy as np

from tilerules.base.checks import quote
from tilerules.base.errors import InputError, InputWarning
from tilerules.files.patterns.blocks import BLOCK, TextFile
from tilerules.files.patterns.pattern_file import PatternFile
from tilerules.files.patterns.rle_header import format_header, is_header, parse_header
from tilerules.files.patterns.rle_runs import (
    Pen,
    RunError,
    encode_runs,
)
from tilerules.model.lattice import Offset

Blocks = Iterator[tuple[int, str]]

# What the end of a piece may hold of the next run: its count, and the first letter of its state.
_UNFINISHED = "0123456789pqrstuvwxy"
_RUNS = re.compile(r"[0-9bo.$A-Xp-y\s]*")


def read(text: TextFile) -> PatternFile:
    comments, (number, line) = text.opening()
    if not line:
        raise InputError('the file holds no pattern; it needs runs such as "bo$2bo$3o!"')
    if is_header(line):
        first = number + 1
    elif _RUNS.fullmatch(line.partition("!")[0]) and not line.isdigit():
        first, line = number, ""
    else:
        cause = f'expected a header such as "x = 3, y = 3", or runs, not {quote(line)}'
        raise InputError(cause, line=number)
    try:
        header = parse_header(comments, line, lambda: _measure(_body(text, first)))
    except InputError as error:
        raise InputError(error.message, line=error.line or number) from None
    cells = np.zeros(header.box, dtype=np.uint8)
    pen = Pen(cells)
    if not _follow(pen, _body(text, first)) and pen.row < len(cells) - 1:
        doubt = f"it stops in row {pen.row + 1} of {len(cells)} with no !, so it may be cut short"
        warnings.warn(InputWarning(f"{text.name}: {doubt}; the rest is read as 0"), stacklevel=2)
    return header.pattern(cells)


def _body(text: TextFile, first: int) -> Blocks:
    """The text from line `first` on."""
    for number, block in text.blocks():
        skipped = max(first - number, 0)
        if skipped <= block.count("\n"):
            yield number + skipped, block.split("\n", skipped)[-1]


def _measure(body: Blocks) -> Offset:
    pen = Pen()
    _follow(pen, body)
    return pen.box


def _follow(pen: Pen, body: Blocks) -> bool:
    """Feeds the runs to the pen, and says whether they end with !."""
    carried = ""
    for number, text in _pieces(body):
        runs, finished, _ = (carried + "".join(text.split())).partition("!")
        whole = runs.rstrip(_UNFINISHED)
        if finished or len(runs) - len(whole) > BLOCK:
            whole = f"{runs}$"  # Closes a dangling count, so that it is checked too.
        try:
            if whole:
                pen.feed(whole)
        except RunError as error:
            line = number + _lines_before(text, error.position - len(carried))
            raise InputError(error.message, line=line) from None
        if finished:
            return True
        carried = runs[len(whole) :]
    if carried:
        raise InputError("it stops within a run, and does not end with !; is it cut short?")
    return False


def _pieces(body: Blocks) -> Blocks:
    """The text without its comments, in pieces of bounded length."""
    for number, text in body:
        if "#" in text:
            text = re.sub("#.*", "", text)
        for start in range(0, len(text), 2 * BLOCK):
            piece = text[start : start + 2 * BLOCK]
            yield number, piece
            number += piece.count("\n")


def _lines_before(text: str, position: int) -> int:
    """How many lines of `text` end before `position`, which does not count white space."""
    lengths = (len("".join(line.split())) for line in text.split("\n"))
    return sum(end <= position for end in itertools.accumulate(lengths))


def write(pattern: PatternFile) -> Iterator[bytes]:
    rows = np.atleast_2d(pattern.field)
    highest = int(rows.max())
    yield format_header(rows.shape, pattern.boundary, highest).encode()
    height, width = max(1, BLOCK // rows.shape[1]), rows.shape[1]
    for top, left in itertools.product(range(0, len(rows), height), range(0, width, BLOCK)):
        cells = rows[top : top + height, left : left + BLOCK]
        ends_row = left + BLOCK >= width
        ends_field = ends_row and top + height >= len(rows)
        yield encode_runs(cells, highest, ends_row=ends_row, ends_field=ends_field)
