"""Splitting the bare field of a solid problem into pieces."""

import math
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from tilerules.analysis.exact_cover import Backtracking, Puzzle, shuffle_holes
from tilerules.analysis.footprints import NOWHERE, flat_cells, kernel_matches
from tilerules.analysis.survey import Survey
from tilerules.base import limits
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.lattice import box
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
        chosen, undecided = _search(*_puzzle(bare, candidates))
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


def _puzzle(bare: Survey, candidates: list[_Candidate]) -> tuple[Puzzle, bool]:
    """What the pieces must achieve, and whether the field is invalid whatever they do.

    A demand that no split can meet is left out, so that the rest still gets a fitting split.
    """
    problem, grid, orientations = bare.problem, bare.grid, bare.problem.tileset.orientations
    cells = sorted({cell for each in candidates for cell in each.kernel})
    item_of = {cell: item for item, cell in enumerate(cells)}
    options = [{item_of[cell]: 1 for cell in each.kernel} for each in candidates]
    start, allowed = [0] * len(cells), [_ONCE] * len(cells)
    whole = bare.examine(box((0,) * bare.field.ndim, grid.shape))
    covering: defaultdict[int, Counter[int]] = defaultdict(Counter)
    for option, each in enumerate(candidates):
        for cell in each.covers:
            if cell != NOWHERE:
                covering[cell][option] += 1
    doomed = bool(set(np.flatnonzero(whole.offending).tolist()) - set(covering))
    doomed |= int(np.count_nonzero(bare.field)) > len(cells)
    doomed |= len(cells) % math.gcd(*map(len, options)) > 0

    def demand(initial: int, wanted: NumberSet, amounts: Counter[int], certain: int = 0) -> bool:
        """Add an item unless it is sure to be met; false if it cannot be."""
        low, high = initial + certain, initial + amounts.total()
        if not any(least <= high and low <= most for least, most in wanted.spans):
            return False
        if not any(least <= low and high <= most for least, most in wanted.spans):
            for option, amount in amounts.items():
                options[option][len(start)] = amount
            start.append(initial)
            allowed.append(wanted)
        return True

    for cell, amounts in covering.items():
        optional = grid.optional is not None and bool(grid.optional.flat[cell])
        levels = problem.allowed_levels(int(bare.field.flat[cell]), optional=optional)
        doomed |= not demand(int(whole.levels.flat[cell]), levels, amounts, int(cell in item_of))
    for index, tile in enumerate(problem.tiles):
        own = {o for o, each in enumerate(orientations) if each.piece and index in each.tiles}
        if own and tile.count is not None:
            of_tile = Counter(o for o, each in enumerate(candidates) if each.orientation in own)
            doomed |= not demand(0, tile.count, of_tile)
    return Puzzle(len(cells), start, allowed, options, _losses(problem, candidates)), doomed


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
