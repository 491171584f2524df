"""Which orientation each window of a field equals, found in a hash table.

The values of a window are packed into a few 64-bit words. A hash of the words picks a slot of the
table, and the words are then compared in full, so the answer is exact. The time for a window
hardly depends on the number of orientations.
"""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from tilerules.model.fields.grid import Field
from tilerules.model.tiles.tileset import TileSet
from tilerules.model.values import HIGHEST_VALUE

Words = list[NDArray[np.uint64]]

_WORD_BITS = 64
# More slots mean fewer collisions, but a table that fits the processor's cache less well.
_SLOTS_PER_ORIENTATION, _FEWEST_SLOTS = 16, 2**14
# 2^64 over the golden ratio. Multiplying by it spreads similar words over the high bits.
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


def shifts(array: NDArray[np.generic], axis: int, length: int) -> Iterator[tuple[slice, ...]]:
    """Indices for the first entry of every run of `length` along `axis`, then the second, ..."""
    runs = array.shape[axis] - length + 1
    before = (slice(None),) * (axis % array.ndim)
    return ((*before, slice(step, step + runs)) for step in range(length))


class WindowLookup:
    """`pixels[i]` is the box of orientation i. `missing` is the answer where none fits."""

    def __init__(self, tiles: TileSet) -> None:
        assert tiles.window is not None
        self._window = tiles.window
        values = [value for each in tiles.orientations for _, value in each.variant.pixels]
        self.pixels: Field = np.array(values, dtype=np.uint8).reshape(-1, *tiles.window)
        self.missing = len(self.pixels)
        # All values above those of the tiles are packed as this one, to save bits.
        self._ceiling = min(int(self.pixels.max()) + 1, HIGHEST_VALUE)
        self._slot_bits = max(_SLOTS_PER_ORIENTATION * self.missing, _FEWEST_SLOTS).bit_length()
        words = [word.ravel() for word in self._packed(self.pixels)]
        self._words = [np.append(word, np.uint64(0)) for word in words]
        frequencies = np.array([each.frequency for each in tiles.orientations])
        self._table = self._filled(self._slots(words), np.argsort(-frequencies, kind="stable"))

    def find(self, cells: Field) -> NDArray[np.intp]:
        """The orientation of each window that lies wholly in `cells`, by its first cell."""
        words = self._packed(np.minimum(cells, np.uint8(self._ceiling)))
        slots = self._slots(words)
        found = self._table.take(slots)
        # Where a slot holds another orientation, the next slot is tried (linear probing).
        again = np.flatnonzero(self._collides(found, words))
        while len(again):
            at = np.unravel_index(again, found.shape)
            slots[at] += 1
            found[at] = self._table.take(slots[at], mode="wrap")
            again = again[self._collides(found[at], [word[at] for word in words])]
        return found

    def _packed(self, cells: Field) -> Words:
        """The words of each window. Runs along the last axis are packed first, then their rows."""
        words, bits = [cells.astype(np.uint64)], self._ceiling.bit_length()
        for axis in range(-1, -len(self._window) - 1, -1):
            length = self._window[axis]
            parts = [word[shift] for word in words for shift in shifts(word, axis, length)]
            per_word = min(_WORD_BITS // bits, len(parts))
            starts = range(0, len(parts), per_word)
            words = [_joined(parts[start : start + per_word], bits) for start in starts]
            bits *= per_word
        return words

    def _slots(self, words: Words) -> NDArray[np.int64]:
        hashes = words[0] * _MULTIPLIER
        for word in words[1:]:
            hashes ^= hashes >> np.uint64(_WORD_BITS // 2)
            hashes += word
            hashes *= _MULTIPLIER
        hashes >>= np.uint64(_WORD_BITS - self._slot_bits)
        return hashes.view(np.int64)

    def _filled(self, slots: NDArray[np.int64], waiting: NDArray[np.intp]) -> NDArray[np.intp]:
        """The table. Of orientations that want one slot, the first in `waiting` gets it."""
        table = np.full(2**self._slot_bits, self.missing, dtype=np.intp)
        while len(waiting):
            free = waiting[table[slots[waiting]] == self.missing]
            taken, first = np.unique(slots[free], return_index=True)
            table[taken] = free[first]
            waiting = waiting[table[slots[waiting]] != waiting]
            slots[waiting] = (slots[waiting] + 1) % len(table)
        return table

    def _collides(self, found: NDArray[np.intp], words: Words) -> NDArray[np.bool]:
        """True where `found` is an orientation, but not the one with these words."""
        differs = np.zeros(found.shape, dtype=np.bool)
        for known, word in zip(self._words, words, strict=True):
            differs |= known.take(found) != word
        differs &= found != self.missing
        return differs


@lru_cache(maxsize=4)
def lookup_for(tiles: TileSet) -> WindowLookup:
    return WindowLookup(tiles)


def _joined(parts: Words, bits: int) -> NDArray[np.uint64]:
    """The parts, of that many bits each, side by side in one word."""
    if len(parts) == 1:
        return parts[0]
    word = parts[0] << np.uint64(bits)
    word |= parts[1]
    for part in parts[2:]:
        word <<= np.uint64(bits)
        word |= part
    return word
