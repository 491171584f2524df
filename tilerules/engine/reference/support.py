"""The features of a problem that the reference engine for cell stages can take."""

from tilerules.constraints import features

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
