"""Which sizes a check exhausts and which it samples. Counts decide that, never a clock."""

import itertools
import math
from collections.abc import Iterable, Iterator

from tilerules.checking.batches.field_batch import BatchTables
from tilerules.checking.field_sizes import fitting_grid, in_order, shapes_with, with_fixed_sides
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem

MOST_CELLS = 2**16

# Estimated nanoseconds: for all the smallest sizes, and then for a few larger squares.
_SMALLEST_WORK, _NEAR_SQUARE_WORK = 4e8, 1.5e9
# What each size costs, for each template, however few fields it has.
_WORK_PER_TEMPLATE = 30_000
_MOST_EXHAUSTED_CELLS = 64
# By dimensions: odd and even sides, with room for several small tiles.
_USUAL_SIDES = {1: (24, 25, 31), 2: (5, 6, 7, 8), 3: (3, 4, 5)}


def choose_sizes(
    problem: Problem, tables: BatchTables, only: Offset | None, effort: float
) -> tuple[list[Offset], list[Offset]]:
    """The sizes to exhaust and the sizes to sample, smallest first."""
    if only is not None:
        affordable = _work(problem, tables, only) <= (_SMALLEST_WORK + _NEAR_SQUARE_WORK) * effort
        return ([only], []) if affordable else ([], [only])
    exhausted = _affordable(_by_cell_count(problem), problem, tables, _SMALLEST_WORK * effort)
    squares = (
        [shape] for shape in _fitting(problem, _near_squares(problem)) if shape not in exhausted
    )
    exhausted += _affordable(squares, problem, tables, _NEAR_SQUARE_WORK * effort)
    sampled = [shape for shape in _fitting(problem, _larger(problem)) if shape not in exhausted]
    return exhausted, sampled


def sampled_sizes(problem: Problem, only: Offset | None) -> list[Offset]:
    """The sizes for a rule that cannot be exhausted; on the tiny ones, tiles wrap or stick out."""
    tiny = ((side,) * problem.dimensions for side in (2, 3))
    shapes = (with_fixed_sides(problem, shape) for shape in [*tiny, *_larger(problem)])
    return [only] if only else _fitting(problem, shapes)


def extra_sizes(problem: Problem) -> list[Offset]:
    """More sizes to try, for tiles that cover few of the usual ones."""
    sides = range(_span(problem), 3 * _span(problem) + 1)
    return _fitting(problem, ((side,) * problem.dimensions for side in sides))


def _span(problem: Problem) -> int:
    return max(max(tile.shape) for tile in problem.tiles)


def _work(problem: Problem, tables: BatchTables, shape: Offset) -> float:
    grid = problem.grid(shape)
    fields = float(len(problem.values)) ** min(grid.cell_count - len(grid.pins), 64)
    return fields * grid.cell_count * tables.cost + _WORK_PER_TEMPLATE * len(tables.every_cover)


def _affordable(
    groups: Iterable[list[Offset]], problem: Problem, tables: BatchTables, budget: float
) -> list[Offset]:
    """As many whole groups as the budget pays for."""
    chosen: list[Offset] = []
    for group in groups:
        budget -= sum(_work(problem, tables, shape) for shape in group)
        if budget < 0:
            break
        chosen += group
    return chosen


def _by_cell_count(problem: Problem) -> Iterator[list[Offset]]:
    """The shapes of one cell, then those of two cells, and so on."""
    for cells in range(1, _MOST_EXHAUSTED_CELLS + 1):
        yield _fitting(problem, shapes_with(cells, problem.dimensions))


def _near_squares(problem: Problem) -> Iterator[Offset]:
    """Squares and near squares, where a tile has most room for the number of cells."""
    for side in range(1, 9 if problem.dimensions > 1 else _MOST_EXHAUSTED_CELLS):
        yield from itertools.product((side, side + 1), repeat=problem.dimensions)


def _larger(problem: Problem) -> Iterator[Offset]:
    """Sizes that the tile divides and sizes that it does not, with room for the pins."""
    span, usual = _span(problem), _USUAL_SIDES[problem.dimensions]
    sides = {span, span + 1, span + 2, 2 * span - 2, 2 * span, *usual}
    if problem.pins:
        far = 1 + max(max(cell) for cell, _ in problem.pins)
        sides |= {far, far + 1, far + 2, 2 * far - 1, 2 * far}
    large_enough = sorted(side for side in sides if side >= max(span, usual[0] - 1))
    yield from ((side,) * problem.dimensions for side in large_enough)
    for side in large_enough[:2]:
        yield (side,) * (problem.dimensions - 1) + (side + 1,)
    # Windows come by the hundred, and on a whole picture each run would take many seconds.
    if not problem.windows:
        yield problem.size or problem.replace(pins=(), limits=()).grid().shape


def _fitting(problem: Problem, shapes: Iterable[Offset]) -> list[Offset]:
    small = (shape for shape in in_order(shapes) if math.prod(shape) <= MOST_CELLS)
    return [shape for shape in small if fitting_grid(problem, shape)]
