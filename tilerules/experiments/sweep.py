"""From lists of settings to one plan for each combination."""

import itertools
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, is_dataclass, replace
from typing import Any

import numpy as np

from tilerules.base import limits
from tilerules.base.checks import choose, fold
from tilerules.base.errors import InputError
from tilerules.engine.orders import ORDERS
from tilerules.model.problem import DERIVED_RULE, Problem
from tilerules.model.rules.rule import Rule
from tilerules.running.plan import Plan, make_plan
from tilerules.running.rule_choice import decide_rule
from tilerules.running.start import parse_start


def sweep(
    problem: Problem,
    sizes: Any,
    rules: Any,
    orders: Any,
    inits: Any,
    parameters: Mapping[str, Any],
    update_probability: float,
    engine: str,
    against_place: str | None,
) -> Iterator[tuple[Plan, dict[str, Any]]]:
    """Each plan, with the parameter values that it has. Sizes vary slowest, parameters fastest."""
    axes = [_listed("size", sizes), _listed("rule", rules), _listed("order", orders)]
    axes.append([parse_start(init, problem) for init in _listed("init", inits)])
    values = {key: _listed(key, given) for key, given in parameters.items()}
    combinations = math.prod(map(len, [*axes, *values.values()]))
    limits.check_limit(combinations, limits.GROUPS, "combinations of settings", "sweep fewer")
    # Where no rule is named, one is chosen for the whole sweep, so that its groups compare.
    named = [problem.rule(rule) for rule in axes[1] if rule is not None]
    unnamed, reason = decide_rule(
        problem,
        None,
        keys=[key for key in values if not any(_has(rule, key) for rule in named)],
        orders=[choose("order", order, ORDERS) for order in axes[2]],
        engine=engine,
        obstacle=against_place,
    )
    stages = [problem.rule(unnamed if rule is None else rule) for rule in axes[1]]
    # A key that no rule has goes to all of them, so that the mistake is reported.
    unclaimed = [key for key in values if not any(_has(rule, key) for rule in stages)]
    axes[1] = list(zip(axes[1], stages, strict=True))
    for size, (rule, own), order, start in itertools.product(*axes):
        keys = [key for key in values if key in unclaimed or _has(own, key)]
        for chosen in itertools.product(*(values[key] for key in keys)):
            changes = dict(zip(keys, chosen, strict=True))
            cellwise = rule is None and unnamed == DERIVED_RULE
            settings = changes, order, start, update_probability
            plan = make_plan(problem, size, unnamed if cellwise else rule, *settings)
            if cellwise:
                plan = replace(plan, rule_reason=reason)
            yield plan, json.loads(json.dumps(changes, default=_plain))


def _listed(what: str, given: Any) -> list[Any]:
    """A list or a range is a sweep. A tuple is one value, such as the size (10, 20)."""
    is_sweep = isinstance(given, list | range) or (isinstance(given, np.ndarray) and what != "init")
    values = list(given) if is_sweep else [given]
    if not values:
        raise InputError(f"the list for {what} is empty; give at least one value")
    return values


def _has(rule: Rule, key: str) -> bool:
    return fold(key) == "templates" or any(fold(key).startswith(f"{fold(x)}.") for x in rule.labels)


def _plain(value: Any) -> Any:
    if is_dataclass(value) and not isinstance(value, type):
        return asdict(value)
    return value.item() if isinstance(value, np.generic) else sorted(value)
