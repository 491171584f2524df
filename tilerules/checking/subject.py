"""What is being checked, and how hard."""

import math
from functools import cached_property

from tilerules.base import limits
from tilerules.checking.batch import Chances, ShiftedRows, chances_from
from tilerules.checking.geometry import fitting_grid
from tilerules.checking.sized_rule import SizedRule
from tilerules.checking.sizes import MOST_CELLS, choose_sizes, sampled_sizes, spare_sizes
from tilerules.constraints.lowering import lower
from tilerules.model.fields.grid import Size, parse_size
from tilerules.model.fields.masks import DrawnMask
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem
from tilerules.model.program import Program, program_of
from tilerules.model.rules.rule import Rule
from tilerules.model.rules.schedule import Schedule
from tilerules.model.rules.stages import Adjust, GapNoise, HitNoise

_FEWEST_SOLVABLE = 3
_USUAL_CELLS = 256


class RuleUnderTest:
    """A rule and its problem. With a `size`, a map or a drawn mask, no other size is looked at."""

    def __init__(
        self, problem: Problem, rule: Rule, size: Size | None, seed: int, effort: float
    ) -> None:
        self.problem, self.seed, self.effort = problem, seed, effort
        self.program = program_of(problem, rule)
        self.constraints = lower(problem)
        self.only = _only_size(problem, size)
        self._by_shape: dict[Offset, SizedRule | None] = {}
        if self.program.clauses:
            sizes = choose_sizes(problem, self.stencils, self.only, effort)
        else:
            # Only cell stages can be judged on every field.
            sizes = [], sampled_sizes(problem, self.only)
        self.exhausted, self._usual = map(self._at_sizes, sizes)
        # What the rule may do at any time, and what it may still do once its schedules have ended.
        self.ever = chances_from(self.program, 0)
        self.at_last = chances_from(self.program, limits.STEPS)
        self.adjusting = _adjusting(self.program, rule)

    @cached_property
    def stencils(self) -> ShiftedRows:
        return ShiftedRows(self.problem, self.program)

    def at_size(self, shape: Offset) -> SizedRule | None:
        """The rule at that size, unless the mask, the pins or the user's size rule it out."""
        if shape not in self._by_shape:
            grid = fitting_grid(self.problem, shape) if self.only in (None, shape) else None
            self._by_shape[shape] = (
                SizedRule(self.problem, self.program, grid, lambda: self.stencils) if grid else None
            )
        return self._by_shape[shape]

    def _at_sizes(self, shapes: list[Offset]) -> list[SizedRule]:
        return [sized for shape in shapes if (sized := self.at_size(shape))]

    @cached_property
    def sampled(self) -> list[SizedRule]:
        """The sizes to sample, with others added if too few are known to have a valid pattern."""
        sizes = list(self._usual)
        # Counts tie a problem to its own size, and to rule out the others is slow.
        spare = [] if self.constraints.counts else spare_sizes(self.problem)
        for sized in self._at_sizes(spare):
            if sum(bool(each.solvable) for each in sizes) >= _FEWEST_SOLVABLE:
                break
            if sized not in sizes + self.exhausted and sized.solvable:
                sizes.append(sized)
        return sorted(sizes, key=lambda sized: sized.grid.cell_count)

    @property
    def weight(self) -> float:
        """About how many times the point tile's work one update is."""
        return 0.6 + self.constraints.pixels / 24

    @property
    def schedules(self) -> list[Schedule]:
        return [clause.p for clause in self.program.clauses if isinstance(clause.p, Schedule)]

    def allowance(self, usual: int, least: int) -> int:
        """How many tries to make: fewer for a heavy tile or field, more for a greater effort."""
        bulk = max(1, math.prod(self.only or ()) / _USUAL_CELLS)
        return math.ceil(max(least, usual / (self.weight * bulk)) * self.effort)


def _only_size(problem: Problem, size: Size | None) -> Offset | None:
    if size is None and not problem.map and not isinstance(problem.mask, DrawnMask):
        return None
    shape = problem.grid().shape if size is None else parse_size(size, problem.dimensions)
    fix = "a rule is local, so a smaller size or mask shows the same faults"
    limits.check_limit(math.prod(shape), MOST_CELLS, "cells to check", fix)
    return problem.grid(shape).shape


def _adjusting(program: Program, rule: Rule) -> Chances:
    """The adjust stages, and a user's own that come before the first noise.

    A noise stage is meant to disturb valid patterns, so it does not count even at probability 1.
    """
    stages = dict(zip(rule.labels, rule.stages, strict=True))
    quiet_so_far = True
    chances: list[float] = []
    for clause, label in zip(program.clauses, program.stages, strict=True):
        quiet_so_far &= not program.place or len(chances) < program.before_place
        quiet_so_far &= clause.noise_free and not isinstance(stages[label], GapNoise | HitNoise)
        adjusts = quiet_so_far or (clause.noise_free and isinstance(stages[label], Adjust))
        chances.append(float(adjusts))
    return tuple(chances)
