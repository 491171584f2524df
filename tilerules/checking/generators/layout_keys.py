"""Draws `connected`, `cover_by`, `limits` and `reward` for a problem that has all else."""

from collections.abc import Set
from typing import Any

import numpy as np
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from tilerules.checking.generators.draws import counts, rarely
from tilerules.model.connected import Group
from tilerules.model.fields.regions import LINES, DrawnRegions, Regions, region_count
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem
from tilerules.model.tiles.tile import Tile

LAYOUT_FEATURES = ("connected", "cover-by", "limits", "reward")

_NAMES = ("a", "b")


def with_layout_keys(draw: st.DrawFn, problem: Problem, wanted: Set[str]) -> Problem:
    """Each of the `wanted` keys is given to about half of the problems."""
    chosen = {name for name in LAYOUT_FEATURES if name in wanted and draw(st.booleans())}
    if not chosen:
        return problem
    if chosen & {"cover-by", "limits"}:
        problem = problem.replace(tiles=_named(draw, problem.tiles))
    names = sorted({tile.name for tile in problem.tiles if tile.name})
    shape, value = problem.grid().shape, st.sampled_from(problem.values)
    keys: dict[str, Any] = {}
    if "connected" in chosen:
        members = st.sets(value, min_size=1, max_size=2).map(lambda each: tuple(sorted(each)))
        groups = st.builds(Group, members, st.booleans())
        keys["connected"] = draw(st.lists(groups, min_size=1, max_size=2))
    if "cover-by" in chosen:
        levels = st.dictionaries(value, _counts(), min_size=1) | _counts()
        keys["cover_by"] = draw(st.dictionaries(st.sampled_from(names), levels, min_size=1))
    if "limits" in chosen:
        keys["limits"] = [_limit(draw, problem, names, shape) for _ in range(1 + rarely(draw))]
    if "reward" in chosen:
        grid = arrays(np.int32, shape, elements=st.integers(-3, 5))
        keys["reward"] = draw(st.sampled_from([1, 2, -1]) | grid)
    return problem.replace(**keys)


def _named(draw: st.DrawFn, tiles: tuple[Tile, ...]) -> list[Tile]:
    """The first tile always gets a name. Others may share it, or have none."""
    names = [_NAMES[0], *(draw(st.sampled_from([*_NAMES, None])) for _ in tiles[1:])]
    return [
        Tile(
            tile.pixels,
            tile.symmetry,
            weight=tile.weight,
            count=tile.count,
            inside=tile.inside,
            frequency=tile.frequency,
            name=name,
        )
        for tile, name in zip(tiles, names, strict=True)
    ]


def _limit(draw: st.DrawFn, problem: Problem, names: list[str], shape: Offset) -> dict[str, Any]:
    key = draw(st.sampled_from(["tiles", "values"]))
    items: list[str | int] = [*names] if key == "tiles" else [*problem.values]
    amount = st.sampled_from([1, 1, 2, -1])
    amounts = draw(st.dictionaries(st.sampled_from(items), amount, min_size=1, max_size=2))
    total = _counts()
    if min(amounts.values()) < 0:
        total |= st.sampled_from([-1, {"min": -2, "max": 1}])
    each = _regions(draw, shape) if draw(st.booleans()) else None
    if each and rarely(draw):
        by_region = [draw(total) for _ in range(region_count(each, shape))]
        return {key: amounts, "each": each, "counts": by_region}
    return {key: amounts, "each": each, "count": draw(total)}


def _regions(draw: st.DrawFn, shape: Offset) -> Regions:
    if draw(st.booleans()):
        return draw(st.sampled_from(LINES))
    letters = draw(arrays("U1", shape, elements=st.sampled_from("abc.")))
    letters.flat[draw(st.integers(0, letters.size - 1))] = "a"
    return DrawnRegions(shape, "".join(letters.flat))


def _counts() -> st.SearchStrategy[Any]:
    """Half have no lower end, or else few problems would have a valid pattern."""
    at_most = st.fixed_dictionaries({"max": st.integers(0, 4)})
    return st.booleans().flatmap(lambda any_kind: counts(0) if any_kind else at_most)
