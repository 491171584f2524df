"""A problem restated in one line, so that its author sees what was understood."""

import itertools
from collections.abc import Iterator

from tilerules.base.checks import quote
from tilerules.model.connected import Group
from tilerules.model.cover import ANY_LEVEL, COVERED, Cover
from tilerules.model.explaining.stated import Stated, has_optional_cells
from tilerules.model.explaining.words import (
    numbers_in_words,
    region_kind,
    summed_in_words,
    tile_in_words,
    values_in_words,
)
from tilerules.model.fields.grid import format_size
from tilerules.model.fields.maps import WALL
from tilerules.model.lattice import Offset
from tilerules.model.limit import Limit
from tilerules.model.numbers import NumberSet
from tilerules.model.tiles.tile import Tile

# So many counts, or demands of another kind, are spelt out. More would not fit in one line.
_MOST_NAMED = 3


def restate(problem: Stated) -> str:
    window = problem.tileset.window
    demands = [_windows(problem, window)] if window else [_cover(problem), _spacing(problem)]
    parts = [_goal(problem), *demands, *_counts(problem.tiles)]
    parts += _first_few([_cover_by(*each) for each in problem.cover_by], "cover by further names")
    parts += _first_few(list(map(_group, problem.connected)), "further connected groups")
    parts += _first_few(list(map(_limit, problem.limits)), "further limits")
    if problem.has_frequencies:
        parts.append(_frequencies(problem.tiles))
    if not window and problem.map and problem.map.marked(WALL) is not None:
        parts.append("walls block sight" if problem.sight else "cover passes through walls")
    return "; ".join(parts)


def _goal(problem: Stated) -> str:
    if problem.goal == "any":
        return "any valid pattern"
    best_score = "highest score" if problem.goal == "max" else "lowest score"
    if problem.reward:
        amount = problem.reward if isinstance(problem.reward, int) else "a reward"
        weights = "the tiles' weights and " * bool(problem.tileset.columns.weight.any())
        return f"{best_score}, from {weights}{amount} for each covered cell"
    if problem.tileset.weighted:
        return best_score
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
    every = "every cell but the optional ones" if has_optional_cells(problem) else "every cell"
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


def _first_few(parts: list[str], rest: str) -> list[str]:
    return parts if len(parts) <= _MOST_NAMED else [*parts[:_MOST_NAMED], rest]


def _cover_by(name: str, cover: Cover) -> str:
    values: dict[NumberSet, list[int]] = {}
    for value, levels in cover.named:
        values.setdefault(levels, []).append(value)
    parts = [f"{numbers_in_words(n)} on {values_in_words(held)}" for n, held in values.items()]
    demand = ", ".join(parts) or f"{numbers_in_words(cover.usual)} on every cell"
    return f"{quote(name)} gives cover {demand}"


def _group(group: Group) -> str:
    which = values_in_words(group.values) + " together" * (len(group.values) > 1)
    return f"the {which} connected" + ", also by corners" * group.diagonal


def _limit(limit: Limit) -> str:
    summed, kind = summed_in_words(limit), region_kind(limit.each)
    if limit.count is None:
        return f"a given total of {summed} in each {kind}"
    where = f"in each {kind}" if limit.each else "in all"
    return f"{summed}: {numbers_in_words(limit.count)} {where}"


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
