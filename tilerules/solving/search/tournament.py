"""Sharing effort among many small versions of a problem, most of it going to the best."""

import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from tilerules.base.work import Work, interleave
from tilerules.constraints.instance import Instance, tabulate
from tilerules.constraints.layout import Layout, paint, pixel_count
from tilerules.constraints.ragged import Integers
from tilerules.engine.place.instance_tables import instance_tables
from tilerules.engine.place.traits import Traits
from tilerules.model.fields.grid import Field
from tilerules.solving.exact import sat
from tilerules.solving.race import Race
from tilerules.solving.search.drafts import adopt
from tilerules.solving.search.walk import Course, Outcome, Walk, varied
from tilerules.solving.search.whole import is_record

MOST_PIXELS = 500_000
"""The largest layout that is worth a table of its own."""

_SECONDS_TO_BUILD, _SECONDS_PER_PIXEL = 2e-3, 1.5e-7
_FIRST_STEPS, _MOST_STEPS = 150, 20_000
_FIRST_EFFORT, _MOST_EFFORT = 0.25, 30
_NEEDS_PER_EFFORT = 40_000
_FINALISTS = 24
_IDLE = 1e-3


@dataclass(frozen=True, eq=False)
class Version:
    """A layout that stands for the whole field, which has `labels`. See `tabulate` for `twins`."""

    layout: Layout
    labels: Callable[[], Integers]
    twins: Integers | None = None


class Entrant:
    """A version with its tables. `steps` of the rule and `effort` of CP-SAT have gone into it."""

    def __init__(self, version: Version, instance: Instance, traits: Traits) -> None:
        tables = instance_tables(instance, traits)
        self.version, self.instance = version, instance
        sites = np.arange(len(tables.site_kinds))
        self.course = Course(tables, traits, sites, int(instance.copies.max(initial=1)))
        self.best: Outcome | None = None
        self.steps = self.effort = 0.0
        self._copies = np.sort(instance.tiles[(instance.tiles > 0) & (instance.needs.lengths > 0)])

    @property
    def merit(self) -> float:
        return -np.inf if self.best is None else self.course.merit(self.best)

    @property
    def next_proof(self) -> float:
        """A measure of what another run of CP-SAT would cost."""
        return (self.effort + _FIRST_EFFORT) * len(self.instance.needs.items)

    def pattern(self, outcome: Outcome) -> tuple[Field, Integers | None]:
        """The whole field that an outcome stands for, and its pieces."""
        present = np.isin(np.arange(self.instance.placements), outcome.present)
        return paint(self.version.labels(), outcome.values), self.instance.laid(present)

    def walk(self, race: Race, random: np.random.Generator) -> Work[Outcome]:
        """A cycle that settles the placements with many copies first, and then the others.

        From the best pattern it may begin with the latter, which leaves the former as they are.
        """
        steps = min(_MOST_STEPS, _FIRST_STEPS + self.steps / 6)
        start = self.best if random.random() < 0.5 else None
        few, many = self._copies[[len(self._copies) // 10, -1]] if len(self._copies) else (1, 1)
        if start and few < many:
            many = random.choice(np.unique(self._copies[self._copies >= few]))
        walk = Walk(race, self.course, random, start)
        yield from walk.cycle(varied(random), steps, (many, few))
        self.steps, outcome = self.steps + steps, walk.outcome()
        if self.course.merit(outcome) >= self.merit:
            self.best = outcome
        return outcome


class Tournament:
    """The rule runs briefly on each version. The best get longer runs, and go to CP-SAT."""

    def __init__(
        self, race: Race, random: np.random.Generator, method: str, traits: Traits
    ) -> None:
        self.race, self.random, self.method, self.traits = race, random, method, traits
        self.finalists: list[Entrant] = []
        self.newcomer: Entrant | None = None
        self.entries_closed = False

    @property
    def _is_on(self) -> bool:
        return bool(self.finalists) or not self.entries_closed

    def hold(self, versions: Iterator[Version | None]) -> Work[None]:
        """Among `versions`, in which None stands for a failed draw."""
        return interleave([(1, self._heats(versions)), (2, self._finals()), (2, self._proofs())])

    def _heats(self, versions: Iterator[Version | None]) -> Work[None]:
        constraints = self.race.constraints
        for version in versions:
            yield 3e-4
            if version is None:
                continue
            instance = tabulate(constraints, version.layout, version.twins)
            pixels = pixel_count(constraints, version.layout.shape)
            yield _SECONDS_TO_BUILD + _SECONDS_PER_PIXEL * pixels
            if not instance.hopeless:
                entrant = Entrant(version, instance, self.traits)
                yield from self._walk(entrant)
                self.newcomer = entrant
                self.finalists = self._ranked([*self.finalists, entrant])[:_FINALISTS]
        self.entries_closed = True

    def _finals(self) -> Work[None]:
        while self._is_on:
            if self.finalists:
                yield from self._walk(self._most_deserving(lambda each: each.steps))
            yield _IDLE / 10

    def _proofs(self) -> Work[None]:
        """Solve entrants exactly. That finds tight packings, and clears the way for the others.

        The rule underrates a tight packing, so every other turn goes to an unranked newcomer.
        """
        yield sat.HEAD_START
        for turn in itertools.takewhile(
            lambda _: self._is_on and sat.or_tools(), itertools.count()
        ):
            if turn % 2 and self.newcomer and not self.newcomer.effort:
                yield from self._prove(self.newcomer)
            elif self.finalists:
                yield from self._prove(self._most_deserving(lambda each: each.next_proof))
            yield _IDLE

    def _prove(self, entrant: Entrant) -> Work[None]:
        race, effort = self.race, min(entrant.effort + _FIRST_EFFORT, _MOST_EFFORT)
        entrant.effort += effort
        if len(entrant.instance.needs.items) > min(effort * _NEEDS_PER_EFFORT, sat.MOST_PIXELS):
            return
        model = yield from sat.formulate(race, entrant.instance, race.grid.cyclic)
        result = model.solve(race.wanted, self.random, effort)
        if result.complete and entrant in self.finalists:
            self.finalists.remove(entrant)
        if best := result.best:
            field = paint(entrant.version.labels(), best.values)
            yield from adopt(race, self.method, field, best.laid, self.random)
        yield result.cost

    def _walk(self, entrant: Entrant) -> Work[None]:
        outcome = yield from entrant.walk(self.race, self.random)
        if outcome.valid and is_record(self.race, outcome.gain):
            yield from adopt(self.race, self.method, *entrant.pattern(outcome), self.random)

    def _most_deserving(self, spent: Callable[[Entrant], float]) -> Entrant:
        """Keeps what each finalist gets in inverse proportion to its rank."""
        ranks = enumerate(self._ranked(self.finalists), 2)
        return min(ranks, key=lambda ranked: ranked[0] * spent(ranked[1]))[1]

    @staticmethod
    def _ranked(entrants: list[Entrant]) -> list[Entrant]:
        return sorted(entrants, key=lambda each: (-each.merit, each.steps))
