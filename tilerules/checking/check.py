"""Checking a rule against the tiles that it is meant to lay."""

import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

from tilerules.base.checks import choose, quote, seed_or_fresh
from tilerules.base.errors import InputError
from tilerules.base.interrupt import Interrupted
from tilerules.checking.properties.base import Property
from tilerules.checking.properties.best_is_valid import BestIsValid
from tilerules.checking.properties.findings import disagreeing_templates, idle_stages
from tilerules.checking.properties.kernel_equals_reference import KernelEqualsReference
from tilerules.checking.properties.reaches_valid import ReachesValid
from tilerules.checking.properties.static import AcceptedIsValid, AdjustKeepsValid, StableIsValid
from tilerules.checking.reporting.report import Finding, Report
from tilerules.checking.reporting.verdict import Verdict
from tilerules.checking.subject.rule_under_test import RuleUnderTest
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields.grid import Field, Size
from tilerules.model.problem import Pins, Problem, RuleChoice
from tilerules.running.plan import make_plan
from tilerules.running.rule_choice import decide_rule

_KINDS: tuple[type[Property], ...] = (
    StableIsValid,
    AdjustKeepsValid,
    AcceptedIsValid,
    ReachesValid,
    KernelEqualsReference,
    BestIsValid,
)
PROPERTIES = {kind.name: kind for kind in _KINDS}

_MOST_EFFORT = 1000


def check(
    problem: ProblemSource,
    size: Size | None = None,
    *,
    rule: RuleChoice = None,
    seed: int | None = None,
    effort: float = 1.0,
    properties: str | Iterable[str] | None = None,
    pattern: Any = None,
    parameters: Mapping[str, Any] | None = None,
    boundary: str | Sequence[str] | None = None,
    mask: Any = None,
    pins: Pins | None = None,
    gaps: bool | None = None,
    progress: Callable[[float, str], None] | None = None,
    map: Any = None,
    goal: str | None = None,
) -> Report:
    """Test a rule on every field of the tiny sizes and samples of larger ones, or on `size` alone.

    `effort` scales the work. `properties` picks some by name. With `pattern`, an array or a file,
    only that field is judged. Ctrl-C raises `Interrupted`, which holds the verdicts so far.
    """
    problem = load(problem, boundary=boundary, mask=mask, pins=pins, gaps=gaps, goal=goal, map=map)
    kinds, field = _chosen(properties), _given_field(problem, size, pattern)
    needing = [kind.name for kind in kinds if kind.about_cell_stages and properties is not None]
    obstacle = f"{needing[0]} is about cell stages" if needing else None
    decision = decide_rule(problem, rule, keys=parameters or (), obstacle=obstacle)
    reason = decision.reason if rule is None and not problem.names_rule else None
    rule = decision.rule
    subject = RuleUnderTest(
        problem,
        problem.rule(rule).with_parameters(parameters or {}),
        size if field is None else field.shape,
        seed_or_fresh(seed),
        _parse_effort(effort),
    )
    if properties is None and not subject.non_cell_stage:
        # The reference for cell stages judges patterns by itself, so comparing with it is enough.
        kinds.remove(BestIsValid)
    verdicts: dict[str, Verdict] = {}
    findings: list[Finding] = []
    found = problem, problem.rule_name(rule), subject.seed, verdicts, findings
    # Ctrl-C is not deferred: nothing here needs a safe point, and compiling has none for seconds.
    try:
        for done, kind in enumerate(kinds):
            # Not before the first property, which waits for the compiler and would skew the pace.
            if progress and done:
                progress(done / len(kinds), kind.name)
            tested = kind(subject, named=properties is not None)
            if tested.obstacle:
                tested.verdict.mark_not_applicable(tested.obstacle)
            elif field is None:
                tested.examine()
            else:
                tested.examine_one([*subject.exhausted, *subject.sampled][0], field)
            verdicts[kind.name] = tested.verdict
            findings += tested.findings
        if properties is None and field is None and subject.program.clauses:
            findings += disagreeing_templates(subject.program)
            if not subject.non_cell_stage:
                findings += idle_stages(subject)
    except KeyboardInterrupt:
        raise Interrupted(Report(*found, complete=False, rule_reason=reason)) from None
    return Report(*found, rule_reason=reason)


def _chosen(properties: str | Iterable[str] | None) -> list[type[Property]]:
    if properties is None:
        return list(_KINDS)
    listed = [properties] if isinstance(properties, str) else properties
    names = {choose("property", name, PROPERTIES) for name in listed}
    if not names:
        raise InputError(f"no property is named; choose from {', '.join(PROPERTIES)}")
    return [kind for kind in _KINDS if kind.name in names]


def _given_field(problem: Problem, size: Size | None, pattern: Any) -> Field | None:
    if pattern is None:
        return None
    plan = make_plan(problem, size, init=pattern)
    return plan.start.field(plan.setup.grid, problem.values, seed=0)


def _parse_effort(effort: object) -> float:
    if isinstance(effort, numbers.Real) and 0 < float(effort) <= _MOST_EFFORT:
        return float(effort)
    raise InputError(f"effort must be above 0 and at most {_MOST_EFFORT:,}, not {quote(effort)}")
