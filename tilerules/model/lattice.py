"""The geometry of square and hexagonal lattices: turns, mirrors and neighbourhoods.

Hexagonal cells use axial coordinates: each row lies half a cell further right than the one above.
"""

import itertools
from functools import cache
from typing import Literal, get_args

import numpy as np

Offset = tuple[int, ...]
Matrix = tuple[Offset, ...]
Lattice = Literal["square", "hex"]
Symmetry = Literal["none", "rotate", "mirror", "all"]
Neighbourhood = Literal["moore", "von-neumann", "diagonal"]

LATTICES: tuple[Lattice, ...] = get_args(Lattice)
SYMMETRIES: tuple[Symmetry, ...] = get_args(Symmetry)
NEIGHBOURHOODS: tuple[Neighbourhood, ...] = get_args(Neighbourhood)

_HEX_TURN = np.array([[1, 1], [-1, 0]])
_HEX_MIRROR = np.array([[1, 0], [-1, -1]])


def transform(matrix: Matrix, offset: Offset) -> Offset:
    return tuple(sum(a * b for a, b in zip(row, offset, strict=True)) for row in matrix)


def add(cell: Offset, offset: Offset) -> Offset:
    return tuple(a + b for a, b in zip(cell, offset, strict=True))


def subtract(cell: Offset, offset: Offset) -> Offset:
    return tuple(a - b for a, b in zip(cell, offset, strict=True))


def box(corner: Offset, shape: Offset) -> tuple[slice, ...]:
    """The slices that cut a box out of an array."""
    return tuple(slice(low, low + side) for low, side in zip(corner, shape, strict=True))


@cache
def symmetry_group(symmetry: Symmetry, lattice: Lattice, dimensions: int) -> tuple[Matrix, ...]:
    """The maps that `symmetry` stands for, the identity first. "mirror" swaps left and right."""
    identity = np.eye(dimensions, dtype=int)
    if lattice == "hex":
        mirror = _HEX_MIRROR
        turns = [np.linalg.matrix_power(_HEX_TURN, times) for times in range(6)]
    else:
        mirror = np.diag([1] * (dimensions - 1) + [-1])
        signed_permutations = (
            identity[list(axes)] * signs
            for axes in itertools.permutations(range(dimensions))
            for signs in itertools.product((1, -1), repeat=dimensions)
        )
        # A row can be turned end over end, although no turn within its line does that.
        turns = [m for m in signed_permutations if dimensions == 1 or np.linalg.det(m) > 0]
    matrices = {
        "none": [identity],
        "rotate": turns,
        "mirror": [identity, mirror],
        "all": turns + [turn @ mirror for turn in turns],
    }[symmetry]
    return tuple(dict.fromkeys(tuple(map(tuple, matrix.tolist())) for matrix in matrices))


def neighbourhood(
    name: Neighbourhood, radius: int, lattice: Lattice, dimensions: int
) -> tuple[Offset, ...]:
    """The offsets of a named neighbourhood, without the centre."""
    if name == "diagonal":
        corner = (1,) * dimensions
        rays = {transform(m, corner) for m in symmetry_group("all", lattice, dimensions)}
        steps = range(1, radius + 1)
        return tuple(sorted(tuple(step * x for x in ray) for ray in rays for step in steps))
    cube = itertools.product(range(-radius, radius + 1), repeat=dimensions)
    if lattice == "hex":
        return tuple(o for o in cube if any(o) and abs(sum(o)) <= radius)
    return tuple(o for o in cube if any(o) and (name == "moore" or sum(map(abs, o)) <= radius))
