"""A tile in one orientation, and how the orientations of a drawing are found."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tilerules.model.lattice import (
    Lattice,
    Matrix,
    Offset,
    Symmetry,
    subtract,
    symmetry_group,
    transform,
)
from tilerules.model.pixels import DONT_CARE, REACH, Pixel, to_array
from tilerules.model.values import Signs


@dataclass(frozen=True)
class Variant:
    """A tile in one orientation: its pixels in index order, as offsets from its anchor.

    The anchor is the first kernel pixel, or the first pixel of a filler. So equal shapes are equal
    values, and every counted placement is anchored on a cell of the field.
    """

    pixels: tuple[Pixel, ...]

    @classmethod
    def anchored(cls, pixels: list[Pixel]) -> "Variant":
        offsets, values = zip(*sorted(pixels), strict=True)
        return _anchored(offsets, values)

    @cached_property
    def kernel(self) -> tuple[Pixel, ...]:
        return tuple([pixel for pixel in self.pixels if pixel[1] > 0])

    @cached_property
    def needs(self) -> tuple[Pixel, ...]:
        """The pixels that must equal the field: all but the reach."""
        return tuple([pixel for pixel in self.pixels if pixel[1] != REACH])

    @property
    def counted(self) -> bool:
        """False for a filler, which covers cells but has no kernel and is not counted."""
        return bool(self.kernel)

    def transformed(self, matrix: Matrix) -> "Variant":
        offsets, values = zip(*self.pixels, strict=True)
        return _turned(offsets, matrix).variant(values)

    def to_array(self) -> Signs:
        return to_array(self.pixels)


def variants_of(
    shape: Offset, flat: Sequence[int], symmetry: Symmetry, lattice: Lattice
) -> list[Variant]:
    """The distinct orientations of a drawing that is given in index order, the drawn one first."""
    offsets = _cells(shape)
    if DONT_CARE in flat:
        offsets = tuple(at for at, value in zip(offsets, flat, strict=True) if value != DONT_CARE)
        flat = [value for value in flat if value != DONT_CARE]
    group = symmetry_group(symmetry, lattice, len(shape))
    variants = [_turned(offsets, matrix).variant(flat) for matrix in group]
    return list(dict.fromkeys(variants)) if variants[1:] else variants


# Thousands of learnt tiles share one box, so all that depends on the offsets alone is cached.


class _Turned(NamedTuple):
    """Offsets after a turn or mirror, in index order, and the place that each had before."""

    offsets: tuple[Offset, ...]
    sources: tuple[int, ...]

    def variant(self, values: Sequence[int]) -> Variant:
        return _anchored(self.offsets, [values[source] for source in self.sources])


@lru_cache(maxsize=64)
def _cells(shape: Offset) -> tuple[Offset, ...]:
    return tuple(np.ndindex(shape))


@lru_cache(maxsize=256)
def _turned(offsets: tuple[Offset, ...], matrix: Matrix) -> _Turned:
    moved = sorted((transform(matrix, offset), place) for place, offset in enumerate(offsets))
    return _Turned(*zip(*moved, strict=True))


def _anchored(offsets: tuple[Offset, ...], values: Sequence[int]) -> Variant:
    anchor = next((place for place, value in enumerate(values) if value > 0), 0)
    return Variant(tuple(zip(_seen_from(offsets, anchor), values, strict=True)))


@lru_cache(maxsize=256)
def _seen_from(offsets: tuple[Offset, ...], anchor: int) -> tuple[Offset, ...]:
    return tuple(subtract(offset, offsets[anchor]) for offset in offsets)
