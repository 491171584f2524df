"""What a user says about a map: its source, its scale, and what its entries stand for."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.checks import choose, quote, whole_number
from tilerules.base.errors import InputError
from tilerules.files.grids.colours import Colours
from tilerules.files.grids.entries import Entries
from tilerules.files.grids.guesses import BY_PLACE, UNKNOWN, Guess
from tilerules.model.fields.maps import OPTIONAL, ORDINARY, OUTSIDE, WALL
from tilerules.model.values import HIGHEST_VALUE

SIGN_OF_KEY = {"walls": WALL, "floor": ORDINARY, "optional": OPTIONAL, "outside": OUTSIDE}
PINNED = "pinned"
KEYS = ("source", "cell", *SIGN_OF_KEY, PINNED)


@dataclass(frozen=True)
class Legend:
    """`names` has, for some of the keys walls, floor and so on, the entries that were named."""

    cell: int | None = None
    names: dict[str, list[str]] = field(default_factory=dict)

    def __bool__(self) -> bool:
        return self.cell is not None or bool(self.names)


def split_legend(given: Any) -> tuple[Any, Legend]:
    """The source and the legend of a map that is a table of KEYS, or is only a source."""
    if not isinstance(given, Mapping):
        return given, Legend()
    table = {choose("key", key, KEYS): value for key, value in given.items() if value is not None}
    if "source" not in table:
        raise InputError("the key 'source' is missing; give it a file's name or a drawing")
    source, cell = table.pop("source"), table.pop("cell", None)
    return source, Legend(
        cell=None if cell is None else whole_number("cell", cell, 1, limits.MAP_CELL_SIDE),
        names={key: _names(key, value) for key, value in table.items()},
    )


def _names(key: str, given: Any) -> list[str]:
    """From a number, a text with commas between the names, or a list of either."""
    if isinstance(given, str):
        return [name.strip() for name in given.split(",")]
    if isinstance(given, int | float | np.number | np.bool):
        return [str(given)]
    if isinstance(given, Iterable) and not isinstance(given, Mapping):
        return [name for item in given for name in _names(key, item)]
    raise InputError(f"{key} must be a value or a colour, or a list of them, not {quote(given)}")


def overruled(guess: Guess, grid: Entries | Colours, legend: Legend) -> tuple[Guess, list[str]]:
    """The guess with what the legend says, and the names that fit nothing in the grid."""
    signs, named, absent = guess.signs.copy(), np.zeros_like(guess.sure), []
    for key, names in legend.names.items():
        found = [grid.named(name) for name in names]
        absent += [name for name, each in zip(names, found, strict=True) if not each.any()]
        chosen = np.any([np.zeros_like(named), *found], axis=0)
        if (twice := np.flatnonzero(chosen & named)).size:
            raise InputError(f"{grid.name(twice[0])} is named twice; give it one meaning")
        signs[chosen] = _pins(grid, chosen) if key == PINNED else SIGN_OF_KEY[key]
        named |= chosen
    sure = guess.sure | named
    if "walls" in legend.names:
        # The list of walls is whole, but for those that are beyond doubt, such as # and black.
        signs[~sure & np.isin(signs, (WALL, UNKNOWN))] = ORDINARY
        sure |= signs != BY_PLACE
    elif "floor" in legend.names:
        signs[signs == UNKNOWN] = WALL
    # To call the floor a wall, or the walls floor, is to say that the two are the other way round.
    if named.any() and not (np.isin(signs, (ORDINARY, OPTIONAL, BY_PLACE)) | (signs >= 0)).any():
        signs[~named & (signs == WALL)] = ORDINARY
    elif WALL not in signs and (named & (guess.signs == WALL) & (signs == ORDINARY)).any():
        signs[~named & (signs == ORDINARY)] = WALL
    if "floor" in legend.names and np.count_nonzero(~named) == 1:
        sure |= signs == WALL
    return Guess(signs, sure), absent


def _pins(grid: Entries | Colours, chosen: NDArray[np.bool]) -> NDArray[np.float64]:
    if isinstance(grid, Colours):
        raise InputError("a colour pins a cell only through a palette; give the problem one")
    if not np.isin(grid.numbers[chosen], range(HIGHEST_VALUE + 1)).all():
        raise InputError(f"only a whole number from 0 to {HIGHEST_VALUE} can pin a cell")
    return grid.numbers[chosen]
