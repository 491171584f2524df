"""A user's settings for a run, checked and resolved."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from tilerules.base import limits
from tilerules.base.checks import choose, fold, probability
from tilerules.base.errors import InputError, InputWarning
from tilerules.constraints.lowering import lower
from tilerules.engine.machine import Setup
from tilerules.engine.orders import ORDERS
from tilerules.files.problem_writer import problem_to_data
from tilerules.model.fields.grid import Size
from tilerules.model.problem import CELLWISE_RULE, DERIVED_RULE, PLACE_RULE, Problem, RuleChoice
from tilerules.model.program import program_of
from tilerules.model.rules.place import NEWEST_REVISION, Place
from tilerules.model.rules.rule import Rule
from tilerules.running.rule_choice import PLACE_ORDERS, decide_rule, place_slots, size_obstacle
from tilerules.running.start import Start, parse_start

_REVISION = "place_revision"


@dataclass(frozen=True, eq=False)
class Plan:
    problem: Problem
    rule_name: str
    rule: Rule
    setup: Setup
    start: Start
    rule_reason: str

    def stored_rule_name(self, problem: Problem) -> str:
        """The rule's name in a file that work resumes from.

        A derived rule has one such name, whichever it was asked for by: "cellwise" is stored as
        "default". One of `problem`'s own rules keeps its name.
        """
        if self.rule_name in problem.rules or self.rule_name not in (DERIVED_RULE, CELLWISE_RULE):
            return self.rule_name
        return PLACE_RULE if self.setup.program.place else DERIVED_RULE

    def as_stored(self, settings: Mapping[str, Any]) -> "Plan":
        """The plan with the revision of place that a stored run began with, unless it names one.

        `settings` are that run's `to_data`.
        """
        program = self.setup.program
        if program.place is None or program.place.revision:
            return self
        place = replace(program.place, revision=stored_revision(settings))
        setup = replace(self.setup, program=replace(program, place=place))
        return replace(self, rule=_with_revision(self.rule, place.revision), setup=setup)

    def to_data(self, rule_name: str | None = None) -> dict[str, Any]:
        """All that decides how a run with a given seed and engine goes, as plain data.

        The rule goes under `rule_name`, or else under its stored name.
        """
        rule_name = rule_name or self.stored_rule_name(self.problem)
        # The revision is stored apart, so that it does not matter whether the rule names it.
        resolved = self.problem.replace(
            rules={rule_name: _with_revision(self.rule, None)},
            default_rule=rule_name,
            size=self.setup.grid.shape,
            description="",
            odd_size_rule=None,
        )
        data: dict[str, Any] = {
            "problem": problem_to_data(resolved),
            "order": self.setup.order,
            "init": self.start.fingerprint,
        }
        if self.setup.order == "synchronous":
            data["update_probability"] = self.setup.update_probability
        if (place := self.setup.program.place) and place.revision_in_use > 1:
            data[_REVISION] = place.revision_in_use
        return data


def _with_revision(rule: Rule, revision: int | None) -> Rule:
    stages = (replace(s, revision=revision) if isinstance(s, Place) else s for s in rule.stages)
    return Rule(stages, rule.templates)


def stored_revision(settings: Mapping[str, Any]) -> int:
    """The revision of place in a plan's `to_data`. Raises ValueError if there is no such one."""
    revision = settings.get(_REVISION, 1)
    if type(revision) is not int or not 1 <= revision <= NEWEST_REVISION:
        raise ValueError(f"{_REVISION} must be from 1 to {NEWEST_REVISION}")
    return revision


def with_revision_stated(settings: Mapping[str, Any]) -> dict[str, Any]:
    """`to_data` leaves out revision 1. This puts it in, for a message that compares two plans."""
    return {**settings, _REVISION: stored_revision(settings)}


def stored_version(settings: Mapping[str, Any]) -> int:
    """The lowest version of a checkpoint or an experiment that can hold a plan's `to_data`."""
    return int(max(settings["problem"]["version"], 3 if _REVISION in settings else 1))


def make_plan(
    problem: Problem,
    size: Size | None = None,
    rule: RuleChoice = None,
    parameters: Mapping[str, Any] | None = None,
    order: str = "random-sequence",
    init: Any = "random",
    update_probability: float = 0.5,
    *,
    engine: str = "auto",
    against_place: str | None = None,
) -> Plan:
    """`engine`, and a reason `against_place`, matter only if no rule is named."""
    start = parse_start(init, problem)
    drawn = None if start.pattern is None else start.pattern.shape
    grid = problem.grid(drawn if size is None else size)
    start.check_size(grid.shape)
    if probability("the update probability", update_probability) == 0:
        raise InputError("with an update probability of 0 no cell is ever updated; use more")
    constraints, known_order = lower(problem), choose("order", order, ORDERS)
    rule, reason = decide_rule(
        problem,
        rule,
        keys=parameters or (),
        orders=[known_order],
        engine=engine,
        obstacle=against_place or size_obstacle(constraints, grid),
        has_start=not start.random,
    )
    chosen = problem.rule(rule).with_parameters(parameters or {})
    setup = Setup(program_of(problem, chosen), constraints, grid, known_order, update_probability)
    if setup.program.place:
        _check_place(setup, engine)
    return Plan(problem, problem.rule_name(rule), chosen, setup, start, reason)


def _check_place(setup: Setup, engine: str) -> None:
    if setup.order not in PLACE_ORDERS:
        raise InputError(f"place lacks the {setup.order} order; use {' or '.join(PLACE_ORDERS)}")
    limits.check_limit(
        place_slots(setup.constraints, setup.grid),
        limits.PLACE_PLACEMENTS,
        "cells times orientations and values for place",
        "choose a smaller size",
    )
    if setup.grid.walls is not None:
        # Whether each of these pixels is in sight is worked out for every cell, and takes a bit.
        shaded = sum(len(shape.offsets) for shape in setup.constraints.shapes if shape.shaded)
        limits.check_limit(
            shaded * setup.grid.walls.size,
            limits.PLACE_SHADED_PIXELS,
            "cells times pixels that a wall can hide, for place",
            "use a coarser map with smaller tiles",
        )
    pixels = setup.constraints.pixels * setup.grid.cell_count
    if fold(str(engine)) == "reference" and pixels > limits.PLACE_REFERENCE_PIXELS:
        cause = f"place on the reference engine keeps objects for {pixels:,} pixels of placements"
        advice = f"{cause}, which takes over 5 GB; choose a smaller size, or the scalar engine"
        warnings.warn(InputWarning(advice), stacklevel=1)
