"""A large layout from copies of a small one.

Annealing a large field is slow. So this anneals a small torus, repeats its pattern over the field,
and has `place` join the copies and mend the edges. `repetition` does much the same for problems
without layout keys, but its search over tori knows nothing of those.
"""

import dataclasses
import itertools
import math

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.features import DeclinedError
from tilerules.engine.machine import Setup
from tilerules.engine.place.engine import PlaceEngine
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.reward import RewardGrid
from tilerules.model.lattice import Offset
from tilerules.model.rules.place import Place
from tilerules.solving.race import Race
from tilerules.solving.search.walk import SearchSpace, Walk
from tilerules.solving.search.whole import WholeField

SUPPORTED = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.SIGHT, features.WEIGHTS, features.FORBIDDEN_TILES, features.INSIDE),
        *(features.COVER_LEVELS, features.CONNECTED, features.COVER_BY, features.REWARD),
    }
)

_METHOD = "stitching"

# The range of a torus's cells, unless a tile needs a longer side. Smaller ones are annealed better,
# but their copies need more joins.
_FEWEST_CELLS, _MOST_CELLS = 100, 400
# A field of fewer cells than this is annealed well enough as a whole.
_SMALL_FIELD = 1600
# The best of so many tori is copied. More find a better pattern, and delay the first one.
_TORI_PER_DRAFT, _STEPS_ON_A_TORUS = 4, 1000
# The copies get only the end of a cycle, from this share on; an earlier start would melt them.
_MENDING_FROM_SHARE = 0.7
# That takes so many steps more with each draft. Short mendings try more drafts.
_MENDING_STEPS_PER_DRAFT = 40


def stitching(race: Race, random: np.random.Generator) -> Work[None]:
    constraints, grid = race.constraints, race.grid
    if constraints.features.isdisjoint({features.CONNECTED, features.COVER_BY}):
        raise DeclinedError("it needs connected or cover-by")
    if isinstance(constraints.reward, RewardGrid):
        raise DeclinedError("it needs the same reward on every cell")
    if grid.cell_count < _SMALL_FIELD:
        raise DeclinedError(f"it needs a field of {_SMALL_FIELD:,} cells or more")
    if math.prod(extent + 1 for extent in constraints.margin) > _MOST_CELLS:
        raise DeclinedError(f"its tiles must fit in a box of {_MOST_CELLS} cells")
    whole = WholeField.of(race)
    if whole is None:
        return
    for drafts in itertools.count(1):
        motif = yield from _best_motif(race, whole.engine.setup, random)
        if motif is not None:
            axes = zip(grid.shape, motif.shape, strict=True)
            copies = motif[np.ix_(*((np.arange(n) + random.integers(k)) % k for n, k in axes))]
            walk = Walk(race, whole.space, random, whole.start(grid.constrain(copies), None))
            steps = _MENDING_STEPS_PER_DRAFT * drafts
            yield from whole.improve(race, _METHOD, walk, Place(), steps, _MENDING_FROM_SHARE)


def _best_motif(race: Race, setup: Setup, random: np.random.Generator) -> Work[Field | None]:
    """The pattern with the best score for each cell on some random tori; None if none is valid."""
    best, best_gain_per_cell = None, -math.inf
    for _ in range(_TORI_PER_DRAFT):
        shape = _torus_shape(race, random)
        torus = Grid(shape, cyclic=(True,) * len(shape), mask=None, pins={})
        engine = PlaceEngine(dataclasses.replace(setup, grid=torus))
        walk = Walk(race, SearchSpace.of(engine), random)
        yield from walk.cycle(Place(), _STEPS_ON_A_TORUS)
        outcome = walk.outcome()
        if outcome.valid and outcome.gain / torus.cell_count > best_gain_per_cell:
            best = outcome.values[engine.cell_numbers]
            best_gain_per_cell = outcome.gain / torus.cell_count
    return best


def _torus_shape(race: Race, random: np.random.Generator) -> Offset:
    """Each side is at least as long as a tile, so that no tile meets itself."""
    root = 1 / race.constraints.dimensions
    shortest, longest = round(_FEWEST_CELLS**root), round(_MOST_CELLS**root)
    return tuple(
        max(extent + 1, int(random.integers(shortest, longest + 1)))
        for extent in race.constraints.margin
    )
