"""What the characters, words and numbers of a map probably stand for."""

import re
from collections.abc import Collection
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.files.grids.entries import Entries
from tilerules.files.grids.shapes import walls_in
from tilerules.model.blanks import BLANK
from tilerules.model.fields.maps import OPTIONAL, ORDINARY, OUTSIDE, SIGNS, WALL
from tilerules.model.values import HIGHEST_VALUE, Sign, Signs

# Beside the signs of a map: an entry that must be named, and a blank, which depends on its place.
UNKNOWN, BY_PLACE = -98, -99

_WORDS = {"wall": WALL, "floor": ORDINARY, "free": ORDINARY, "optional": OPTIONAL}
_WORDS |= {"outside": OUTSIDE}
_LINES_AND_BLOCKS = re.compile("[\u2500-\u2590\u2593\u25a0\u2b1b]")
_LETTERS_FOR_WALLS = ("X", "x", "W", "w", "@", "*", "%")
# Unknown space in the maps that robots save with ROS.
UNKNOWN_GREY = 205
# With more different numbers than this, they are levels, such as probabilities, and not labels.
_MOST_LABELS = 12


class Guess(NamedTuple):
    """A sign for each entry or colour, and whether it needs no note."""

    signs: Signs
    sure: NDArray[np.bool]


def guess_entries(entries: Entries, pins: Collection[int]) -> Guess:
    """`pins` are the numbers that may pin a cell, in a map that has nothing but numbers."""
    numbers, words = entries.numbers, set(entries.words.values())
    is_number = ~np.isnan(numbers)
    signs, sure = np.full(len(numbers), UNKNOWN, dtype=Sign), np.zeros(len(numbers), np.bool)
    for entry, word in entries.words.items():
        signs[entry] = _sign_of_word(word, words)
        sure[entry] = signs[entry] == SIGNS.signs.get(word, _WORDS.get(word.lower()))
    if sure.any() or (is_number.any() and _are_pins(entries, pins)):
        is_value = np.isin(numbers, range(HIGHEST_VALUE + 1))
        signs[is_value], sure[is_value] = numbers[is_value], True
    elif is_number.any():
        signs[is_number] = _signs_of_numbers(entries, is_number)[is_number]
    return Guess(signs, sure)


def _sign_of_word(word: str, all_words: set[str]) -> int:
    if word == BLANK:
        return BY_PLACE
    # Where bars draw the walls, as in +--+, a dash is one too.
    if _LINES_AND_BLOCKS.fullmatch(word) or ({"|", "-"} <= all_words and word in "+-|"):
        return WALL
    if word in _LETTERS_FOR_WALLS and not all_words & {"#", *_LETTERS_FOR_WALLS} - {word}:
        return WALL
    return SIGNS.signs.get(word, _WORDS.get(word.lower(), UNKNOWN))


def _are_pins(entries: Entries, pins: Collection[int]) -> bool:
    """Digits in a drawing pin their cells, unless one of them plainly draws walls."""
    if entries.words or not np.isin(entries.numbers, list(pins)).all():
        return False
    return len(entries.numbers) == 1 or not (entries.is_table or _outer_wall(entries) is not None)


def _outer_wall(entries: Entries) -> int | None:
    """The number that runs around the plan as a wall does."""
    corners = {int(entries.index.flat[0]), int(entries.index.flat[-1])} - entries.words.keys()
    return next((entry for entry in sorted(corners) if walls_in(entries.index == entry)), None)


def _signs_of_numbers(entries: Entries, is_number: NDArray[np.bool]) -> Signs:
    """As in an occupancy grid, 0 is free, more is occupied and less is unknown."""
    numbers = entries.numbers
    known = numbers[is_number & (numbers >= 0)]
    lowest, highest = known.min(initial=np.inf), known.max(initial=0)
    are_levels = len(known) > _MOST_LABELS or bool((known != np.floor(known)).any())
    walls = numbers > (lowest + highest) / 2 if are_levels else numbers > lowest
    outer = None if are_levels else _outer_wall(entries)
    outside = numbers < 0
    are_greys = 250 <= highest <= 255 and lowest == 0 and not are_levels
    if are_greys and (outer is None or UNKNOWN_GREY in known):
        walls, outside = (numbers < 128) & ~outside, outside | (numbers == UNKNOWN_GREY)
    elif are_levels and walls_in((~walls & ~outside)[entries.index]):
        walls = ~walls & ~outside
    elif outer is not None and (numbers[outer] >= 0 or len(known) == 1):
        walls = np.arange(len(numbers)) == outer
        outside &= len(known) > 1
    elif entries.words and len(known) == 1:
        # One number among empty cells, as when walls are typed into a spreadsheet.
        walls = numbers > 0
    return np.where(walls, Sign(WALL), np.where(outside, Sign(OUTSIDE), Sign(ORDINARY)))
