"""Tables of tile numbers, such as the CSV that Tiled writes: a row on each line."""

import itertools
import re
from fractions import Fraction

import numpy as np

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.files.examples.symbols import Symbols
from tilerules.files.examples.text_map import layers_of

FREE = np.iinfo(np.int64).min
"""The key of a cell that a map leaves open."""

# A spreadsheet may write 7 as 7.0, and a whole number as 7.000000000000000000e+00.
_NUMBER = re.compile(r"[-+]?[0-9]{1,18}(\.[0-9]*)?([eE][-+]?[0-9]{1,2})?")
_BLANKS = " \t\u00a0\u200b\ufeff"
_FREE_SIGNS = ("", "?", ".")
_LONE_FREE_SIGN = re.compile(r"(?<![^\s,;])[?.](?![^\s,;])")


def is_table(text: str, *, with_free: bool = False) -> bool:
    """Whether a text holds only numbers, equally many on each line and more than one.

    With `with_free`, ? or . may stand in place of a number.
    """
    if with_free:
        text = _LONE_FREE_SIGN.sub("0", text)
    lines = [line for line in text.split("\n") if line.strip()]
    # Only at the top, where numpy writes a comment. Further down, "# #" is a row of a text map.
    lines = list(itertools.dropwhile(_is_remark, lines))
    if not all(re.fullmatch(r"[-+.eE0-9,;\s]*", line) for line in lines):
        return False
    rows = [re.split(r"[,;\s]+", line.strip(", ;\t")) for line in lines]
    entries = {entry for row in rows for entry in row}
    widths = set(map(len, rows))
    return len(widths) == 1 and widths != {1} and all(map(_NUMBER.fullmatch, entries))


def read_numbers(text: str, dimensions: int | None, *, with_free: bool = False) -> Symbols:
    """With `with_free`, an entry that is empty, ? or . has the key FREE."""
    lines = ["" if _is_remark(line) else line for line in text.split("\n")]
    separator = next((sign for sign in ",;\t" if any(sign in line for line in lines)), None)
    rows = {number: _entries(line, separator) for number, line in enumerate(lines, 1)}
    if with_free:
        rows = {number: row if lines[number - 1].strip() else [] for number, row in rows.items()}
        # In a map an empty entry is a cell, so only a comma that makes a row too long is dropped.
        width = min((len(row) for row in rows.values() if row), default=0)
        rows = {n: row[:-1] if row[width:] == [""] else row for n, row in rows.items()}
    else:
        rows = {number: _without_empty_end(row) for number, row in rows.items()}
    filled = {number: row for number, row in rows.items() if row}
    if not filled:
        raise InputError("the table is empty; give rows of tile numbers, such as 0,1,1")
    numbers = _numbers(filled, with_free)
    layers = layers_of(["row" if row else "" for row in rows.values()], dimensions)
    keys = np.array([[numbers[entry] for entry in row] for row in filled.values()], dtype=np.int64)
    return Symbols("number", keys.reshape(len(layers), -1, keys.shape[1]))


def _is_remark(line: str) -> bool:
    """A comment, a Markdown fence, or the line by which Excel names the separator.

    A comment's # has a space after it, unlike that of a spreadsheet's #DIV/0!.
    """
    return f"{line.strip().lower()} ".startswith(("# ", "```", "sep="))


def _entries(line: str, separator: str | None) -> list[str]:
    return [entry.strip(_BLANKS + "\"'").replace("\u2212", "-") for entry in line.split(separator)]


def _without_empty_end(row: list[str]) -> list[str]:
    while row and not row[-1]:
        row.pop()
    return row


def _numbers(rows: dict[int, list[str]], with_free: bool) -> dict[str, int]:
    """The number that each entry spells. The rows, by their line, must be equally long."""
    numbers = dict.fromkeys(_FREE_SIGNS if with_free else (), FREE)
    first, width = next((line, len(row)) for line, row in rows.items())
    for line, row in rows.items():
        for entry in sorted(set(row) - numbers.keys(), key=row.index):
            number = _whole_number(entry)
            if number is None:
                found = f"holds {quote(entry)}, which is not a tile number" if entry else "is empty"
                fix = "give each cell a whole number (-1 for no tile), and remove any headings"
                raise InputError(f"column {row.index(entry) + 1} {found}; {fix}", line=line)
            numbers[entry] = number
        if len(row) != width:
            cause = f"it has {len(row)} numbers, but line {first} has {width}"
            raise InputError(f"{cause}; make the rows the same length", line=line)
    return numbers


def _whole_number(entry: str) -> int | None:
    if not _NUMBER.fullmatch(entry):
        return None
    number = Fraction(entry)
    return int(number) if number.denominator == 1 and abs(number) < 2**63 else None
