"""Tiles spaced evenly along one line that winds round the torus, each rounded to a cell.

This is a repetition whose period is a fraction of a cell, so it suits sizes that no small torus
divides. Tile t of m lies at t * (1, a, b) / m of the way round the three axes.
"""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from tilerules.base.work import Work, scale_costs
from tilerules.constraints import features
from tilerules.constraints.lowering import Shape
from tilerules.constraints.ragged import Integers
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.lattice import Offset
from tilerules.solving.race import Race
from tilerules.solving.search.drafts import adopt

SUPPORTED = features.TABULATED

_MOST_LAPS = {2: (4096,), 3: (48, 512)}
_HIGHEST_CHARGE = 20
_MOST_COUNTS = 400


def winding(race: Race, random: np.random.Generator) -> Work[None]:
    grid, constraints = race.grid, race.constraints
    torus = all(grid.cyclic) and grid.mask is None and len(grid.shape) > 1
    gainful = [shape for shape in constraints.shapes if shape.counted and shape.weight > 0]
    if not (race.maximising and torus and gainful) or constraints.has_pieces or constraints.counts:
        return
    weight = max(shape.weight for shape in gainful)
    shapes = [shape for shape in gainful if shape.weight == weight]
    untried = (
        (count, shape, axis)
        for count in _counts(race, weight, random)
        for shape in shapes[:3]
        for axis in {side: axis for axis, side in enumerate(grid.shape)}.values()
    )
    # It mostly succeeds at once or never, so each attempt is charged more than the one before.
    for attempt, (count, shape, axis) in enumerate(untried, 1):
        search = _find_laps(grid, shape, constraints.margin, count, axis)
        laps = yield from scale_costs(search, min(attempt, _HIGHEST_CHARGE))
        if laps is not None:
            yield from adopt(race, "winding", _draw(grid, shape, count, laps), None, random)


def _counts(race: Race, weight: int, random: np.random.Generator) -> Iterator[int]:
    """Tile counts that would be a record: from the bound down, and at random in between."""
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
) -> Work[Integers | None]:
    """How often to go round each axis, once round `axis`, so that no two tiles clash."""
    sides = np.array(grid.shape)[:, None]
    clashing = np.zeros(grid.shape, dtype=np.bool)
    clashing[tuple((np.argwhere(_clashes(shape, margin)) - margin).T % sides)] = True
    yield 1e-4 + 1e-9 * clashing.size
    if clashing.flat[0] or not clashing.any():
        return None
    clashing.flat[0] = True
    others = np.indices([min(count, most) for most in _MOST_LAPS[len(sides)]])
    laps = np.insert(others.reshape(len(others), -1), axis, 1, axis=0)
    # All pairs of tiles that are equally far apart along the line differ alike, but for rounding.
    for apart in range(1, min(count, math.ceil((margin[axis] + 1) * count / grid.shape[axis]))):
        exact = apart * laps * sides
        roundings = np.stack([exact // count, -(-exact // count)], axis=1) % sides[..., None]
        clash = np.any([clashing[cell] for cell in itertools.product(*roundings)], axis=0)
        yield 5e-5 + 1e-7 * laps.shape[1]
        laps = laps[:, ~clash]
        if not laps.size:
            return None
    return laps[:, 0]


def _clashes(shape: Shape, margin: Offset) -> Integers:
    """True at `margin + d` if two copies, anchored `d` apart, disagree somewhere."""
    offsets, values = map(np.array, zip(*shape.needs, strict=True))
    left, right = np.nonzero(values[:, None] != values)
    table = np.zeros([2 * extent + 1 for extent in margin], dtype=np.bool)
    table[tuple((offsets[left] - offsets[right] + margin).T)] = True
    return table


def _draw(grid: Grid, shape: Shape, count: int, laps: Integers) -> Field:
    sides = np.array(grid.shape)
    anchors = np.arange(count)[:, None] * laps % count * sides // count
    field = np.zeros(grid.shape, dtype=np.uint8)
    for offset, value in shape.kernel:
        field[tuple(((anchors + offset) % sides).T)] = value
    return field
