"""Whether a problem has labels, and which."""

from tilerules.base import limits
from tilerules.constraints.features import reason_to_decline
from tilerules.constraints.lowering import Constraints
from tilerules.engine.refill.labels.cells import CellLabels
from tilerules.engine.refill.labels.joints import JointLabels, has_only_joined_pieces
from tilerules.engine.refill.labels.labelling import Labelling
from tilerules.engine.refill.labels.promises import cell_states
from tilerules.engine.refill.labels.windows import WindowLabels
from tilerules.engine.refill.support import SUPPORTED
from tilerules.model.fields.grid import Grid


def refill_obstacle(constraints: Constraints) -> str | None:
    """Why `refill` cannot take the problem; None if it can."""
    if reason := reason_to_decline(SUPPORTED, constraints.features):
        return reason
    if constraints.counts and not _counts_only_values_of_windows(constraints):
        return "it supports limits only on values, and only with windows"
    if constraints.window:
        count = len(constraints.shapes)
    elif has_only_joined_pieces(constraints):
        count = constraints.pixels + 1
    elif (states := cell_states(constraints)) is not None:
        count = len(states)
    else:
        return "the tiles can overlap in too many ways for it"
    if count > limits.REFILL_STATES:
        return f"a cell would have {count:,} states, and its limit is {limits.REFILL_STATES:,}"
    return None


def _counts_only_values_of_windows(constraints: Constraints) -> bool:
    """A shape that stands for a value covers nothing, and a window does."""
    counted = (shape for shape in constraints.shapes if shape.counts)
    return bool(constraints.window) and not any(shape.covers[0] for shape in counted)


def labelling_of(constraints: Constraints, grid: Grid) -> Labelling:
    """`CellLabels` is the general way. The other two need far fewer states where they apply."""
    if constraints.window:
        return WindowLabels(constraints, grid)
    if has_only_joined_pieces(constraints):
        return JointLabels(constraints, grid)
    return CellLabels(constraints, grid)
