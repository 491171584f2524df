"""The tile rule on the whole field."""

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.model.rules.place import Place
from tilerules.solving.race import Race
from tilerules.solving.search.walk import Walk
from tilerules.solving.search.whole import WholeField

SUPPORTED = features.TABULATED

_GROWTH = 3


def place(race: Race, random: np.random.Generator) -> Work[None]:
    """As in a run, ever longer cycles, each from where the last one ended."""
    whole, rule, outcome = WholeField.of(race), Place(), None
    steps = rule.cycle
    while whole:
        walk = Walk(race, whole.course, random, outcome)
        outcome = yield from whole.improve(race, "place", walk, rule, steps)
        steps *= _GROWTH
