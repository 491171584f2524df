"""Patterns that were made without regard to the pins, the edges or the mask, and their mending."""

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints.layout import existing, free_cells
from tilerules.constraints.ragged import Integers
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.rules.place import Place
from tilerules.solving.race import Race
from tilerules.solving.search.walk import Outcome, Walk
from tilerules.solving.search.whole import WholeField, around, cost_of_judging, offending_cells

_PINS_TO_ALIGN = 32
_MENDING_STEPS = 100


def adopt(
    race: Race, method: str, draft: Field, laid: Integers | None, random: np.random.Generator
) -> Work[None]:
    """Offer a draft, mended where it is wrong. That may fail."""
    grid = race.grid
    field = grid.constrain(_aligned(draft, grid) if grid.pins and laid is None else draft.copy())
    if laid is not None:
        # A piece that the edge of the mask cuts in two is left for the mending.
        laid = laid[existing(grid).ravel()[laid[:, 1]]]
    analysis = race.offer(field, method, laid)
    yield cost_of_judging(race)
    if analysis.valid or analysis.broken_counts:
        return
    wrong = offending_cells(analysis)
    if laid is None and not (race.best and race.best.tiles):
        # Where gaps are allowed this is enough, and needs no tables.
        race.offer(np.where(wrong & free_cells(grid), 0, field), method)
        yield cost_of_judging(race)
    if whole := WholeField.of(race):
        start = whole.start(field, laid)
        yield from rework(race, method, whole, start, wrong, 2, Place(), _MENDING_STEPS, random)


def rework(
    race: Race,
    method: str,
    whole: WholeField,
    start: Outcome,
    focus: Integers,
    depth: float,
    place: Place,
    steps: float,
    random: np.random.Generator,
) -> Work[Outcome]:
    """A cycle of the rule on the cells that are up to `depth` tiles from those of `focus`."""
    reach = tuple(round(depth * max(extent, 1)) for extent in race.constraints.margin)
    walk = Walk(race, whole.course, random, start, whole.sites(around(focus, race.grid, reach)))
    return whole.improve(race, method, walk, place, steps)


def _aligned(draft: Field, grid: Grid) -> Field:
    """A copy of `draft`, shifted along the cyclic axes so that it agrees with the most pins."""
    axes = tuple(range(draft.ndim))
    agreeing = np.zeros(grid.shape, dtype=np.uint8)
    for cell, value in list(grid.pins.items())[:_PINS_TO_ALIGN]:
        agreeing += np.roll(draft == value, np.negative(cell), axes)
    agreeing = agreeing[tuple(slice(None if cyclic else 1) for cyclic in grid.cyclic)]
    return np.roll(draft, np.negative(np.unravel_index(agreeing.argmax(), agreeing.shape)), axes)
