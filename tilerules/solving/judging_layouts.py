"""The part of `judging.py` that is for `connected`, `cover-by`, `limits` and `reward`.

As there, each array has a column for each pattern. An array by cell has an extra last row, which
is what NOWHERE reads and writes.
"""

from collections.abc import Callable, Iterable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.footprints import NOWHERE, flat_cells, positions_of
from tilerules.analysis.survey import among
from tilerules.model.connected import Group
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.regions import region_numbers
from tilerules.model.fields.reward import reward_array
from tilerules.model.limit import Limit
from tilerules.model.numbers import NumberSet
from tilerules.model.problem import Problem
from tilerules.model.tiles.tileset import Orientation


class Placed(NamedTuple):
    """One orientation at some anchors. `cells[anchor, pixel]` is the cell covered, or NOWHERE."""

    orientation: Orientation
    cells: NDArray[np.intp]
    present: NDArray[np.bool]

    @property
    def first_cells(self) -> NDArray[np.intp]:
        """Where each lies: on its first kernel pixel, or else on its first pixel in the field."""
        pixels = np.array([value for _, value in self.orientation.variant.pixels])
        candidates = self.cells[:, pixels > 0] if self.orientation.variant.kernel else self.cells
        first = (candidates != NOWHERE).argmax(axis=1)
        return np.asarray(candidates[np.arange(len(candidates)), first])


class LayoutJudge:
    """For the patterns whose cells hold these `values`, and that have these placements."""

    def __init__(
        self, problem: Problem, grid: Grid, values: Field, placed: Iterable[Placed]
    ) -> None:
        self.problem, self.grid, self.values = problem, grid, values
        self.in_field = in_field(grid)
        needed = problem.cover_by or problem.limits or problem.reward
        self.placed = [each for each in placed if not each.orientation.forbidden] if needed else []

    def valid(self) -> NDArray[np.bool]:
        problem, valid = self.problem, np.ones(self.values.shape[1], dtype=np.bool)
        for group in problem.connected:
            valid &= self._is_connected(group)
        for name, _ in problem.cover_by:
            named = [each for each in self.placed if problem.bears_name(each.orientation, name)]
            allowed = partial(problem.allowed_levels_by, name)
            valid &= levels_allowed(problem, self.grid, self.values, self._levels(named), allowed)
        for limit in problem.limits:
            valid &= self._holds(limit)
        return valid

    def rewards(self) -> NDArray[np.int64]:
        if not self.problem.reward:
            return np.zeros(self.values.shape[1], dtype=np.int64)
        rewards = reward_array(self.problem.reward, self.grid.shape).ravel().astype(np.int64)
        return np.asarray(rewards @ (self._levels(self.placed)[:-1] > 0))

    def _levels(self, placed: Sequence[Placed]) -> NDArray[np.int32]:
        levels = np.zeros(self.values.shape, dtype=np.int32)
        for each in placed:
            for cells in each.cells.T:
                levels[cells] += each.present
        return levels

    def _holds(self, limit: Limit) -> NDArray[np.bool]:
        added = np.zeros((len(self.in_field), self.values.shape[1]), dtype=np.int64)
        for value, amount in limit.values:
            added += amount * (self.values[:-1] == value)
        for each in self.placed:
            if amount := self.problem.amount_of(each.orientation, limit):
                np.add.at(added, each.first_cells, amount * each.present)
        shape = self.grid.shape
        regions = region_numbers(limit.each, shape).ravel() if limit.each else 0
        by_region = [
            among(added[self.in_field & (regions == region)].sum(axis=0), allowed)
            for region, allowed in enumerate(limit.allowed(shape))
        ]
        return np.asarray(np.all(by_region, axis=0))

    def _is_connected(self, group: Group) -> NDArray[np.bool]:
        """A flood fill from the group's first cell, with eight patterns to a byte."""
        grid, patterns = self.grid, self.values.shape[1]
        in_group = np.isin(self.values, group.values) & np.append(self.in_field, False)[:, None]
        members = np.packbits(in_group, axis=1)
        reached = members.copy()
        reached[1:] &= ~np.bitwise_or.accumulate(members[:-1])
        steps = np.array(group.steps(self.problem.lattice, self.problem.dimensions))
        positions = positions_of(grid, np.arange(len(self.in_field)))
        neighbours = flat_cells(grid, positions + steps[:, None])
        while (new := np.bitwise_or.reduce(reached[neighbours]) & (members & ~reached)[:-1]).any():
            reached[:-1] |= new
        return np.asarray(np.unpackbits(np.bitwise_or.reduce(members ^ reached))[:patterns] == 0)


def in_field(grid: Grid) -> NDArray[np.bool]:
    """By flat cell."""
    return (np.ones(grid.shape, dtype=np.bool) if grid.mask is None else grid.mask).ravel()


def levels_allowed(
    problem: Problem,
    grid: Grid,
    values: Field,
    levels: NDArray[np.integer],
    allowed: Callable[[int], NumberSet],
) -> NDArray[np.bool]:
    """Whether, in each pattern, every cell of the field has a level that its value allows."""
    values, levels = values[:-1], levels[:-1]
    fine = np.zeros(values.shape, dtype=np.bool)
    for value in problem.values:
        fine |= (values == value) & among(levels, allowed(value))
    if grid.optional is not None:
        fine |= grid.optional.reshape(-1, 1) & (values == 0)
    return np.asarray(fine[in_field(grid)].all(axis=0))
