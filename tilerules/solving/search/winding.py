"""Tiles spaced evenly along one line that winds round the torus, each rounded to a cell.

This is a repetition whose period is a fraction of a cell, so it suits sizes that no small torus
divides. Tile t of m lies at t * (1, a, b) / m of the way round the three axes.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work, scale_costs
from tilerules.constraints import features
from tilerules.constraints.features import DeclinedError
from tilerules.constraints.lowering import Shape
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.lattice import Offset
from tilerules.model.tiles.clashes import own_clashes
from tilerules.solving.race import Race
from tilerules.solving.search.drafts import adopt

SUPPORTED = frozenset(
    {
        *(features.WEIGHTS, features.INSIDE, features.SIGHT, features.OPTIONAL_CELLS),
        # It draws without regard to these, and `adopt` then mends the pattern or rejects it.
        *(features.PINS, features.FORBIDDEN_TILES, features.COVER_LEVELS),
    }
)

_MOST_LAPS = {2: (4096,), 3: (48, 512)}
"""By dimensions, how many values of a and b are tried. More find more lines, and take longer."""
_MOST_COUNTS, _MOST_SHAPES = 400, 3
"""How many numbers of tiles, and orientations, are tried. The later ones seldom succeed."""
_HIGHEST_CHARGE = 20
"""How many times its cost a late attempt is charged. More leaves other methods more time."""


def winding(race: Race, random: np.random.Generator) -> Work[None]:
    grid, constraints = race.grid, race.constraints
    if not all(grid.cyclic) or len(grid.shape) == 1:
        raise DeclinedError("it needs a 2D or 3D torus")
    gaining = [shape for shape in constraints.shapes if shape.counted and shape.weight > 0]
    if not (race.maximising and gaining):
        raise DeclinedError('it needs the goal "max" and a tile of positive weight')
    weight = max(shape.weight for shape in gaining)
    shapes = [shape for shape in gaining if shape.weight == weight]
    one_axis_of_each_length = {side: axis for axis, side in enumerate(grid.shape)}.values()
    attempts = (
        (count, shape, axis)
        for count in _counts(race, weight, random)
        for shape in shapes[:_MOST_SHAPES]
        for axis in one_axis_of_each_length
    )
    # It mostly succeeds at once or never, so each attempt is charged more than the one before.
    for attempt, (count, shape, axis) in enumerate(attempts, 1):
        search = _find_laps(grid, shape, constraints.margin, count, axis)
        laps = yield from scale_costs(search, min(attempt, _HIGHEST_CHARGE))
        if laps is not None:
            yield from adopt(race, "winding", _draw(grid, shape, count, laps), None, random)


def _counts(race: Race, weight: int, random: np.random.Generator) -> Iterator[int]:
    """Tile counts that would be a record: in turn the highest not yet tried, and a random one."""
    tried: set[int] = set()
    while len(tried) < _MOST_COUNTS:
        scores = race.wanted
        most = min((scores.stop - 1) // weight, race.grid.cell_count)
        wanted = range(max(1, -(-scores.start // weight)), most + 1)
        highest = next((n for n in reversed(wanted) if n not in tried), None)
        if highest is None:
            return
        count = int(random.integers(wanted.start, highest + 1)) if len(tried) % 2 else highest
        count = highest if count in tried else count
        tried.add(count)
        yield count


def _find_laps(
    grid: Grid, shape: Shape, margin: Offset, count: int, axis: int
) -> Work[NDArray[np.intp] | None]:
    """How often the line must go round each axis, once round `axis`, so that no two tiles clash."""
    sides = np.array(grid.shape)[:, None]
    # True at each shift, modulo the torus, by which two tiles must not differ.
    clashing = np.zeros(grid.shape, dtype=np.bool)
    clashing[tuple(own_clashes(shape.needs).T % sides)] = True
    yield costs.ARRAY_ROUND + costs.ELEMENT * clashing.size
    if clashing.flat[0] or not clashing.any():
        return None
    clashing.flat[0] = True
    # A column for each candidate.
    others = np.indices([min(count, most) for most in _MOST_LAPS[len(sides)]])
    laps = np.insert(others.reshape(len(others), -1), axis, 1, axis=0)
    # All pairs of tiles that are equally far apart along the line differ alike, but for rounding.
    for apart in range(1, min(count, math.ceil((margin[axis] + 1) * count / grid.shape[axis]))):
        exact = apart * laps * sides
        roundings = np.stack([exact // count, -(-exact // count)], axis=1) % sides[..., None]
        clash = np.any([clashing[cell] for cell in itertools.product(*roundings)], axis=0)
        yield costs.ARRAY_ROUND / 2 + costs.SORTED_ELEMENT * laps.shape[1]
        laps = laps[:, ~clash]
        if not laps.size:
            return None
    return laps[:, 0]


def _draw(grid: Grid, shape: Shape, count: int, laps: NDArray[np.intp]) -> Field:
    sides = np.array(grid.shape)
    anchors = np.arange(count)[:, None] * laps % count * sides // count
    field = np.zeros(grid.shape, dtype=np.uint8)
    for offset, value in shape.kernel:
        field[tuple(((anchors + offset) % sides).T)] = value
    return field
