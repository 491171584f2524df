"""What a problem asks of a pattern, as offsets that hold all over the field.

A pattern gives each cell a value. A shape is *present* at an anchor where all its `needs` hold; a
`chosen` one may also be left out there. Present shapes raise the levels of the cells that they
cover. A cell has one level in each *layer*, and a *class* that picks its demand there. The layers
count, in this order:

1. all cover;
2. in a solid problem, the pieces on the cell;
3. for each name in `cover-by`, the cover from its tiles;
4. with `reward`, all cover again. This layer demands nothing; a cell earns its reward by it.

A pattern is valid if every level meets its demand, each count holds, each group is connected, and
no forbidden shape is present. A limit on values counts the placements of one-pixel shapes, which
are added for it.

With `cover = "windows"`, a shape's cover in the first layer is only the first cell of its box. That
cell demands cover if the whole box lies in the field, and is a NO_WINDOW_CELL if not.
"""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from typing import NamedTuple

from tilerules.constraints.features import KEYS_WITH_NO_SAY_IN_VALIDITY, Feature, features_of
from tilerules.model.connected import Group
from tilerules.model.cover import ANY_LEVEL, COVERED
from tilerules.model.fields.regions import Regions, region_count
from tilerules.model.fields.reward import Reward
from tilerules.model.lattice import Lattice, Offset, subtract
from tilerules.model.limit import Limit
from tilerules.model.numbers import NumberSet, number_set
from tilerules.model.pixels import REACH, Pixel, bounds
from tilerules.model.problem import Problem
from tilerules.model.tiles.templates import reach
from tilerules.model.tiles.tileset import Orientation

# The classes of cell. `layout.cell_classes` says which cell of a field has which.
# An optional cell with no window has the sum of the two.
ORDINARY_CELL, OPTIONAL_CELL, NO_WINDOW_CELL = range(3)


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
    """A total over the placements of the shapes that name this count, and what it may be.

    With `regions` each has a total of its own, and a placement lies where its first kernel pixel
    does. If the regions differ in what they allow, `by_region` says so, and `allowed` spans it all.
    """

    allowed: NumberSet
    regions: Regions | None = None
    by_region: tuple[NumberSet, ...] = ()

    def allowed_totals(self, shape: Offset) -> list[NumberSet]:
        """For each region of a field of that size; without regions the field is the only one."""
        regions = region_count(self.regions, shape) if self.regions else 1
        return list(self.by_region) or [self.allowed] * regions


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
    amounts: tuple[int, ...] = ()
    """What a placement adds to each of those counts. Only `limits` can make it other than 1."""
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
    """`shapes` are in the order of the problem's orientations; those for limits on values follow.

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
    groups: tuple[Group, ...] = ()
    """Those of `connected`. `joins.py` says which cells are neighbours."""
    reward: Reward | None = None
    """A cell adds its reward to the score if its level in the last layer is 1 or more."""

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
    layers = _layers(problem)
    with_count = [
        (index, tile.count)
        for index, tile in enumerate(problem.tiles)
        if tile.count is not None and tile.count != ANY_LEVEL and not tile.forbidden
    ]

    def amounts(each: Orientation) -> list[int]:
        """What a placement adds to each count: those of the tiles, and then the limits."""
        of_limits = [problem.amount_of(each, limit) for limit in problem.limits]
        return [int(tile in each.tiles) for tile, _ in with_count] + of_limits

    shapes = [_shape(each, layers, amounts(each), problem) for each in problem.tileset.orientations]
    for value in problem.values if problem.limits else ():
        of_limits = [dict(limit.values).get(value, 0) for limit in problem.limits]
        if any(of_limits):
            shapes.append(_value_shape(value, [0] * len(with_count) + of_limits, layers, problem))
    return Constraints(
        shapes=tuple(shapes),
        demands=tuple(layer.demands for layer in layers),
        counts=(*(Count(allowed) for _, allowed in with_count), *map(_count, problem.limits)),
        values=problem.values,
        maximise=problem.goal != "min",
        lattice=problem.lattice,
        dimensions=problem.dimensions,
        features=features_of(problem),
        window=problem.tileset.window,
        groups=problem.connected,
        reward=problem.reward,
    )


def _count(limit: Limit) -> Count:
    if limit.count is not None:
        return Count(limit.count, limit.each)
    ends = min(each.least for each in limit.counts), max(each.most for each in limit.counts)
    return Count(NumberSet((ends,)), limit.each, limit.counts)


class _Layer(NamedTuple):
    """The demand on each class of cell, and the pixels by which an orientation raises the level."""

    demands: tuple[Demand, ...]
    pixels: Callable[[Orientation], Sequence[Pixel]]
    rewarded: bool = False

    def covers(self, each: Orientation) -> tuple[Offset, ...]:
        return tuple(
            offset
            for offset, pixel in (() if each.forbidden else self.pixels(each))
            if self.rewarded or any(demand.minds(pixel) for demand in self.demands)
        )


def _layers(problem: Problem) -> list[_Layer]:
    def demand(levels: Callable[[int], NumberSet]) -> Demand:
        return Demand(tuple((value, levels(value)) for value in problem.values))

    def by_class(ordinary: Demand, optional: Demand) -> tuple[Demand, ...]:
        """For a layer in which it does not matter whether a window begins on the cell."""
        return (ordinary, optional) * (2 if problem.windows else 1)

    def cover(levels: Callable[..., NumberSet]) -> tuple[Demand, ...]:
        return by_class(demand(levels), demand(partial(levels, optional=True)))

    def pixels_if_named(name: str, each: Orientation) -> Sequence[Pixel]:
        return each.variant.pixels if problem.bears_name(each, name) else ()

    free = demand(lambda _: ANY_LEVEL)
    if problem.windows:
        tiled = demand(lambda _: COVERED)
        layers = [_Layer((tiled, tiled, free, free), lambda each: each.variant.pixels[:1])]
    else:
        layers = [_Layer(cover(problem.allowed_levels), lambda each: each.variant.pixels)]
    if problem.solid:
        once = demand(lambda value: number_set("pieces", 1) if value else ANY_LEVEL)
        layers.append(
            _Layer(by_class(once, once), lambda each: each.variant.kernel if each.piece else ())
        )
    for name, _ in problem.cover_by:
        demands = cover(partial(problem.allowed_levels_by, name))
        layers.append(_Layer(demands, partial(pixels_if_named, name)))
    if problem.reward:
        layers.append(_Layer(by_class(free, free), lambda each: each.variant.pixels, rewarded=True))
    return layers


def _shape(each: Orientation, layers: list[_Layer], amounts: list[int], problem: Problem) -> Shape:
    variant = each.variant
    offsets = tuple(offset for offset, _ in variant.pixels)
    covers = tuple(layer.covers(each) for layer in layers)
    counts = tuple(index for index, amount in enumerate(amounts) if amount and not each.forbidden)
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
        amounts=tuple(amounts[index] for index in counts),
        frequency=each.frequency,
        within=offsets if each.inside else (),
        shaded=problem.sight and bool(variant.kernel),
        idle=not matters or any(v not in layers[0].demands[0].levels for _, v in variant.kernel),
    )


def _value_shape(value: int, amounts: list[int], layers: list[_Layer], problem: Problem) -> Shape:
    """One pixel that is present wherever a cell holds the value, and only adds to counts."""
    origin = (0,) * problem.dimensions
    return Shape(
        offsets=(origin,),
        needs=((origin, value),),
        covers=((),) * len(layers),
        counts=tuple(index for index, amount in enumerate(amounts) if amount),
        amounts=tuple(filter(None, amounts)),
    )
