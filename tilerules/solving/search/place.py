"""The stage `place` as a method of `solve`: on the whole field, and on patches of the best pattern.

Long cycles on the whole field find a good overall arrangement. Patches then mend its local flaws,
and those of a pattern from another method or from the user. A *patch* is a small box of cells that
is annealed while the rest is held.
"""

import itertools

import numpy as np

from tilerules.base.work import Work, as_long_as, interleave
from tilerules.engine.place import support
from tilerules.model.rules.place import Place
from tilerules.solving.race import Race
from tilerules.solving.search.drafts import adopt
from tilerules.solving.search.plain_run import PlainRun
from tilerules.solving.search.regions import random_patch
from tilerules.solving.search.walk import Walk, random_parameters
from tilerules.solving.search.whole import WholeField

SUPPORTED = support.SUPPORTED

_METHOD = "place"

# The patches' share of the work. The cycles ignore a start, so with one the patches get more.
_PATCH_SHARE, _PATCH_SHARE_WITH_START = 0.15, 0.5
# Patches make one *pass* when their cells add up to those of the field. For this many passes they
# work on the user's start, even if it is beaten: it may be a few moves from the optimum. More would
# waste them on a poor start.
_PASSES_OVER_A_START = 20
# A patch's cycle has at first this many steps, and at last that many. It gains some with each
# pass. Short cycles find the easy gains quickly, and long ones the rest.
_FIRST_STEPS, _MOST_STEPS, _STEPS_PER_PASS = 100, 3000, 10
# Each is then cut to a random share of that, from this one up, so that short ones still occur.
_SHORTEST_SHARE = 0.3


def place(race: Race, random: np.random.Generator) -> Work[None]:
    whole = WholeField.of(race)
    if whole is None:
        return
    if race.start and not race.start.valid:
        yield from adopt(race, _METHOD, race.start.field, race.start.laid, random)
    share = _PATCH_SHARE_WITH_START if race.start else _PATCH_SHARE
    cycles = _growing_cycles(race, whole, random)
    patches = _rework_patches(race, whole, random.spawn(1)[0])
    yield from interleave([(share, patches), (1 - share, cycles)])


def _growing_cycles(race: Race, whole: WholeField, random: np.random.Generator) -> Work[None]:
    """A plain run for as many cycles as there is time for, and then one cycle in the rest."""
    run = PlainRun(race, whole, _METHOD)
    too_long = yield from run.cycles()
    # The walk shortens its cycle to fit.
    walk = Walk(race, whole.space, random, run.outcome())
    yield from whole.improve(race, _METHOD, walk, Place(), too_long)


def _rework_patches(race: Race, whole: WholeField, random: np.random.Generator) -> Work[None]:
    """Anneal one patch at a time of a copy of the best pattern, with the rest held.

    The copy keeps any change that is no worse, so it wanders among equally good patterns until one
    of them allows a gain. When the race has a new record, that is copied in its place.
    """
    yield from as_long_as(lambda: race.best is None, _short_cycles(race, whole, random))
    copied, passes = None, 0.0
    while best := race.best:
        start = race.start
        wanted = start if start and start.valid and passes < _PASSES_OVER_A_START else best
        if wanted is not copied:
            copied, pattern = wanted, whole.start(wanted.field, wanted.laid)
        patch = random_patch(race.constraints, race.grid, random)
        passes += np.count_nonzero(patch) / patch.size
        steps = min(_MOST_STEPS, _FIRST_STEPS + _STEPS_PER_PASS * passes)
        steps *= random.uniform(_SHORTEST_SHARE, 1)
        walk = Walk(race, whole.space, random, pattern, whole.active(patch))
        outcome = yield from whole.improve(race, _METHOD, walk, random_parameters(random), steps)
        if outcome.valid:
            pattern = outcome


def _short_cycles(race: Race, whole: WholeField, random: np.random.Generator) -> Work[None]:
    """Look for a first valid pattern with varied parameters, from the user's start if any."""
    pattern = whole.start(race.start.field, race.start.laid) if race.start else None
    for cycle in itertools.takewhile(lambda _: race.best is None, itertools.count(1)):
        walk = Walk(race, whole.space, random, pattern)
        stage = random_parameters(random) if cycle > 1 else Place()
        pattern = yield from whole.improve(race, _METHOD, walk, stage, _FIRST_STEPS * cycle)
