"""The compiled parts of a cell's update that are the same for every rule."""

from typing import Any

import numpy as np

from tilerules.engine.jit.decorators import inline, routine
from tilerules.engine.jit.rolls import below
from tilerules.engine.scalar.board import Bytes, ScalarBoard

# Unsigned indices spare numba its test for negative ones.
at: Any = np.uint64
whole: Any = np.int64


@inline
def matches(board: ScalarBoard, field: Bytes, cell: int, first: int, last: int) -> int:
    """How many of the pixel groups from `first` up to `last` equal the field about `cell`."""
    found = 0
    for group in range(first, last):
        pixel, end = whole(board.starts[at(group)]), whole(board.starts[at(group + 1)])
        while pixel < end and field[at(cell + board.offsets[at(pixel)])] == board.values[at(pixel)]:
            pixel += 1
        found += whole(pixel == end)
    return found


@routine
def draw(choices: int, key: np.uint64, tick: int) -> int:
    """The position of one of the bits that are set in `choices`."""
    count, rest = 0, choices
    while rest:
        # This clears the lowest bit. LLVM makes one instruction of the whole loop.
        count, rest = count + 1, rest & (rest - 1)
    skipped, position = below(count, key, tick), -1
    while skipped >= 0:
        position += 1
        skipped -= choices >> position & 1
    return position
