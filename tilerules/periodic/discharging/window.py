"""The window of a proof: some cells, and the placements whose kernels lie wholly in them."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.model.lattice import Offset, add, subtract
from tilerules.periodic.discharging import outlines
from tilerules.periodic.plane import Plane

Variable = tuple[int, Offset]
"""A layer of the plane, and a cell."""


class WindowSymmetry(NamedTuple):
    """A turn or a mirror that maps a window onto itself. Variable `v` goes to `images[v]`."""

    matrix: NDArray[np.int64]
    images: NDArray[np.int64]


class ProofWindow:
    """A *pattern* of the window gives a value to each of its `variables`.

    The window's gain is the sum of those values times `gains`, divided by `scale`. Its mean over
    all positions of the window is the gain per cell. `scale` is 0 if the window is of no use,
    because some shape with a weight does not fit in it.
    """

    def __init__(self, plane: Plane, cells: outlines.Cells) -> None:
        self.plane, self.cells = plane, cells
        ordered: list[Offset] = sorted(map(tuple, cells.tolist()))
        inside = set(ordered)
        self.variables: list[Variable] = []
        for cell in ordered:
            # A placement follows the last cell of its kernel, so that it is ruled out early.
            self.variables.append((0, cell))
            for layer, shape in enumerate(plane.shapes, 1):
                anchor = subtract(cell, shape.kernel[-1][0]) if shape.counted else None
                if anchor and all(add(anchor, at) in inside for at, _ in shape.kernel):
                    self.variables.append((layer, anchor))
        self.index = {variable: number for number, variable in enumerate(self.variables)}
        self.layers = np.array([layer for layer, _ in self.variables])
        self.positions = np.array([cell for _, cell in self.variables])
        # A shape that fits in n places is seen by n windows, so each counts 1/n of its gain.
        places = np.bincount(self.layers, minlength=len(plane.gains))
        self.scale = math.lcm(*places[plane.gains != 0].tolist())
        self.gains = [int(plane.gains[n]) * self.scale // int(places[n]) for n in self.layers]

    @cached_property
    def symmetries(self) -> list[WindowSymmetry]:
        """The identity comes first."""
        found = []
        for matrix, layers, shifts in self.plane.symmetries:
            back = self.cells.min(axis=0) - (self.cells @ matrix.T).min(axis=0)
            moved = self.positions @ matrix.T + shifts[self.layers] + back
            images = self._find(layers[self.layers], moved)
            if images.min() >= 0:
                found.append(WindowSymmetry(matrix, images))
        return found

    @cached_property
    def shifts(self) -> NDArray[np.int64]:
        """Where the copies lie with which it exchanges charges."""
        return outlines.shifts(self.plane, self.cells)

    def shifted(self, shift: NDArray[np.int64]) -> NDArray[np.int64]:
        """Where each variable goes, or -1 if it leaves the window."""
        return self._find(self.layers, self.positions + shift)

    def _find(self, layers: NDArray[np.int64], positions: NDArray[np.int64]) -> NDArray[np.int64]:
        variables = zip(layers.tolist(), map(tuple, positions.tolist()), strict=True)
        return np.array([self.index.get(variable, -1) for variable in variables])
