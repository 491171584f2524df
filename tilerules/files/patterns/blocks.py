"""Text in and out a block at a time, so that a huge field is never held as one string."""

from collections.abc import Iterator, Sequence

import numpy as np

from tilerules.base import limits
from tilerules.files.atomic import PathLike
from tilerules.files.text import decode, read_bytes
from tilerules.model.fields.grid import Field

BLOCK = 2**17
DIGITS = b"0123456789"

NumberedLine = tuple[int, str]


class TextFile:
    """A file that is read once, and decoded each time that it is gone through."""

    def __init__(self, path: PathLike) -> None:
        self.name = str(path)
        self._data = read_bytes(path, limits.PATTERN_FILE_BYTES)

    def blocks(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines, each with the number of its first line."""
        data = self._data
        # UTF-16 and UTF-32, known by their zero bytes, cannot be cut after a newline byte.
        least = len(data) if b"\0" in data[:BLOCK] else BLOCK
        start, number = 0, 1
        while start < len(data):
            end = data.find(b"\n", start + least) + 1 or len(data)
            text = decode(data[start:end])
            yield number, text
            start, number = end, number + text.count("\n")

    def lines(self) -> Iterator[NumberedLine]:
        for number, text in self.blocks():
            yield from enumerate(text.removesuffix("\n").split("\n"), number)

    def opening(self) -> tuple[list[str], NumberedLine]:
        """The # lines at the top, and the first other line that is not blank, all stripped."""
        comments = []
        for number, line in self.lines():
            if line.lstrip().startswith("#"):
                comments.append(line.strip())
            elif line.strip():
                return comments, (number, line.strip())
        return comments, (0, "")


def spelt_rows(
    rows: Field, symbols: bytes, row_end: bytes, between: bytes = b""
) -> Iterator[bytes]:
    """Each cell as its symbol, with one byte after each row and at most one `between` cells."""
    rows = np.atleast_2d(rows)
    width, pitch = rows.shape[1], 1 + len(between)
    height = max(1, BLOCK // width)
    spelling = bytes.maketrans(bytes(range(len(symbols))), symbols)
    for top in range(0, len(rows), height):
        for left in range(0, width, BLOCK):
            cells = rows[top : top + height, left : left + BLOCK]
            ends_row = left + BLOCK >= width
            length = pitch * cells.shape[1] + (ends_row and not between)
            text = np.full((len(cells), length), ord(between or row_end), dtype=np.uint8)
            spelt = np.frombuffer(cells.tobytes().translate(spelling), dtype=np.uint8)
            text[:, : pitch * cells.shape[1] : pitch] = spelt.reshape(cells.shape)
            if ends_row:
                text[:, -1] = ord(row_end)
            yield text.tobytes()


def spelt_words(
    rows: Field, words: Sequence[bytes], row_end: bytes, between: bytes
) -> Iterator[bytes]:
    """Like `spelt_rows`, but a cell's word may have any length."""
    # Numpy pads the words to one length with zero bytes, which are then taken out again.
    within, at_end = (np.array([word + end for word in words]) for end in (between, row_end))
    width, cells = rows.shape[1], rows.reshape(-1)
    for start in range(0, len(cells), BLOCK):
        block = cells[start : start + BLOCK]
        text = within[block]
        last_in_row = slice((width - 1 - start) % width, None, width)
        text[last_in_row] = at_end[block[last_in_row]]
        yield text.tobytes().replace(b"\0", b"")


def check_cells(count: int) -> None:
    limits.check_limit(count, limits.FIELD_CELLS, "cells", "use a smaller pattern")
