"""What a problem asks of a pattern, as offsets that hold all over the field.

A pattern gives each cell a value. A shape is *present* at an anchor where all its `needs` hold; a
`chosen` one may also be left out there. Present shapes raise the levels of the cells that they
cover. A cell has one level in each *layer*: the first layer counts cover, and in a solid problem a
second one counts pieces. Each cell has a *class*, which picks its demand in each layer. A pattern
is valid if every level meets its demand, each count holds, and no forbidden shape is present.

With `cover = "windows"`, a shape covers only the first cell of its box. That cell demands cover if
the whole box lies in the field, and is a NO_WINDOW_CELL, which demands nothing, if not.
"""

import dataclasses
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.features import KEYS_WITH_NO_SAY_IN_VALIDITY, Feature, features_of
from tilerules.model.cover import ANY_LEVEL, COVERED
from tilerules.model.lattice import Lattice, Offset, subtract
from tilerules.model.numbers import NumberSet, number_set
from tilerules.model.pixels import REACH, Pixel, bounds
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import reach
from tilerules.model.tiles.tileset import Orientation

# The classes of cell. `layout.cell_classes` says which cell of a field has which.
ORDINARY_CELL, OPTIONAL_CELL, NO_WINDOW_CELL = range(3)

Regions = Callable[[Offset], NDArray[np.int32]]
"""For a field of some size, the region of each cell: a number from 0, or -1 for none."""


@dataclass(frozen=True)
class Demand:
    """The levels that a cell allows, by its value."""

    by_value: tuple[tuple[int, NumberSet], ...]

    @cached_property
    def levels(self) -> Mapping[int, NumberSet]:
        return dict(self.by_value)

    def minds(self, pixel: int) -> bool:
        """Whether cover from a pixel with this value, or from REACH, can decide if it is met."""
        values = self.levels if pixel == REACH else [pixel]
        return any(self.levels[value] != ANY_LEVEL for value in values)


@dataclass(frozen=True)
class Count:
    """How many placements the shapes that name this count may have together.

    With `regions` that holds in each region by itself, and a placement lies where its first kernel
    pixel does. Without, it holds for the whole field.
    """

    allowed: NumberSet
    regions: Regions | None = None


@dataclass(frozen=True, kw_only=True)
class Shape:
    """One orientation of a tile, as offsets from its anchor."""

    offsets: tuple[Offset, ...]
    """Those of all its pixels."""
    needs: tuple[Pixel, ...]
    covers: tuple[tuple[Offset, ...], ...]
    """By layer: the offsets whose level it raises, without those where that cannot matter."""
    weight: int = 0
    counted: bool = False
    """Whether its placements add to the number of tiles."""
    chosen: bool = False
    """Whether it is a piece, which may be left out where its needs hold."""
    forbidden: bool = False
    counts: tuple[int, ...] = ()
    """Indices into `Constraints.counts`."""
    within: tuple[Offset, ...] = ()
    """The offsets that must lie in the field."""
    shaded: bool = False
    """Whether a wall can hide its pixels, other than the kernel."""
    idle: bool = False
    """Whether it has no effect, or needs a colour that no cell can hold. It is never placed."""
    frequency: float = 0
    """How often a run should lay it, relative to the others. This has no say in validity."""

    @cached_property
    def kernel(self) -> tuple[Pixel, ...]:
        return tuple(pixel for pixel in self.needs if pixel[1])

    @cached_property
    def box(self) -> tuple[Offset, Offset]:
        return bounds(self.offsets)


@dataclass(frozen=True)
class Constraints:
    """`shapes` are in the order of the problem's orientations.

    `demands[layer][cell_class]` is what a cell of that class asks of its level in that layer. A
    method may read all this only if it supports each of the `features`.
    """

    shapes: tuple[Shape, ...]
    demands: tuple[tuple[Demand, ...], ...]
    counts: tuple[Count, ...]
    values: tuple[int, ...]
    maximise: bool
    lattice: Lattice
    dimensions: int
    features: frozenset[Feature]
    window: Offset | None = None

    @property
    def ordinary_cover(self) -> Demand:
        """What an ordinary cell asks of its cover level."""
        return self.demands[0][ORDINARY_CELL]

    @property
    def value_limit(self) -> int:
        """One more than the highest value: the length of a table that is indexed by value."""
        return self.values[-1] + 1

    @cached_property
    def margin(self) -> Offset:
        """How far apart two cells of one placement can lie, along each axis."""
        extents = (subtract(shape.box[1], shape.box[0]) for shape in self.shapes)
        return reach(extents, self.dimensions)

    @cached_property
    def pixels(self) -> int:
        """The number of pixels in all shapes."""
        return sum(len(shape.offsets) for shape in self.shapes)

    @cached_property
    def has_pieces(self) -> bool:
        return any(shape.chosen for shape in self.shapes)

    @property
    def sign(self) -> int:
        """A score times this is higher for the better pattern."""
        return 1 if self.maximise else -1


def lower(problem: Problem) -> Constraints:
    """The problem's constraints. They are cached, since thousands of tiles take a while."""
    names = (key.name for key in dataclasses.fields(problem))
    settings = tuple(
        (name, getattr(problem, name)) for name in names if name not in KEYS_WITH_NO_SAY_IN_VALIDITY
    )
    return _lower(_CacheKey(settings, problem))


@dataclass(frozen=True)
class _CacheKey:
    """Only the `settings` that bear on the constraints are compared.

    Comparing whole problems would compare their rules, and a user's stage may hold an array.
    """

    settings: tuple[tuple[str, object], ...]
    problem: Problem = dataclasses.field(compare=False)


# A check uses a problem and two variants of it. More entries would keep large problems in memory.
@lru_cache(maxsize=3)
def _lower(key: _CacheKey) -> Constraints:
    problem = key.problem
    demands = _demands(problem)
    counts = {
        index: Count(tile.count)
        for index, tile in enumerate(problem.tiles)
        if tile.count is not None and tile.count != ANY_LEVEL and not tile.forbidden
    }
    return Constraints(
        shapes=tuple(
            _shape(each, demands, list(counts), problem) for each in problem.tileset.orientations
        ),
        demands=tuple(demands),
        counts=tuple(counts.values()),
        values=problem.values,
        maximise=problem.goal != "min",
        lattice=problem.lattice,
        dimensions=problem.dimensions,
        features=features_of(problem),
        window=problem.tileset.window,
    )


def _demands(problem: Problem) -> list[tuple[Demand, ...]]:
    """By layer, the demand on each class of cell."""
    values = problem.values
    if problem.windows:
        equals_a_tile = Demand(tuple((v, COVERED) for v in values))
        return [(equals_a_tile, equals_a_tile, Demand(tuple((v, ANY_LEVEL) for v in values)))]
    ordinary = Demand(tuple((v, problem.allowed_levels(v)) for v in values))
    optional = Demand(tuple((v, problem.allowed_levels(v, optional=True)) for v in values))
    cover = (ordinary, optional)
    if not problem.solid:
        return [cover]
    once = number_set("pieces", 1)
    one_piece_on_a_colour = Demand(tuple((v, once if v else ANY_LEVEL) for v in values))
    return [cover, (one_piece_on_a_colour,) * len(cover)]


def _shape(
    each: Orientation,
    demands: list[tuple[Demand, ...]],
    tiles_with_counts: list[int],
    problem: Problem,
) -> Shape:
    variant = each.variant
    offsets = tuple(offset for offset, _ in variant.pixels)
    covered = variant.pixels[:1] if problem.windows else variant.pixels
    # The pixels that raise the level of cover, and those that raise the level of pieces.
    covering = (() if each.forbidden else covered, variant.kernel if each.piece else ())
    covers = tuple(
        tuple(offset for offset, pixel in pixels if any(demand.minds(pixel) for demand in layer))
        for layer, pixels in zip(demands, covering, strict=False)
    )
    counts = tuple(
        tiles_with_counts.index(tile) for tile in each.tiles if tile in tiles_with_counts
    )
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
        frequency=each.frequency,
        within=offsets if each.inside else (),
        shaded=problem.sight and bool(variant.kernel),
        idle=not matters or any(value not in demands[0][0].levels for _, value in variant.kernel),
    )
