"""What all the runs of `refill` with one setup share."""

import math

import numpy as np

from tilerules.base import limits
from tilerules.constraints.lowering import Constraints
from tilerules.engine.machine import Setup
from tilerules.engine.refill.blocks import Blocks
from tilerules.engine.refill.labels.choice import labelling_of
from tilerules.engine.refill.narrowing import narrow
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset

# They take a gigabyte.
_MOST_NEIGHBOURS = 2**28


class RefillEngine:
    """`hopeless_site` is a site for which the pins and the edges leave no state, or None."""

    def __init__(self, setup: Setup) -> None:
        assert setup.program.refill is not None
        self.setup, self.stage, grid = setup, setup.program.refill, setup.grid
        _check_room_for_groups(setup.constraints, grid)
        self.labelling = labelling_of(setup.constraints, grid)
        self.hopeless_site = narrow(self.labelling)
        self.blocks = Blocks(
            self.labelling.is_site.shape, grid.cyclic, self.stage.block, _origin(grid)
        )


def _check_room_for_groups(constraints: Constraints, grid: Grid) -> None:
    """Each group of `connected` keeps a table of the neighbours of all cells."""
    steps = (each.steps(constraints.lattice, constraints.dimensions) for each in constraints.groups)
    neighbours = math.prod(grid.shape) * sum(map(len, steps))
    what, fix = "neighbours of cells in connected groups", "use a smaller field, or fewer groups"
    limits.check_limit(neighbours, _MOST_NEIGHBOURS, what, fix)


def _origin(grid: Grid) -> Offset:
    """Growth starts at the most central pin, so that it carries on what the pins have begun."""
    if not grid.pins:
        return (0,) * len(grid.shape)
    pins = np.hstack([np.array(cells, dtype=np.int32) for cells, _ in grid.pins.batches()])
    # Doubled, since a median may lie halfway between two cells.
    distances = sum(np.abs(2 * axis - int(2 * np.median(axis))) for axis in pins)
    return tuple(pins[:, np.argmin(distances)].tolist())
