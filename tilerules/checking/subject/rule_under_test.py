"""What is being checked, and how hard."""

import math
from functools import cached_property

from tilerules.base import limits
from tilerules.checking.batches.field_batch import BatchTables, Chances, chances_from
from tilerules.checking.field_sizes import fitting_grid, has_one_size
from tilerules.checking.subject.size_choice import (
    MOST_CELLS,
    choose_sizes,
    extra_sizes,
    sampled_sizes,
)
from tilerules.checking.subject.sized_rule import SizedRule
from tilerules.constraints.lowering import lower
from tilerules.engine.machine import non_cell_stage
from tilerules.engine.scalar.support import MOST_VALUES
from tilerules.model.fields.grid import Size, parse_size
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem
from tilerules.model.program import Program, program_of
from tilerules.model.rules.rule import Rule
from tilerules.model.rules.schedule import Schedule
from tilerules.model.rules.stages import Adjust, GapNoise, HitNoise
from tilerules.running.support import require_engine_support

# Sizes are added until this many have a valid pattern. Each costs a search, and then its samples.
_FEWEST_SOLVABLE = 3
# If the user names a size with more cells, fewer tries are made, to take about the same time.
_USUAL_CELLS = 256


class RuleUnderTest:
    """A rule and its problem. If a `size` is given or a drawing fixes it, no other is looked at."""

    def __init__(
        self, problem: Problem, rule: Rule, size: Size | None, seed: int, effort: float
    ) -> None:
        self.problem, self.seed, self.effort = problem, seed, effort
        self.program = program_of(problem, rule)
        self.constraints = lower(problem)
        self.non_cell_stage = non_cell_stage(self.program)
        if not self.non_cell_stage:
            # The engine's own refusal would advise another engine, which a check cannot use.
            what = "different values for a check of cell stages"
            fix = "use fewer colours, or check the rule place"
            limits.check_limit(len(self.program.values), MOST_VALUES, what, fix)
        for backend in ("scalar", "reference"):
            require_engine_support(backend, self.program, self.constraints)
        self.only = _only_size(problem, size)
        self._by_shape: dict[Offset, SizedRule | None] = {}
        if self.program.clauses:
            sizes = choose_sizes(problem, self.tables, self.only, effort)
        else:
            # Only cell stages can be judged on every field.
            sizes = [], sampled_sizes(problem, self.only)
        self.exhausted, self._usual_sizes = map(self._at_sizes, sizes)
        # Which clauses may fire: at any time, once the schedules have ended, and in adjusting.
        self.chances_ever = chances_from(self.program, 0)
        self.chances_at_end = chances_from(self.program, limits.STEPS)
        self.adjust_chances = _adjust_chances(self.program, rule)

    @cached_property
    def tables(self) -> BatchTables:
        return BatchTables(self.problem, self.program)

    def at_size(self, shape: Offset) -> SizedRule | None:
        """The rule at that size, unless the mask, the pins or the user's size rule it out."""
        if shape not in self._by_shape:
            grid = fitting_grid(self.problem, shape) if self.only in (None, shape) else None
            self._by_shape[shape] = (
                SizedRule(self.problem, self.program, grid, lambda: self.tables) if grid else None
            )
        return self._by_shape[shape]

    def _at_sizes(self, shapes: list[Offset]) -> list[SizedRule]:
        return [sized for shape in shapes if (sized := self.at_size(shape))]

    @cached_property
    def sampled(self) -> list[SizedRule]:
        """The sizes to sample, with others added if too few are known to have a valid pattern."""
        sizes = list(self._usual_sizes)
        # Counts tie a problem to its own size, and to rule out the others is slow.
        extra = [] if self.constraints.counts else extra_sizes(self.problem)
        for sized in self._at_sizes(extra):
            if sum(bool(each.solvable) for each in sizes) >= _FEWEST_SOLVABLE:
                break
            if sized not in sizes + self.exhausted and sized.solvable:
                sizes.append(sized)
        return sorted(sizes, key=lambda sized: sized.grid.cell_count)

    @property
    def update_cost(self) -> float:
        """About how many times the point tile's work one update is."""
        return 0.6 + self.constraints.pixels / 24

    @property
    def schedules(self) -> list[Schedule]:
        return [clause.p for clause in self.program.clauses if isinstance(clause.p, Schedule)]

    def tries(self, usual: int, least: int) -> int:
        """How many tries to make: fewer for a heavy tile or field, more for a greater effort."""
        field_cost = max(1, math.prod(self.only or ()) / _USUAL_CELLS)
        return math.ceil(max(least, usual / (self.update_cost * field_cost)) * self.effort)


def _only_size(problem: Problem, size: Size | None) -> Offset | None:
    if size is None and not has_one_size(problem):
        return None
    shape = problem.grid().shape if size is None else parse_size(size, problem.dimensions)
    fix = "a rule is local, so a smaller size or mask shows the same faults"
    limits.check_limit(math.prod(shape), MOST_CELLS, "cells to check", fix)
    return problem.grid(shape).shape


def _adjust_chances(program: Program, rule: Rule) -> Chances:
    """The adjust stages, and a user's own that come before the first noise.

    A noise stage is meant to disturb valid patterns, so it does not count even at probability 1.
    """
    stages = dict(zip(rule.labels, rule.stages, strict=True))
    quiet_so_far = True
    chances: list[float] = []
    for clause, label in zip(program.clauses, program.stages, strict=True):
        quiet_so_far &= not non_cell_stage(program) or len(chances) < program.before_place
        quiet_so_far &= clause.noise_free and not isinstance(stages[label], GapNoise | HitNoise)
        adjusts = quiet_so_far or (clause.noise_free and isinstance(stages[label], Adjust))
        chances.append(float(adjusts))
    return tuple(chances)
