"""The streams of random numbers that `place` draws from, one for each purpose. See `engine.dice`.

Stored runs depend on these numbers and on their order.
"""

from tilerules.engine.dice import derive_seed

DRAWS_PER_VISIT = 256
"""A visit has this many numbers in each stream: one for each move that it may try."""

ORDER = 0  # Which cell has the next turn.
PLACEMENT = 1  # Which placement it tries.
TRY = 2  # Whether a right cell tries at all.
ACCEPT = 3  # Whether a move is accepted.
BRING = 4  # Whether a tile is brought from nearby. The next three say which.
NEARBY_PLACEMENT = 5
NEARBY_CELL = 6
NEARBY_TILE = 7
CELL_TO_CLEAR = 8  # Which kernel cell is cleared to break a tile.
ANCHORED = 9  # Whether a wrong cell draws from the placements that are anchored on it.
KEEP_REMAINS = 10  # Whether a move leaves the rest of the tiles that it breaks.
SEARCH_RADIUS = 11  # How far a move looks for a way round a cut.
JOIN_ROOT = 12  # Where the wave starts that joins a group. The next three are for each cell.
JOIN_DELAY = 13
JOIN_VALUE = 14
JOIN_TILE = 15
_STREAMS = 16

# Keeps these streams clear of those of the stages that change single cells.
_FIRST_STREAM = 2**32


def stream_keys(seed: int) -> list[int]:
    return [derive_seed(seed, _FIRST_STREAM + stream) for stream in range(_STREAMS)]
