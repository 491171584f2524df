"""Which problems the searches and proofs of this package can take."""

from tilerules.constraints import features
from tilerules.constraints.lowering import Constraints
from tilerules.periodic.backtracking.network import MOST_VALUES

SUPPORTED = frozenset(
    {
        *(features.WEIGHTS, features.FORBIDDEN_TILES, features.COVER_LEVELS, features.SOLID),
        # These need an edge or a particular cell, so they have no effect on the plane. A caller
        # that applies a bound to a field must see that the field is a plain torus.
        *(features.FIXED_EDGES, features.MASK, features.OPTIONAL_CELLS),
        *(features.SIGHT, features.INSIDE),
        # These only rule patterns out. They are ignored, so a bound holds but a pattern may not.
        *(features.PINS, features.COUNTS),
        # Patterns are ranked by their score, as if the goal were max.
        features.ANY_GOAL,
    }
)


def check_support(constraints: Constraints) -> None:
    """Raises `DeclinedError` if these constraints cannot be taken."""
    if reason := features.reason_to_decline(SUPPORTED, constraints.features):
        raise features.DeclinedError(reason)
    if len(constraints.values) > MOST_VALUES:
        colours = len(constraints.values) - 1
        raise features.DeclinedError(f"it takes up to {MOST_VALUES - 1} colours, not {colours}")
