"""What the rule needs to know about a problem as a whole."""

import math
from dataclasses import dataclass

from tilerules.constraints.lowering import Constraints, Demand, Shape
from tilerules.model.cover import ANY_LEVEL, COVERED
from tilerules.model.numbers import UNBOUNDED
from tilerules.model.tiles.overlap import can_overlap

_MOST_IN_THE_WAY = 8
_WATCHERS_TO_A_PIXEL = 8


@dataclass(frozen=True)
class Traits:
    """`apart`: each coloured cell belongs to one tile, so tiles can be laid and lifted whole.

    `packing`: besides, no tile is a loss, and only a lack of cover can be wrong.
    `heavy` and `light` are the largest and the smallest size of a weight. `price` is what a wrong
    cell is worth beside a tile. One move may lift `most_lifted` tiles, and trying one takes about
    as long as to visit so many `pixels`.
    """

    apart: bool
    packing: bool
    heavy: int
    light: int
    price: float
    most_lifted: int
    pixels: int

    @classmethod
    def of(cls, constraints: Constraints, *, walls: bool, whole_tiles: bool = True) -> "Traits":
        """Without `whole_tiles`, something other than the rule may break a tile or form one."""
        tiles = [shape for shape in constraints.shapes if shape.counted]
        # A wall may hide all that would keep two kernels apart.
        needs = (shape.kernel if walls and shape.shaded else shape.needs for shape in tiles)
        apart = constraints.has_pieces or (
            whole_tiles and not can_overlap(needs) and not _strays_matter(constraints)
        )
        packing = (
            apart
            and all(constraints.sign * shape.weight >= 0 for shape in tiles)
            and not (constraints.counts or any(shape.forbidden for shape in constraints.shapes))
            and all(
                levels.spans[0][1] == UNBOUNDED
                for levels in constraints.ordinary_cover.levels.values()
            )
        )
        weighty = [shape for shape in tiles if shape.weight] or tiles
        sizes = [abs(shape.weight) or 1 for shape in weighty]
        shares = (
            size / math.sqrt(_influence(shape, constraints))
            for size, shape in zip(sizes, weighty, strict=True)
        )
        # A large or heavy tile must be able to take the place of several small or light ones.
        kernels = [len(shape.kernel) for shape in tiles]
        ratio = max(max(sizes) / min(sizes), max(kernels) / min(kernels))
        pixels = max(len(shape.offsets) for shape in tiles)
        if not apart:
            # Each cell that is written has to tell every placement that needs it.
            pixels += max(kernels) * constraints.pixels // _WATCHERS_TO_A_PIXEL
        return cls(
            apart,
            packing,
            heavy=max(sizes),
            light=min(sizes),
            price=0.0 if packing else min(shares),
            most_lifted=min(_MOST_IN_THE_WAY, 1 + math.ceil(ratio)),
            pixels=pixels,
        )

    def heeds_value(self, demand: Demand) -> bool:
        """Whether a free cell's value has a say. A whole tile always covers its own kernel."""
        empty, *coloured = demand.levels.values()
        if self.apart and empty == ANY_LEVEL:
            return any(levels not in (ANY_LEVEL, COVERED) for levels in coloured)
        return any(levels != empty for levels in coloured)

    def brushes(self, constraints: Constraints) -> list[int]:
        """The values that a cell may be given on its own, unless a tile does just that."""
        if self.apart:
            return []
        lone = _lone_colours(constraints)
        missing = [value for value in constraints.values[1:] if value not in lone]
        return [0, *missing] if missing else []


def _influence(tile: Shape, constraints: Constraints) -> int:
    """The cells that a tile covers, and the forbidden placements that a cell can spoil."""
    forbidden = sum(len(shape.needs) for shape in constraints.shapes if shape.forbidden)
    return max(1, len(tile.covers[0]), forbidden)


def _lone_colours(constraints: Constraints) -> set[int]:
    """The colours that are a tile wherever they stand."""
    return {
        shape.kernel[0][1]
        for shape in constraints.shapes
        if shape.counted and len(shape.needs) == 1 and not shape.within
    }


def _strays_matter(constraints: Constraints) -> bool:
    """Whether a coloured cell outside every tile can be valid, and can do what a 0 cannot."""
    levels, shapes = constraints.ordinary_cover.levels, constraints.shapes
    reaches = any(len(shape.needs) < len(shape.offsets) for shape in shapes)
    watched = any(not shape.counted and not shape.idle for shape in shapes)
    return any(
        (reaches or 0 in levels[colour]) and (watched or levels[colour] != levels[0])
        for colour in set(constraints.values[1:]) - _lone_colours(constraints)
    )
