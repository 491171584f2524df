"""The regions of a limit from a drawing or a table in a file."""

import string
from pathlib import Path
from typing import Any

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import quote
from tilerules.base.errors import InputError, blaming
from tilerules.files.examples.reading import EXAMPLE_SUFFIXES, FOREIGN_FORMATS
from tilerules.files.grids.entries import Entries, place_of
from tilerules.files.grids.sources import Target, read_grid
from tilerules.model.blanks import BLANK
from tilerules.model.fields.regions import DrawnRegions

# As on a map, so that regions can be typed into a copy of the floor plan.
_NO_REGION = (BLANK, ".", "#", "-")
# The Chinese characters follow the Latin letters, as a long run of what counts as a letter.
_FURTHER_LETTERS = range(0x4E00, 0x9FA0)


def names_regions_file(each: Any) -> bool:
    """A drawing of regions has letters and dots too, so only a known suffix marks a file."""
    if not isinstance(each, str) or "\n" in each:
        return False
    return Path(each).suffix.lower() in (*EXAMPLE_SUFFIXES, *FOREIGN_FORMATS, ".dat")


def read_regions(path: Path, target: Target) -> tuple[DrawnRegions, dict[str, str]]:
    """The regions, and the letter that stands for each name in the file.

    A table may name regions by words or numbers. Those get letters in their own order.
    """
    with blaming(path):
        entries = read_grid(path, target)
        if not isinstance(entries, Entries):
            raise InputError("colours cannot name regions; draw them in letters, or give a table")
        named = _named_entries(entries)
        names = list(map(entries.name, named))
        letters = names if all(len(name) == 1 for name in names) else _letters(len(names))
        signs = np.full(len(entries.numbers), ord("."), dtype="<u4")
        signs[named] = list(map(ord, letters))
        index = entries.index
        shape = index.shape[1:] if index.ndim == 2 and len(index) == 1 else index.shape
        drawn = DrawnRegions(shape, signs[index].tobytes().decode("utf-32-le"))
        return drawn, dict(zip(names, letters, strict=True))


def _named_entries(entries: Entries) -> list[int]:
    """The numbers from 0 in their order, and then the words in theirs."""
    words = {entry: word for entry, word in entries.words.items() if word not in _NO_REGION}
    for entry, word in words.items():
        if not word[0].isalnum():
            place = place_of(entries.index, entry)
            raise InputError(f"{quote(word)} in {place} names no region; draw letters, or .")
    numbers = np.flatnonzero(entries.numbers >= 0)
    limits.check_limit(len(numbers) + len(words), len(_FURTHER_LETTERS), "regions", "draw fewer")
    if not (len(numbers) or words):
        raise InputError("it names no region; draw some letters")
    in_order: list[int] = numbers[entries.numbers[numbers].argsort()].tolist()
    return in_order + sorted(words, key=words.__getitem__)


def _letters(count: int) -> list[str]:
    """That many, in the order of their codes."""
    return [*string.ascii_uppercase, *string.ascii_lowercase, *map(chr, _FURTHER_LETTERS)][:count]
