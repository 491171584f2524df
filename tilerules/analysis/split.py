"""Splitting the bare field of a solid problem into pieces."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tilerules.analysis.exact_cover import Backtracking, Puzzle, shuffle_holes
from tilerules.analysis.footprints import NOWHERE, flat_cells, kernel_matches
from tilerules.analysis.survey import Survey
from tilerules.analysis.totals import limit_totals, regions_of
from tilerules.base import limits
from tilerules.model.cover import ANY_LEVEL
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.fields.reward import reward_array
from tilerules.model.lattice import box
from tilerules.model.limit import Limit
from tilerules.model.numbers import UNBOUNDED, NumberSet, number_set
from tilerules.model.problem import Problem

_ONCE = number_set("cover", 1)
_QUICK_STEPS = 20_000
_SHUFFLES_PER_CELL = 200


@dataclass(frozen=True, eq=False)
class Split:
    """Pieces that make the field valid, or else the nearest thing that was found.

    It is `undecided` if the search reached its limit, so that a valid split may yet exist.
    """

    laid: Laid
    undecided: bool = False


class _Candidate(NamedTuple):
    orientation: int
    anchor: int
    kernel: list[int]
    covers: list[int]


def split(problem: Problem, grid: Grid, field: Field, among: Laid | None = None) -> Split:
    """A valid split, with the best score if that is soon found; of the pieces `among`, if given."""
    candidates = _candidates(problem, grid, field)
    if among is not None:
        offered = set(map(tuple, among.tolist()))
        candidates = [each for each in candidates if (each.orientation, each.anchor) in offered]
    chosen: list[int] = []
    undecided = False
    if candidates:
        bare = Survey(problem, grid, field, np.zeros((0, 2), dtype=np.intp))
        demands = _Demands(bare, candidates)
        chosen, undecided = _search(demands.puzzle, demands.doomed)
    rows = sorted((candidates[option].anchor, candidates[option].orientation) for option in chosen)
    return Split(np.array(rows, dtype=np.intp).reshape(-1, 2)[:, ::-1].copy(), undecided)


def _candidates(problem: Problem, grid: Grid, field: Field) -> list[_Candidate]:
    found, pixels = [], 0
    for index, orientation in enumerate(problem.tileset.orientations):
        for batch in kernel_matches(problem, grid, field, orientation) if orientation.piece else ():
            pixels += int(np.count_nonzero(batch.fit)) * len(batch.pixels)
            limits.check_limit(
                pixels,
                limits.SPLIT_PIXELS,
                "or more pixels of pieces could lie in this field",
                "give its pieces, as a .json pattern does",
            )
            columns = (flat_cells(grid, batch.anchors), batch.kernels, batch.cells)
            rows = zip(*(column[batch.fit].tolist() for column in columns), strict=True)
            found += [_Candidate(index, *row) for row in rows if len(set(row[1])) == len(row[1])]
    return found


class _Demands:
    """What the pieces must achieve, as the items of a puzzle.

    `doomed` says that the field is invalid whatever they do. A demand that no split can meet is
    left out, so that the rest still gets a fitting split.
    """

    def __init__(self, bare: Survey, candidates: list[_Candidate]) -> None:
        self._bare, self._candidates = bare, candidates
        self._whole = bare.examine(box((0,) * bare.field.ndim, bare.grid.shape))
        cells = sorted({cell for each in candidates for cell in each.kernel})
        self._item_of = {cell: item for item, cell in enumerate(cells)}
        options = [{self._item_of[cell]: 1 for cell in each.kernel} for each in candidates]
        losses = _losses(bare.problem, candidates)
        self.puzzle = Puzzle(len(cells), [0] * len(cells), [_ONCE] * len(cells), options, losses)
        # For each cell, how often each candidate covers it.
        self._covering: defaultdict[int, Counter[int]] = defaultdict(Counter)
        for option, each in enumerate(candidates):
            for cell in each.covers:
                if cell != NOWHERE:
                    self._covering[cell][option] += 1
        self.doomed = (
            bool(set(np.flatnonzero(self._whole.offending).tolist()) - set(self._covering))
            or int(np.count_nonzero(bare.field)) > len(cells)
            or len(cells) % math.gcd(*map(len, options)) > 0
            or bool(bare.broken_groups)
        )
        self._demand_cover()
        self._demand_counts()
        for limit in bare.problem.limits:
            self._demand_limit(limit)
        self._offer_rewards()

    def _demand_cover(self) -> None:
        problem, grid, whole = self._bare.problem, self._bare.grid, self._whole
        names = list(map(self._bare.names_of, problem.tileset.orientations))
        names_of = [names[each.orientation] for each in self._candidates]
        for cell, amounts in self._covering.items():
            held = int(self._bare.field.flat[cell])
            optional = grid.optional is not None and bool(grid.optional.flat[cell])
            wanted = problem.allowed_levels(held, optional=optional)
            self._demand(int(whole.levels.flat[cell]), wanted, amounts, int(cell in self._item_of))
            for name, levels in whole.levels_by.items():
                own = {option: n for option, n in amounts.items() if name in names_of[option]}
                wanted = problem.allowed_levels_by(name, held, optional=optional)
                self._demand(int(levels.flat[cell]), wanted, own)

    def _demand_counts(self) -> None:
        problem = self._bare.problem
        tile_of = [problem.tileset.orientations[e.orientation].tiles[0] for e in self._candidates]
        for index in sorted({e.tiles[0] for e in problem.tileset.orientations if e.piece}):
            if (count := problem.tiles[index].count) is not None:
                self._demand(0, count, {o: 1 for o, tile in enumerate(tile_of) if tile == index})

    def _demand_limit(self, limit: Limit) -> None:
        problem, shape = self._bare.problem, self._bare.grid.shape
        amounts = [problem.amount_of(each, limit) for each in problem.tileset.orientations]
        regions = regions_of(limit, shape)
        by_region: defaultdict[int, Counter[int]] = defaultdict(Counter)
        for option, each in enumerate(self._candidates):
            by_region[int(regions.flat[each.anchor])][option] = amounts[each.orientation]
        initial = limit_totals(self._bare, limit, self._whole.placed).tolist()
        for region, wanted in enumerate(limit.allowed(shape)):
            own = by_region[region]
            debt = self._make_positive(own)
            self._demand(initial[region] - debt, wanted, +own)

    def _make_positive(self, amounts: Counter[int]) -> int:
        """Raise the amounts until none is negative, and say by how much that raises their total.

        Every split has just one piece on a cell. So raising all that hold it raises each alike.
        """
        raised = 0
        for option in list(amounts):
            if (lack := -amounts[option]) > 0:
                anchor = self._candidates[option].anchor
                for other in self._covering[anchor]:
                    amounts[other] += lack * (anchor in self._candidates[other].kernel)
                raised += lack
        return raised

    def _offer_rewards(self) -> None:
        """An item for each cell with a reward that only some splits cover."""
        problem = self._bare.problem
        if not problem.reward:
            return
        rewards = reward_array(problem.reward, self._bare.grid.shape)
        for cell, amounts in self._covering.items():
            reward = int(rewards.flat[cell])
            if reward and cell not in self._item_of and not self._whole.levels.flat[cell]:
                item = self._add_item(0, ANY_LEVEL, amounts)
                self.puzzle.rewards[item] = -reward if problem.goal == "min" else reward

    def _demand(
        self, initial: int, wanted: NumberSet, amounts: Mapping[int, int], certain: int = 0
    ) -> None:
        """Add an item, unless it is sure to be met or cannot be. Every split adds `certain`."""
        low, high = initial + certain, initial + sum(amounts.values())
        if not any(least <= high and low <= most for least, most in wanted.spans):
            self.doomed = True
        elif not any(least <= low and high <= most for least, most in wanted.spans):
            self._add_item(initial, wanted, amounts)

    def _add_item(self, initial: int, wanted: NumberSet, amounts: Mapping[int, int]) -> int:
        item = len(self.puzzle.start)
        for option, amount in amounts.items():
            self.puzzle.options[option][item] = amount
        self.puzzle.start.append(initial)
        self.puzzle.allowed.append(wanted)
        return item


def _losses(problem: Problem, candidates: list[_Candidate]) -> list[float]:
    """What each piece earns less than its cells would if each had its best share of a weight."""
    sign = -1 if problem.goal == "min" else 1
    gains = [sign * problem.tileset.orientations[each.orientation].weight for each in candidates]
    shares: defaultdict[int, float] = defaultdict(lambda: -UNBOUNDED)
    for gain, each in zip(gains, candidates, strict=True):
        for cell in each.kernel:
            shares[cell] = max(shares[cell], gain / len(each.kernel))
    return [
        round(sum(shares[cell] for cell in each.kernel) - gain, 9)
        for gain, each in zip(gains, candidates, strict=True)
    ]


def _search(puzzle: Puzzle, doomed: bool) -> tuple[list[int], bool]:
    search = Backtracking(puzzle)
    search.run(puzzle.cells + _QUICK_STEPS)
    if search.best is not None:
        return search.best, False
    hopeless = doomed or search.finished
    shuffles = min(_SHUFFLES_PER_CELL * puzzle.cells, limits.SPLIT_STEPS * (1 if hopeless else 10))
    nearest = shuffle_holes(puzzle, shuffles)
    if puzzle.solved_by(nearest):
        return nearest, False
    if not hopeless:
        search.run(limits.SPLIT_STEPS)
        if search.best is not None:
            return search.best, False
    if len(puzzle.start) > puzzle.cells:
        # Pieces that at least fill the field show best which cover or count is at fault.
        filling = Backtracking(puzzle.cells_only())
        filling.run(puzzle.cells + _QUICK_STEPS)
        nearest = filling.best or nearest
    return nearest, not (hopeless or search.finished)
