"""Mending *drafts*: patterns that were made without regard to the pins, the edges or the mask."""

import itertools

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints.layout import existing, free_cells
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.rules.place import Place
from tilerules.solving.race import Race
from tilerules.solving.search.regions import Region, around, offending_cells
from tilerules.solving.search.walk import Outcome, Walk
from tilerules.solving.search.whole import WholeField, cost_of_judging

# A draft is shifted to suit this many pins. Each one costs a pass over the field.
_PINS_TO_ALIGN = 32
# A first mending takes these steps, up to this many tiles from a fault. More of either mends more
# drafts, but most drafts are not worth it.
_MENDING_STEPS, _MENDING_DEPTH = 100, 2


def adopt(
    race: Race, method: str, draft: Field, laid: Laid | None, random: np.random.Generator
) -> Work[None]:
    """Offer a draft to the race. If it is not valid, try to mend it where it is wrong."""
    if race.any_will_do and not draft.any():
        # The empty field would end the race. `solve` offers it only if nothing else is found.
        return
    grid = race.grid
    field = grid.constrain(_aligned(draft, grid) if grid.pins and laid is None else draft.copy())
    if laid is not None:
        # Drop the pieces that are anchored outside the field. Any other that reaches outside is
        # an offence, and is left for the mending.
        laid = laid[existing(grid).ravel()[laid[:, 1]]]
    analysis = race.offer(field, method, laid)
    yield cost_of_judging(race)
    if analysis.valid or analysis.broken_counts:
        return
    wrong = offending_cells(analysis)
    if laid is None and not (race.best and race.best.tiles):
        # Where gaps are allowed, clearing the wrong cells is enough, and needs no tables.
        cleared = np.where(wrong & free_cells(grid), 0, field)
        if cleared.any() or not race.any_will_do:
            race.offer(cleared, method)
        yield cost_of_judging(race)
    if whole := WholeField.if_possible(race):
        walk = walk_near(race, whole, whole.start(field, laid), wrong, _MENDING_DEPTH, random)
        yield from whole.improve(race, method, walk, Place(), _MENDING_STEPS)


def walk_near(
    race: Race,
    whole: WholeField,
    start: Outcome,
    focus: Region,
    depth: float,
    random: np.random.Generator,
) -> Walk:
    """A walk on the cells that are up to `depth` tiles away from `focus`."""
    reach = tuple(round(depth * max(extent, 1)) for extent in race.constraints.margin)
    return Walk(race, whole.space, random, start, whole.active(around(focus, race.grid, reach)))


def _aligned(draft: Field, grid: Grid) -> Field:
    """A copy of `draft`, shifted along the cyclic axes so that it agrees with the most pins."""
    axes = tuple(range(draft.ndim))
    agreeing = np.zeros(grid.shape, dtype=np.uint8)  # By shift, the number of pins.
    for cell, value in itertools.islice(grid.pins.items(), _PINS_TO_ALIGN):
        agreeing += np.roll(draft == value, np.negative(cell), axes)
    agreeing = agreeing[tuple(slice(None if cyclic else 1) for cyclic in grid.cyclic)]
    return np.roll(draft, np.negative(np.unravel_index(agreeing.argmax(), agreeing.shape)), axes)
