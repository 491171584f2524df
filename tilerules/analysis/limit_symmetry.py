"""Which symmetries of the tiles and the field also keep `cover-by` and `limits`.

A symmetry may exchange limits, as a quarter turn does with "one in each row" and "one in each
column". It may also exchange the regions of a limit, if they allow the same totals.
A limit on tiles is the same as one on their colours, where each cell of a colour is one placement.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.footprints import NOWHERE, footprints
from tilerules.model.fields.grid import Grid
from tilerules.model.fields.regions import NO_REGION, region_numbers
from tilerules.model.lattice import Matrix, Offset, transform
from tilerules.model.limit import Limit
from tilerules.model.numbers import NumberSet
from tilerules.model.pixels import REACH
from tilerules.model.problem import Problem
from tilerules.model.tiles.tileset import Orientation

_Amounts = frozenset[tuple[int, int]]
"""The number of each orientation that adds to a total, with its amount."""


class _Division(NamedTuple):
    """For each flat cell, its region and a number that stands for what that region allows.

    Both are NO_REGION outside the field, and in an extra last cell that the index -1 reads.
    """

    regions: NDArray[np.int32]
    allowed: NDArray[np.int32]


class LimitSymmetry:
    def __init__(self, problem: Problem, grid: Grid) -> None:
        self._problem, self._grid = problem, grid
        self._number_of: dict[NumberSet, int] = {}
        self._divisions = {each: self._division(each) for each in problem.limits if each.each}
        orientations = list(enumerate(problem.tileset.orientations))
        placeable = [(index, each) for index, each in orientations if not each.forbidden]
        self._amounts: dict[Limit, _Amounts] = {
            limit: frozenset(
                (i, n) for i, each in placeable if (n := problem.amount_of(each, limit))
            )
            for limit in problem.limits
        }
        self._sole_tiles = _sole_tiles(problem)
        # What is asked of the whole field alike, and of which orientations.
        self._overall: set[tuple[Hashable, _Amounts]] = {
            (cover, frozenset((i, 1) for i, each in placeable if problem.bears_name(each, name)))
            for name, cover in problem.cover_by
        }
        self._overall |= {(k.count, own) for k, own in self._amounts.items() if not k.each}

    def cell_hints(self) -> NDArray[np.int64]:
        """A number for each cell, from the sizes of its regions and what they allow.

        A symmetry cannot exchange two cells whose numbers differ, which rules most shifts out.
        """
        hints = np.zeros(self._grid.shape, dtype=np.int64)
        for regions, allowed in self._divisions.values():
            sizes = np.bincount(regions - NO_REGION)[regions - NO_REGION]
            hints += (sizes * (allowed - NO_REGION))[:-1].reshape(hints.shape)
        return hints

    def narrow(
        self,
        allowed: NDArray[np.bool],
        turns: NDArray[np.intp],
        matrices: Sequence[Matrix],
        images: Sequence[list[int]],
    ) -> None:
        """Clear each entry of `allowed` that changes a demand; see `Symmetries` for the rest."""
        own = self._regional(turns[0], images[0], (0,) * (turns.ndim - 1))

        def keeps(turn: int, shift: Offset) -> bool:
            return self._regional(turns[turn], images[turn], shift) == own

        if self._divisions:
            allowed[0] = _subgroup(allowed[0], partial(keeps, 0))
        for turn in range(1, len(allowed)):
            overall = {(demand, _moved(each, images[turn])) for demand, each in self._overall}
            if overall != self._overall or not self._placements_stay(matrices[turn]):
                allowed[turn] = False
            elif self._divisions:
                allowed[turn] = _coset(allowed[turn], allowed[0], partial(keeps, turn))

    def _division(self, limit: Limit) -> _Division:
        assert limit.each
        grid, number_of = self._grid, self._number_of
        regions = region_numbers(limit.each, grid.shape)
        if grid.mask is not None:
            regions = np.where(grid.mask, regions, NO_REGION)
        regions = np.append(regions, np.int32(NO_REGION))
        numbers = [number_of.setdefault(each, len(number_of)) for each in limit.allowed(grid.shape)]
        return _Division(regions, np.array([*numbers, NO_REGION], dtype=np.int32)[regions])

    def _regional(self, turn: NDArray[np.intp], image: list[int], shift: Offset) -> set[Hashable]:
        """The limits with regions after a turn and a shift, in a form that can be compared."""
        sources = np.roll(turn, np.negative(shift), range(turn.ndim)).ravel()
        found: set[Hashable] = set()
        for limit, (regions, allowed) in self._divisions.items():
            # Name each region by its first cell, since its own number means nothing.
            moved, firsts = regions[sources], np.full(regions.max() + 2, len(sources))
            np.minimum.at(firsts, moved, np.arange(len(sources)))
            summed = self._summed(limit, image)
            found.add((summed, firsts[moved].tobytes(), allowed[sources].tobytes()))
        return found

    def _summed(self, limit: Limit, image: list[int]) -> Hashable:
        """What a limit adds up after a turn: amounts by value, and amounts by orientation."""
        sole = self._sole_tiles
        of_values = {(value, n) for value, n in limit.values if value not in sole}
        of_tiles = {(sole[value], n) for value, n in limit.values if value in sole}
        return frozenset(of_values), _moved(self._amounts[limit] | of_tiles, image)

    def _placements_stay(self, matrix: Matrix) -> bool:
        """Whether each placement stays in its region, though another pixel may now come first."""
        orientations = self._problem.tileset.orientations
        return all(
            self._stays(orientations[index], matrix, division.regions)
            for limit, division in self._divisions.items()
            for index, _ in self._amounts[limit]
        )

    def _stays(self, orientation: Orientation, matrix: Matrix, regions: NDArray[np.int32]) -> bool:
        pixels, has_kernel = orientation.variant.pixels, orientation.variant.counted
        before = [place for place, (_, value) in enumerate(pixels) if value > 0 or not has_kernel]
        after = sorted(before, key=lambda place: transform(matrix, pixels[place][0]))
        if before == after or (has_kernel and before[0] == after[0]):
            return True
        grid, offsets = self._grid, np.array([offset for offset, _ in pixels])
        anchors = np.argwhere(np.ones(grid.shape + np.ptp(offsets, axis=0))) - offsets.max(axis=0)
        empty = np.zeros(grid.shape, dtype=np.uint8)
        for batch in footprints(self._problem, grid, empty, orientation, anchors):
            cells = batch.drawn[(batch.kernels != NOWHERE).all(axis=1)]
            one, other = (regions[_first_in_field(cells[:, order])] for order in (before, after))
            if (one != other).any():
                return False
        return True


def _sole_tiles(problem: Problem) -> dict[int, int]:
    """By colour, the orientation of which a valid pattern has one on each cell of that colour.

    That is so if the colour needs cover, and only that orientation's one kernel pixel can give it.
    """
    if problem.windows:
        return {}
    orientations = problem.tileset.orientations
    # By the value of a pixel, the orientations that have one.
    having = defaultdict(set)
    for index, each in enumerate(orientations):
        for _, value in () if each.forbidden else each.variant.pixels:
            having[value].add(index)
    return {
        colour: index
        for colour in problem.values[1:]
        for index in having[colour]
        if having[colour] == {index} and len(orientations[index].variant.kernel) == 1
        if not having[REACH] and 0 not in problem.allowed_levels(colour)
    }


def _moved(amounts: _Amounts, image: list[int]) -> _Amounts:
    return frozenset((image[index], amount) for index, amount in amounts)


def _first_in_field(cells: NDArray[np.intp]) -> NDArray[np.intp]:
    return np.asarray(cells[np.arange(len(cells)), (cells != NOWHERE).argmax(axis=1)])


def _subgroup(candidates: NDArray[np.bool], keeps: Callable[[Offset], bool]) -> NDArray[np.bool]:
    """The shifts among the candidates that pass the test.

    Few need to be tested, since adding one that passes to any other does not change its verdict.
    """
    passed = np.zeros_like(candidates)
    passed.flat[0] = True
    decided = passed | ~candidates
    while not decided.all():
        shift = _first(~decided)
        if keeps(shift):
            passed, decided = _with_multiples(passed, shift), _with_multiples(decided, shift)
        else:
            decided |= np.roll(passed, shift, range(len(shift)))
    return passed


def _coset(
    candidates: NDArray[np.bool], subgroup: NDArray[np.bool], keeps: Callable[[Offset], bool]
) -> NDArray[np.bool]:
    """The same after a turn. Any two shifts that then pass differ by one of the `subgroup`."""
    while candidates.any():
        shift = _first(candidates)
        alike = np.roll(subgroup, shift, range(len(shift)))
        if keeps(shift):
            return alike
        candidates = candidates & ~alike
    return candidates


def _first(shifts: NDArray[np.bool]) -> Offset:
    return tuple(map(int, np.unravel_index(shifts.argmax(), shifts.shape)))


def _with_multiples(shifts: NDArray[np.bool], step: Offset) -> NDArray[np.bool]:
    """The marked shifts, and their sums with every multiple of `step`."""
    for doublings in range(shifts.size.bit_length()):
        shifts = shifts | np.roll(shifts, [x << doublings for x in step], range(len(step)))
    return shifts
