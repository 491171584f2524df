"""A grid of characters, words or numbers, before anything is known of what they stand for."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base.errors import InputError
from tilerules.model.blanks import BLANK, character_codes
from tilerules.model.pixels import stacked

Index = NDArray[np.unsignedinteger[Any]]
"""For each cell, the number of its entry or colour."""

_NUMBER = re.compile(r"[-+\u2212]?([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]+)?", re.I)
_THOUSANDS = re.compile(r"-?[1-9][0-9]{0,2}[.,]000")
_TRUTHS = {"false": 0.0, "true": 1.0}
_MISSING = ("nan", "na", "n/a", "<na>", "none", "null")
# What a user types for the entries that are hard to type.
_SPELT_OUT = {"blank": BLANK, "space": BLANK, "empty": BLANK, "": BLANK}


class Span(NamedTuple):
    """The numbers from `low` to `high`, both included."""

    low: float
    high: float

    def holds(self, numbers: NDArray[np.number[Any]]) -> NDArray[np.bool]:
        return (numbers >= self.low) & (numbers <= self.high)


def number_in(text: str) -> float | None:
    """The number that "12", "-1.5", "1,0", "1e+02" or "True" stands for."""
    if _NUMBER.fullmatch(text):
        return float(text.replace(",", ".").replace("\u2212", "-"))
    return _TRUTHS.get(text.lower())


def span_in(text: str) -> Span | None:
    """A number, or a range such as "50..100", of which one end may be left out."""
    low, dots, high = (part.strip() for part in text.partition(".."))
    if not dots:
        high = low
    ends = [number_in(end) if end else far for end, far in ((low, -math.inf), (high, math.inf))]
    if not (low or high) or ends[0] is None or ends[1] is None:
        return None
    return Span(ends[0], ends[1])


@dataclass(frozen=True, eq=False)
class Entries:
    """Entry `i` is `words[i]` if there is one, and otherwise `numbers[i]`, which is NaN for a word.

    A blank cell has the word BLANK. `is_table` says that something parted the entries, so that
    they are not a drawing in our own signs. `doubt` is about the way that the text was read.
    """

    index: Index
    numbers: NDArray[np.float64]
    words: dict[int, str]
    is_table: bool = False
    doubt: str | None = None

    def name(self, entry: int) -> str:
        """The entry as a user would type it."""
        word = self.words.get(entry)
        if word is None:
            return f"{self.numbers[entry]:.10g}"
        return "blank" if word == BLANK else word

    def named(self, name: str) -> NDArray[np.bool]:
        """Which entries a user means by a word, a number or a range."""
        if span := span_in(name):
            # Arrays often hold their fractions in 32 bits.
            near = np.isclose(self.numbers, span.low, 1e-6, 0)
            return span.holds(self.numbers) | near | np.isclose(self.numbers, span.high, 1e-6, 0)
        word = _SPELT_OUT.get(name.lower(), name)
        exact = [entry for entry, own in self.words.items() if own == word]
        alike = [entry for entry, own in self.words.items() if own.lower() == word.lower()]
        return np.isin(np.arange(len(self.numbers)), exact or alike)

    def part(self, index: Index) -> "Entries":
        """Some of the cells, with only the entries that those have."""
        used = np.zeros(len(self.numbers), dtype=np.bool)
        used[index] = True
        renumbered = (np.cumsum(used) - 1).astype(index.dtype)
        words = {int(renumbered[old]): word for old, word in self.words.items() if used[old]}
        return replace(self, index=renumbered[index], numbers=self.numbers[used], words=words)


def place_of(index: Index, entry: int) -> str:
    """Where the entry first occurs, counted as an editor does."""
    cell = np.unravel_index((index == entry).argmax(), index.shape)
    *layer, row, column = (0,) * (2 - len(cell)) + tuple(map(int, cell))
    return f"row {row + 1}, column {column + 1}" + "".join(f" of layer {n + 1}" for n in layer)


def indexed(keys: NDArray[Any]) -> tuple[NDArray[Any], Index]:
    """The distinct keys in order, and the place among those of each key."""
    distinct = np.unique(keys)
    index = np.empty(keys.shape, dtype=np.min_scalar_type(len(distinct)))
    # A part at a time, since numpy answers with eight bytes for each key.
    flat, places, step = keys.reshape(-1), index.reshape(-1), 2**20
    for start in range(0, len(flat), step):
        places[start : start + step] = np.searchsorted(distinct, flat[start : start + step])
    return distinct, index


def from_drawing(layers: list[list[str]]) -> Entries:
    """Each character of the rows is a cell."""
    codes, index = indexed(stacked([character_codes(rows) for rows in layers]))
    return _spelt(index, list(map(chr, codes.tolist())))


def from_table(layers: Sequence[Sequence[Sequence[str]]]) -> Entries:
    """Each text in the rows is a cell."""
    seen: dict[str, int] = {}

    def numbered(row: Sequence[str]) -> NDArray[np.uint32]:
        return np.array([seen.setdefault(text, len(seen)) for text in row], dtype=np.uint32)

    index = stacked([np.stack(list(map(numbered, rows))) for rows in layers])
    doubt = None
    grouped = next(filter(_THOUSANDS.fullmatch, seen), None)
    if grouped and any(map(str.isdigit, seen)):
        doubt = f"{grouped} is taken for {number_in(grouped):g}, so write thousands without a mark"
    return replace(_spelt(index, list(seen)), is_table=True, doubt=doubt)


def from_array(array: NDArray[Any]) -> Entries:
    if not array.size or not 1 <= array.ndim <= 3:
        raise InputError("the array must have 1, 2 or 3 axes, and some cells; save another")
    if array.dtype.kind not in "biufUSO":
        raise InputError(f"the array holds {array.dtype.name} items; save numbers or characters")
    distinct, index = indexed(array if array.dtype.kind in "biuf" else array.astype(np.str_))
    if distinct.dtype.kind == "U":
        return _spelt(index, distinct.tolist())
    numbers = distinct.astype(np.float64)
    return Entries(index, numbers, dict.fromkeys(np.flatnonzero(np.isnan(numbers)).tolist(), BLANK))


def _spelt(index: Index, texts: list[str]) -> Entries:
    """Texts that mean the same, such as 1 and 1.0, become one entry."""
    meanings = [_meaning(text.strip()) for text in texts]
    entries = {meaning: entry for entry, meaning in enumerate(dict.fromkeys(meanings))}
    merged = np.array([entries[each] for each in meanings], np.min_scalar_type(len(entries)))
    numbers = np.array([math.nan if isinstance(each, str) else each for each in entries])
    words = {entry: each for each, entry in entries.items() if isinstance(each, str)}
    return Entries(merged[index], numbers, words)


def _meaning(text: str) -> str | float:
    if not text or text.lower() in _MISSING:
        return BLANK
    number = number_in(text)
    return text if number is None else number
