"""Which problems the strategies can draw fields, conditions and rules for."""

from tilerules.constraints import features
from tilerules.engine.mixed import support as mixed
from tilerules.engine.place import support as place
from tilerules.engine.scalar import support as scalar
from tilerules.model.problem import Problem

# Of these, only the mask and the pins restrict which fields and conditions may be drawn.
_FOR_FIELDS = frozenset(
    {
        *(features.FIXED_EDGES, features.MASK, features.PINS, features.OPTIONAL_CELLS),
        *(features.WEIGHTS, features.COUNTS, features.FORBIDDEN_TILES, features.INSIDE),
        *(features.COVER_LEVELS, features.SOLID, features.SIGHT, features.WINDOWS),
        *(features.CONNECTED, features.COVER_BY, features.LIMITS, features.REWARD),
        features.ANY_GOAL,
    }
)
# Where cell stages do not apply, `rules` draws a `Place`.
_SUPPORTED = {"fields": _FOR_FIELDS, "conditions": _FOR_FIELDS, "rules": place.SUPPORTED}


def require(strategy: str, problem: Problem) -> None:
    """Refuse a problem with a feature that the strategy of that name does not support."""
    used, fix = features.features_of(problem), "remove that from the problem"
    features.require_support(f"testing.{strategy}", _SUPPORTED[strategy], used, fix)


def takes_cell_stages(problem: Problem, *, beside_place: bool) -> bool:
    supported = scalar.SUPPORTED & mixed.SUPPORTED if beside_place else scalar.SUPPORTED
    return features.features_of(problem) <= supported
