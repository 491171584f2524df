"""Telling from the problem alone that no pattern can beat a valid one. It is only for advice."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from tilerules.analysis.cover import Analysis
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.explaining.stated import all_need_cover
from tilerules.model.fields.grid import Grid
from tilerules.model.fields.regions import NO_REGION, region_numbers
from tilerules.model.fields.reward import reward_array
from tilerules.model.limit import Limit
from tilerules.model.numbers import NumberSet
from tilerules.model.pixels import REACH
from tilerules.model.problem import Problem

_Sum = Sequence[int]
"""A sum over the placements, as what each orientation adds to it."""

# The time grows with the square of the number of sums. Leaving some out only misses some cases.
_MOST_SUMS = 300


def cannot_be_beaten(analysis: Analysis) -> bool:
    """True only if no valid pattern has a better score than this valid one; false says nothing."""
    problem = analysis.problem
    if not _has_best_reward(analysis):
        return False
    sign = -1 if problem.goal == "min" else 1
    weights = problem.tileset.columns.weight.tolist()
    bounds = _bound_by_counts(problem, sign), *_bounds_by_budgets(problem, analysis.grid, sign)
    if sign * (analysis.score - analysis.reward) >= min(bounds):
        return True
    # The weights add up alike in all valid patterns if they are a mix of sums that do.
    sums = [[0] * len(weights), *islice(_constant_sums(problem, analysis.grid), _MOST_SUMS)]
    placeable = ~problem.tileset.columns.forbidden
    with_weights = np.array([*sums, weights])[:, placeable]
    return bool(np.linalg.matrix_rank(with_weights) == np.linalg.matrix_rank(with_weights[:-1]))


def _has_best_reward(analysis: Analysis) -> bool:
    problem, grid = analysis.problem, analysis.grid
    if not problem.reward or (all_need_cover(problem) and grid.optional is None):
        return True
    rewards = reward_array(problem.reward, grid.shape)
    wanted = rewards < 0 if problem.goal == "min" else rewards > 0
    if grid.mask is not None:
        wanted &= grid.mask
    return analysis.reward == int(rewards.sum(dtype=np.int64, where=wanted))


def _bound_by_counts(problem: Problem, sign: int) -> int:
    """The most that the weights, times `sign`, can add up to if the counts alone are kept."""
    orientations = problem.tileset.orientations
    # A shared orientation goes to its first tile. A later one may then have no placement left.
    gains = {each.tiles[0]: sign * each.weight for each in orientations}
    later = {tile for each in orientations for tile in each.tiles[1:]}
    bound = 0
    for tile, gain in gains.items():
        count = problem.tiles[tile].count or ANY_LEVEL
        if gain > 0:
            bound += gain * count.most
        elif tile not in later:
            bound += gain * count.least
    return bound


def _bounds_by_budgets(problem: Problem, grid: Grid, sign: int) -> Iterator[int]:
    """The same for each budget alone: all of it is spent on what gains most for its cost."""
    orientations = problem.tileset.orientations
    for costs, budget in _budgets(problem, grid):
        pairs = zip(orientations, costs, strict=True)
        offers = [(sign * each.weight, cost) for each, cost in pairs if not each.forbidden]
        if all(cost > 0 or (cost == 0 and gain <= 0) for gain, cost in offers):
            yield max((budget * gain // cost for gain, cost in offers if gain > 0), default=0)


def _budgets(problem: Problem, grid: Grid) -> Iterator[tuple[_Sum, int]]:
    """Sums, each with the most that it can be in a valid pattern."""
    orientations = problem.tileset.orientations
    if _each_colour_lies_in_one_kernel(problem):
        yield [len(each.variant.kernel) for each in orientations], grid.cell_count
    for limit in problem.limits[:_MOST_SUMS]:
        if limit.tiles and _takes_in_all_cells(limit, grid):
            costs = [problem.amount_of(each, limit) for each in orientations]
            yield costs, sum(allowed.most for allowed in limit.allowed(grid.shape))


def _constant_sums(problem: Problem, grid: Grid) -> Iterator[_Sum]:
    """Sums that have one value in all valid patterns."""
    orientations = problem.tileset.orientations
    one_kernel_each = _each_colour_lies_in_one_kernel(problem)
    if problem.windows:
        yield [1] * len(orientations)
    elif grid.optional is None:
        if one_kernel_each and _leaves_no_zero(problem):
            yield [len(each.variant.kernel) for each in orientations]
        if _has_exact_cover(problem, grid):
            yield [len(each.variant.pixels) for each in orientations]
    for index, tile in enumerate(problem.tiles):
        if tile.count is not None and not tile.forbidden and _is_exact(tile.count):
            yield [int(index in each.tiles) for each in orientations]
    for limit in problem.limits:
        if limit.tiles and _fixes_its_whole_total(limit, grid):
            yield [problem.amount_of(each, limit) for each in orientations]
        elif one_kernel_each and _fixes_its_whole_total(limit, grid):
            # With an amount for 0, the total is a constant plus what the colours add beyond it.
            amounts = dict(limit.values)
            beyond = {value: amounts.get(value, 0) - amounts.get(0, 0) for value in problem.values}
            yield [sum(beyond.get(v, 0) for _, v in each.variant.kernel) for each in orientations]


def _is_exact(numbers: NumberSet) -> bool:
    return numbers.least == numbers.most


def _takes_in_all_cells(limit: Limit, grid: Grid) -> bool:
    if not limit.each:
        return True
    free = region_numbers(limit.each, grid.shape) == NO_REGION
    return not (free if grid.mask is None else free & grid.mask).any()


def _fixes_its_whole_total(limit: Limit, grid: Grid) -> bool:
    allowed = limit.counts or limit.allowed(grid.shape)[:1]
    return _takes_in_all_cells(limit, grid) and all(map(_is_exact, allowed))


def _each_colour_lies_in_one_kernel(problem: Problem) -> bool:
    """Whether each cell that is not 0 lies in the kernel of exactly one placement."""
    if problem.solid:
        return True
    tiles = problem.tileset
    if problem.windows or problem.sight or tiles.kernels_can_overlap:
        return False
    # A tile of one pixel and any reach is placed wherever a cell holds its colour.
    plain = (e.variant for e in tiles.orientations if e.counted and not e.inside)
    sure = {variant.kernel[0][1] for variant in plain if len(variant.needs) == 1}
    reaches = any(value == REACH for variant in tiles.variants for _, value in variant.pixels)
    return all(
        value in sure or not (reaches or 0 in problem.allowed_levels(value))
        for value in tiles.values[1:]
    )


def _leaves_no_zero(problem: Problem) -> bool:
    drawn = {value for variant in problem.tileset.variants for _, value in variant.pixels}
    return 0 not in problem.allowed_levels(0) and drawn.isdisjoint({0, REACH})


def _has_exact_cover(problem: Problem, grid: Grid) -> bool:
    """Whether all cells need one and the same level, and every pixel of a placement covers one."""
    levels, *others = {problem.allowed_levels(value) for value in problem.values}
    if others or not _is_exact(levels) or problem.sight:
        return False
    edgeless = all(grid.cyclic) and grid.mask is None
    return edgeless or all(each.inside or each.forbidden for each in problem.tileset.orientations)
