"""The features of a problem that `refill` can take. Importing this does not load numba."""

from tilerules.constraints import features

SUPPORTED = frozenset(
    {
        features.FIXED_EDGES,
        features.MASK,
        features.PINS,
        features.OPTIONAL_CELLS,
        features.WEIGHTS,
        features.FORBIDDEN_TILES,
        features.INSIDE,
        features.COVER_LEVELS,
        features.SOLID,
        features.WINDOWS,
        features.ANY_GOAL,
        features.CONNECTED,
        features.LIMITS,
    }
)
