"""A problem restated in one line, so that its author sees what was understood."""

import itertools
from collections.abc import Iterator
from typing import Protocol

from tilerules.model.cover import ANY_LEVEL, COVERED
from tilerules.model.explaining.words import numbers_in_words, tile_in_words
from tilerules.model.fields.grid import format_size
from tilerules.model.fields.maps import OPTIONAL, WALL, Map
from tilerules.model.lattice import Offset
from tilerules.model.numbers import NumberSet
from tilerules.model.tiles.tile import Tile
from tilerules.model.tiles.tileset import TileSet

# So many counts or frequencies are spelt out. More would not fit in one line.
_MOST_NAMED = 3


class Stated(Protocol):
    """What the statement and the notes read of a problem."""

    @property
    def tiles(self) -> tuple[Tile, ...]: ...
    @property
    def tileset(self) -> TileSet: ...
    @property
    def goal(self) -> str: ...
    @property
    def solid(self) -> bool: ...
    @property
    def sight(self) -> bool: ...
    @property
    def boundary(self) -> tuple[str, ...]: ...
    @property
    def mask(self) -> object: ...
    @property
    def map(self) -> Map | None: ...
    @property
    def has_frequencies(self) -> bool: ...
    def allowed_levels(self, value: int) -> NumberSet: ...


def restate(problem: Stated) -> str:
    window = problem.tileset.window
    demands = [_windows(problem, window)] if window else [_cover(problem), _spacing(problem)]
    parts = [_goal(problem), *demands, *_counts(problem.tiles)]
    if problem.has_frequencies:
        parts.append(_frequencies(problem.tiles))
    if not window and problem.map and problem.map.marked(WALL) is not None:
        parts.append("walls block sight" if problem.sight else "cover passes through walls")
    return "; ".join(parts)


def _goal(problem: Stated) -> str:
    if problem.goal == "any":
        return "any valid pattern"
    if problem.tileset.weighted:
        return "highest score" if problem.goal == "max" else "lowest score"
    return (
        f"{'most' if problem.goal == 'max' else 'fewest'} {'pieces' if problem.solid else 'tiles'}"
    )


def _windows(problem: Stated, window: Offset) -> str:
    tiles = problem.tileset
    allowed = sum(not tile.forbidden for tile in problem.tiles)
    which = "the tile" if allowed == 1 else f"one of {allowed:,} tiles"
    turned = f" ({len(tiles.variants):,} orientations)" if len(tiles.variants) > allowed else ""
    return f"every window of {format_size(window)} equals {which}{turned}"


def _cover(problem: Stated) -> str:
    values: dict[NumberSet, list[int]] = {}
    for value in problem.tileset.values:
        values.setdefault(problem.allowed_levels(value), []).append(value)
    optional = problem.map is not None and problem.map.marked(OPTIONAL) is not None
    every = "every cell but the optional ones" if optional else "every cell"
    if list(values) == [COVERED]:
        return f"{every} covered"
    if list(values) == [ANY_LEVEL]:
        return "no cell needs cover"
    if list(values) == [ANY_LEVEL, COVERED] and values[ANY_LEVEL] == [0]:
        return "empty cells may stay uncovered"
    if len(values) == 1:
        return f"cover {numbers_in_words(next(iter(values)))} on {every}"
    return "cover " + ", ".join(
        f"{'free' if levels == ANY_LEVEL else numbers_in_words(levels)} on "
        + " and ".join(f"{value}s" for value in held)
        for levels, held in values.items()
    )


def _spacing(problem: Stated) -> str:
    if problem.solid:
        hulls = problem.tileset.has_hull
        return "pieces kept apart by their hulls" if hulls else "pieces may touch but not overlap"
    if problem.tileset.kernels_can_overlap:
        return "kernels may overlap"
    return "kernels kept apart by their hulls" if problem.tileset.has_hull else "kernels may touch"


def _frequencies(tiles: tuple[Tile, ...]) -> str:
    if len(tiles) > _MOST_NAMED:
        return "a frequency for each tile"
    return "frequencies " + " to ".join(f"{tile.frequency:g}" for tile in tiles)


def _counts(tiles: tuple[Tile, ...]) -> Iterator[str]:
    limited = [(index, tile.count) for index, tile in enumerate(tiles) if tile.count is not None]
    by_count = itertools.groupby(sorted(limited, key=lambda each: each[1].spans), lambda e: e[1])
    groups = [(count, [index for index, _ in members]) for count, members in by_count]
    for count, indices in groups[:_MOST_NAMED]:
        if len(indices) == 1:
            which = tile_in_words(indices[0], len(tiles))
            many = which
        else:
            which = f"{len(indices)} tiles"
            many = "each tile" if len(indices) == len(tiles) else f"each of {which}"
        yield f"{numbers_in_words(count)} of {many}" if count.most else f"{which} forbidden"
    if groups[_MOST_NAMED:]:
        yield "further counts"
