"""Gives each of an example's symbols a value, which makes its palette."""

import numpy as np

from tilerules.base.errors import InputError
from tilerules.files.examples.symbols import Keys, Symbols
from tilerules.learning.example import Example
from tilerules.model.palette import Kind, parse_palette
from tilerules.model.values import HIGHEST_VALUE

# So many cells of a photograph already show too many colours, and are sorted at once.
_SAMPLE = 2**14

PHOTOGRAPH = (
    "an example must be a small drawing in a few flat colours, so scale a photograph down to about "
    "50 pixels and reduce it to about 8 colours"
)
_TOO_MANY: dict[Kind, str] = {
    "colour": f"colours, as a photograph or a JPEG has; {PHOTOGRAPH}. "
    "For a map drawn from sprites, give their width with --cell",
    "block": "different blocks; check that --cell is the width of a sprite, that the sprites "
    "start at the top left corner, and that the picture was not smoothed or saved as JPEG",
    "character": "different characters; draw it with fewer",
    "number": "different numbers; use a part of it, or fewer kinds of tile",
}


def to_example(symbols: Symbols) -> Example:
    """Numbers that are values stay as they are. Other symbols count from 0, the commonest first."""
    kind, keys = symbols
    for part in (keys.ravel()[:_SAMPLE], keys):
        distinct, counts = np.unique(part, return_counts=True)
        if len(distinct) > HIGHEST_VALUE + 1:
            raise InputError(f"it has more than {HIGHEST_VALUE + 1} {_TOO_MANY[kind]}")
    if kind == "character" and all(chr(code) in "0123456789" for code in distinct.tolist()):
        return to_example(Symbols("number", keys.astype(np.int64) - ord("0")))
    values = _own_values(distinct) if kind == "number" else None
    if values is None:
        values = np.argsort(np.argsort(-counts, kind="stable")).tolist()
    if values == [0]:
        # A problem needs a tile with a kernel, and 0 is never one.
        values = [1]
    found = Symbols(kind, distinct)
    palette = parse_palette({value: found.entry((index,)) for index, value in enumerate(values)})
    return Example(np.array(values, dtype=np.uint8)[np.searchsorted(distinct, keys)], palette)


def _own_values(numbers: Keys) -> list[int] | None:
    listed: list[int] = numbers.tolist()
    return listed if listed[0] >= 0 and listed[-1] <= HIGHEST_VALUE else None
