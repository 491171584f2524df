"""Labels for any problem whose tiles are small. `promises.py` finds the states.

A site is a cell. Beyond a fixed edge there is a margin of further sites, as a tile may stick out.
"""

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.layout import cell_classes, cell_numbers, existing, held_labels
from tilerules.constraints.lowering import Constraints
from tilerules.engine.refill.labels.labelling import (
    EMPTY,
    NO_SHAPE,
    Labelling,
    States,
    state_set,
)
from tilerules.engine.refill.labels.pieces import whole_pieces
from tilerules.engine.refill.labels.promises import OUTSIDE_CLASS, cell_states
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import Offset, add, box, subtract
from tilerules.model.values import Sign


class CellLabels(Labelling):
    def __init__(self, constraints: Constraints, grid: Grid) -> None:
        super().__init__(constraints, grid)
        axes = zip(constraints.margin, grid.cyclic, strict=True)
        self._margin = tuple(0 if cyclic else margin for margin, cyclic in axes)
        self._cells = box(self._margin, grid.shape)
        padding = [(margin, margin) for margin in self._margin]
        classes = np.where(existing(grid), cell_classes(constraints, grid), Sign(OUTSIDE_CLASS))
        classes = np.pad(classes, padding, constant_values=OUTSIDE_CLASS)
        # 0 on a free cell, and else one more than the value that it is held at.
        pins = np.pad(-held_labels(grid), padding)

        states = cell_states(constraints)
        assert states is not None, "see refill_obstacle"
        self._states = states
        labels = np.array([state.labels for state in self._states], dtype=np.int32)
        self.labels = labels.reshape(len(self._states), 2 * constraints.dimensions)
        firsts = [state.shapes[0] if state.shapes else NO_SHAPE for state in self._states]
        self.shapes = np.array(firsts, dtype=np.int32)
        # The last entry is that of EMPTY, which is -1.
        self._values = np.array([*(state.value for state in self._states), 0], dtype=np.uint8)
        self.pixels = self._values[:-1, None]

        self.is_site = np.ones(classes.shape, dtype=np.bool)
        pin_cases = constraints.value_limit + 1
        cases = (classes - OUTSIDE_CLASS) * pin_cases + pins
        numbers = np.zeros(int(cases.max()) + 1, dtype=np.int32)
        for case in np.unique(cases).tolist():
            cell_class, pin = case // pin_cases + OUTSIDE_CLASS, case % pin_cases
            allowed = (
                cell_class in state.classes and pin in (0, state.value + 1)
                for state in self._states
            )
            numbers[case] = self.option_sets.number(state_set(allowed))
        self.options = numbers[cases]

    def field(self, states: States) -> Field:
        return self.grid.constrain(self._values[states[self._cells]])

    def _undecided(self, states: States) -> NDArray[np.bool]:
        return np.asarray(states[self._cells] == EMPTY)

    def laid(self, states: States) -> Laid | None:
        """While the field is unfinished, the pieces along its open edge are left out."""
        if not self.constraints.has_pieces:
            return None
        rows = [np.zeros((0, 2), dtype=np.intp)]
        for number, shape in enumerate(self.constraints.shapes):
            if shape.chosen:
                starts_it = np.array([*(number in state.shapes for state in self._states), False])
                anchors = np.argwhere(starts_it[states]) - shape.box[0] - self._margin
                # The margin may promise pieces that lie further out still.
                within = ((anchors >= 0) & (anchors < self.grid.shape)) | self.grid.cyclic
                anchors = anchors[within.all(axis=1)]
                flat = np.ravel_multi_index(tuple(anchors.T), self.grid.shape, "wrap")
                rows.append(np.column_stack([np.full(len(flat), number), flat]))
        return whole_pieces(
            self.constraints, self.grid, np.concatenate(rows), self._undecided(states)
        )

    def sources(self) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
        sites = cell_numbers(self.is_site.shape)[self._cells]
        return sites, np.zeros(self.grid.shape, dtype=np.int32)

    def sites_over(self, start: Offset, stop: Offset) -> tuple[Offset, Offset]:
        return add(start, self._margin), add(stop, self._margin)

    def cells_under(self, start: Offset, stop: Offset) -> tuple[Offset, Offset]:
        return subtract(start, self._margin), subtract(stop, self._margin)

    def cell_of(self, site: tuple[int, ...]) -> tuple[int, ...]:
        nearest = np.clip(np.subtract(site, self._margin), 0, np.subtract(self.grid.shape, 1))
        return tuple(nearest.tolist())
