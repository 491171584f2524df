"""The features of a problem that the bit-parallel engine can take.

The two layouts, lanes and packed, share their circuits. These count the tiles, and ask only whether
some tile covers each cell that needs one.
"""

from tilerules.constraints import features

SUPPORTED = frozenset({features.FIXED_EDGES, features.MASK, features.PINS})
