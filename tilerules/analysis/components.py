"""The components of a connected group, and which of them is the main one."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from tilerules.model.connected import Group
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.lattice import Lattice, Offset


@dataclass(frozen=True, eq=False)
class Components:
    """`labels` numbers them from 1, by their first cells in reading order; 0 is outside the group.

    `sizes` has the number of cells for each label, and 0 for the label 0.
    """

    group: Group
    grid: Grid
    labels: NDArray[np.int32]
    sizes: NDArray[np.intp]

    @property
    def count(self) -> int:
        return len(self.sizes) - 1

    @cached_property
    def _pinned_members(self) -> NDArray[np.bool]:
        return np.asarray((self.grid.pins.signs() >= 0) & (self.labels != 0))

    @cached_property
    def has_pin(self) -> bool:
        """Whether any cell of the group is pinned."""
        return bool(self.grid.pins) and bool(self._pinned_members.any())

    @cached_property
    def main(self) -> int:
        """The largest of those with a pin, or else the largest of all. The first wins a tie."""
        if not self.has_pin:
            return int(self.sizes.argmax())
        with_pin = np.zeros(len(self.sizes), dtype=np.bool)
        with_pin[self.labels[self._pinned_members]] = True
        return int((self.sizes * with_pin).argmax())

    @cached_property
    def main_cell(self) -> Offset:
        """The cell by which to name the main component: a pinned one, or else its first."""
        candidates = self.labels == self.main
        if self.has_pin:
            candidates &= self._pinned_members
        return tuple(map(int, np.unravel_index(candidates.argmax(), self.grid.shape)))

    def cut_off(self, region: tuple[slice, ...]) -> NDArray[np.bool]:
        """The cells of the region that belong to the group, but not to its main component."""
        labels = self.labels[region]
        return np.asarray((labels != 0) & (labels != self.main))


def components(group: Group, lattice: Lattice, grid: Grid, field: Field) -> Components:
    """Union-find over the runs, which are the unbroken stretches of the group within a row."""
    members = np.isin(np.arange(256), group.values)[field]
    if grid.mask is not None:
        members &= grid.mask
    starts = members.copy()
    starts[..., 1:] &= ~members[..., :-1]
    runs = np.cumsum(starts, dtype=np.int32).reshape(grid.shape)
    roots = np.arange(runs.flat[-1] + 1, dtype=np.int32)
    runs *= members
    for step in group.steps(lattice, field.ndim):
        # The opposite step joins the same pairs.
        if step > (0,) * field.ndim:
            for here, there in _joined_boxes(grid, step):
                joined = members[here] & members[there]
                # Two runs side by side need only their first pair of cells.
                joined[..., 1:] &= ~joined[..., :-1]
                roots = _united(roots, runs[here][joined], runs[there][joined])
    label_of_root = np.cumsum(roots == np.arange(len(roots)), dtype=np.int32) - 1
    labels = label_of_root[roots][runs]
    return Components(group, grid, labels, np.bincount(labels[members], minlength=1))


def _joined_boxes(grid: Grid, step: Offset) -> Iterator[tuple[tuple[slice, ...], ...]]:
    """Pairs of equal boxes, such that the step leads from a cell of the first into the second."""
    by_axis = []
    for move, cyclic in zip(step, grid.cyclic, strict=True):
        pairs = [(slice(None, -1), slice(1, None))] + [(slice(-1, None), slice(None, 1))] * cyclic
        by_axis.append([pair[::move] for pair in pairs] if move else [(slice(None), slice(None))])
    return (tuple(zip(*pairs, strict=True)) for pairs in itertools.product(*by_axis))


def _united(
    roots: NDArray[np.int32], one: NDArray[np.int32], other: NDArray[np.int32]
) -> NDArray[np.int32]:
    """The lowest run in each run's component, once each of `one` is joined to its `other`.

    All pairs are served at once, and each two rounds at least halve the components that are left
    to join. So a winding component takes no more rounds than the logarithm of its length.
    """
    while True:
        one, other = roots[one], roots[other]
        apart = one != other
        if not apart.any():
            return roots
        one, other = one[apart], other[apart]
        np.minimum.at(roots, np.maximum(one, other), np.minimum(one, other))
        while ((higher := roots[roots]) != roots).any():
            roots = higher
