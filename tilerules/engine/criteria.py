"""Constraints as seen from one cell, which is how kernels judge a field.

This is for problems that cell rules apply to, so there are no pieces and no lines of sight.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

from tilerules.constraints import features
from tilerules.constraints.features import Feature
from tilerules.constraints.lowering import Constraints, Demand, Shape
from tilerules.model.lattice import Offset, subtract
from tilerules.model.pixels import Pixel

_PLAIN_COVER = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.WEIGHTS, features.ANY_GOAL),
    }
)


class CellStencil(NamedTuple):
    """One way for a placement to lie about a cell.

    It fits if the field has its `needs`, and the map of the field, 1 on each cell and 0 outside,
    has its `extent`.
    """

    needs: tuple[Pixel, ...]
    extent: tuple[Pixel, ...]


class Worth(NamedTuple):
    """What a placement adds to: the score, the number of tiles, and some of the counts."""

    weight: int
    counted: bool
    counts: tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Criteria:
    """A cell's level is the number of `covers` that fit it, and none of the `bans` may.

    Each placement fits exactly one of the stencils in `tallies`, at one cell.
    """

    constraints: Constraints
    covers: tuple[CellStencil, ...]
    bans: tuple[CellStencil, ...]
    tallies: Mapping[Worth, list[CellStencil]]

    @staticmethod
    @lru_cache(maxsize=64)
    def of(constraints: Constraints) -> "Criteria":
        shapes = [shape for shape in constraints.shapes if not shape.idle]
        tallies: dict[Worth, list[CellStencil]] = defaultdict(list)
        for shape in shapes:
            if shape.counted or shape.counts:
                tallies[Worth(shape.weight, shape.counted, shape.counts)] += _once(shape)
        return Criteria(
            constraints,
            covers=tuple(_from(shape, at) for shape in shapes for at in shape.covers[0]),
            bans=tuple(stencil for shape in shapes if shape.forbidden for stencil in _once(shape)),
            tallies=dict(tallies),
        )

    @property
    def demands(self) -> tuple[Demand, ...]:
        """What each class of cell asks of its cover level."""
        return self.constraints.demands[0]

    def saturation(self, value: int) -> int:
        """The level beyond which more cover makes no difference to any cell with that value."""
        return max(demand.levels[value].saturation for demand in self.demands)

    def stencils(self) -> Iterator[CellStencil]:
        yield from self.covers + self.bans
        for stencils in self.tallies.values():
            yield from stencils

    @cached_property
    def offsets(self) -> tuple[Offset, ...]:
        """Every cell that is read, the centre included."""
        read = {at for stencil in self.stencils() for at, _ in stencil.needs + stencil.extent}
        return tuple(sorted(read | {(0,) * self.constraints.dimensions}))

    @cached_property
    def minds_edges(self) -> bool:
        return any(stencil.extent for stencil in self.stencils())

    @cached_property
    def features_in_effect(self) -> frozenset[Feature]:
        """The problem's features, less any that are written in it but have no effect.

        An example is a weight on a tile that has no kernel, and so is never counted.
        """
        has_effect = {
            features.WEIGHTS: any(worth.counted and worth.weight != 1 for worth in self.tallies),
            features.FORBIDDEN_TILES: bool(self.bans),
            features.INSIDE: self.minds_edges,
        }
        return frozenset(each for each in self.constraints.features if has_effect.get(each, True))

    @property
    def features_beyond_cover(self) -> list[Feature]:
        """Those that make validity more than "some tile covers each cell that needs one"."""
        return sorted(self.features_in_effect - _PLAIN_COVER)


def _from(shape: Shape, centre: Offset, outside: tuple[Offset, ...] = ()) -> CellStencil:
    """The shape with its pixel at `centre` on the cell."""
    extent = [*((at, 1) for at in shape.within), *((at, 0) for at in outside)]
    needs, extent = (
        [(subtract(at, centre), value) for at, value in pixels] for pixels in (shape.needs, extent)
    )
    return CellStencil(tuple(needs), tuple(extent))


def _once(shape: Shape) -> list[CellStencil]:
    """Stencils that find each placement once: at its kernel, or else at its first cell."""
    if shape.kernel or shape.within:
        return [_from(shape, shape.kernel[0][0] if shape.kernel else shape.within[0])]
    return [_from(shape, at, shape.offsets[:place]) for place, at in enumerate(shape.offsets)]
