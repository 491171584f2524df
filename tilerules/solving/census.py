"""The sweeps behind `enumerate`: for the patterns, for their optimum and for their classes."""

import dataclasses
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.base.interrupt import Interrupted
from tilerules.base.limits import check_limit
from tilerules.base.work import finish
from tilerules.constraints.layout import pixel_count
from tilerules.constraints.lowering import lower
from tilerules.constraints.ragged import Integers, distinct_rows
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.problem import Problem
from tilerules.model.tiles.tile import Tile
from tilerules.solving.bounds.counting import Counting
from tilerules.solving.exact.group import SymmetryGroup
from tilerules.solving.exact.sweep import Aim, Layer, Summand, Sweep, TooManyStatesError
from tilerules.solving.solve import solve

_SMALLER = "choose a smaller size, or ask for one tile count near the largest or smallest"
_WORDS_PER_STATE = 4
_ATTEMPTS = ((2**18, 0.5), (2**22, 10))
"""The words of memory for a sweep, and the seconds to search for if that is not enough."""


@dataclass(frozen=True)
class Question:
    """The patterns that meet the aim, among those with so many `tiles` if that is given."""

    measure: Summand
    aim: Aim
    tiles: int | None = None


@dataclass(frozen=True)
class Answer:
    """`best` is the measure of the patterns. `layers` hold them all, if they were kept."""

    patterns: int
    best: int | None
    sweep: Sweep
    layers: list[Layer]


class Census:
    """Sweeps of one field. With `listing`, they keep what it takes to list the patterns."""

    def __init__(
        self, problem: Problem, grid: Grid, listing: bool, report: Callable[[float, str], None]
    ) -> None:
        self.problem, self.grid, self.listing, self.report = problem, grid, listing, report
        self.constraints, fix = lower(problem), "choose a smaller size"
        check_limit(math.prod(grid.shape), limits.ENUMERATED_CELLS, "cells to enumerate", fix)
        pixels = pixel_count(self.constraints, grid.shape)
        check_limit(pixels, limits.ENUMERATED_PIXELS, "pixels of placements", fix)
        self.counting = Counting(self.constraints, grid)

    def count(self, question: Question) -> Answer:
        return self._answer(question, self._sweep(question))

    def count_best(self, question: Question) -> Answer:
        """The patterns with the highest measure.

        One sweep finds both, but it follows far fewer states if it knows what to expect. So each
        time that a sweep outgrows its memory, `solve` gets longer to find the optimum first.
        """
        sweep, certain = self._sweep(question), question.tiles is not None
        for words, seconds in _ATTEMPTS:
            if certain:
                break
            with suppress(TooManyStatesError):
                return self._follow(sweep, question.aim, words, self.listing, self.report)
            least, certain = self._attainable(question.measure, seconds)
            if least is not None:
                question = dataclasses.replace(question, aim=Aim(least))
        return self._answer(question, sweep)

    def classes(self, question: Question, patterns: int, group: SymmetryGroup) -> int:
        """Burnside's lemma: the mean number of patterns that a symmetry leaves unchanged."""
        total, done = 0, 0
        for member, conjugates in group.conjugacy_classes():
            fixed = patterns
            if not group.is_identity(member):
                sweep = self._sweep(question, group.cells[member], group.twins(member))
                fixed = self._answer(question, sweep, whole=False).patterns
            total, done = total + conjugates * fixed, done + conjugates
            self.report(done / len(group), "counting symmetric patterns")
        return total // len(group)

    def patterns(self, answer: Answer) -> tuple[Field, list[Integers] | None]:
        """The fields in lexicographic order, and the pieces of each if there are any."""
        most = limits.LISTED_CELLS // math.prod(self.grid.shape)
        check_limit(answer.patterns, most, "patterns to list", f"only count them, or {_SMALLER}")
        solid = self.constraints.has_pieces
        if not answer.patterns:
            return np.zeros((0, *self.grid.shape), dtype=np.uint8), [] if solid else None
        fields, pieces = answer.sweep.patterns(answer.layers)
        order = np.argsort(distinct_rows(fields.reshape(len(fields), -1))[1], kind="stable")
        return fields[order], answer.sweep.laid(pieces[order])

    def _sweep(
        self, question: Question, symmetry: Integers | None = None, twins: Integers | None = None
    ) -> Sweep:
        return Sweep(
            self.constraints,
            self.grid,
            question.measure,
            self.counting.packing,
            tiles=question.tiles,
            symmetry=symmetry,
            twins=twins,
        )

    def _answer(self, question: Question, sweep: Sweep, *, whole: bool = True) -> Answer:
        least, possible = question.aim.least, self.counting.possible(sweep.worths)
        if not possible or (least is not None and least > possible[-1]):
            return Answer(0, None, sweep, [])
        width = sweep.frontier.words + 1
        words = limits.ENUMERATED_STATES * min(width, _WORDS_PER_STATE)
        try:
            report = self.report if whole else None
            return self._follow(sweep, question.aim, words, self.listing and whole, report)
        except TooManyStatesError:
            raise InputError(
                f"there are too many partial patterns to follow at once; "
                f"the limit for this problem is {words // width:,}; {_SMALLER}"
            ) from None

    @staticmethod
    def _follow(
        sweep: Sweep, aim: Aim, words: int, keep: bool, report: Callable[[float, str], None] | None
    ) -> Answer:
        states, layers, kept = sweep.start(aim), [], 0
        ways = np.ones(len(states), dtype=np.int64)
        for variable in range(sweep.variables):
            if not len(states):
                break
            states, layer = finish(sweep.advance(variable, states, aim, words))
            ways = layer.carry(ways, len(states))
            if keep:
                layers.append(layer)
                kept += len(layer.parents)
                fix = f"only count them, or {_SMALLER}"
                check_limit(kept, limits.LISTED_WAYS, "partial patterns to list from", fix)
            if report:
                report((variable + 1) / sweep.variables, f"counting, {len(states):,} states")
        best = int(states[0, -1]) if len(states) else None
        return Answer(sum(ways.tolist()), best, sweep, layers)

    def _attainable(self, measure: Summand, seconds: float) -> tuple[int | None, bool]:
        """The highest measure that a search finds, and whether none is higher.

        If no pattern is valid, it lies past the bound.
        """
        sign, problem = measure.score + measure.tiles, self.problem
        tiles = problem.tiles
        if measure.tiles:
            tiles = tuple(Tile(t.pixels, t.symmetry, count=t.count, inside=t.inside) for t in tiles)
        try:
            found = solve(
                problem.replace(tiles=tiles, goal="max" if sign > 0 else "min"),
                self.grid.shape,
                time=seconds,
                seed=0,
                progress=lambda done, note: self.report(done, f"finding the optimum: {note}"),
            )
        except Interrupted:
            raise KeyboardInterrupt from None
        if found.infeasible:
            return self.counting.possible(measure.worths(self.constraints)).stop, True
        return None if found.score is None else sign * found.score, found.optimal
