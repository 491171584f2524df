"""The bound on the density of the infinite plane. A pattern of a torus repeats over the plane."""

import math
from contextlib import closing

import numpy as np

from tilerules.base import limits
from tilerules.base.work import Work, interleave
from tilerules.constraints import features
from tilerules.constraints.features import DeclinedError
from tilerules.constraints.layout import cell_classes
from tilerules.constraints.lowering import ORDINARY_CELL
from tilerules.periodic import support
from tilerules.periodic.discharging.search import tighten
from tilerules.periodic.plane import Plane
from tilerules.periodic.record import Record
from tilerules.periodic.tori.search import search_tori
from tilerules.solving.race import Race, decline_past

SUPPORTED = support.SUPPORTED & {
    *(features.WEIGHTS, features.FORBIDDEN_TILES, features.COVER_LEVELS, features.SOLID),
    # The plane ignores these. They only take patterns away, so its bound still holds.
    *(features.PINS, features.COUNTS),
    # These change nothing on a torus with no walls.
    *(features.INSIDE, features.SIGHT, features.ANY_GOAL),
    # `density` sees for itself whether these change the field.
    *(features.FIXED_EDGES, features.MASK, features.OPTIONAL_CELLS),
}

_HEAD_START = 0.3
"""For the searches. Longer spares more easy races the plane's tables, and delays others' bound."""
_BOUND_SHARE = 2
"""Relative to the search for periodic patterns, which tells the bound what to aim at."""


def density(race: Race, random: np.random.Generator) -> Work[None]:
    """Tighten the plane's bound, until a periodic pattern shows that it cannot beat the race's."""
    grid = race.grid
    support.check_support(race.constraints)
    if not all(grid.cyclic) or grid.cell_count < math.prod(grid.shape):
        raise DeclinedError("it needs a torus with no cell left out")
    if (cell_classes(race.constraints, grid) != ORDINARY_CELL).any():
        raise DeclinedError("it needs every cell to make the same demands")
    # With more, no proof that could beat the counting bound is within reach.
    decline_past(
        race.constraints.pixels, limits.DENSITY_BOUND_TILE_PIXELS, "pixels in all orientations"
    )
    with race.proving("density"):
        yield _HEAD_START
        record = Record(Plane(race.constraints))
        _apply(race, record)
        ended: list[bool] = []

        def bound() -> Work[None]:
            yield from tighten(record)
            ended.append(True)

        work = interleave([(1, search_tori(record, random)), (_BOUND_SHARE, bound())])
        with closing(work):
            for cost in work:
                _apply(race, record)
                if ended or not _can_still_help(race, record):
                    break
                yield cost
        _apply(race, record)


def _apply(race: Race, record: Record) -> None:
    if record.impossible:
        race.rule_out(range(race.least, race.most + 1), "density")
    else:
        gain = math.floor(record.ceiling * race.grid.cell_count)
        race.limit(race.constraints.sign * gain, "density")


def _can_still_help(race: Race, record: Record) -> bool:
    """Whether the plane's best pattern leaves room for a better bound than the race has."""
    if record.reached is None:
        return True
    if race.any_will_do:
        # The plane has a pattern, so it cannot show that the torus has none.
        return False
    return math.floor(record.reached * race.grid.cell_count) < race.constraints.sign * race.bound
