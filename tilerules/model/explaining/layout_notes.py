"""Hints on likely slips with `connected`, `cover-by`, `limits` and `reward`."""

from collections.abc import Callable

import numpy as np

from tilerules.base.checks import quote
from tilerules.base.errors import InputError
from tilerules.model.connected import Group
from tilerules.model.explaining.stated import Stated, all_need_cover, has_optional_cells
from tilerules.model.explaining.words import (
    limit_in_words,
    listed,
    numbers_in_words,
    region_in_words,
    values_in_words,
)
from tilerules.model.fields.regions import LINES, NO_REGION, region_numbers
from tilerules.model.lattice import add
from tilerules.model.pixels import REACH
from tilerules.model.tiles.variant import Variant


def _unknown_value(problem: Stated) -> str | None:
    named = {
        "connected": [value for group in problem.connected for value in group.values],
        "cover-by": [value for _, cover in problem.cover_by for value, _ in cover.named],
        "a limit": [value for limit in problem.limits for value, _ in limit.values],
    }
    known = problem.tileset.values
    for key, values in named.items():
        if unknown := sorted(set(values) - set(known)):
            return (
                f"{key} names the value {unknown[0]}, which no tile may place; "
                f"a cell can hold only {listed(map(str, known))}"
            )
    return None


def _empty_region(problem: Stated) -> str | None:
    if not any(limit.each for limit in problem.limits) or not (problem.map or problem.mask):
        return None
    try:
        grid = problem.grid()
    except InputError:
        # The size may yet be given, and then it is checked.
        return None
    if grid.mask is None:
        return None
    for index, limit in enumerate(problem.limits):
        if limit.each:
            allowed = limit.allowed(grid.shape)
            regions = region_numbers(limit.each, grid.shape)[grid.mask]
            sizes = np.bincount(regions[regions != NO_REGION], minlength=len(allowed))
            if empty := [n for n in np.flatnonzero(sizes == 0).tolist() if 0 not in allowed[n]]:
                return (
                    f"{region_in_words(limit.each, empty[0], grid.shape)} has no cell of the "
                    f"field, but {limit_in_words(index, len(problem.limits))} needs "
                    f"{numbers_in_words(allowed[empty[0]])} there, so no pattern is valid; "
                    "allow it 0 with counts, or draw the regions with . there"
                )
    return None


def _lines_in_1d(problem: Stated) -> str | None:
    lines = [limit.each for limit in problem.limits if limit.each in LINES]
    if problem.tileset.dimensions > 1 or not lines:
        return None
    meaning = "the whole field" if lines[0] == "row" else "a single cell"
    return f"the problem is 1D, so a {lines[0]} is {meaning}; for a plane, set dimensions = 2"


def _out_of_reach(problem: Stated) -> str | None:
    tiles = problem.tileset
    for name, cover in problem.cover_by:
        own = [e for e in tiles.orientations if problem.bears_name(e, name) and not e.forbidden]
        drawn = {value for each in own for _, value in each.variant.pixels}
        unmet = [v for v in tiles.values if v not in drawn and 0 not in cover.levels(v)]
        if unmet and REACH not in drawn:
            return (
                f"the {values_in_words(unmet)} need cover from {quote(name)}, which has no pixel "
                "that can lie on them; draw + where it should reach"
            )
    return None


def _kept_apart(problem: Stated) -> str | None:
    tiles = problem.tileset

    def is_enclosed(variant: Variant, group: Group) -> bool:
        """Whether the tile says what every cell beside its pixels of the group holds."""
        needs, steps = dict(variant.needs), group.steps(tiles.lattice, tiles.dimensions)
        members = (offset for offset, value in variant.kernel if value in group.values)
        return all(add(offset, step) in needs for offset in members for step in steps)

    for group in problem.connected:
        placed = 0 not in group.values and not set(group.values).isdisjoint(tiles.values)
        if placed and all(is_enclosed(variant, group) for variant in tiles.variants):
            return (
                f"the {values_in_words(group.values)} must be connected, but their tiles leave no "
                "free side on which another could join them; draw + or # in place of some 0s"
            )
    return None


def _sure_reward(problem: Stated) -> str | None:
    if not problem.reward or problem.goal == "any":
        return None
    if has_optional_cells(problem) or not all_need_cover(problem):
        return None
    return (
        "every cell needs cover, so each valid pattern earns the whole reward; "
        "to let cells go without, set gaps = true"
    )


LAYOUT_NOTES: dict[str, Callable[[Stated], str | None]] = {
    "unknown-value": _unknown_value,
    "empty-region": _empty_region,
    "lines-in-1d": _lines_in_1d,
    "out-of-reach": _out_of_reach,
    "kept-apart": _kept_apart,
    "sure-reward": _sure_reward,
}
