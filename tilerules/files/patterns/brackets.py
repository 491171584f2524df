"""Arrays as programs print them: numpy's, Python's lists, and MATLAB's matrices."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.files.patterns.blocks import NumberedLine
from tilerules.files.patterns.rows import Row, is_comment, refuse_abridged, values_of

_CLOSERS = {"[": "]", "{": "}", "(": ")"}
_SCALAR = re.compile(r"\b(?:np|numpy)\.(?:\w+\(([-+.\w]+)\)|(True|False)_)")
_TRIMMINGS = re.compile(
    r"^\s*[A-Za-z_][\w.]*\s*=(?=\s*([\[{(]|[\w.]+\())|\b(?:(?:np|numpy|torch)\.)?"
    r"(?:array|matrix|tensor|logical|uint8)\(|\bdtype=[\w.'\"<>|]+|\bshape=\([0-9, ]*\)"
)
_OPENING = re.compile(r"\s*[\[{(](?:[\[\]{}()0-9.,;'\"eE+\s-]|true|false)*+", re.I)
_R_MATRIX = re.compile(r"\s*\[(,[0-9]+\]|[0-9]+,\]\s+\w)")
_R_VECTOR = re.compile(r"\s*\[[0-9]+\]\s+(?=\w)")
# The lengths that a line can have when numpy has wrapped it at 75 columns.
_FULL_LINE = range(68, 76)
_UNEVEN = "the brackets do not make a 1D, 2D or 3D array; give each row a list of its own"


def opens_array(line: str) -> bool:
    if not re.search(r"[\[{(]", line[:200]) or _R_MATRIX.match(line):
        return False
    return bool(_OPENING.fullmatch(_bare(line)))


def unbracketed(lines: Iterable[NumberedLine], opening: str) -> Iterator[Row]:
    """Plain rows, with blank lines between layers, from the lines that start with `opening`."""
    if _R_VECTOR.match(opening):
        return _joined(lines)
    opener = next(bracket for bracket in _CLOSERS if bracket in _bare(opening))
    return _Nesting(opener).rows(lines)


def _bare(line: str) -> str:
    """Without a closing comment, and the names of variables, functions and types."""
    line = re.sub(r"\s[#%] .*", "", line)
    if not re.search("[A-Za-z]", line):
        return line
    return _TRIMMINGS.sub("", _SCALAR.sub(lambda match: match[1] or match[2], line))


def _joined(lines: Iterable[NumberedLine]) -> Iterator[Row]:
    """R starts each line of a vector with the place of its first item."""
    values, first = b"", 0
    for number, line in lines:
        if line.strip() and not is_comment(line):
            if line.split()[0] != f"[{len(values) + 1}]":
                raise InputError("this line does not go on with R's vector above", line=number)
            values += _values(line.split()[1:], number)
            first = first or number
    yield first, values


def _values(items: list[str], number: int) -> bytes:
    return values_of((item.strip("'\"") or item for item in items), number)


@dataclass
class _Stretch:
    """The items of one list that stand on one line."""

    number: int
    items: list[str]
    line: str


class _Nesting:
    """Follows the brackets. An innermost list is a row, and a list of rows is a layer."""

    def __init__(self, opener: str) -> None:
        self._opener, self._closer = opener, _CLOSERS[opener]
        self._depth = self._row_depth = 0
        self._stretches: list[_Stretch] = []
        self._semicolons = False

    def rows(self, lines: Iterable[NumberedLine]) -> Iterator[Row]:
        marks = re.compile(f"([{re.escape(self._opener + self._closer)};])")
        number = 0
        for number, line in lines:
            if not line.strip() and not self._depth:
                yield number, ""
            elif not is_comment(line):
                refuse_abridged(line, number)
                for part in marks.split(_bare(line)):
                    yield from self._take(part, number, line.rstrip())
        if self._depth:
            cause = f"the closing {self._closer} is missing; is the file whole?"
            raise InputError(cause, line=number)

    def _take(self, part: str, number: int, line: str) -> Iterator[Row]:
        if part == self._opener:
            self._depth += 1
            if self._depth > 3 or self._stretches:
                raise InputError(_UNEVEN, line=number)
        elif part == self._closer:
            if not self._depth:
                raise InputError(f"this {part} closes nothing; remove it", line=number)
            yield from self._finish_rows()
            if self._depth < self._row_depth:
                yield from [(number, "")] * 2
            self._depth -= 1
        elif part == ";":
            self._semicolons = self._semicolons or bool(self._depth)
            yield from self._finish_rows()
        elif items := re.findall(r"[^\s,()]+", part):
            if not self._depth:
                raise InputError(f"{quote(items[0])} is outside the brackets", line=number)
            self._row_depth = self._row_depth or self._depth
            if self._depth != self._row_depth:
                raise InputError(_UNEVEN, line=number)
            self._stretches.append(_Stretch(number, items, line))

    def _finish_rows(self) -> Iterator[Row]:
        stretches, self._stretches = self._stretches, []
        if not stretches:
            return
        if re.fullmatch(r"['\"][0-9]{2,}['\"]", stretches[0].items[0]):
            yield from ((each.number, item) for each in stretches for item in each.items)
            yield from [(stretches[-1].number, "")] * 2
            return
        rows = [(each.number, _values(each.items, each.number)) for each in stretches]
        if self._depth > 1 or (not self._semicolons and _is_wrapped(stretches)):
            rows = [(rows[0][0], b"".join(values for _, values in rows))]
        yield from rows


def _is_wrapped(stretches: list[_Stretch]) -> bool:
    """Whether the lines of a lone list are one long row, and not MATLAB's rows of a matrix."""
    first, last = stretches[0], stretches[-1]
    if len(first.items) == 1 or len(first.line) in _FULL_LINE:
        return True
    runs_on = first.line.endswith(",") or len(last.items) < len(first.items)
    return runs_on and len(first.line) >= _FULL_LINE.start
