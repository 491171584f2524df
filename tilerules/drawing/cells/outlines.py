"""Which sides of each cell lie on the outline of its group: a piece, a region or a period."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.cover import Analysis
from tilerules.drawing.cells.panel import Indices
from tilerules.model.lattice import Offset
from tilerules.model.pixels import to_array

# The neighbour beyond each side, and beyond each corner of a square, in the order of a rim's bits.
_SQUARE_SIDES = ((-1, 0), (0, 1), (1, 0), (0, -1))
_SQUARE_CORNERS = ((-1, -1), (-1, 1), (1, 1), (1, -1))
_HEX_SIDES = ((-1, 1), (0, 1), (1, 0), (1, -1), (0, -1), (-1, 0))


def rim_sides(group: NDArray[np.bool | np.int32], hexagonal: bool) -> NDArray[np.uint8]:
    """The `sides` of each cell's rim, for an outline of `group` within each layer.

    If it holds numbers, the cells of each number but 0 are outlined by themselves.
    """
    layers = np.atleast_2d(group)
    rows, columns = layers.shape[-2:]
    framed = np.pad(layers, [(0, 0)] * (layers.ndim - 2) + [(1, 1)] * 2)

    def ends(down: int, right: int) -> NDArray[np.bool]:
        beyond = framed[..., 1 + down : 1 + down + rows, 1 + right : 1 + right + columns]
        return np.asarray((layers != 0) & (layers != beyond))

    bits = [ends(*offset) for offset in (_HEX_SIDES if hexagonal else _SQUARE_SIDES)]
    if not hexagonal:
        # Where the outline turns inwards, it touches a cell at its corner alone.
        bits += [ends(*at) & ~bits[k] & ~bits[k - 1] for k, at in enumerate(_SQUARE_CORNERS)]
    return np.packbits(bits, axis=0, bitorder="little").reshape(group.shape)


class PieceCells(NamedTuple):
    """For each cell: its piece and that piece's tile, both from 1, and its rim's sides."""

    numbers: NDArray[np.int32]
    tiles: NDArray[np.int32]
    sides: NDArray[np.uint8]


def piece_cells(analysis: Analysis) -> PieceCells:
    """The sides come from a piece's shape, since on a small torus it can be its own neighbour."""
    problem, laid, shape = analysis.problem, analysis.laid, analysis.grid.shape
    assert laid is not None
    found = PieceCells(
        np.zeros(shape, np.int32), np.zeros(shape, np.int32), np.zeros(shape, np.uint8)
    )
    for index in np.unique(laid[:, 0]).tolist():
        orientation, rows = problem.tileset.orientations[index], np.flatnonzero(laid[:, 0] == index)
        anchors = np.array(np.unravel_index(laid[rows, 1], shape))
        kernel = to_array(orientation.variant.kernel) > 0
        own_sides = rim_sides(kernel, problem.lattice == "hex")[kernel]
        for (offset, _), sides in zip(orientation.variant.kernel, own_sides, strict=True):
            positions = tuple(anchors + np.reshape(offset, (-1, 1)))
            cells = np.ravel_multi_index(positions, shape, mode="wrap")
            found.numbers.flat[cells] = rows + 1
            found.tiles.flat[cells] = orientation.tiles[0] + 1
            found.sides.flat[cells] = sides
    return found


def one_period(periods: Sequence[Offset], field: Indices, hexagonal: bool) -> NDArray[np.bool]:
    """Each cell of the period once, as near as it can lie to the midmost kernel cell.

    `periods` is an upper-triangular basis.
    """
    shape = field.shape
    cells = np.indices(shape).reshape(len(shape), -1).T
    centre = np.subtract(shape, 1) // 2
    if len(kernels := np.argwhere(field)):
        centre = kernels[((kernels - centre) ** 2).sum(axis=1).argmin()]
    # A little off the centre, so that ties all fall the same way.
    away = cells - centre - 0.01 * np.arange(1, len(shape) + 1)
    distance = (away**2).sum(axis=1) + (away.prod(axis=1) if hexagonal else 0)
    nearest_first = np.argsort(distance, kind="stable")
    reduced = cells[nearest_first]
    for axis, period in enumerate(periods):
        reduced = reduced - np.outer(reduced[:, axis] // period[axis], period)
    chosen = np.zeros(shape, dtype=np.bool)
    chosen.flat[nearest_first[np.unique(reduced, axis=0, return_index=True)[1]]] = True
    return chosen


def period_width(periods: Sequence[Offset]) -> int:
    """The longest side of the box around one period."""
    cells = math.prod(period[axis] for axis, period in enumerate(periods))
    side = math.ceil(cells ** (1 / len(periods)))
    while True:
        found = one_period(periods, np.zeros((side,) * len(periods), np.uint8), hexagonal=False)
        if found.sum() == cells:
            return int(np.ptp(np.argwhere(found), axis=0).max()) + 1
        side += 1 + side // 4
