"""The features of a problem that `place` can take. Importing this does not load numba."""

from tilerules.constraints import features

SUPPORTED = frozenset(
    {
        features.FIXED_EDGES,
        features.MASK,
        features.PINS,
        features.OPTIONAL_CELLS,
        features.SIGHT,
        features.WEIGHTS,
        features.COUNTS,
        features.FORBIDDEN_TILES,
        features.INSIDE,
        features.COVER_LEVELS,
        features.SOLID,
        features.WINDOWS,
        features.ANY_GOAL,
        features.CONNECTED,
        features.COVER_BY,
        features.LIMITS,
        features.REWARD,
    }
)
