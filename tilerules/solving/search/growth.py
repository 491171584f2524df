"""Growing a small field to full size by repeating a band of its rows, and one of its columns.

The small field is solved with every cell weighted by the number of its copies. So the middle, the
edges and the corners are chosen to suit each other, and the result needs no repair.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from tilerules.base.work import Work, interleave
from tilerules.constraints import features
from tilerules.constraints.features import DeclinedError
from tilerules.constraints.layout import Layout, cell_numbers, pixel_count
from tilerules.constraints.lowering import Constraints
from tilerules.engine.place.traits import Traits
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset
from tilerules.periodic import support as periodic
from tilerules.periodic.plane import Plane
from tilerules.periodic.record import Record
from tilerules.periodic.tori.search import search_tori
from tilerules.solving.race import Race, decline_past
from tilerules.solving.search.repetition import decline_limited_counts
from tilerules.solving.search.tournament import MOST_PIXELS, Tournament, Version

# It takes its periods from a search of the plane, which must support the problem too.
SUPPORTED = periodic.SUPPORTED & {
    *(features.FIXED_EDGES, features.PINS, features.SIGHT, features.WEIGHTS, features.COUNTS),
    *(features.FORBIDDEN_TILES, features.INSIDE, features.COVER_LEVELS, features.ANY_GOAL),
}

# A side must be longer than so many tiles, or the small field would be hardly smaller.
_FEWEST_TILES_ALONG = 3
# The small fields may have this many pixels at first, and that many more with each attempt. Small
# ones are quick to solve, and large ones allow longer periods.
_FIRST_PIXELS, _PIXELS_PER_ATTEMPT = 50_000, 500
# The shares of the work. The search of the plane only suggests periods, so it gets little.
_PLANE_SHARE, _TOURNAMENT_SHARE = 1, 10

# The chances below trade likely choices against variety.
# With the first, the periods are a multiple of those of the plane's best pattern. With the second
# that multiple is 1, or else with the same chance 2, and so on.
_PLANE_PERIODS_CHANCE, _SINGLE_PERIOD_CHANCE = 0.6, 0.7
# Equal periods and rims on all axes let every edge look alike, turned.
_EQUAL_PLANE_PERIODS_CHANCE, _UNEQUAL_RANDOM_PERIODS_CHANCE, _EQUAL_RIMS_CHANCE = 0.6, 0.3, 0.5
# In tiles: the longest random period, and the range of the widest rim. More allows better patterns
# on a field that is harder to solve.
_LONGEST_PERIOD, _WIDEST_RIM = 4, (0.5, 2)


@dataclasses.dataclass(frozen=True)
class Fold:
    """One axis: a *rim* of free rows at each end, and between them rows that repeat.

    With rims of one row and a period of two, ten rows are `a b c b c b c b c d`. `full` has that
    for the full field, in numbers, and `small` the same with fewer repeats. Each row of the small
    field has so many `copies` in the full one.
    """

    full: NDArray[np.int64]
    small: NDArray[np.int64]
    copies: NDArray[np.int64]

    @classmethod
    def of(cls, side: int, period: int, extent: int, before: int, after: int) -> "Fold":
        """`before` and `after` are the rims, and `extent` is how far a tile reaches."""

        def rows(length: int) -> NDArray[np.int64]:
            if length <= before + period + after:
                return np.arange(length)
            middle = before + np.arange(length - before - after) % period
            return np.concatenate([np.arange(before), middle, before + period + np.arange(after)])

        # The copied band lies a tile's extent from both rims, so that all its copies look alike.
        repeats_left_out = max(0, side - before - after - 2 * extent - period) // period
        copies = np.ones(side - repeats_left_out * period, dtype=np.int64)
        copies[before + extent :][:period] += repeats_left_out
        return cls(rows(side), rows(len(copies)), copies)


def growth(race: Race, random: np.random.Generator) -> Work[None]:
    constraints = race.constraints
    axes = list(zip(race.grid.shape, constraints.margin, strict=True))
    decline_limited_counts(race)
    if all(side <= _FEWEST_TILES_ALONG * (extent + 1) for side, extent in axes):
        raise DeclinedError("the field is too small to be grown from a smaller one")
    smallest = [min(side, 2 * extent + 1) for side, extent in axes]
    decline_past(pixel_count(constraints, smallest), MOST_PIXELS, "pixels in its smallest field")
    record = Record(Plane(constraints))
    # A tile that lies across a rim shares its variables with one in the middle, so tiles are not
    # disjoint here. A fault is still worth what it is on the whole field.
    traits = dataclasses.replace(
        Traits.of(constraints, walls=False, may_be_disjoint=False),
        fault_price=Traits.of(constraints, walls=False).fault_price,
    )
    tournament = Tournament(race, random, "growth", traits).run(_small_fields(race, record, random))
    yield from interleave(
        [(_PLANE_SHARE, search_tori(record, random)), (_TOURNAMENT_SHARE, tournament)]
    )


def _random_periods(race: Race, record: Record, random: np.random.Generator) -> Offset:
    dimensions = race.constraints.dimensions
    if record.motifs and random.random() < _PLANE_PERIODS_CHANCE:
        periods = record.motifs[-1].torus.plain_shape
        if random.random() < _EQUAL_PLANE_PERIODS_CHANCE:
            periods = (math.lcm(*periods),) * dimensions
        times = random.geometric(_SINGLE_PERIOD_CHANCE)
        return tuple(times * period for period in random.permutation(periods).tolist())
    longest = _LONGEST_PERIOD * (max(race.constraints.margin) + 1)
    periods = tuple(random.integers(1, longest + 1, size=dimensions).tolist())
    return periods if random.random() < _UNEQUAL_RANDOM_PERIODS_CHANCE else periods[:1] * dimensions


def _small_fields(
    race: Race, record: Record, random: np.random.Generator
) -> Iterator[Version | None]:
    """Small fields with random rims and periods; None for one that is over its attempt's budget."""
    grid, margin = race.grid, race.constraints.margin
    for attempt in itertools.count():
        widest = int(random.uniform(*_WIDEST_RIM) * (max(margin) + 1))
        rims = random.integers(widest + 1, size=(len(margin), 2)).tolist()
        if random.random() < _EQUAL_RIMS_CHANCE:
            rims = rims[:1] * len(rims)
        axes = zip(grid.shape, _random_periods(race, record, random), margin, rims, strict=True)
        folds = [Fold.of(side, period, extent, *rim) for side, period, extent, rim in axes]
        budget = min(MOST_PIXELS, _FIRST_PIXELS + _PIXELS_PER_ATTEMPT * attempt)
        affordable = pixel_count(race.constraints, [len(fold.small) for fold in folds]) <= budget
        yield folded_field(race.constraints, grid, folds) if affordable else None


def folded_field(constraints: Constraints, grid: Grid, folds: list[Fold]) -> Version:
    """The small field that has one of `folds` for each axis."""
    variables = cell_numbers(tuple(fold.small.max() + 1 for fold in folds))
    labels = variables[np.ix_(*(fold.small for fold in folds))]
    small = Layout.of(constraints, Grid(labels.shape, grid.cyclic, mask=None, pins={}), labels)
    copies = reduce(np.multiply.outer, [fold.copies for fold in folds])
    return Version(
        dataclasses.replace(small, copies=copies),
        lambda: variables[np.ix_(*(fold.full for fold in folds))],
    )
