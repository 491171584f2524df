"""What each value stands for in the example that a problem was learnt from."""

import numbers
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import quote, whole_number
from tilerules.base.errors import InputError
from tilerules.model.values import HIGHEST_VALUE

Block = tuple[tuple[str, ...], ...]
"""The rows of a square of colours."""

Entry = str | int | Block
"""A colour ("#rrggbb" or "#rrggbbaa"), one character, a tile number, or a block."""

Kind = Literal["colour", "block", "character", "number"]

_COLOUR = re.compile(r"#([0-9a-fA-F]{6}|[0-9a-fA-F]{8})")
# The whole numbers that TOML and numpy can hold.
_LOWEST_NUMBER, _HIGHEST_NUMBER = -(2**63), 2**63 - 1


@dataclass(frozen=True)
class Palette:
    """Pairs of a value and its entry, in rising order of value. All entries are of one kind.

    A value need not have an entry. A palette has no say in validity or score.
    """

    entries: tuple[tuple[int, Entry], ...]

    @cached_property
    def by_value(self) -> Mapping[int, Entry]:
        return dict(self.entries)

    @property
    def kind(self) -> Kind:
        return _kind_of(self.entries[0][1])

    @property
    def block_side(self) -> int:
        """The pixels along a side of each block; 1 for the other kinds."""
        return _side_of(self.entries[0][1])

    def to_data(self) -> list[Any] | dict[str, Any]:
        """The key as a problem file writes it: a list if the values are 0, 1, 2 and so on."""
        table = {
            str(value): [list(row) for row in entry] if isinstance(entry, tuple) else entry
            for value, entry in self.entries
        }
        return list(table.values()) if self.entries[-1][0] == len(table) - 1 else table


PaletteChoice = Palette | Iterable[Any] | Mapping[Any, Any]


def parse_palette(palette: PaletteChoice) -> Palette:
    """A list of entries from value 0, or a table of entries by value."""
    if isinstance(palette, Palette):
        return palette
    if isinstance(palette, np.ndarray):
        palette = palette.tolist()
    if isinstance(palette, str) or not isinstance(palette, Iterable):
        raise InputError(
            f'palette must be a list such as ["#ffffff", "#208040"], or a table by value, '
            f"not {quote(palette)}"
        )
    entries: dict[int, Entry] = {}
    for key, entry in palette.items() if isinstance(palette, Mapping) else enumerate(palette):
        in_digits = isinstance(key, str) and re.fullmatch(r"[0-9]{1,9}", key)
        value = whole_number("a value in palette", int(key) if in_digits else key, 0, HIGHEST_VALUE)
        if value in entries:
            raise InputError(f"the palette names the value {value} twice; remove one")
        entries[value] = _parse_entry(value, entry)
    if not entries:
        raise InputError("the palette is empty; give it an entry for each value, or remove it")
    _check_alike(entries)
    return Palette(tuple(sorted(entries.items())))


def _parse_entry(value: int, entry: object) -> Entry:
    if isinstance(entry, str):
        if _COLOUR.fullmatch(entry):
            return entry.lower()
        # Half of a UTF-16 pair is no character, and no file can hold it.
        if len(entry) == 1 and unicodedata.category(entry) != "Cs":
            return str(entry)
    elif isinstance(entry, numbers.Integral) and not isinstance(entry, bool):
        if _LOWEST_NUMBER <= int(entry) <= _HIGHEST_NUMBER:
            return int(entry)
    elif isinstance(entry, Sequence) and entry:
        return _parse_block(value, entry)
    raise InputError(
        f"the palette has {quote(entry)} for the value {value}; "
        'give a colour such as "#208040", one character, a tile number, or rows of colours'
    )


def _parse_block(value: int, rows: Sequence[Any]) -> Block:
    fix = "use smaller blocks"
    limits.check_limit(len(rows), limits.BLOCK_SIDE, "pixels along a block's side", fix)
    for row in rows:
        if isinstance(row, str) or not isinstance(row, Sequence) or len(row) != len(rows):
            raise InputError(
                f"the palette's block for the value {value} is not a square; "
                "give a list of rows, each a list with as many colours as there are rows"
            )
        for colour in row:
            if not isinstance(colour, str) or not _COLOUR.fullmatch(colour):
                raise InputError(
                    f"the palette's block for the value {value} holds {quote(colour)}; "
                    'write each colour as "#rrggbb" or "#rrggbbaa"'
                )
    return tuple(tuple(colour.lower() for colour in row) for row in rows)


def _check_alike(entries: Mapping[int, Entry]) -> None:
    (first, usual), *others = ((value, _in_words(entry)) for value, entry in entries.items())
    for value, words in others:
        if words != usual:
            raise InputError(
                f"the palette has {usual} for the value {first}, but {words} for {value}; "
                "make all its entries alike"
            )


def _in_words(entry: Entry) -> str:
    kind, side = _kind_of(entry), _side_of(entry)
    return f"a block of {side}x{side}" if kind == "block" else f"a {kind}"


def _kind_of(entry: Entry) -> Kind:
    if isinstance(entry, str):
        return "character" if len(entry) == 1 else "colour"
    return "number" if isinstance(entry, int) else "block"


def _side_of(entry: Entry) -> int:
    return len(entry) if isinstance(entry, tuple) else 1
