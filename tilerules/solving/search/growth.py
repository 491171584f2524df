"""Growing a small field to full size by repeating a band of its rows, and one of its columns.

The small field is solved with every cell weighted by the number of its copies, so the middle, the
edges and the corners are chosen to suit each other and the result needs no repair.
"""

import dataclasses
import itertools
import math
from collections.abc import Iterator
from functools import reduce

import numpy as np

from tilerules.base.work import Work, interleave
from tilerules.constraints import features
from tilerules.constraints.layout import Layout, cell_numbers, pixel_count
from tilerules.constraints.lowering import Constraints
from tilerules.constraints.ragged import Integers
from tilerules.engine.place.traits import Traits
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset
from tilerules.periodic.plane import Plane
from tilerules.periodic.record import Record
from tilerules.periodic.tori.search import search_tori
from tilerules.solving.race import Race
from tilerules.solving.search.repetition import repeatable
from tilerules.solving.search.tournament import MOST_PIXELS, Tournament, Version

SUPPORTED = features.TABULATED

_FIRST_PIXELS, _PIXELS_PER_TURN = 50_000, 500


@dataclasses.dataclass(frozen=True)
class Fold:
    """One axis, periodic between two rims.

    `full` and `small` give the free row behind each row of the full field and of the small one.
    Each row of the small one has so many `copies` in the full one.
    """

    full: Integers
    small: Integers
    copies: Integers

    @classmethod
    def of(cls, side: int, period: int, extent: int, before: int, after: int) -> "Fold":
        def rows(length: int) -> Integers:
            if length <= before + period + after:
                return np.arange(length)
            middle = before + np.arange(length - before - after) % period
            return np.concatenate([np.arange(before), middle, before + period + np.arange(after)])

        # The copied band lies a tile's extent from both rims, so that all its copies look alike.
        spare = max(0, side - before - after - 2 * extent - period) // period
        copies = np.ones(side - spare * period, dtype=np.int64)
        copies[before + extent :][:period] += spare
        return cls(rows(side), rows(len(copies)), copies)


def growth(race: Race, random: np.random.Generator) -> Work[None]:
    grid, constraints = race.grid, race.constraints
    plain = grid.mask is None and grid.optional is None
    sides = zip(grid.shape, constraints.margin, strict=True)
    roomy = any(side > 3 * (extent + 1) for side, extent in sides)
    if not (plain and roomy and repeatable(race)) or constraints.has_pieces:
        return
    smallest = [
        min(side, 2 * x + 1) for side, x in zip(grid.shape, constraints.margin, strict=True)
    ]
    if pixel_count(constraints, smallest) > MOST_PIXELS:
        return
    record = Record(Plane(constraints))
    # A tile that lies across a rim shares its variables with one in the middle, so tiles cannot be
    # moved whole. A wrong cell is still worth what it is on the whole field.
    traits = dataclasses.replace(
        Traits.of(constraints, walls=False, whole_tiles=False),
        price=Traits.of(constraints, walls=False).price,
    )
    tournament = Tournament(race, random, "growth", traits)
    contest = tournament.hold(_folded_fields(race, record, random))
    yield from interleave([(1, search_tori(record, random)), (10, contest)])


def _periods(race: Race, record: Record, random: np.random.Generator) -> Offset:
    """Often those of the plane's best pattern. Equal ones let every edge look alike, turned."""
    dimensions, longest = race.constraints.dimensions, 4 * (max(race.constraints.margin) + 1)
    if record.motifs and random.random() < 0.6:
        periods = record.motifs[-1].torus.plain_shape
        if random.random() < 0.6:
            periods = (math.lcm(*periods),) * dimensions
        times = random.geometric(0.7)
        return tuple(times * period for period in random.permutation(periods).tolist())
    periods = tuple(random.integers(1, longest + 1, size=dimensions).tolist())
    return periods if random.random() < 0.3 else periods[:1] * dimensions


def _folded_fields(
    race: Race, record: Record, random: np.random.Generator
) -> Iterator[Version | None]:
    """Small fields with random rims and periods."""
    grid, margin = race.grid, race.constraints.margin
    for turn in itertools.count():
        widest = int(random.uniform(0.5, 2) * (max(margin) + 1))
        rims = random.integers(widest + 1, size=(len(margin), 2)).tolist()
        if random.random() < 0.5:
            rims = rims[:1] * len(rims)
        axes = zip(grid.shape, _periods(race, record, random), margin, rims, strict=True)
        folds = [Fold.of(side, period, extent, *rim) for side, period, extent, rim in axes]
        budget = min(MOST_PIXELS, _FIRST_PIXELS + _PIXELS_PER_TURN * turn)
        affordable = pixel_count(race.constraints, [len(fold.small) for fold in folds]) <= budget
        yield folded_field(race.constraints, grid, folds) if affordable else None


def folded_field(constraints: Constraints, grid: Grid, folds: list[Fold]) -> Version:
    variables = cell_numbers(tuple(fold.small.max() + 1 for fold in folds))
    labels = variables[np.ix_(*(fold.small for fold in folds))]
    small = Layout.of(constraints, Grid(labels.shape, grid.cyclic, None, {}), labels)
    copies = reduce(np.multiply.outer, [fold.copies for fold in folds])
    return Version(
        dataclasses.replace(small, copies=copies),
        lambda: variables[np.ix_(*(fold.full for fold in folds))],
    )
