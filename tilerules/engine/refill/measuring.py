"""What the constraints make of any pattern, worked out with arrays."""

import numpy as np

from tilerules.constraints.layout import Layout, excerpt, existing, widened
from tilerules.constraints.lowering import Constraints
from tilerules.constraints.placements import Placements
from tilerules.engine.machine import Measure
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.values import Sign


def measure(constraints: Constraints, grid: Grid, field: Field, laid: Laid | None) -> Measure:
    # With every cell held at its value, the placements that are possible are those that match.
    layout = Layout.of(constraints, grid, ~field.astype(Sign))
    spans = widened([range(side) for side in grid.shape], constraints.margin)
    levels = np.zeros((len(constraints.demands), *grid.shape), dtype=np.int32)
    valid, score, tiles = True, 0, 0
    for number, shape in enumerate(constraints.shapes):
        placements = Placements(shape, layout)
        present = placements.possible
        if shape.chosen and laid is not None:
            anchored = np.zeros(grid.shape, dtype=np.bool)
            anchored.flat[laid[laid[:, 0] == number, 1]] = True
            origin = (0,) * constraints.dimensions
            present = present & placements.under(excerpt(anchored, grid, spans, False), origin)
        count = int(placements.copies[present].sum())
        score, tiles = score + count * shape.weight, tiles + count * shape.counted
        valid &= not (shape.forbidden and count)
        for layer, offsets in enumerate(shape.covers):
            for offset in offsets:
                levels[layer] += placements.over(present, offset)
    for layer, demands in enumerate(constraints.demands):
        for cell_class, demand in enumerate(demands):
            members = existing(grid) & (layout.classes == cell_class)
            for value, allowed in demand.levels.items():
                met = np.flatnonzero(np.bincount(levels[layer][members & (field == value)]))
                valid &= all(level in allowed for level in met.tolist())
    return Measure(valid, score, tiles)
