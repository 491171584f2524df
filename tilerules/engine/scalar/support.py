"""The features of a problem that the scalar kernel can take."""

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

MOST_VALUES = 63
"""How many different values the cells may hold, 0 included. Each may be as high as any colour.

A kernel keeps a set of values as the bits of one signed integer, and has code for each value.
"""
