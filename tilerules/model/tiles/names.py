"""Finding tiles by the names that `cover-by` and `limits` use."""

from collections.abc import Iterable, Sequence

from tilerules.base.checks import choose, quote
from tilerules.base.errors import InputError
from tilerules.model.tiles.tile import Tile

NamedTiles = tuple[tuple[str, frozenset[int]], ...]


def tiles_by_name(tiles: Sequence[Tile], used: Iterable[str]) -> NamedTiles:
    """Each used name with the indices of its tiles. Letter case counts only where it must."""
    indices: dict[str, set[int]] = {}
    for index, tile in enumerate(tiles):
        if tile.name is not None:
            indices.setdefault(tile.name, set()).add(index)
    found = []
    for name in dict.fromkeys(used):
        if not indices:
            raise InputError(f"no tile has a name; add name = {quote(name)} to one")
        found.append((name, frozenset(indices[choose("tile", name, indices)])))
    return tuple(found)
