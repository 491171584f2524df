"""Repeating the best pattern of a small torus, sheared or not, over the field.

Where the torus divides the field, that is valid as it stands. Elsewhere it is cut off at the edges,
the mask and the pins, and the tile rule mends it there.
"""

import itertools
from contextlib import closing

import numpy as np

from tilerules.base.work import Work, as_long_as, interleave
from tilerules.constraints import features
from tilerules.constraints.ragged import Integers
from tilerules.model.fields.grid import Field
from tilerules.model.numbers import UNBOUNDED
from tilerules.periodic.plane import Plane
from tilerules.periodic.record import Record
from tilerules.periodic.tori.search import search_tori
from tilerules.periodic.torus import Motif
from tilerules.solving.race import Race
from tilerules.solving.search.drafts import adopt, rework
from tilerules.solving.search.walk import Outcome, varied
from tilerules.solving.search.whole import WholeField, cost_of_judging, seams_of

SUPPORTED = features.TABULATED

_FIRST_LOOK, _MENDING_SHARE = 0.1, 3
_FIRST_STEPS, _MOST_STEPS = 100, 5000


def repetition(race: Race, random: np.random.Generator) -> Work[None]:
    if not repeatable(race):
        return
    plane = Plane(race.constraints)
    strands = [(3.0, _mend_motifs(race, Record(plane), random))]
    if all(race.grid.cyclic) and race.grid.mask is None:
        strands.append((1.0, _seamless(race, Record(plane), random)))
    yield from interleave(strands)


def repeatable(race: Race) -> bool:
    """A motif knows nothing of counts, so its copies would break any that has a limit."""
    return all(count.allowed.spans[-1][1] == UNBOUNDED for count in race.constraints.counts)


def _seamless(race: Race, record: Record, random: np.random.Generator) -> Work[None]:
    """Offer the motifs of the tori that divide the field; on a large one, not every one."""
    grid, offered, since_offer = race.grid, None, 0.0
    with closing(search_tori(record, random, dividing=grid.shape)) as search:
        for cost in itertools.chain(search, [np.inf]):
            since_offer += cost
            motif = record.motifs[-1] if record.motifs else None
            if motif and motif is not offered and since_offer > cost_of_judging(race):
                offered, since_offer = motif, 0
                if int(motif.density * grid.cell_count) in race.wanted:
                    yield from adopt(race, "repetition", *motif.spread(grid.shape), random)
            yield cost if cost < np.inf else 0


def _mend_motifs(race: Race, record: Record, random: np.random.Generator) -> Work[None]:
    """Search the tori that are smaller than the field, and work on the latest motif meanwhile."""
    search = as_long_as(lambda: record.area <= race.grid.cell_count, search_tori(record, random))
    mending: Work[None] | None = None
    known, credit = 0, -_FIRST_LOOK
    try:
        for cost in itertools.chain(search, [np.inf]):
            credit += _MENDING_SHARE * cost
            yield cost if cost < np.inf else _FIRST_LOOK / _MENDING_SHARE
            if credit > 0 and len(record.motifs) > known:
                if mending:
                    mending.close()
                known, mending = len(record.motifs), _mend(race, record.motifs.copy(), random)
            while credit > 0 and mending and (spent := next(mending, None)) is not None:
                credit -= spent
                yield spent
            credit = min(credit, 0)
    finally:
        if mending:
            mending.close()


def _mend(race: Race, motifs: list[Motif], random: np.random.Generator) -> Work[None]:
    """Try many drafts, and work for longer on the seams of the best so far."""
    grid = race.grid

    def draft(rank: int) -> tuple[Field, Integers | None]:
        """Copies of the best motif, or of one further down, from a random corner."""
        motif = motifs[-rank:][0]
        corner = random.integers(motif.torus.area, size=len(grid.shape))
        field, laid = motif.spread(grid.shape, tuple(corner.tolist()))
        return grid.constrain(field), laid

    if not motifs[-1].values.any():
        return
    yield from adopt(race, "repetition", *draft(1), random)
    whole = WholeField.of(race)
    if whole is None:
        return
    seams, merit = seams_of(grid), whole.course.merit
    best: Outcome | None = None
    for turn in itertools.count():
        steps, depth = min(_MOST_STEPS, _FIRST_STEPS + 20 * turn), random.uniform(1, 3)
        if best and turn % 3 == 2:
            start, steps, depth = best, 3 * steps, 1.5 * depth
        else:
            # A motif that is less dense may suit the edges better.
            start = whole.start(*draft(random.geometric(0.8)))
        outcome = yield from rework(
            race, "repetition", whole, start, seams, depth, varied(random), steps, random
        )
        if best is None or merit(outcome) >= merit(best):
            best = outcome
