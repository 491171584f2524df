"""The outlines (sets of cells) that are tried as windows, and the shifts between windows."""

import itertools
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.ragged import distinct_rows
from tilerules.periodic.plane import Plane

Cells = NDArray[np.int64]
"""A row of coordinates for each cell."""

# By dimensions, the radius of the largest disc, which has about as many cells as a window may have
# variables. Larger ones would take time to list, and never be used.
_RADIUS = {1: 512, 2: 18, 3: 7}
# The longest shift, squared: a cube's diagonal. Longer ones add charges but seldom lower a bound.
_LONGEST_SHIFT_SQUARED = 3


def families(plane: Plane) -> list[Iterator[Cells]]:
    """Sequences of ever larger outlines: discs round each kind of centre, boxes, and the tiles."""
    dimensions, hexagonal = plane.dimensions, plane.constraints.lattice == "hex"
    if dimensions == 1:
        return [_boxes(np.ones(1, dtype=int))]
    # The centres of discs, in sixths of a cell: the middle of a cell or an edge, or a corner.
    sixths = [(0, 0), (0, 3), (2, 2)] if hexagonal else itertools.product((0, 3), repeat=dimensions)
    # Boxes grow from one cell, and from a box whose sides differ as those of the tiles do.
    extents = np.array(plane.constraints.margin) + 1
    starts = {(1,) * dimensions, tuple((extents - extents.min() + 1).tolist())}
    return [
        *(_discs(plane, np.array(centre)) for centre in sixths),
        *(_boxes(np.array(sides)) for sides in sorted(starts)),
        _tile_outlines(plane),
    ]


def _squared_lengths(plane: Plane, vectors: NDArray[np.int64]) -> NDArray[np.int64]:
    lengths: NDArray[np.int64] = (vectors**2).sum(axis=-1)
    return lengths + vectors.prod(axis=-1) if plane.constraints.lattice == "hex" else lengths


def _box(sides: NDArray[np.int64]) -> Cells:
    return np.argwhere(np.ones(sides, dtype=np.bool))


def _boxes(sides: NDArray[np.int64]) -> Iterator[Cells]:
    for axis in itertools.cycle(reversed(range(len(sides)))):
        yield _box(sides)
        sides[axis] += 1


def _discs(plane: Plane, sixths: NDArray[np.int64]) -> Iterator[Cells]:
    radius = _RADIUS[plane.dimensions]
    cells = _box(np.full(plane.dimensions, 4 * radius + 1)) - 2 * radius
    distances = _squared_lengths(plane, 6 * cells - sixths)
    for distance in np.unique(distances[distances <= (6 * radius) ** 2]):
        yield cells[distances <= distance]


def _tile_outlines(plane: Plane) -> Iterator[Cells]:
    """The anchors from which a tile covers the origin, and then those with ever more neighbours."""
    offsets = [at for shape in plane.shapes if not shape.forbidden for at in shape.offsets]
    cells = distinct_rows(-np.array(offsets))[0]
    steps = _box(np.full(plane.dimensions, 3)) - 1
    steps = steps[_squared_lengths(plane, steps) <= 1]
    while True:
        yield cells
        cells = distinct_rows((cells[:, None] + steps).reshape(-1, plane.dimensions))[0]


def signature(plane: Plane, cells: Cells) -> bytes:
    """Equal for outlines that a shift or a symmetry of the plane makes equal."""
    images = (cells @ symmetry.matrix.T for symmetry in plane.symmetries)
    return min(bytes(image[np.lexsort(image.T)] - image.min(axis=0)) for image in images)


def shifts(plane: Plane, cells: Cells) -> NDArray[np.int64]:
    """The short shifts at which the outline overlaps its copy. Each comes with its opposite.

    A shift is left out if it is the sum of two shorter ones, and the window between them holds its
    whole overlap. Its charge can then be passed on in those two steps.
    """
    inside = set(map(tuple, cells.tolist()))

    def overlap(shift: NDArray[np.int64]) -> set[tuple[int, ...]]:
        return inside.intersection(map(tuple, (cells + shift).tolist()))

    vectors = _box(np.full(plane.dimensions, 5)) - 2
    lengths = _squared_lengths(plane, vectors)
    kept = []
    for shift, length in zip(vectors, lengths, strict=True):
        if 0 < length <= _LONGEST_SHIFT_SQUARED and (shared := overlap(shift)):
            shorter = (lengths < length) & (_squared_lengths(plane, shift - vectors) < length)
            if not any(shared <= overlap(step) for step in vectors[shorter]):
                kept.append(shift)
    return np.array(kept, dtype=int).reshape(-1, plane.dimensions)
