"""`solve`: the best valid pattern that can be found in a given time, with a bound."""

import math
from collections.abc import Callable, Iterable, Sequence
from time import monotonic
from typing import Any

import numpy as np

from tilerules.base import checks, limits
from tilerules.base.checks import choose, seed_or_fresh
from tilerules.base.cores import worker_count
from tilerules.base.errors import import_extra
from tilerules.base.interrupt import Interrupted, deferred_interrupt
from tilerules.base.limits import check_limit
from tilerules.constraints.layout import pixel_count
from tilerules.constraints.lowering import Constraints, lower
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields.grid import Grid, Size, parse_size
from tilerules.model.problem import Pins, Problem
from tilerules.running.start import Start, parse_start
from tilerules.solving.exact import sat
from tilerules.solving.portfolio import FORMER_NAMES, METHODS, run_methods
from tilerules.solving.race import Race
from tilerules.solving.solution import Solution

_STALLED_SHARE = 0.75
"""A search that has gained nothing in so much of its time is not likely to with more. A higher
share advises a longer --time more often, and more often in vain."""


def solve(
    problem: ProblemSource,
    size: Size | None = None,
    *,
    time: float = 20,
    seed: int | None = None,
    workers: int | None = None,
    goal: str | None = None,
    boundary: str | Sequence[str] | None = None,
    mask: Any = None,
    map: Any = None,
    pins: Pins | None = None,
    gaps: bool | None = None,
    init: Any = None,
    methods: str | Iterable[str] | None = None,
    progress: Callable[[float, str], None] | None = None,
) -> Solution:
    """Search for up to `time` seconds; less if the pattern meets the bound, or none can exist.

    `init` is a pattern to start from, or its file; if it is valid, the answer is no worse.
    `methods` names the methods to use, all by default. Ctrl-C raises `Interrupted`, whose `result`
    is the solution so far. With the goal "any", the search ends at the first valid pattern.
    """
    started, seconds = monotonic(), checks.seconds("time", time)
    problem = load(problem, boundary=boundary, mask=mask, map=map, pins=pins, goal=goal, gaps=gaps)
    seed, workers, names = seed_or_fresh(seed), worker_count(workers), _method_names(methods)
    start = None if init is None else parse_start(init, problem)
    constraints = lower(problem)
    race = Race(problem, _grid(problem, constraints, size, start), started + seconds, constraints)
    if start:
        race.start = race.offer(start.field(race.grid, problem.values, seed), "init", start.laid)
    if not race.any_will_do:
        _offer_empty_field(race)

    with deferred_interrupt() as interrupt:

        def poll(compiling: bool) -> bool:
            if progress:
                note = f"{_progress_note(race)} (compiling)" if compiling else _progress_note(race)
                progress(max(0.0, 1 - race.seconds_left / seconds), note)
            return interrupt.is_set()

        if not race.over.is_set():
            run_methods(race, names, seed, workers, poll)
        if race.any_will_do and race.best is None:
            # It is often valid but seldom what is wanted, so it must not end the search.
            _offer_empty_field(race)
        race.check()
        bound, proof = _bound_and_proof(race)
        found = Solution(
            problem,
            race.grid.shape,
            race.best,
            race.method,
            bound=bound,
            proof=proof,
            seed=seed,
            seconds=round(monotonic() - started, 3),
            unfinished=bool(race.wanted) and (interrupt.is_set() or _unfinished(race, seconds)),
            start=race.start,
            declined=dict(sorted(race.declined.items())),
        )
        if interrupt.is_set():
            raise Interrupted(found)
    return found


def _method_names(methods: str | Iterable[str] | None) -> list[str]:
    listed = methods.split(",") if isinstance(methods, str) else methods or METHODS
    named = [choose("method", name, [*METHODS, *FORMER_NAMES]) for name in listed]
    chosen = {FORMER_NAMES.get(name, name) for name in named}
    if methods and chosen & {"cp-sat", "lp"}:
        import_extra(sat.MODULE, "exact")
    return [name for name in METHODS if name in chosen]


def _grid(
    problem: Problem, constraints: Constraints, size: Size | None, start: Start | None
) -> Grid:
    drawn = None if start is None or start.pattern is None else start.pattern.shape
    shape = (
        (drawn or problem.grid().shape) if size is None else parse_size(size, problem.dimensions)
    )
    fix = "choose a smaller size"
    check_limit(math.prod(shape), limits.SOLVED_CELLS, "cells to solve", fix)
    # Windows are counted and judged at a cost for each cell, however many tiles there are.
    if not constraints.window:
        pixels = pixel_count(constraints, shape)
        check_limit(pixels, limits.SOLVED_PIXELS, "pixels of placements", fix)
    if start:
        start.check_size(shape)
    return problem.grid(shape)


def _offer_empty_field(race: Race) -> None:
    """Offer the field with nothing but its pins, if the bounds allow that it is a record."""
    if race.grid.pins or race.problem.reward or 0 in race.wanted:
        field = race.grid.constrain(np.zeros(race.grid.shape, dtype=np.uint8))
        race.offer(field, "inspection", np.zeros((0, 2), dtype=np.intp))


def _bound_and_proof(race: Race) -> tuple[int | None, str | None]:
    """As `Solution` gives them."""
    if race.any_will_do and race.best:
        return race.best.score, "goal"
    infeasible = race.best is None and not race.wanted
    return (None if infeasible or race.proof is None else race.bound), race.proof


def _unfinished(race: Race, seconds: float) -> bool:
    """Whether a proof was cut short, or the time ran out on a search that was getting somewhere."""
    stalled = race.best is not None and monotonic() - race.improved > _STALLED_SHARE * seconds
    return bool(race.unfinished) or not (race.seconds_left or stalled)


def _progress_note(race: Race) -> str:
    best = "no valid pattern yet"
    if race.best:
        weighted = race.problem.weighted
        best = f"score {race.best.score:,}" if weighted else f"{race.best.tiles:,} tiles"
    return f"{best}, bound {race.bound:,}" if race.proof and not race.any_will_do else best
