"""A rule lowered against a problem. A back end sees this and the constraints, and no stage."""

import dataclasses
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

from tilerules.base import limits
from tilerules.base.errors import InputError
from tilerules.model.lattice import Offset
from tilerules.model.problem import Problem, RuleChoice
from tilerules.model.rules.clause import Clause
from tilerules.model.rules.conditions import All, AnyOf, Condition, Hits, Neighbours, Not, State
from tilerules.model.rules.place import Place
from tilerules.model.rules.refill import Refill
from tilerules.model.rules.schedule import Schedule
from tilerules.model.tiles.templates import Templates, reach
from tilerules.model.tiles.tileset import TileSet


@dataclass(frozen=True)
class Program:
    """Clauses over templates. `stages` gives, for each clause, the label of its stage.

    If the rule has a `place` stage, that runs after the first `before_place` clauses. A `refill`
    stage is always alone.
    """

    tiles: TileSet
    templates: Templates
    clauses: tuple[Clause, ...]
    stages: tuple[str, ...]
    place: Place | None = None
    before_place: int = 0
    refill: Refill | None = None

    @property
    def values(self) -> tuple[int, ...]:
        return self.tiles.values

    @property
    def scheduled(self) -> bool:
        return any(isinstance(clause.p, Schedule) for clause in self.clauses)

    def conditions(self) -> Iterator[Condition]:
        return (part for clause in self.clauses for part in clause.when.walk())

    @cached_property
    def neighbourhoods(self) -> dict[Neighbours, tuple[Offset, ...]]:
        """The offsets that each neighbour condition counts over."""
        return {
            part: part.offsets(self.tiles.lattice, self.tiles.dimensions)
            for part in self.conditions()
            if isinstance(part, Neighbours)
        }

    @cached_property
    def stored_cap(self) -> int:
        """Cells store their hits up to this number, beyond which no condition tells them apart."""
        return max(
            (n.hits.saturation for n in self.neighbourhoods if n.hits is not None), default=0
        )

    @cached_property
    def footprint(self) -> tuple[Offset, ...]:
        """Every cell that an update reads, the centre included."""
        centre = (0,) * self.tiles.dimensions
        return tuple(sorted({centre, *self.templates.offsets}.union(*self.neighbourhoods.values())))

    @property
    def reach(self) -> Offset:
        """How far an update looks along each axis."""
        return reach(self.footprint, self.tiles.dimensions)

    def without_noise(self) -> "Program":
        """The same clauses with the noisy ones switched off, so that one kernel serves both."""
        quiet = (c if c.noise_free else dataclasses.replace(c, p=0.0) for c in self.clauses)
        return dataclasses.replace(self, clauses=tuple(quiet))


def program_of(problem: Problem, rule: RuleChoice = None) -> Program:
    """The program of `rule`, checked against the problem's values and dimensions."""
    chosen = problem.rule(rule)
    places = [stage for stage in chosen.stages if isinstance(stage, Place)]
    if places[1:]:
        raise InputError("a rule can have only one place stage; remove the others")
    no_templates = Templates((), chosen.templates, problem.lattice, problem.dimensions)
    if refills := [stage for stage in chosen.stages if isinstance(stage, Refill)]:
        if chosen.stages[1:]:
            raise InputError("refill must be the only stage of its rule; remove the others")
        return Program(problem.tileset, no_templates, (), (), refill=refills[0])
    if len(places) == len(chosen.stages):
        return Program(problem.tileset, no_templates, (), (), places[0])
    if obstacle := problem.cell_stage_obstacle:
        raise InputError(f"stages that change single cells do not apply {obstacle}; use place")
    clauses: list[Clause] = []
    stages, before_place = [], 0
    for label, stage in zip(chosen.labels, chosen.stages, strict=True):
        if isinstance(stage, Place):
            before_place = len(clauses)
        for clause in stage.clauses(problem.values):
            try:
                _check(clause, problem)
            except InputError as error:
                raise InputError(f"stage {label}: {error}") from None
            clauses.append(clause)
            stages.append(label)
            limits.check_limit(len(clauses), 2 * limits.STAGES, "clauses in a rule", "use fewer")
    return Program(
        problem.tileset,
        problem.templates(chosen.templates).resolved(problem.values),
        tuple(clauses),
        tuple(stages),
        places[0] if places else None,
        before_place,
    )


def _check(clause: Clause, problem: Problem) -> None:
    if not isinstance(clause, Clause):
        raise InputError("clauses() must yield Clause(when=..., to=..., p=...) values")
    allowed = f"use one of {', '.join(map(str, problem.values))}"
    if isinstance(clause.to, int) and clause.to not in problem.values:
        raise InputError(f"it sets the value {clause.to}, which no tile has; {allowed}")
    for part in clause.when.walk():
        if isinstance(part, Neighbours):
            part.offsets(problem.lattice, problem.dimensions)
        elif not isinstance(part, Hits | State | All | AnyOf | Not):
            raise InputError("build conditions from Hits, State and Neighbours")
