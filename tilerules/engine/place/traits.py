"""What the rule needs to know about a problem as a whole."""

import math
from dataclasses import dataclass

from tilerules.constraints.features import ANY_GOAL, CONNECTED, COVER_BY, LIMITS, REWARD
from tilerules.constraints.lowering import ORDINARY_CELL, Constraints, Demand, Shape
from tilerules.engine.place.scales import Scales, count_weights
from tilerules.model.cover import ANY_LEVEL, COVERED
from tilerules.model.numbers import UNBOUNDED
from tilerules.model.rules.place import NEWEST_REVISION
from tilerules.model.tiles.overlap import can_overlap

# A move that lifts more tiles than this is hardly ever accepted, so trying it is a waste.
_MOST_LIFTED = 8
# Updating so many placements after a write takes about as long as reading one pixel. With a lower
# number, overlapping tiles get fewer tries: quicker steps that mend less.
_UPDATES_PER_PIXEL = 8


@dataclass(frozen=True, kw_only=True)
class Traits:
    revision: int
    """Of the rule."""
    is_layout: bool
    """The problem has `connected`, `cover-by`, `limits` or `reward`."""
    has_groups: bool
    """It has `connected`."""
    disjoint: bool
    """Each coloured cell belongs to just one tile, so a move can lay and lift entire tiles."""
    packing: bool
    """Tiles are disjoint, none is a loss, and the only possible fault is a lack of cover."""
    gathers_holes: bool
    """Any solid tiling will do, so its holes are drawn to the centre, where they can meet."""
    gain_per_score: int
    """The rule raises the *gain*: the score times this. 1 for the goal "max", -1 for "min", and 0
    for "any"."""
    heaviest: int
    """The most that one tile changes the gain by; 1 if none does."""
    lightest: int
    """The least such change but 0; or a typical cell's reward, if that is less."""
    fault_price: float
    """The usual price of a fault, in units of score."""
    most_lifted: int
    """The most disjoint tiles that one move may lift."""
    pixels_per_try: int
    """Trying one move takes about as long as reading so many pixels."""
    layers: tuple[int, ...]
    """The layers of the constraints in which the rule keeps cover levels. It needs none for the
    pieces, since moves never let two share a cell."""
    count_weights: tuple[float, ...]
    """For each count, how many faults it is priced at when it is off by 1."""
    size_ratio: float
    """How many times as many faults the largest tile can mend as the smallest."""
    counted_size_ratio: float
    """The same for the largest tile with a count, and the largest without; at least 1."""

    @property
    def any_goal(self) -> bool:
        return self.gain_per_score == 0

    @classmethod
    def of(
        cls,
        constraints: Constraints,
        *,
        walls: bool,
        may_be_disjoint: bool = True,
        revision: int = NEWEST_REVISION,
    ) -> "Traits":
        """`may_be_disjoint` is false if something other than `place` can break or form a tile."""
        tiles = [shape for shape in constraints.shapes if shape.counted]
        gain_per_score = 0 if ANY_GOAL in constraints.features else constraints.sign
        disjoint = constraints.has_pieces or (
            may_be_disjoint and _are_disjoint(tiles, constraints, walls)
        )
        layers = (0, *range(1 + constraints.has_pieces, len(constraints.demands)))
        no_loss = all(gain_per_score * tile.weight >= 0 for tile in tiles)
        packing = disjoint and no_loss and _only_gaps_are_wrong(constraints)

        scales = Scales(constraints, scored=gain_per_score != 0)
        # A large or heavy tile must be able to take the place of several small or light ones.
        kernels = [len(tile.kernel) for tile in tiles]
        ratio = max(scales.worth_ratio, max(kernels) / min(kernels))
        pixels = max(len(tile.offsets) for tile in tiles)
        if not disjoint:
            # Writing a cell updates every placement that needs it.
            pixels += max(kernels) * constraints.pixels // _UPDATES_PER_PIXEL
        return cls(
            revision=revision,
            is_layout=not constraints.features.isdisjoint({CONNECTED, COVER_BY, LIMITS, REWARD}),
            has_groups=bool(constraints.groups),
            size_ratio=scales.size_ratio,
            counted_size_ratio=scales.counted_size_ratio,
            disjoint=disjoint,
            packing=packing,
            gathers_holes=constraints.has_pieces and gain_per_score == 0,
            gain_per_score=gain_per_score,
            heaviest=scales.heaviest,
            lightest=scales.lightest,
            fault_price=0.0 if packing else scales.fault_price(revision),
            most_lifted=min(_MOST_LIFTED, 1 + math.ceil(ratio)),
            pixels_per_try=pixels,
            layers=layers,
            count_weights=count_weights(constraints),
        )

    def value_matters(self, demand: Demand, of_all_cover: bool) -> bool:
        """Whether the fault of a free cell with this demand can depend on the cell's value.

        `of_all_cover` is false for a demand of `cover-by`.
        """
        if_empty, *if_coloured = demand.levels.values()
        if self.disjoint and of_all_cover and if_empty == ANY_LEVEL:
            # A coloured cell is then always covered, by its own tile.
            return any(levels not in (ANY_LEVEL, COVERED) for levels in if_coloured)
        return any(levels != if_empty for levels in if_coloured)


def setter_values(constraints: Constraints, traits: Traits) -> list[int]:
    """The values that a move may give to a single cell, other than by laying a tile of one pixel.

    A *setter* is such a move. With disjoint tiles there are none.
    """
    if traits.disjoint:
        return []
    tile_colours = _one_pixel_colours(constraints)
    others = [value for value in constraints.values[1:] if value not in tile_colours]
    return [0, *others] if others else []


def setter_shapes(constraints: Constraints, traits: Traits) -> list[Shape]:
    """Each setter as a shape of one pixel that covers nothing."""
    origin, no_cover = (0,) * constraints.dimensions, ((),) * len(constraints.demands)
    return [
        Shape(offsets=(origin,), needs=((origin, value),), covers=no_cover)
        for value in setter_values(constraints, traits)
    ]


def _are_disjoint(tiles: list[Shape], constraints: Constraints, walls: bool) -> bool:
    # A wall may hide the very pixels that would keep two kernels from overlapping.
    needs = (tile.kernel if walls and tile.shaded else tile.needs for tile in tiles)
    return not can_overlap(needs) and not _stray_colours_matter(constraints)


def _only_gaps_are_wrong(constraints: Constraints) -> bool:
    """Whether more tiles can never be a fault."""
    if constraints.counts or any(shape.forbidden for shape in constraints.shapes):
        return False
    if constraints.groups or len(constraints.demands) > 1 + constraints.has_pieces:
        return False
    allowed = constraints.ordinary_cover.levels.values()
    return all(levels.spans[0][1] == UNBOUNDED for levels in allowed)


def _one_pixel_colours(constraints: Constraints) -> set[int]:
    """The colours that are a tile by themselves, wherever they stand."""
    return {
        shape.kernel[0][1]
        for shape in constraints.shapes
        if shape.counted and len(shape.needs) == 1 and not shape.within
    }


def _stray_colours_matter(constraints: Constraints) -> bool:
    """Whether a coloured cell outside every tile can be valid, and can do what a 0 cannot."""
    levels, shapes = constraints.ordinary_cover.levels, constraints.shapes
    ordinary = [layer[ORDINARY_CELL] for layer in constraints.demands]
    has_reach = any(len(shape.needs) < len(shape.offsets) for shape in shapes)
    has_filler_or_forbidden = any(not shape.counted and not shape.idle for shape in shapes)
    for colour in set(constraints.values[1:]) - _one_pixel_colours(constraints):
        can_be_valid = has_reach or 0 in levels[colour]
        differs_from_0 = (
            has_filler_or_forbidden
            or any(demand.levels[colour] != demand.levels[0] for demand in ordinary)
            or any((colour in group.values) != (0 in group.values) for group in constraints.groups)
        )
        if can_be_valid and differs_from_0:
            return True
    return False
