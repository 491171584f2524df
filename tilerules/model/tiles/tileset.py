"""The tiles of a problem on their lattice, and all that follows from them alone."""

import dataclasses
import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.model.fields.grid import format_size
from tilerules.model.lattice import Lattice, Offset, subtract
from tilerules.model.pixels import REACH, bounds
from tilerules.model.tiles.overlap import can_overlap
from tilerules.model.tiles.templates import Reduction, Templates, derive_templates
from tilerules.model.tiles.tile import Tile
from tilerules.model.tiles.variant import Variant


@dataclass(frozen=True)
class Orientation:
    """A variant, with the weight and the other settings of its tile.

    `tiles` are the indices of the tiles that have this variant. A `piece`, which is an orientation
    of a solid problem that is counted, belongs to just one.
    `frequency` is what those tiles give it, each spreading its own evenly over its orientations.
    """

    variant: Variant
    tiles: tuple[int, ...]
    weight: int
    inside: bool
    forbidden: bool
    piece: bool
    frequency: float

    @property
    def counted(self) -> bool:
        """Whether its placements add to `tiles`."""
        return self.variant.counted and not self.forbidden


class Columns(NamedTuple):
    """Attributes of `Orientation` as arrays, with an entry for each orientation."""

    counted: NDArray[np.bool]
    forbidden: NDArray[np.bool]
    weight: NDArray[np.int64]


@dataclass(frozen=True)
class TileSet:
    orientations: tuple[Orientation, ...]
    lattice: Lattice
    dimensions: int
    window: Offset | None = None
    """With `cover = "windows"`, the size of the box that every orientation is."""

    @classmethod
    @lru_cache(maxsize=16)
    def of(
        cls,
        tiles: tuple[Tile, ...],
        lattice: Lattice,
        dimensions: int,
        solid: bool = False,
        windows: bool = False,
    ) -> "TileSet":
        found: dict[object, Orientation] = {}
        pixels = 0
        for index, tile in enumerate(tiles):
            variants, forbidden = tile.variants(lattice, dimensions), tile.forbidden
            counted = max(tile.flat) > 0 and not forbidden
            for variant in variants:
                new = Orientation(
                    variant=variant,
                    tiles=(index,),
                    weight=tile.weight if counted else 0,
                    inside=tile.inside or windows,
                    forbidden=forbidden,
                    piece=solid and counted,
                    frequency=0 if forbidden else tile.frequency / len(variants),
                )
                # Equal variants are merged, unless they are pieces or differ in a solid problem.
                key = (variant, index if new.piece else _settings(tile) if solid else None)
                known = found.setdefault(key, new)
                if known is new:
                    pixels += len(variant.pixels)
                else:
                    found[key] = _merged(known, new, tiles)
            limits.check_limit(
                pixels,
                limits.WINDOW_TILE_PIXELS if windows else limits.ORIENTED_PIXELS,
                "pixels in all orientations of all tiles",
                "use fewer tiles, smaller tiles or less symmetry",
            )
        if not any(each.counted for each in found.values()):
            raise InputError(
                "no tile has a kernel that may be placed; draw at least one pixel of 1 or more"
            )
        orientations = tuple(found.values())
        if not any(_frequencies(orientations)):
            raise InputError(
                f"the frequency of every {'piece' if solid else 'tile that may be placed'} is 0; "
                "give at least one a higher frequency"
            )
        return cls(orientations, lattice, dimensions, _window(orientations) if windows else None)

    def __hash__(self) -> int:
        # Caches hash a set on every call, so this must not read thousands of orientations.
        return hash((len(self.orientations), self.orientations[0], self.orientations[-1]))

    @cached_property
    def columns(self) -> Columns:
        return Columns(
            counted=np.array([each.counted for each in self.orientations]),
            forbidden=np.array([each.forbidden for each in self.orientations]),
            weight=np.array([each.weight for each in self.orientations], dtype=np.int64),
        )

    @cached_property
    def have_share(self) -> NDArray[np.bool]:
        """The orientations among which the placements are shared: see `wanted_shares`."""
        return np.array(_have_share(self.orientations))

    @cached_property
    def wanted_shares(self) -> NDArray[np.float64]:
        """Each orientation's frequency as a share of the sum.

        All that may be placed have a share, fillers too. In a solid problem, only pieces have.
        """
        frequencies = np.array(_frequencies(self.orientations), dtype=np.float64)
        return np.asarray(frequencies / frequencies.sum())

    @cached_property
    def variants(self) -> tuple[Variant, ...]:
        """The shapes that may be placed."""
        return tuple(each.variant for each in self.orientations if not each.forbidden)

    @cached_property
    def values(self) -> tuple[int, ...]:
        """What a cell may hold: 0 and the kernel colours."""
        drawn = {value for variant in self.variants for _, value in variant.pixels}
        return (0, *sorted(drawn - {0, REACH}))

    @property
    def weighted(self) -> bool:
        """Whether the score can differ from the number of tiles."""
        return any(each.counted and each.weight != 1 for each in self.orientations)

    @property
    def has_hull(self) -> bool:
        """Whether a tile that is counted has a 0."""
        return any(v == 0 for each in self.variants if each.counted for _, v in each.pixels)

    @cached_property
    def kernels_can_overlap(self) -> bool:
        """Whether two placements can share a kernel cell, on a large field and if not solid."""
        return can_overlap(variant.needs for variant in self.variants if variant.counted)

    @cached_property
    def _derived(self) -> dict[Reduction, Templates]:
        return {}

    def templates(self, reduction: Reduction) -> Templates:
        if reduction not in self._derived:
            limits.check_limit(
                sum(len(variant.pixels) for variant in self.variants),
                limits.TEMPLATES,
                "templates (one for each pixel of each orientation)",
                "use fewer tiles, smaller tiles or less symmetry, or a rule that "
                "needs no templates, such as place",
            )
            members = [t for variant in self.variants for t in derive_templates(variant, reduction)]
            self._derived[reduction] = Templates(
                tuple(members), reduction, self.lattice, self.dimensions
            )
        return self._derived[reduction]


def _have_share(orientations: tuple[Orientation, ...]) -> list[bool]:
    solid = any(each.piece for each in orientations)
    return [each.piece if solid else not each.forbidden for each in orientations]


def _frequencies(orientations: tuple[Orientation, ...]) -> list[float]:
    pairs = zip(orientations, _have_share(orientations), strict=True)
    return [each.frequency if has_share else 0 for each, has_share in pairs]


def _window(orientations: tuple[Orientation, ...]) -> Offset:
    """The size of the box that all the orientations fill."""
    size = None
    for each in orientations:
        offsets, values = zip(*each.variant.pixels, strict=True)
        own, tile = _box_size(offsets), each.tiles[0] + 1
        size = size or own
        if REACH in values or len(values) != math.prod(own):
            raise InputError(
                f'tile {tile} is not a full box in every orientation, as cover = "windows" needs; '
                "draw a value in place of each # or +, and do not turn it on the hex lattice"
            )
        if own != size:
            raise InputError(
                f"tile {tile} can lie as {format_size(own)} and tile 1 as {format_size(size)}, "
                'but cover = "windows" needs boxes of one size; draw them alike, and rotate only '
                "squares"
            )
    assert size is not None
    return size


@lru_cache(maxsize=256)
def _box_size(offsets: tuple[Offset, ...]) -> Offset:
    low, high = bounds(offsets)
    return tuple(side + 1 for side in subtract(high, low))


def _settings(tile: Tile) -> tuple[object, ...]:
    """Its weight, count and inside, in which tiles that share an orientation must agree."""
    return tile.weight if max(tile.flat) > 0 else 0, tile.count, tile.inside


def _merged(known: Orientation, new: Orientation, tiles: tuple[Tile, ...]) -> Orientation:
    first, index = known.tiles[0], new.tiles[0]
    pairs = zip(_settings(tiles[first]), _settings(tiles[index]), strict=True)
    for key, (one, other) in zip(("weight", "count", "inside"), pairs, strict=True):
        if one != other:
            raise InputError(
                f"tiles {first + 1} and {index + 1} share an orientation but differ in {key}; "
                "make them agree, remove one, or give one another colour"
            )
    return dataclasses.replace(
        known, tiles=(*known.tiles, index), frequency=known.frequency + new.frequency
    )
