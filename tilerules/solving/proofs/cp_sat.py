"""OR-Tools CP-SAT on the whole field, asked only for what would beat the best pattern."""

import itertools
from functools import partial

import numpy as np

from tilerules.base import limits
from tilerules.base.work import Work
from tilerules.constraints.layout import paint
from tilerules.solving.exact import formulation, sat
from tilerules.solving.race import Race, decline_past

SUPPORTED = formulation.SUPPORTED

_FIRST_EFFORT, _EFFORT_GROWTH = 0.3, 4
"""In CP-SAT's counted seconds. Each run starts afresh, so short runs repeat more work; long ones
hold the worker, and hear later of a new record."""
_PROVABLE_ENTRIES = 60_000
"""Below this size a proof is likely, so a run is charged less and the searches get less time."""
_HEAD_START = 4 * sat.HEAD_START
"""For the searches. A good record shortens the proof, but an easy proof has to wait."""


def cp_sat(race: Race, random: np.random.Generator) -> Work[None]:
    """Runs of growing length, each with the latest record to beat."""
    entries = formulation.model_entries(race.constraints, race.grid, race.placements, race.cliques)
    decline_past(entries, limits.CP_SAT_ENTRIES, "entries in its model")
    discount = min(1, entries / _PROVABLE_ENTRIES)
    with race.proving("cp-sat"):
        yield _HEAD_START * discount
        sat.require_or_tools()
        labels, instance = race.tabulated()
        model = yield from sat.formulate(race, instance, lambda: labels)
        # Unsatisfiable cores prove most minima far sooner than linear programming, but not all.
        styles = [False] if race.maximising else [True, False]
        for lap, by_cores in ((lap, style) for lap in itertools.count() for style in styles):
            wanted, effort = race.wanted, _FIRST_EFFORT * _EFFORT_GROWTH**lap
            on_bound = partial(_limit, race, wanted)
            result = model.solve(wanted, random, effort, by_cores=by_cores, on_bound=on_bound)
            if best := result.best:
                race.submit(paint(labels, best.values), "cp-sat", best.laid, best.score)
                if result.complete and not race.any_will_do:
                    race.limit(best.score, "cp-sat")
            elif result.complete:
                race.rule_out(wanted, "cp-sat")
            yield result.cost * discount


def _limit(race: Race, wanted: range, bound: int) -> None:
    """CP-SAT saw only the `wanted` scores, so a bound outside them says nothing of the others."""
    if bound in wanted:
        race.limit(bound, "cp-sat")
