"""Labels for solid pieces that are all kernel, as in a tiling by dominoes or trominoes.

A site is a cell, and its state is one pixel of one shape, or else "no piece". Each joint between
two pixels of a shape has a label of its own, so the pixel on one side calls for the pixel on the
other. All outer sides of all pieces share one label.
"""

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.features import FORBIDDEN_TILES
from tilerules.constraints.layout import cell_classes, excerpt, existing, held_labels
from tilerules.constraints.lowering import Constraints, Shape
from tilerules.engine.refill.labels.labelling import (
    EMPTY,
    NO_SHAPE,
    NO_SITE,
    Labelling,
    States,
    state_set,
)
from tilerules.engine.refill.labels.pieces import whole_pieces
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import Offset

_OUTER_SIDE = 0


def has_only_joined_pieces(constraints: Constraints) -> bool:
    """Whether every shape is a piece with no hull or reach, whose pixels hold together by sides."""
    shapes = [shape for shape in constraints.shapes if not shape.idle]
    return FORBIDDEN_TILES not in constraints.features and all(
        shape.chosen and len(shape.kernel) == len(shape.offsets) and _holds_together(shape)
        for shape in shapes
    )


def _beside(offset: Offset, side: int) -> Offset:
    axis, forwards = divmod(side, 2)
    return (*offset[:axis], offset[axis] + (1 if forwards else -1), *offset[axis + 1 :])


def _holds_together(shape: Shape) -> bool:
    unreached, reached = set(shape.offsets[1:]), [shape.offsets[0]]
    for offset in reached:
        neighbours = unreached & {_beside(offset, side) for side in range(2 * len(offset))}
        unreached -= neighbours
        reached += neighbours
    return not unreached


class JointLabels(Labelling):
    def __init__(self, constraints: Constraints, grid: Grid) -> None:
        super().__init__(constraints, grid)
        sides = range(2 * constraints.dimensions)
        joints: dict[tuple[int, frozenset[Offset]], int] = {}
        # State 0 is "no piece".
        labels, shapes, values, anchors = [[_OUTER_SIDE for _ in sides]], [NO_SHAPE], [0], [False]
        for number, shape in enumerate(constraints.shapes):
            self.sites_per_placement[number] = len(shape.offsets)
            pixels = {} if shape.idle else dict(shape.kernel)
            for offset, value in pixels.items():
                labels.append(
                    [
                        joints.setdefault((number, frozenset([offset, other])), len(joints) + 1)
                        if (other := _beside(offset, side)) in pixels
                        else _OUTER_SIDE
                        for side in sides
                    ]
                )
                shapes.append(number)
                values.append(value)
                anchors.append(not any(offset))
        self.labels, self.shapes = np.array(labels, np.int32), np.array(shapes, np.int32)
        # The last entries are those of EMPTY, which is -1.
        self._values = np.array([*values, 0], dtype=np.uint8)
        self.pixels = self._values[:-1, None]
        self._is_anchor = np.array([*anchors, False])
        self.is_site = existing(grid)
        self.options = self._options()

    def _options(self) -> NDArray[np.int32]:
        """What a cell may be depends on its class, its pin, and the sides where the field ends."""
        grid, sides = self.grid, self.labels.shape[1]
        closed_sides = np.zeros(grid.shape, dtype=np.int32)
        for side in range(sides):
            steps = _beside((0,) * len(grid.shape), side)
            spans = [range(step, step + n) for step, n in zip(steps, grid.shape, strict=True)]
            closed_sides[~excerpt(self.is_site, grid, spans, False)] |= 1 << side
        pins = -held_labels(grid)
        counts = (len(self.constraints.demands[0]), self.constraints.value_limit + 1, 1 << sides)
        cases = np.ravel_multi_index(
            (cell_classes(self.constraints, grid), pins, closed_sides), counts
        )
        numbers = np.zeros(np.prod(counts), dtype=np.int32)
        for case in np.flatnonzero(np.bincount(cases.ravel())):
            cell_class, pin, closed = map(int, np.unravel_index(case, counts))
            allowed = self._allowed(cell_class, pin - 1 if pin else None, closed)
            numbers[case] = self.option_sets.number(state_set(allowed))
        return np.where(self.is_site, numbers[cases], np.int32(NO_SITE))

    def _allowed(self, cell_class: int, pin: int | None, closed_sides: int) -> NDArray[np.bool]:
        levels, values = self.constraints.demands[0][cell_class].levels, self._values[:-1]
        # A cell of a piece has cover level 1, and any other cell level 0.
        allowed = np.isin(values, [value for value in levels if min(value, 1) in levels[value]])
        if pin is not None:
            allowed &= values == pin
        for side, labels in enumerate(self.labels.T):
            if closed_sides >> side & 1:
                allowed &= labels == _OUTER_SIDE
        return allowed

    def field(self, states: States) -> Field:
        return self.grid.constrain(self._values[states])

    def _undecided(self, states: States) -> NDArray[np.bool]:
        return np.asarray(states == EMPTY)

    def laid(self, states: States) -> Laid:
        """While the field is unfinished, the pieces along its open edge are left out."""
        anchors = np.flatnonzero(self._is_anchor[states])
        laid = np.column_stack([self.shapes[states.ravel()[anchors]], anchors])
        return whole_pieces(self.constraints, self.grid, laid, self._undecided(states))

    def placements(self, states: States) -> NDArray[np.int64]:
        return np.bincount(self.laid(states)[:, 0], minlength=len(self.constraints.shapes))
