"""What all the runs of `refill` with one setup share."""

import numpy as np

from tilerules.engine.machine import Setup
from tilerules.engine.refill.blocks import Blocks
from tilerules.engine.refill.labels.choice import labelling_of
from tilerules.engine.refill.narrowing import narrow
from tilerules.model.fields.grid import Grid
from tilerules.model.lattice import Offset


class RefillEngine:
    """`hopeless_site` is a site for which the pins and the edges leave no state, or None."""

    def __init__(self, setup: Setup) -> None:
        assert setup.program.refill is not None
        self.setup, self.stage, grid = setup, setup.program.refill, setup.grid
        self.labelling = labelling_of(setup.constraints, grid)
        self.hopeless_site = narrow(self.labelling)
        self.blocks = Blocks(
            self.labelling.is_site.shape, grid.cyclic, self.stage.block, _origin(grid)
        )


def _origin(grid: Grid) -> Offset:
    """Growth starts at the most central pin, so that it carries on what the pins have begun."""
    if not grid.pins:
        return (0,) * len(grid.shape)
    pins = np.array(list(grid.pins))
    distances = np.abs(pins - np.median(pins, axis=0)).sum(axis=1)
    return tuple(pins[distances.argmin()].tolist())
