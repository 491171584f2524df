"""The sweeps behind `enumerate`: for the patterns, for their optimum and for their classes."""

import dataclasses
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.base.interrupt import Interrupted
from tilerules.base.limits import check_limit
from tilerules.base.work import finish
from tilerules.constraints.layout import pixel_count
from tilerules.constraints.lowering import lower
from tilerules.constraints.ragged import distinct_rows
from tilerules.model.fields.grid import Field, Grid
from tilerules.model.fields.laid import Laid
from tilerules.model.problem import Problem
from tilerules.model.tiles.tile import Tile
from tilerules.solving.bounds import counting
from tilerules.solving.exact import group as symmetry_group
from tilerules.solving.exact import sweep as exact_sweep
from tilerules.solving.exact.group import SymmetryGroup
from tilerules.solving.exact.sweep import (
    Measure,
    PatternCounts,
    Sweep,
    Target,
    TooManyStatesError,
    Transitions,
)
from tilerules.solving.exact.transitions import GAIN
from tilerules.solving.solve import solve

SUPPORTED = counting.SUPPORTED & exact_sweep.SUPPORTED & symmetry_group.SUPPORTED

Report = Callable[[float, str], None]


class _Attempt(NamedTuple):
    """The `words` of memory for a sweep, and the `seconds` of `solve` if that is not enough."""

    words: int
    seconds: float


_ATTEMPTS = (_Attempt(words=2**18, seconds=0.5), _Attempt(words=2**22, seconds=10))
"""More memory spares more fields the search, and wastes longer on those that need it."""
_WORDS_PER_STATE = 4
"""States wider than this get a lower limit on their number, which keeps memory to about 2 GB."""
_SMALLER = "choose a smaller size, or ask for one tile count near the largest or smallest"


@dataclass(frozen=True)
class Question:
    """The patterns whose `measure` meets the `target`, and that have `tiles`, if that is given."""

    measure: Measure
    target: Target
    tiles: int | None = None


@dataclass(frozen=True)
class Answer:
    """How many `patterns` there are, and their `gain`. `history` holds them all, if it was kept."""

    patterns: int
    gain: int | None
    sweep: Sweep
    history: list[Transitions]


class Census:
    """Sweeps of one field. With `listing`, they keep what it takes to list the patterns."""

    def __init__(self, problem: Problem, grid: Grid, *, listing: bool, report: Report) -> None:
        self.problem, self.grid, self.listing, self.report = problem, grid, listing, report
        self.constraints, fix = lower(problem), "choose a smaller size"
        check_limit(math.prod(grid.shape), limits.ENUMERATED_CELLS, "cells to enumerate", fix)
        pixels = pixel_count(self.constraints, grid.shape)
        check_limit(pixels, limits.ENUMERATED_PIXELS, "pixels of placements", fix)
        self.counting = counting.Counting(self.constraints, grid)

    def count(self, question: Question) -> Answer:
        return self._answer(question, self._sweep(question), keep=self.listing, report=self.report)

    def count_best(self, question: Question) -> Answer:
        """The patterns with the highest gain.

        One sweep finds both that gain and the patterns, but it follows far fewer states if it knows
        what to expect. So each time that it outgrows its memory, `solve` gets longer to find out.
        """
        sweep = self._sweep(question)
        # `solve` cannot keep to a number of tiles.
        for words, seconds in _ATTEMPTS if question.tiles is None else ():
            with suppress(TooManyStatesError):
                return _run(sweep, question.target, words, keep=self.listing, report=self.report)
            gain, is_highest = self._search_for_gain(question.measure, seconds)
            if gain is not None:
                question = dataclasses.replace(question, target=Target(gain))
            if is_highest:
                break
        return self._answer(question, sweep, keep=self.listing, report=self.report)

    def classes(self, question: Question, patterns: int, group: SymmetryGroup) -> int:
        """Burnside's lemma: the mean number of patterns that a symmetry leaves unchanged."""
        total, done = 0, 0
        for member, conjugates in group.conjugacy_classes():
            unchanged = patterns
            if not group.is_identity(member):
                sweep = self._sweep(question, group.cells[member], group.twins(member))
                unchanged = self._answer(question, sweep, keep=False, report=None).patterns
            total, done = total + conjugates * unchanged, done + conjugates
            self.report(done / len(group), "counting symmetric patterns")
        return total // len(group)

    def patterns(self, answer: Answer) -> tuple[Field, list[Laid] | None]:
        """The fields in lexicographic order, and the pieces of each if there are any."""
        most = limits.LISTED_CELLS // math.prod(self.grid.shape)
        check_limit(answer.patterns, most, "patterns to list", f"only count them, or {_SMALLER}")
        solid = self.constraints.has_pieces
        if not answer.patterns:
            return np.zeros((0, *self.grid.shape), dtype=np.uint8), [] if solid else None
        fields, pieces = answer.sweep.patterns(answer.history)
        order = np.argsort(distinct_rows(fields.reshape(len(fields), -1))[1], kind="stable")
        return fields[order], answer.sweep.laid(pieces[order])

    def _sweep(
        self,
        question: Question,
        symmetry: NDArray[np.int16] | None = None,
        twins: NDArray[np.int32] | None = None,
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

    def _answer(
        self, question: Question, sweep: Sweep, *, keep: bool, report: Report | None
    ) -> Answer:
        """A sweep with all the memory that is allowed, unless counting already rules it out."""
        gain, possible = question.target.gain, self._possible(question.measure)
        if not possible or (gain is not None and gain > possible[-1]):
            return Answer(0, None, sweep, [])
        width = sweep.frontier.words + 1
        words = limits.ENUMERATED_STATES * min(width, _WORDS_PER_STATE)
        try:
            return _run(sweep, question.target, words, keep=keep, report=report)
        except TooManyStatesError:
            raise InputError(
                f"there are too many partial patterns to follow at once; "
                f"the limit for this problem is {words // width:,}; {_SMALLER}"
            ) from None

    def _possible(self, measure: Measure) -> range:
        """The gains that counting does not rule out."""
        return self.counting.possible(measure.worths(self.constraints), rewards=measure.score)

    def _search_for_gain(self, measure: Measure, seconds: float) -> tuple[int | None, bool]:
        """The highest gain that `solve` finds, and whether it proves that none is higher.

        If it proves that no pattern is valid, the gain is one that counting rules out.
        """
        sign, problem = measure.score + measure.tiles, self.problem
        if measure.tiles:
            # Without weights and rewards, the score is the number of tiles.
            tiles = [
                Tile(t.pixels, t.symmetry, count=t.count, inside=t.inside, name=t.name)
                for t in problem.tiles
            ]
            problem = problem.replace(tiles=tiles, reward=None)
        try:
            found = solve(
                problem.replace(goal="max" if sign > 0 else "min"),
                self.grid.shape,
                time=seconds,
                seed=0,
                progress=lambda done, note: self.report(done, f"finding the optimum: {note}"),
            )
        except Interrupted:
            raise KeyboardInterrupt from None
        if found.infeasible:
            return self._possible(measure).stop, True
        return None if found.score is None else sign * found.score, found.optimal


def _run(sweep: Sweep, target: Target, words: int, *, keep: bool, report: Report | None) -> Answer:
    """Sweep to the end within so many `words` of memory, and `keep` the transitions if asked to."""
    states, history, transitions_kept = sweep.start(target), [], 0
    patterns: PatternCounts = np.ones(len(states), dtype=np.int64)
    for variable in range(sweep.variables):
        if not len(states):
            break
        states, transitions = finish(sweep.advance(variable, states, target, words))
        patterns = transitions.count_patterns(patterns, len(states))
        if keep:
            history.append(transitions)
            transitions_kept += len(transitions.parents)
            fix = f"only count them, or {_SMALLER}"
            check_limit(transitions_kept, limits.LISTED_WAYS, "partial patterns to list from", fix)
        if report:
            report((variable + 1) / sweep.variables, f"counting, {len(states):,} states")
    gain = int(states[0, GAIN]) if len(states) else None
    return Answer(sum(patterns.tolist()), gain, sweep, history)
