"""Sharing effort among many small versions of a problem, with most of it going to the best.

Each new version gets one short cycle of `place`. The best so far form a shortlist. Those get ever
longer cycles, and are also given to CP-SAT.
"""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from tilerules.base import costs
from tilerules.base.work import Work, interleave
from tilerules.constraints.instance import Instance, tabulate
from tilerules.constraints.layout import Layout, paint, pixel_count
from tilerules.engine.place.tables.of_instance import instance_tables
from tilerules.engine.place.traits import Traits
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid
from tilerules.solving.exact import sat
from tilerules.solving.race import Race
from tilerules.solving.search.drafts import adopt
from tilerules.solving.search.walk import Outcome, SearchSpace, Walk, random_parameters
from tilerules.solving.search.whole import is_record

MOST_PIXELS = 500_000
"""The largest version that is tried. A larger one takes too long to tabulate, to try many."""

# The shares of the work: trying new versions, annealing the shortlist, and CP-SAT.
_NEW_SHARE, _ANNEALING_SHARE, _EXACT_SHARE = 1, 2, 2
# A longer shortlist keeps versions that start badly and end well, and gives each less work.
_SHORTLIST = 24
# A version's first cycle has this many steps; fewer would try more versions, and rank them worse.
# Each later one adds this share of all its steps so far, up to the most.
_FIRST_STEPS, _STEPS_GROWTH, _MOST_STEPS = 150, 1 / 6, 20_000
# How often a cycle starts from the version's best pattern, to refine it, and not from nothing.
_RESUME_CHANCE = 0.5
# CP-SAT's effort on a version doubles from the first to the most, so easy versions are done early.
_FIRST_EFFORT, _MOST_EFFORT = 0.25, 30
# It is not started on more needs than this for each unit of effort: it would barely load them.
# Nor on more than the most, since a run would hold the worker too long.
_NEEDS_PER_EFFORT, _MOST_NEEDS = 40_000, 150_000


@dataclass(frozen=True, eq=False)
class Version:
    """A small `layout` whose patterns stand for some of the whole field's.

    `labels()` gives the variable behind each cell of the whole field. See `tabulate` for `twins`.
    """

    layout: Layout
    labels: Callable[[], NDArray[np.int32]]
    twins: NDArray[np.int32] | None = None


class Candidate:
    """A version with its tables. `steps` of `place` and `effort` of CP-SAT have gone into it."""

    def __init__(self, version: Version, instance: Instance, traits: Traits) -> None:
        tables = instance_tables(instance, traits)
        self.version, self.instance = version, instance
        cells = np.arange(len(tables.cell_kinds), dtype=np.int32)
        self.space = SearchSpace(tables, traits, cells, int(instance.copies.max(initial=1)))
        self.best: Outcome | None = None
        self.steps = self.effort = 0.0
        # For each movable tile, how many of the field's it stands for; in rising order.
        self._copies = np.sort(instance.tiles[(instance.tiles > 0) & (instance.needs.lengths > 0)])

    @property
    def merit(self) -> float:
        return -np.inf if self.best is None else self.space.merit(self.best)

    @property
    def next_exact_cost(self) -> float:
        """A measure of what another run of CP-SAT would cost."""
        return (self.effort + _FIRST_EFFORT) * len(self.instance.needs.items)

    def pattern(self, outcome: Outcome) -> tuple[Field, Laid | None]:
        """The whole field that an outcome stands for, and its pieces."""
        present = np.isin(np.arange(self.instance.placements), outcome.present)
        return paint(self.version.labels(), outcome.values), self.instance.laid(present)

    def anneal(self, race: Race, random: np.random.Generator) -> Work[Outcome]:
        """One cycle, which cools so that the tiles with many copies settle before those with few.

        A cycle from the best pattern may start cooler. The tiles with most copies then stay put.
        """
        steps = min(_MOST_STEPS, _FIRST_STEPS + self.steps * _STEPS_GROWTH)
        start = self.best if random.random() < _RESUME_CHANCE else None
        # "Few" is the tenth percentile, so that a handful of corner tiles do not set the scale.
        few, many = self._copies[[len(self._copies) // 10, -1]] if len(self._copies) else (1, 1)
        if start and few < many:
            many = random.choice(np.unique(self._copies[self._copies >= few]))
        walk = Walk(race, self.space, random, start)
        yield from walk.cycle(random_parameters(random), steps, copies=(many, few))
        self.steps, outcome = self.steps + steps, walk.outcome()
        if self.space.merit(outcome) >= self.merit:
            self.best = outcome
        return outcome


class Tournament:
    def __init__(
        self, race: Race, random: np.random.Generator, method: str, traits: Traits
    ) -> None:
        self._race, self._random, self._method, self._traits = race, random, method, traits
        self._shortlist: list[Candidate] = []
        self._newest: Candidate | None = None
        self._all_tried = False

    def run(self, versions: Iterator[Version | None]) -> Work[None]:
        """None among the `versions` stands for an attempt to make one that came to nothing."""
        return interleave(
            [
                (_NEW_SHARE, self._try_new(versions)),
                (_ANNEALING_SHARE, self._anneal_shortlist()),
                (_EXACT_SHARE, self._solve_shortlist()),
            ]
        )

    @property
    def _has_work(self) -> bool:
        return bool(self._shortlist) or not self._all_tried

    def _try_new(self, versions: Iterator[Version | None]) -> Work[None]:
        constraints = self._race.constraints
        for version in versions:
            yield 3 * costs.ARRAY_ROUND
            if version is None:
                continue
            instance = tabulate(constraints, version.layout, version.twins)
            pixels = pixel_count(constraints, version.layout.shape)
            # Once for the instance and once for its tables, which sort half as much.
            yield 2 * costs.SETUP + 1.5 * pixels * costs.SORTED_ELEMENT
            if not instance.hopeless:
                candidate = Candidate(version, instance, self._traits)
                yield from self._anneal(candidate)
                self._newest = candidate
                self._shortlist = _ranked([*self._shortlist, candidate])[:_SHORTLIST]
        self._all_tried = True

    def _anneal_shortlist(self) -> Work[None]:
        while self._has_work:
            if self._shortlist:
                yield from self._anneal(self._next_in_turn(lambda each: each.steps))
            yield costs.ARRAY_ROUND

    def _solve_shortlist(self) -> Work[None]:
        """CP-SAT finds tight packings, and a version that it finishes leaves the shortlist.

        Annealing underrates the versions that have a tight packing. So every other turn goes to the
        newest version, whatever its rank.
        """
        yield sat.HEAD_START
        for turn in itertools.takewhile(
            lambda _: self._has_work and sat.or_tools(), itertools.count()
        ):
            if turn % 2 and self._newest and not self._newest.effort:
                yield from self._solve(self._newest)
            elif self._shortlist:
                yield from self._solve(self._next_in_turn(lambda each: each.next_exact_cost))
            yield costs.IDLE_TURN

    def _solve(self, candidate: Candidate) -> Work[None]:
        race, effort = self._race, min(candidate.effort + _FIRST_EFFORT, _MOST_EFFORT)
        candidate.effort += effort
        if len(candidate.instance.needs.items) > min(effort * _NEEDS_PER_EFFORT, _MOST_NEEDS):
            return
        model = yield from sat.formulate(race, candidate.instance, candidate.version.labels)
        result = model.solve(race.wanted, self._random, effort)
        if result.complete and candidate in self._shortlist:
            self._shortlist.remove(candidate)
        if best := result.best:
            field = paint(candidate.version.labels(), best.values)
            yield from adopt(race, self._method, field, best.laid, self._random)
        yield result.cost

    def _anneal(self, candidate: Candidate) -> Work[None]:
        outcome = yield from candidate.anneal(self._race, self._random)
        if outcome.valid and is_record(self._race, candidate.space, outcome.gain):
            yield from adopt(self._race, self._method, *candidate.pattern(outcome), self._random)

    def _next_in_turn(self, work_so_far: Callable[[Candidate], float]) -> Candidate:
        """The candidates get work in the proportions 1/2, 1/3, 1/4 and so on, from the best."""
        ranks = enumerate(_ranked(self._shortlist), 2)
        return min(ranks, key=lambda ranked: ranked[0] * work_so_far(ranked[1]))[1]


def _ranked(candidates: list[Candidate]) -> list[Candidate]:
    return sorted(candidates, key=lambda each: (-each.merit, each.steps))
