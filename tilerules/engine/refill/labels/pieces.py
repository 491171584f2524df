"""The pieces of a solid pattern that is still being filled."""

import numpy as np
from numpy.typing import NDArray

from tilerules.constraints.lowering import Constraints
from tilerules.model.fields.grid import Grid
from tilerules.model.fields.laid import Laid


def whole_pieces(
    constraints: Constraints, grid: Grid, laid: Laid, undecided: NDArray[np.bool]
) -> Laid:
    """Those of the `laid` pieces that have no kernel pixel on an `undecided` cell."""
    if not undecided.any():
        return laid
    whole = np.ones(len(laid), dtype=np.bool)
    for number in np.unique(laid[:, 0]).tolist():
        own = np.flatnonzero(laid[:, 0] == number)
        anchors = np.array(np.unravel_index(laid[own, 1], grid.shape))
        for offset, _ in constraints.shapes[number].kernel:
            cells = anchors + np.array(offset)[:, None]
            whole[own] &= ~undecided.ravel()[np.ravel_multi_index(tuple(cells), grid.shape, "wrap")]
    return laid[whole]
