"""Tuning a rule: a search, then a confirmation on fresh seeds."""

import math
import time as clock
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from typing import Any

from tilerules.base.checks import seconds, seed_or_fresh
from tilerules.base.cores import worker_count
from tilerules.base.interrupt import Interrupted, deferred_interrupt
from tilerules.engine.bits import LANES
from tilerules.experiments.workers import compile_kernels, local_workers
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields.grid import Size
from tilerules.model.problem import Pins, RuleChoice
from tilerules.running.engines import choose_engine
from tilerules.running.ensemble import Ensemble
from tilerules.running.plan import Plan, make_plan
from tilerules.tuning.bench import Bench, OutOfTimeError
from tilerules.tuning.knobs import Knobs
from tilerules.tuning.result import Tuning
from tilerules.tuning.search import Search
from tilerules.tuning.trial import Timing

_SEARCH_SHARE = 0.8
_MOST_CONFIRMING_BATCHES = 8
_STANDARD_ERRORS_TO_WIN = 2


def tune(
    problem: ProblemSource,
    size: Size | None = None,
    *,
    rule: RuleChoice = None,
    time: float = 30.0,
    order: str = "random-sequence",
    init: Any = "random",
    parameters: Mapping[str, Any] | None = None,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    boundary: str | Sequence[str] | None = None,
    mask: Any = None,
    pins: Pins | None = None,
    gaps: bool | None = None,
    goal: str | None = None,
    map: Any = None,
    progress: Callable[[float, str], None] | None = None,
) -> Tuning:
    """Search for `time` seconds, counted once the kernel is compiled, for better parameters.

    Ctrl-C raises `Interrupted`, which holds the best guess so far, unconfirmed.
    """
    budget, seed = seconds("the time", time), seed_or_fresh(seed)
    chosen = load(problem, boundary=boundary, mask=mask, pins=pins, gaps=gaps, goal=goal, map=map)
    plan = make_plan(chosen, size, rule, parameters, order, init, engine=engine)
    picked, knobs = choose_engine(engine, plan.setup, runs=LANES**2), Knobs.of(plan)
    compile_kernels([Ensemble(plan.setup, plan.start, picked, 0)])
    started = clock.monotonic()
    with local_workers(worker_count(workers)) as pool, deferred_interrupt() as interrupt:

        def pulse() -> None:
            if interrupt.is_set():
                raise Interrupted(_outcome(plan, knobs, bench, search, seed, None))
            if progress:
                progress(min(1, (clock.monotonic() - started) / budget), f"{bench.trials:,} trials")

        bench = Bench(plan, picked, pool, seed, pulse)
        search = Search(bench, knobs, seed)
        search.run(started + _SEARCH_SHARE * budget)
        return _outcome(
            plan, knobs, bench, search, seed, _confirm(bench, knobs, search, started + budget)
        )


def _confirm(bench: Bench, knobs: Knobs, search: Search, deadline: float) -> list[Timing] | None:
    """Cell rules get longer than the search gave, which shows up a winner that gets stuck."""
    steps = bench.affordable_steps((deadline - clock.monotonic()) / 4)
    limit = search.limit if bench.by_score else min(steps, 4 * search.limit)
    batches = min(max(1, steps // limit), _MOST_CONFIRMING_BATCHES)
    with suppress(OutOfTimeError):
        trials = bench.run([knobs.initial, search.leader], limit, deadline, batches)
        return [trial.timing(bench.target) for trial in trials]
    return None


def _wins(bench: Bench, before: Timing, after: Timing) -> bool:
    if not bench.by_score:
        return _is_faster(before, after)
    if after.valid < before.valid or after.mean_score is None:
        return False
    if before.mean_score is None or _more_often(before.valid, after.valid):
        return _more_often(before.valid, after.valid)
    gain = bench.sign * (after.mean_score - before.mean_score)
    error = math.hypot(before.score_error or 0, after.score_error or 0)
    return gain > _STANDARD_ERRORS_TO_WIN * error or (gain >= 0 and _is_faster(before, after))


def _more_often(before: int, after: int) -> bool:
    return after - before > _STANDARD_ERRORS_TO_WIN * math.sqrt(after + before)


def _is_faster(before: Timing, after: Timing) -> bool:
    if after.mean_steps is None or before.mean_steps is None:
        return after.reached > _STANDARD_ERRORS_TO_WIN**2
    error = math.hypot(before.standard_error or 0, after.standard_error or 0)
    # A rare success leaves the steps too vague to compare, but not the counts.
    more_often = _more_often(before.reached, after.reached)
    faster = before.mean_steps - after.mean_steps
    return faster > _STANDARD_ERRORS_TO_WIN * error or (faster > 0 and more_often)


def _outcome(
    plan: Plan, knobs: Knobs, bench: Bench, search: Search, seed: int, timings: list[Timing] | None
) -> Tuning:
    improved = timings is not None and _wins(bench, *timings)
    rule = plan.rule.with_parameters(search.leader) if improved else plan.rule
    name, shape = f"{plan.rule_name.removesuffix('-tuned')}-tuned", plan.setup.grid.shape
    rules = {**plan.problem.rules, name: rule}
    before, after = timings or (None, None)
    has_score = bench.target_tiles is not None and not plan.setup.any_goal
    return Tuning(
        problem=plan.problem.replace(rules=rules, default_rule=name, size=shape),
        size=shape,
        seed=seed,
        trials=bench.trials,
        tiles=bench.target_tiles,
        original=knobs.initial,
        parameters=dict(search.leader),
        before=before,
        after=after,
        improved=improved,
        score=bench.sign * int(bench.target) if has_score else None,
        steps=search.limit if bench.by_score else None,
    )
