"""Lists of field sizes, and which sizes a problem allows."""

import itertools
import math
from collections.abc import Iterable

from tilerules.base.errors import InputError
from tilerules.model.fields.grid import Grid
from tilerules.model.fields.maps import Map
from tilerules.model.fields.masks import DrawnMask
from tilerules.model.fields.regions import DrawnRegions
from tilerules.model.fields.reward import RewardGrid
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem


def fitting_grid(problem: Problem, shape: Offset) -> Grid | None:
    """The problem's grid of that shape, or None if its mask, pins or regions rule that out."""
    try:
        return problem.grid(shape)
    except InputError:
        return None


def has_one_size(problem: Problem) -> bool:
    """Whether something is drawn cell by cell: a map, a mask, regions or rewards."""
    parts = [problem.map, problem.mask, problem.reward, *(limit.each for limit in problem.limits)]
    return any(isinstance(part, Map | DrawnMask | RewardGrid | DrawnRegions) for part in parts)


def with_fixed_sides(problem: Problem, shape: Offset) -> Offset:
    """`shape`, with as many rows and columns as the problem's limits have `counts` for."""
    by_line = {limit.each: len(limit.counts) for limit in problem.limits if limit.counts}
    rows, columns = by_line.get("row"), by_line.get("column")
    if not (rows or columns):
        return shape
    if len(shape) == 3:
        # The counts run through all layers, so only the problem's size says how many those are.
        layers = problem.grid().shape[0]
        return (
            layers,
            rows // layers if rows else shape[1],
            columns // layers if columns else shape[2],
        )
    return (rows or shape[0], columns or shape[-1])[-len(shape) :]


def shapes_with(cells: int, dimensions: int) -> list[Offset]:
    divisors = [side for side in range(1, cells + 1) if cells % side == 0]
    shapes = itertools.product(divisors, repeat=dimensions)
    return [shape for shape in shapes if math.prod(shape) == cells]


def in_order(shapes: Iterable[Offset]) -> list[Offset]:
    return sorted(set(shapes), key=lambda shape: (math.prod(shape), shape))
