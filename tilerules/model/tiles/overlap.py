"""Whether two placements can share a kernel cell, on a large field."""

from collections.abc import Iterable, Sequence

from tilerules.model.pixels import Pixel
from tilerules.model.tiles.clashes import Clashes


def can_overlap(tiles: Iterable[Sequence[Pixel]]) -> bool:
    """Each tile is given as the values that it needs, and has a kernel."""
    listed = list(tiles)
    if not listed:
        return False
    clashes = Clashes(listed)
    for tile, needs in enumerate(listed):
        ruled_out = clashes.table(needs)
        # The same tile at the same anchor is not a second placement.
        ruled_out[tile, *clashes.span] = True
        if not ruled_out.take(clashes.kernel_overlaps(needs)).all():
            return True
    return False
