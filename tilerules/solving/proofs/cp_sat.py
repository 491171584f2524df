"""OR-Tools CP-SAT on the whole field, asked only for what would beat the best pattern."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from tilerules.base import limits
from tilerules.base.work import Work, scale_costs
from tilerules.constraints.layout import paint
from tilerules.solving.exact import formulation, sat
from tilerules.solving.race import Race, decline_past

SUPPORTED = formulation.SUPPORTED

_FIRST_EFFORT, _EFFORT_GROWTH = 0.3, 4
"""In CP-SAT's counted seconds. Each run starts afresh, so short runs repeat more work; long ones
hold the worker, and hear later of a new record."""
_PROVABLE_ENTRIES = 60_000
"""Below this size a proof is likely, so a run is charged less and the searches get less time."""
_PROVABLE_PIECE_ENTRIES, _LEAST_PIECE_CHARGE = 600_000, 0.15
"""The same for plain pieces, whose linear programme is often tight. A lower charge than the
second would leave the sweep and `refill` no time for the tilings that only they find."""
_EFFORT_PER_PIECE_ENTRY = 2e-5
"""Added to the first effort, so that the first run can solve the linear programme of the pieces."""
_CONNECTED_CHARGE = 2
"""Times the cost. The sweep proves far more of these problems, and shares the worker."""
_HEAD_START = 4 * sat.HEAD_START
"""For the searches. A good record shortens the proof, but an easy proof has to wait."""


def cp_sat(race: Race, random: np.random.Generator) -> Work[None]:
    entries = formulation.model_entries(race.constraints, race.grid, race.placements, race.cliques)
    decline_past(entries, limits.CP_SAT_ENTRIES, "entries in its model")
    charge, effort = min(1, entries / _PROVABLE_ENTRIES), _FIRST_EFFORT
    if race.constraints.groups:
        charge = _CONNECTED_CHARGE
    elif formulation.has_plain_pieces(race.constraints):
        charge = min(charge, max(_LEAST_PIECE_CHARGE, entries / _PROVABLE_PIECE_ENTRIES))
        effort += _EFFORT_PER_PIECE_ENTRY * entries
    with race.proving("cp-sat"):
        yield from scale_costs(_growing_runs(race, random, effort), charge)


def _growing_runs(race: Race, random: np.random.Generator, effort: float) -> Work[None]:
    """Runs of growing length, each with the latest record to beat."""
    yield _HEAD_START
    sat.require_or_tools()
    labels, instance = race.tabulated()
    model = yield from sat.formulate(race, instance, lambda: labels)
    while True:
        for style in _styles(race):
            wanted = race.wanted
            on_bound = partial(_limit, race, wanted)
            result = model.solve(wanted, random, effort, style=style, on_bound=on_bound)
            if best := result.best:
                race.submit(paint(labels, best.values), "cp-sat", best.laid, best.score)
                if result.complete and not race.any_will_do:
                    race.limit(best.score, "cp-sat")
            elif result.complete:
                race.rule_out(wanted, "cp-sat")
            yield result.cost
        effort *= _EFFORT_GROWTH


def _styles(race: Race) -> Iterator[sat.Style]:
    """The runs of one length."""
    plain_pieces = formulation.has_plain_pieces(race.constraints)
    # Cores prove most minima far sooner than linear programming does, but not those of a tiling.
    if not (race.maximising or plain_pieces):
        yield sat.CORES
    yield sat.LINEAR_AT_ONCE if plain_pieces else sat.LINEAR
    if race.best is None:
        yield sat.CLAUSES


def _limit(race: Race, wanted: range, bound: int) -> None:
    """CP-SAT saw only the `wanted` scores, so a bound outside them says nothing of the others."""
    if bound in wanted:
        race.limit(bound, "cp-sat")
