"""Which rule runs, and why."""

import math
from collections.abc import Collection, Iterable
from typing import NamedTuple

from tilerules.base import limits
from tilerules.base.checks import fold
from tilerules.constraints.features import features_of, reason_to_decline
from tilerules.constraints.lowering import Constraints, lower
from tilerules.engine.orders import ORDERS, Order
from tilerules.engine.place import support as place
from tilerules.engine.scalar import support as scalar
from tilerules.model.fields.grid import Grid
from tilerules.model.problem import DERIVED_RULE, PLACE_RULE, REFILL_RULE, Problem, RuleChoice
from tilerules.model.program import Program
from tilerules.running.support import refill_obstacle

PLACE_ORDERS = ("random-sequence", "pure-random")


class RuleDecision(NamedTuple):
    rule: RuleChoice
    reason: str


def decide_rule(
    problem: Problem,
    rule: RuleChoice,
    *,
    keys: Iterable[str] = (),
    orders: Collection[str] = (),
    engine: str = "auto",
    obstacle: str | None = None,
    has_start: bool = False,
) -> RuleDecision:
    """The rule that was named; or else refill for the goal "any", and place for the others.

    Place stands in where refill does not apply, and the cellwise rule where place does not.
    `has_start` says that the run begins from a pattern of the user's.

    `keys` are those of the parameters. `obstacle` is any further reason against place. If
    neither rule supports the problem, this gives place, and the choice of engine refuses it.
    """
    if rule is not None:
        return RuleDecision(rule, "as asked")
    if problem.names_rule:
        return RuleDecision(None, "the problem's own")
    stages = {key: fold(key).partition(".")[0] for key in keys}
    used, why = features_of(problem), "no rule was named"
    if REFILL_RULE in stages.values():
        return RuleDecision(REFILL_RULE, "its parameters were given")
    needs_cell_stages = set(orders) - set(PLACE_ORDERS) or fold(str(engine)) == "bit-parallel"
    if problem.goal == "any" and not stages and (problem.windows or not needs_cell_stages):
        if has_start and not problem.windows:
            why = "refill would not keep the start"
        elif declined := refill_obstacle(lower(problem)):
            why = f"refill declines, since {declined}"
        else:
            return RuleDecision(REFILL_RULE, 'the goal is "any"')
    reasons = [
        *(f"place does not support {feature}" for feature in sorted(used - place.SUPPORTED)),
        *(f"place has no {key}" for key, stage in stages.items() if stage != PLACE_RULE),
        *(f"place lacks the {each} order" for each in orders if each not in PLACE_ORDERS),
        "place has no bit-parallel engine" if fold(str(engine)) == "bit-parallel" else None,
        obstacle,
    ]
    reason = next(filter(None, reasons), None)
    needs_place = reason_to_decline(scalar.SUPPORTED, used) or PLACE_RULE in stages.values()
    if reason and not needs_place:
        return RuleDecision(DERIVED_RULE, f"cellwise, since {reason}")
    return RuleDecision(PLACE_RULE, why)


def orders_of(program: Program) -> list[Order]:
    """The orders in which the rule can run. To refill they are all the same."""
    if program.refill:
        return ["random-sequence"]
    return [order for order in ORDERS if order in PLACE_ORDERS or not program.place]


def place_slots(constraints: Constraints, grid: Grid) -> int:
    """The placements that place has to make room for."""
    sides = (side + 2 * extent for side, extent in zip(grid.shape, constraints.margin, strict=True))
    return math.prod(sides) * (len(constraints.shapes) + len(constraints.values))


def size_obstacle(constraints: Constraints, grid: Grid) -> str | None:
    fits = place_slots(constraints, grid) <= limits.PLACE_PLACEMENTS
    return None if fits else "the field is too large for place"
