"""Reworking the best pattern so far, one window at a time, with the rest held."""

import itertools
import math

import numpy as np

from tilerules.base.work import Work, as_long_as
from tilerules.constraints import features
from tilerules.constraints.ragged import Integers
from tilerules.model.rules.place import Place
from tilerules.solving.race import Race
from tilerules.solving.search.drafts import adopt
from tilerules.solving.search.walk import Walk, varied
from tilerules.solving.search.whole import WholeField, around

SUPPORTED = features.TABULATED

_TILES_IN_A_WINDOW = (12, 120)
_FIRST_STEPS, _MOST_STEPS = 100, 3000
# Each walk sets up the whole field, so a window is worth it only above some share of that.
_LEAST_SHARE = 0.02


def windows(race: Race, random: np.random.Generator) -> Work[None]:
    """A copy of the record drifts among its equals, until there is a new record."""
    whole = WholeField.of(race)
    if whole is None:
        return
    if race.start and not race.start.valid:
        yield from adopt(race, "windows", race.start.field, race.start.laid, random)
    yield from as_long_as(lambda: race.best is None, _first_pattern(race, whole, random))
    record, cells = None, 0
    while best := race.best:
        if best is not record:
            record, pattern = best, whole.start(best.field, best.laid)
        window = _window(race, random)
        cells += int(np.count_nonzero(window))
        steps = min(_MOST_STEPS, _FIRST_STEPS + 10 * cells / window.size) * random.uniform(0.3, 1)
        walk = Walk(race, whole.course, random, pattern, whole.sites(window))
        outcome = yield from whole.improve(race, "windows", walk, varied(random), steps)
        if outcome.valid:
            pattern = outcome


def _first_pattern(race: Race, whole: WholeField, random: np.random.Generator) -> Work[None]:
    pattern = whole.start(race.start.field, race.start.laid) if race.start else None
    for lap in itertools.count(1):
        if race.best:
            return
        walk, rule = (
            Walk(race, whole.course, random, pattern),
            varied(random) if lap > 1 else Place(),
        )
        pattern = yield from whole.improve(race, "windows", walk, rule, _FIRST_STEPS * lap)


def _window(race: Race, random: np.random.Generator) -> Integers:
    """True in a random box about a cell of the field."""
    grid, margin = race.grid, race.constraints.margin
    tile = max(4, *(len(shape.offsets) for shape in race.constraints.shapes)) / 2
    cells = tile * np.exp(random.uniform(*np.log(_TILES_IN_A_WINDOW)))
    cells = max(cells, _LEAST_SHARE * grid.cell_count)
    reach = list(grid.shape)
    for done, axis in enumerate(np.argsort(grid.shape, kind="stable")):
        left = len(reach) - done
        length = cells ** (1 / left) * (random.uniform(0.6, 1.6) if left > 1 else 1)
        reach[axis] = max(margin[axis], math.ceil(length / 2))
        cells /= min(grid.shape[axis], 2 * reach[axis] + 1)
    centre = np.zeros(grid.shape, dtype=np.bool)
    centre.flat[random.choice(centre.size if grid.mask is None else np.flatnonzero(grid.mask))] = 1
    return around(centre, grid, tuple(reach))
