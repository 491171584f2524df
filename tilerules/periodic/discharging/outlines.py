"""The sets of cells that are tried as windows, and the shifts along which windows trade charge."""

import itertools
from collections.abc import Iterator

import numpy as np

from tilerules.constraints.ragged import Integers, distinct_rows
from tilerules.periodic.plane import Plane

_RADIUS = {1: 512, 2: 18, 3: 7}


def families(plane: Plane) -> list[Iterator[Integers]]:
    """Sequences of ever larger outlines: discs round each kind of centre, boxes, and the tiles."""
    dimensions, hexagonal = plane.dimensions, plane.constraints.lattice == "hex"
    if dimensions == 1:
        return [_boxes(np.ones(1, dtype=int))]
    # In sixths of a cell: a cell's middle, an edge's, a corner's.
    sixths = [(0, 0), (0, 3), (2, 2)] if hexagonal else itertools.product((0, 3), repeat=dimensions)
    extents = np.array(plane.constraints.margin) + 1
    starts = {(1,) * dimensions, tuple((extents - extents.min() + 1).tolist())}
    return [
        *(_discs(plane, np.array(centre)) for centre in sixths),
        *(_boxes(np.array(sides)) for sides in sorted(starts)),
        _tile_outlines(plane),
    ]


def squared_lengths(plane: Plane, vectors: Integers) -> Integers:
    lengths: Integers = (vectors**2).sum(axis=-1)
    return lengths + vectors.prod(axis=-1) if plane.constraints.lattice == "hex" else lengths


def _box(sides: Integers) -> Integers:
    return np.argwhere(np.ones(sides, dtype=np.bool))


def _boxes(sides: Integers) -> Iterator[Integers]:
    for axis in itertools.cycle(reversed(range(len(sides)))):
        yield _box(sides)
        sides[axis] += 1


def _discs(plane: Plane, sixths: Integers) -> Iterator[Integers]:
    radius = _RADIUS[plane.dimensions]
    cells = _box(np.full(plane.dimensions, 4 * radius + 1)) - 2 * radius
    distances = squared_lengths(plane, 6 * cells - sixths)
    for distance in np.unique(distances[distances <= (6 * radius) ** 2]):
        yield cells[distances <= distance]


def _tile_outlines(plane: Plane) -> Iterator[Integers]:
    """The cells that bear on one cell's cover, which may be far from convex; then rings round."""
    offsets = [at for shape in plane.shapes if not shape.forbidden for at in shape.offsets]
    cells = distinct_rows(-np.array(offsets))[0]
    steps = _box(np.full(plane.dimensions, 3)) - 1
    steps = steps[squared_lengths(plane, steps) <= 1]
    while True:
        yield cells
        cells = distinct_rows((cells[:, None] + steps).reshape(-1, plane.dimensions))[0]


def signature(plane: Plane, cells: Integers) -> bytes:
    """Equal for outlines that a shift or a symmetry of the plane makes equal."""
    images = (cells @ turn.matrix.T for turn in plane.turns)
    return min(bytes(image[np.lexsort(image.T)] - image.min(axis=0)) for image in images)


def shifts(plane: Plane, cells: Integers) -> Integers:
    """Short shifts, each with its opposite, less those whose overlap two shorter ones pass on."""
    inside = set(map(tuple, cells.tolist()))

    def overlap(shift: Integers) -> set[tuple[int, ...]]:
        return inside.intersection(map(tuple, (cells + shift).tolist()))

    vectors = _box(np.full(plane.dimensions, 5)) - 2
    lengths = squared_lengths(plane, vectors)
    kept = []
    for shift, length in zip(vectors, lengths, strict=True):
        if 0 < length <= 3 and (shared := overlap(shift)):
            shorter = (lengths < length) & (squared_lengths(plane, shift - vectors) < length)
            if not any(shared <= overlap(step) for step in vectors[shorter]):
                kept.append(shift)
    return np.array(kept, dtype=int).reshape(-1, plane.dimensions)
