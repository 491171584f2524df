"""The features of a problem that a mixed rule can take. Importing this does not load numba."""

from tilerules.constraints import features

# Fewer than for `place` alone: a stage that changes single cells knows no pieces, sight or windows.
SUPPORTED = frozenset(
    {
        features.FIXED_EDGES,
        features.MASK,
        features.PINS,
        features.OPTIONAL_CELLS,
        features.WEIGHTS,
        features.COUNTS,
        features.FORBIDDEN_TILES,
        features.INSIDE,
        features.COVER_LEVELS,
        features.ANY_GOAL,
    }
)
