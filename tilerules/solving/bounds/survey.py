"""Where each shape can lie on a field, and which cells it can cover from there."""

import time
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import Layout, existing, held_labels
from tilerules.constraints.lowering import Constraints, Demand
from tilerules.constraints.placements import Placements
from tilerules.model.fields.grid import Grid
from tilerules.model.pixels import Pixel
from tilerules.model.values import HIGHEST_VALUE


class Survey:
    """Past the deadline, it assumes that the remaining shapes can lie anywhere.

    - `anchors[shape, *cell]`: whether a counted placement can be anchored on the cell.
    - `placements[shape]`: the most placements that the shape can have.
    - `reached[layer][shape, *cell]`: whether a placement can cover the cell. It has only the layers
      in which some cell needs cover.
    - `needs[shape]`: the pixels that it needs wherever it lies, which are those that no wall hides.
    """

    def __init__(self, constraints: Constraints, grid: Grid, deadline: float) -> None:
        self.constraints, self.grid, self.deadline = constraints, grid, deadline
        self.layout = Layout.of(constraints, grid, held_labels(grid))
        self.anchors = np.zeros((len(constraints.shapes), *grid.shape), dtype=np.bool)
        self.reached = {layer: np.zeros_like(self.anchors) for layer in self.least_levels}
        self.placements: list[int] = []
        self.needs: list[Sequence[Pixel]] = []
        for index in range(len(constraints.shapes)):
            (self._assume_anywhere if self.out_of_time else self._look)(index)

    @property
    def out_of_time(self) -> bool:
        return time.monotonic() > self.deadline

    def walls_can_hide(self, shape: int) -> bool:
        return self.constraints.shapes[shape].shaded and self.grid.walls is not None

    @cached_property
    def least_levels(self) -> dict[int, NDArray[np.uint16]]:
        """For each layer in which some cell needs cover, the least level of every cell.

        That goes by the cell's class and the values that it may hold.
        """
        classes, by_layer = self.layout.classes, {}
        for layer, demands in enumerate(self.constraints.demands):
            least = np.zeros(self.grid.shape, dtype=np.uint16)
            for cell_class, demand in enumerate(demands):
                if level := min(levels.least for levels in demand.levels.values()):
                    np.copyto(least, level, where=(classes == cell_class) & existing(self.grid))
            for cells, values in self.grid.pins.batches():
                least[cells] = _least_by_value(demands)[classes[cells], values]
            if least.any():
                by_layer[layer] = least
        return by_layer

    def _look(self, index: int) -> None:
        shape, walled = self.constraints.shapes[index], self.walls_can_hide(index)
        placements = Placements(shape, self.layout)
        possible = placements.possible
        # On a torus, `possible` has some placements twice. A kernel pixel tells them apart.
        anchors = placements.over(possible, shape.kernel[0][0]) if shape.kernel else possible
        self.placements.append(int(np.count_nonzero(anchors)))
        if shape.counted:
            self.anchors[index] = anchors
        for layer, reached in self.reached.items():
            for offset in shape.covers[layer]:
                covering = possible & placements.exists(offset) if walled else possible
                reached[index] |= placements.over(covering, offset)
        self.needs.append(
            [need for need in shape.needs if not (walled and placements.ever_hidden(need[0]))]
        )

    def _assume_anywhere(self, index: int) -> None:
        shape = self.constraints.shapes[index]
        # A shape with no kernel may be anchored in the margin.
        self.placements.append(self.grid.cell_count if shape.kernel else self.layout.labels.size)
        self.anchors[index] = existing(self.grid) & shape.counted
        for layer, reached in self.reached.items():
            reached[index] = bool(shape.covers[layer])
        self.needs.append(shape.kernel if self.walls_can_hide(index) else shape.needs)


def _least_by_value(demands: tuple[Demand, ...]) -> NDArray[np.uint16]:
    """At `[cell_class, value]`, the least level of such a cell."""
    least = np.zeros((len(demands), HIGHEST_VALUE + 1), dtype=np.uint16)
    for row, demand in zip(least, demands, strict=True):
        row[list(demand.levels)] = [levels.least for levels in demand.levels.values()]
    return least
