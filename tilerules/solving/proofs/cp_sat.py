"""OR-Tools CP-SAT on the whole field, asked only for what would beat the best pattern."""

import itertools
from functools import partial

import numpy as np

from tilerules.base.work import Work
from tilerules.constraints import features
from tilerules.constraints.layout import paint
from tilerules.solving.exact import sat
from tilerules.solving.race import Race

SUPPORTED = features.TABULATED

_FIRST_EFFORT = 0.3
_PROVABLE_PIXELS = 15_000
"""Below this size a proof is likely, so a run is charged less and comes round sooner."""


def cp_sat(race: Race, random: np.random.Generator) -> Work[None]:
    """Runs of growing length, each with the latest record to beat."""
    if race.pixels > sat.MOST_PIXELS:
        return
    discount = min(1, race.pixels / _PROVABLE_PIXELS)
    with race.proving("cp-sat"):
        yield sat.HEAD_START * 4 * discount
        if not sat.or_tools():
            return
        labels, instance = race.whole()
        model = yield from sat.formulate(race, instance, race.grid.cyclic)
        # Cores prove most covers far sooner than the linear relaxation does, but not all.
        styles = [False] if race.maximising else [True, False]
        for lap, by_cores in ((lap, style) for lap in itertools.count() for style in styles):
            wanted, effort = race.wanted, _FIRST_EFFORT * 4**lap
            on_bound = partial(_limit, race, wanted)
            result = model.solve(wanted, random, effort, by_cores=by_cores, on_bound=on_bound)
            if best := result.best:
                race.submit(paint(labels, best.values), "cp-sat", best.laid, best.score)
                if result.complete:
                    race.limit(best.score, "cp-sat")
            elif result.complete:
                race.rule_out(wanted, "cp-sat")
            yield result.cost * discount


def _limit(race: Race, wanted: range, bound: int) -> None:
    """A bound among the wanted scores says nothing against those that were not wanted."""
    if bound in wanted:
        race.limit(bound, "cp-sat")
