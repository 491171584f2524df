"""Repeating a *motif*, the best pattern of a small torus, over the field.

Where the torus divides the field, that is valid as it stands. Elsewhere it is cut off at the edges,
the mask and the pins, and `place` mends it along those *seams*.
"""

import itertools
from contextlib import closing

import numpy as np

from tilerules.base.work import Work, as_long_as, interleave
from tilerules.constraints.features import DeclinedError
from tilerules.engine.place import support as place
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid
from tilerules.model.numbers import UNBOUNDED
from tilerules.periodic import support as periodic
from tilerules.periodic.plane import Plane
from tilerules.periodic.record import Record
from tilerules.periodic.tori.search import search_tori
from tilerules.periodic.torus import Motif
from tilerules.solving.race import Race
from tilerules.solving.search.drafts import adopt, walk_near
from tilerules.solving.search.regions import seams_of
from tilerules.solving.search.walk import Outcome, random_parameters
from tilerules.solving.search.whole import WholeField, cost_of_judging

SUPPORTED = periodic.SUPPORTED & place.SUPPORTED

# On a torus, the shares of the work for motifs that need mending and for those that divide it.
_MENDED_SHARE, _SEAMLESS_SHARE = 3, 1
# Mending gets this many times the work of the search for motifs. More suits a field that is mostly
# edge, and less a large one.
_MENDING_PER_SEARCH = 3
# It begins only when it is owed this much, in nominal seconds: the first motifs are soon beaten.
_MENDING_DELAY = 0.1

# A cycle on the seams grows by some steps each turn, up to the most. Short ones try more drafts.
_FIRST_STEPS, _STEPS_PER_TURN, _MOST_STEPS = 100, 20, 5000
# How far from a seam it works, in tiles. Deeper can mend more, and may destroy the motif.
_DEPTHS = (1, 3)
# One turn in this many goes on with the best result so far, so much longer and deeper.
_REFINING_PERIOD, _REFINING_LENGTH, _REFINING_DEPTH = 3, 3, 1.5
# The chance to take the best motif, or else the next, and so on. A sparser one may suit the edges.
_BEST_MOTIF_CHANCE = 0.8


def repetition(race: Race, random: np.random.Generator) -> Work[None]:
    decline_limited_counts(race)
    plane = Plane(race.constraints)
    searches = [(_MENDED_SHARE, _search_and_mend(race, Record(plane), random))]
    if all(race.grid.cyclic) and race.grid.mask is None:
        searches.append((_SEAMLESS_SHARE, _seamless(race, Record(plane), random)))
    yield from interleave(searches)


def decline_limited_counts(race: Race) -> None:
    if any(count.allowed.most != UNBOUNDED for count in race.constraints.counts):
        raise DeclinedError("copies of a small pattern would exceed the limit of a count")


def _seamless(race: Race, record: Record, random: np.random.Generator) -> Work[None]:
    """Offer the motifs of the tori that divide the field.

    Judging a large field is slow, so a motif is offered only after as much work on the search.
    """
    grid, offered, since_offer = race.grid, None, 0.0
    with closing(search_tori(record, random, dividing=grid.shape)) as search:
        # An infinite cost marks the end of the search, so that its last motif is offered too.
        for cost in itertools.chain(search, [np.inf]):
            since_offer += cost
            motif = record.motifs[-1] if record.motifs else None
            if motif and motif is not offered and since_offer > cost_of_judging(race):
                offered, since_offer = motif, 0
                if int(motif.density * grid.cell_count) in race.wanted:
                    yield from adopt(race, "repetition", *motif.spread(grid.shape), random)
            yield cost if cost < np.inf else 0


def _search_and_mend(race: Race, record: Record, random: np.random.Generator) -> Work[None]:
    """Search the tori that are smaller than the field, and meanwhile mend the latest motif."""
    search = as_long_as(lambda: record.area <= race.grid.cell_count, search_tori(record, random))
    mending: Work[None] | None = None
    motifs_known, owed_to_mending = 0, -_MENDING_DELAY
    try:
        # An infinite cost marks the end of the search, so that all further work goes to mending.
        for cost in itertools.chain(search, [np.inf]):
            owed_to_mending += _MENDING_PER_SEARCH * cost
            yield cost if cost < np.inf else _MENDING_DELAY / _MENDING_PER_SEARCH
            if owed_to_mending > 0 and len(record.motifs) > motifs_known:
                if mending:
                    mending.close()
                motifs_known, mending = len(record.motifs), _mend(race, [*record.motifs], random)
            while owed_to_mending > 0 and mending and (spent := next(mending, None)) is not None:
                owed_to_mending -= spent
                yield spent
            # Work that the mending had no use for is not saved up.
            owed_to_mending = min(owed_to_mending, 0)
    finally:
        if mending:
            mending.close()


def _mend(race: Race, motifs: list[Motif], random: np.random.Generator) -> Work[None]:
    """Mend the seams of many drafts, and work for longer on the best. The best motif is last."""
    grid = race.grid

    def draft(rank: int) -> tuple[Field, Laid | None]:
        """Copies of the motif of that rank, where 1 is the best, at a random shift."""
        motif = motifs[-min(rank, len(motifs))]
        corner = random.integers(motif.torus.area, size=len(grid.shape))
        field, laid = motif.spread(grid.shape, tuple(corner.tolist()))
        return grid.constrain(field), laid

    if not motifs[-1].values.any():
        return
    yield from adopt(race, "repetition", *draft(1), random)
    whole = WholeField.if_possible(race)
    if whole is None:
        return
    seams, merit = seams_of(grid), whole.space.merit
    best: Outcome | None = None
    for turn in itertools.count():
        steps = min(_MOST_STEPS, _FIRST_STEPS + _STEPS_PER_TURN * turn)
        depth = random.uniform(*_DEPTHS)
        if best and (turn + 1) % _REFINING_PERIOD == 0:
            start, steps, depth = best, _REFINING_LENGTH * steps, _REFINING_DEPTH * depth
        else:
            start = whole.start(*draft(random.geometric(_BEST_MOTIF_CHANCE)))
        stage = random_parameters(random)
        walk = walk_near(race, whole, start, seams, depth, random)
        outcome = yield from whole.improve(race, "repetition", walk, stage, steps)
        if best is None or merit(outcome) >= merit(best):
            best = outcome
