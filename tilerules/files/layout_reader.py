"""The keys connected, cover-by, limits and reward of a problem file.

The model checks them all at once. Here each part is checked alone first, so that a mistake is
blamed on the key that holds it.
"""

from pathlib import Path
from typing import Any

from tilerules.base.checks import choose
from tilerules.base.errors import InputError
from tilerules.files import schema
from tilerules.files.grids.regions import names_regions_file, read_regions
from tilerules.files.grids.rewards import read_reward
from tilerules.files.grids.sources import Target, beside, names_file
from tilerules.files.validation import at
from tilerules.model.connected import parse_connected
from tilerules.model.cover import parse_cover_by
from tilerules.model.fields.masks import DrawnMask
from tilerules.model.fields.regions import parse_regions, region_numbers
from tilerules.model.fields.reward import RewardGrid, fitted_reward, parse_reward, reward_array
from tilerules.model.lattice import Offset
from tilerules.model.limit import Limit, parse_limit, parse_limits
from tilerules.model.problem import Problem
from tilerules.model.tiles.names import tiles_by_name
from tilerules.model.tiles.tile import Tile


def read_layout(
    file: schema.ProblemFile,
    tiles: list[Tile],
    folder: Path | None,
    target: Target,
    size: Offset | None,
) -> dict[str, Any]:
    """The arguments of `Problem` for those keys. `size` is the field's, if the file states it."""
    data = file.model_dump(
        include={"connected", "cover_by", "limits", "reward"}, exclude_unset=True, warnings=False
    )
    groups = data.get("connected")
    for index, group in enumerate(groups if isinstance(groups, list) else []):
        with at("connected", index):
            parse_connected(group)
    with at("connected"):
        connected = parse_connected(groups)
    for name, levels in data.get("cover_by", {}).items():
        with at("cover-by", name):
            tiles_by_name(tiles, [name])
            parse_cover_by({name: levels})
    with at("cover-by"):
        cover_by = parse_cover_by(data.get("cover_by"))
    tables = enumerate(data.get("limits", []))
    with at("limits"):
        limits = parse_limits([_limit(*each, tiles, folder, target) for each in tables])
    with at("reward"):
        given: Any = data.get("reward")
        is_file = names_file(given)
        reward = (
            read_reward(beside(folder, given), target, size) if is_file else parse_reward(given)
        )
        if file.dimensions:
            fitted_reward(reward, file.dimensions)
    return {"connected": connected, "cover_by": cover_by, "limits": limits, "reward": reward}


def _limit(
    index: int, table: dict[str, Any], tiles: list[Tile], folder: Path | None, target: Target
) -> Limit:
    letters: dict[str, str] = {}
    with at("limits", index, "each"):
        if names_regions_file(table.get("each")):
            table["each"], letters = read_regions(beside(folder, table["each"]), target)
        elif "each" in table:
            table["each"] = parse_regions(table["each"], staggered=target.staggered)
    if letters and isinstance(table.get("counts"), dict):
        with at("limits", index, "counts"):
            table["counts"] = _by_letter(table["counts"], letters)
    for key in table.keys() & {"tiles", "values"}:
        with at("limits", index, key):
            part = parse_limit({key: table[key], "count": 0})
            tiles_by_name(tiles, dict(part.tiles))
    counting = table.keys() & {"count", "counts"}
    is_complete = len(counting) == len(table.keys() & {"tiles", "values"}) == 1
    with at("limits", index, *(counting if is_complete else ())):
        return parse_limit(table)


def _by_letter(counts: dict[str, Any], letters: dict[str, str]) -> dict[str, Any]:
    by_name = {choose("region", name, letters): count for name, count in counts.items()}
    if missing := [name for name in letters if name not in by_name]:
        raise InputError(f"there is no count for the region {missing[0]}; add one")
    return {letters[name]: count for name, count in by_name.items()}


def check_layout_fits(problem: Problem) -> None:
    """Refuse regions, counts and rewards that do not fit the size that the file gives."""
    drawn = problem.map or (problem.mask if isinstance(problem.mask, DrawnMask) else None)
    parts = [*(limit.each for limit in problem.limits), problem.reward]
    shapes = [getattr(part, "shape", None) for part in parts]
    size = drawn.shape if drawn else problem.size or next(filter(None, shapes), None)
    if size is None:
        return
    for index, limit in enumerate(problem.limits):
        if limit.each:
            with at("limits", index, "each"):
                region_numbers(limit.each, size)
            with at("limits", index, "counts"):
                limit.allowed(size)
    if isinstance(problem.reward, RewardGrid):
        with at("reward"):
            reward_array(problem.reward, size)
