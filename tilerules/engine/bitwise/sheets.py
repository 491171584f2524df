"""Where each cell of a packed field lies.

Along each axis the cells are dealt out, like cards, to as many piles as the sublattice spacing. One
pile for each axis makes a sheet: a flat run of bits, with room for ghosts around it. Every cell of
a sheet finds its neighbour at a given offset the same number of bits away, so one shifted load
fetches that neighbour for 512 cells.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.bits import LANES, Words, pack, zero_words
from tilerules.engine.bitwise.logic import plane_count
from tilerules.engine.machine import Setup
from tilerules.engine.padding import strides
from tilerules.model.fields.grid import Field
from tilerules.model.lattice import Offset

# Bits that are unpacked at once: more saves calls, and fewer saves memory.
_SLAB_BITS = 2**22


class Sheets:
    def __init__(self, setup: Setup) -> None:
        self._program, self._field_shape = setup.program, setup.grid.shape
        self._spacing = np.array(setup.program.reach) + 1
        self._border = -(-np.array(setup.halo) // self._spacing)
        self._shape = tuple(
            (-(-np.array(setup.grid.shape) // self._spacing) + 2 * self._border).tolist()
        )
        self._strides = strides(self._shape)
        self._sheet_words = -(-math.prod(self._shape) // LANES)
        # A load takes whole words, and so reaches past the cells that it is for.
        self._spare_words = 2
        self.plane_words = int(self._spacing.prod()) * self._sheet_words + 2 * self._spare_words

    def _sheet_starts(self, cells: NDArray[np.int64]) -> NDArray[np.int64]:
        sheets = np.ravel_multi_index(tuple(cells), tuple(self._spacing), mode="wrap")
        return np.asarray(self._spare_words + sheets * self._sheet_words, dtype=np.int64)

    def addresses(self, cells: NDArray[np.int64]) -> NDArray[np.int64]:
        """The bit of each cell or ghost, given as [axis, cell]."""
        within = self._strides @ (cells // self._spacing[:, None] + self._border[:, None])
        return np.asarray(self._sheet_starts(cells) * LANES + within)

    def first_word(self, cell: Offset) -> int:
        """Where the sheet of `cell` starts. A phase's classes name a cell of its sheet, too."""
        return int(self._sheet_starts(np.array(cell)))

    def piles(self, cell: Offset) -> tuple[slice, ...]:
        """The part of a field that lies on the sheet of `cell`."""
        steps = self._spacing.tolist()
        return tuple(slice(x % step, None, step) for x, step in zip(cell, steps, strict=True))

    def distances(self, cell: Offset, offsets: tuple[Offset, ...]) -> NDArray[np.int64]:
        """How many bits away the neighbours lie, for any cell on the sheet of `cell`."""
        origin = np.array(cell)[:, None]
        return self.addresses(origin + np.array(offsets).T) - self.addresses(origin)

    def _inner(self, shape: Offset) -> tuple[slice, ...]:
        return tuple(slice(b, b + n) for b, n in zip(self._border.tolist(), shape, strict=True))

    def pack_sheet(self, flags: NDArray[np.bool]) -> Words:
        bits = np.zeros(self._sheet_words * LANES, dtype=np.bool)
        bits[: math.prod(self._shape)].reshape(self._shape)[self._inner(flags.shape)] = flags
        return pack(bits).view(np.uint64).reshape(self._sheet_words, -1)

    def _colour_sheets(self, planes: Words) -> Iterator[tuple[int, tuple[slice, ...], Words]]:
        for cell in itertools.product(*map(range, self._spacing.tolist())):
            first = self.first_word(cell)
            for plane, colour in enumerate(self._program.values[1:]):
                yield colour, self.piles(cell), planes[plane, first : first + self._sheet_words]

    def pack_field(self, field: Field) -> Words:
        """The planes of `field`, with no ghosts or stored hits yet."""
        planes = zero_words(plane_count(self._program), self.plane_words)
        for colour, piles, words in self._colour_sheets(planes):
            words[...] = self.pack_sheet(field[piles] == colour)
        return planes

    def unpack_field(self, planes: Words) -> Field:
        """A slab at a time, since this is where a huge run needs the most memory."""
        field = np.zeros(self._field_shape, dtype=np.uint8)
        layer = int(self._strides[0])
        thickness = max(1, _SLAB_BITS // layer)
        for colour, piles, words in self._colour_sheets(planes):
            packed, pile = words.view(np.uint8).ravel(), field[piles]
            for top in range(0, len(pile), thickness):
                slab = pile[top : top + thickness]
                first, count = (top + int(self._border[0])) * layer, len(slab) * layer
                bits = np.unpackbits(
                    packed[first // 8 :], count=first % 8 + count, bitorder="little"
                )
                cells = bits[first % 8 :].reshape(-1, *self._shape[1:])
                slab += cells[:, *self._inner(slab.shape)[1:]] * np.uint8(colour)
        return field
