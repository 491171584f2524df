"""What a problem asks of a pattern, as offsets that hold all over the field.

A pattern gives each cell a value. A shape is *present* at an anchor where all its `needs` hold; a
`chosen` one may also be left out there. Present shapes raise the levels of the cells that they
cover, one level for each demand. A pattern is valid if each cell's levels are allowed for its
value, each count holds, and no forbidden shape is present.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

from tilerules.model.cover import ANY_LEVEL
from tilerules.model.lattice import Lattice, Offset, subtract
from tilerules.model.numbers import NumberSet, number_set
from tilerules.model.pixels import REACH, Pixel, bounds
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import reach
from tilerules.model.tiles.tileset import Orientation


@dataclass(frozen=True)
class Demand:
    """The levels that a cell allows, by its value. An optional cell that holds 0 allows any."""

    by_value: tuple[tuple[int, NumberSet], ...]

    @cached_property
    def levels(self) -> Mapping[int, NumberSet]:
        return dict(self.by_value)

    def minds(self, pixel: int) -> bool:
        """Whether cover from such a pixel can make a difference."""
        values = self.levels if pixel == REACH else [pixel]
        return any(self.levels[value] != ANY_LEVEL for value in values)

    def waived(self) -> "Demand":
        """The demand on an optional cell."""
        return Demand(tuple({**self.levels, 0: ANY_LEVEL}.items()))


@dataclass(frozen=True)
class Shape:
    """One orientation of a tile, as offsets from its anchor.

    `covers` has, for each demand, the offsets whose level it raises, less those where that cannot
    matter. `counts` are indices into `Constraints.counts`. The offsets `within` must lie in the
    field. If it is `shaded`, a wall can hide any pixel but the kernel. An `idle` shape has no
    effect, or needs a colour that no cell can hold; it has no placements.
    """

    offsets: tuple[Offset, ...]
    needs: tuple[Pixel, ...]
    covers: tuple[tuple[Offset, ...], ...]
    weight: int
    counted: bool
    chosen: bool
    forbidden: bool
    counts: tuple[int, ...]
    within: tuple[Offset, ...]
    shaded: bool
    idle: bool

    @cached_property
    def kernel(self) -> tuple[Pixel, ...]:
        return tuple(pixel for pixel in self.needs if pixel[1])

    @cached_property
    def box(self) -> tuple[Offset, Offset]:
        return bounds(self.offsets)


@dataclass(frozen=True)
class Constraints:
    """`shapes` are in the order of the problem's orientations. The first demand is on cover."""

    shapes: tuple[Shape, ...]
    demands: tuple[Demand, ...]
    counts: tuple[NumberSet, ...]
    values: tuple[int, ...]
    maximise: bool
    lattice: Lattice
    dimensions: int

    @cached_property
    def margin(self) -> Offset:
        """How far apart two cells of one placement can lie, along each axis."""
        extents = (subtract(shape.box[1], shape.box[0]) for shape in self.shapes)
        return reach(extents, self.dimensions)

    @cached_property
    def pixels(self) -> int:
        return sum(len(shape.offsets) for shape in self.shapes)

    @cached_property
    def has_pieces(self) -> bool:
        return any(shape.chosen for shape in self.shapes)

    @property
    def sign(self) -> int:
        """A score times this is higher for the better pattern."""
        return 1 if self.maximise else -1


def lower(problem: Problem) -> Constraints:
    demands = [Demand(tuple((value, problem.allowed_levels(value)) for value in problem.values))]
    if problem.solid:
        # The second level of a cell is the number of pieces that have a kernel pixel on it.
        once = number_set("pieces", 1)
        demands.append(Demand(tuple((v, once if v else ANY_LEVEL) for v in problem.values)))
    counts = {
        index: tile.count
        for index, tile in enumerate(problem.tiles)
        if tile.count is not None and tile.count != ANY_LEVEL and not tile.forbidden
    }
    return Constraints(
        shapes=tuple(
            _shape(each, demands, list(counts), problem.sight)
            for each in problem.tileset.orientations
        ),
        demands=tuple(demands),
        counts=tuple(counts.values()),
        values=problem.values,
        maximise=problem.goal == "max",
        lattice=problem.lattice,
        dimensions=problem.dimensions,
    )


def _shape(each: Orientation, demands: list[Demand], limited: list[int], sight: bool) -> Shape:
    variant = each.variant
    offsets = tuple(offset for offset, _ in variant.pixels)
    covering = (() if each.forbidden else variant.pixels, variant.kernel if each.piece else ())
    covers = tuple(
        tuple(offset for offset, pixel in pixels if demand.minds(pixel))
        for demand, pixels in zip(demands, covering, strict=False)
    )
    counts = tuple(limited.index(tile) for tile in each.tiles if tile in limited)
    matters = each.counted or each.forbidden or counts or any(covers)
    return Shape(
        offsets=offsets,
        needs=variant.needs,
        covers=covers,
        weight=each.weight,
        counted=each.counted,
        chosen=each.piece,
        forbidden=each.forbidden,
        counts=counts,
        within=offsets if each.inside else (),
        shaded=sight and bool(variant.kernel),
        idle=not matters or any(value not in demands[0].levels for _, value in variant.kernel),
    )
