"""What walls look like: they are thin, and they often run all around a plan."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

# Rows and columns that are measured. More would notice smaller parts of a large plan.
_MOST_LINES = 512
# The share of the edge that a wall around a plan takes at least. The rest may be doors.
_CLOSED_SHARE = 0.8
# A line is at least so long. Shorter ones may be the strokes of a label.
_LINE_LENGTH = 12
_EDGE = -2


class Runs(NamedTuple):
    """The stretches of equal cells along rows and columns, each with the cells at its two ends."""

    values: NDArray[np.int64]
    lengths: NDArray[np.int64]
    before: NDArray[np.int64]
    after: NDArray[np.int64]

    def thickness(self, value: int) -> float:
        """Most runs cross a wall rather than follow it, so their median is its thickness."""
        lengths = self.lengths[self.values == value]
        return float(np.quantile(lengths, 0.5, method="lower")) if len(lengths) else 0

    def share_beside(self, value: int, other: int) -> float:
        """The share of the runs of `value` that have `other` at just one end."""
        own = self.values == value
        return float(((self.before == other) != (self.after == other))[own].sum() / own.sum())

    def is_line_on(self, value: int, ground: int) -> bool:
        """Whether most runs of `value` have `ground` at both ends, and some are long."""
        own = self.values == value
        alone = own & (self.before == ground) & (self.after == ground)
        return bool(2 * alone.sum() > own.sum() and (self.lengths[own] >= _LINE_LENGTH).any())


def runs_of(grid: NDArray[np.integer[Any] | np.bool]) -> Runs:
    """Those of a flat grid, or of the middle layer of a 3D one."""
    flat, parts = _flat(grid), []
    for lines in (flat, flat.T):
        chosen = lines[:: -(-len(lines) // _MOST_LINES)].astype(np.int64)
        parts.append(np.pad(chosen, ((0, 0), (1, 1)), constant_values=_EDGE).reshape(-1))
    cells = np.concatenate(parts)
    starts = np.flatnonzero(np.diff(cells)) + 1
    starts, ends = starts[:-1], starts[1:]
    return Runs(cells[starts], ends - starts, cells[starts - 1], cells[ends])


def share_of_edge(cells: NDArray[np.bool]) -> float:
    flat = _flat(cells)
    return float(np.concatenate([flat[0], flat[-1], flat[1:-1, 0], flat[1:-1, -1]]).mean())


def walls_in(cells: NDArray[np.bool]) -> bool:
    """Whether these cells look like walls around the others."""
    if min(_flat(cells).shape) < 3 or cells.all() or share_of_edge(cells) < _CLOSED_SHARE:
        return False
    runs = runs_of(cells)
    return runs.thickness(True) <= max(1, runs.thickness(False) / 2)


def _flat(grid: NDArray[Any]) -> NDArray[Any]:
    return grid[len(grid) // 2] if grid.ndim == 3 else np.atleast_2d(grid)
