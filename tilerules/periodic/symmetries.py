"""The turns and mirrors that leave a problem on the plane as it is."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.lowering import Constraints, Shape
from tilerules.model.lattice import symmetry_group
from tilerules.model.pixels import REACH


class PlaneSymmetry(NamedTuple):
    """A turn or a mirror, as it acts on the variables of a `Plane`.

    The variable of `layer` at `cell` goes to `layers[layer]` at `matrix @ cell + shifts[layer]`.
    """

    matrix: NDArray[np.int64]
    layers: NDArray[np.int64]
    shifts: NDArray[np.int64]


def find_symmetries(constraints: Constraints) -> list[PlaneSymmetry]:
    """The identity comes first."""
    shapes = constraints.shapes
    group = symmetry_group("all", constraints.lattice, constraints.dimensions)
    tables = [_pixel_table(shape) for shape in shapes]
    found = (_as_symmetry(np.array(matrix), shapes, tables) for matrix in group)
    return [symmetry for symmetry in found if symmetry is not None]


def _pixel_table(shape: Shape) -> NDArray[np.int64]:
    """A row for each pixel: its value, and then its offset."""
    needed = dict(shape.needs)
    return np.array([(needed.get(at, REACH), *at) for at in shape.offsets])


def _as_symmetry(
    matrix: NDArray[np.int64], shapes: Sequence[Shape], tables: list[NDArray[np.int64]]
) -> PlaneSymmetry | None:
    """None unless `matrix` maps the shapes one to one onto shapes of the same kind and weight."""
    identity = np.eye(len(matrix), dtype=np.int64)
    unmatched = defaultdict(list)
    for layer, (shape, table) in enumerate(zip(shapes, tables, strict=True), 1):
        key, corner = _image(shape, table, identity)
        unmatched[key].append((layer, corner))
    layers, shifts = [0], [np.zeros(len(matrix), dtype=np.int64)]
    for shape, table in zip(shapes, tables, strict=True):
        key, corner = _image(shape, table, matrix)
        if not unmatched[key]:
            return None
        layer, own_corner = unmatched[key].pop(0)
        layers.append(layer)
        shifts.append(corner - own_corner)
    return PlaneSymmetry(matrix, np.array(layers), np.array(shifts))


def _image(
    shape: Shape, table: NDArray[np.int64], matrix: NDArray[np.int64]
) -> tuple[Hashable, NDArray[np.int64]]:
    """A key that equal shapes share wherever they lie, and the lowest corner of the image."""
    offsets = table[:, 1:] @ matrix.T
    corner = offsets.min(axis=0)
    moved = np.column_stack([table[:, 0], offsets - corner])
    pixels = moved[np.lexsort(moved.T)].tobytes()
    return (pixels, shape.weight, shape.chosen, shape.forbidden), corner
