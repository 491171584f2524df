"""Lists of field sizes, and which sizes a problem allows."""

import itertools
import math
from collections.abc import Iterable

from tilerules.base.errors import InputError
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem


def fitting_grid(problem: Problem, shape: Offset) -> Grid | None:
    """The problem's grid of that shape, or None if its mask or pins rule the shape out."""
    try:
        return problem.grid(shape)
    except InputError:
        return None


def shapes_with(cells: int, dimensions: int) -> list[Offset]:
    divisors = [side for side in range(1, cells + 1) if cells % side == 0]
    shapes = itertools.product(divisors, repeat=dimensions)
    return [shape for shape in shapes if math.prod(shape) == cells]


def in_order(shapes: Iterable[Offset]) -> list[Offset]:
    return sorted(set(shapes), key=lambda shape: (math.prod(shape), shape))
