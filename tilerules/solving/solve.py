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
from tilerules.constraints.lowering import lower
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields.grid import Grid, Size, parse_size
from tilerules.model.problem import Pins, Problem
from tilerules.running.start import Start, parse_start
from tilerules.solving.exact import sat
from tilerules.solving.portfolio import FORMER_NAMES, METHODS, run_methods
from tilerules.solving.race import Race
from tilerules.solving.solution import Solution

_STALLED_SHARE = 0.75
"""A search that has gained nothing in so much of its time is not likely to with more."""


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
    is the solution so far.
    """
    started, seconds = monotonic(), checks.seconds("time", time)
    problem = load(problem, boundary=boundary, mask=mask, map=map, pins=pins, goal=goal, gaps=gaps)
    seed, workers, names = seed_or_fresh(seed), worker_count(workers), _method_names(methods)
    start = None if init is None else parse_start(init, problem)
    race = Race(problem, _grid(problem, size, start), started + seconds)
    if start:
        race.start = race.offer(start.field(race.grid, problem.values, seed), "init", start.laid)
    _offer_nothing(race)

    with deferred_interrupt() as interrupt:

        def poll(compiling: bool) -> bool:
            if progress:
                note = f"{_standing(race)} (compiling)" if compiling else _standing(race)
                progress(max(0.0, 1 - race.seconds_left / seconds), note)
            return interrupt.is_set()

        if not race.over.is_set():
            run_methods(race, names, seed, workers, poll)
        race.check()
        found = Solution(
            problem,
            race.grid.shape,
            race.best,
            race.method,
            bound=race.bound if race.best or race.wanted else None,
            proof=race.proof,
            seed=seed,
            seconds=round(monotonic() - started, 3),
            unfinished=bool(race.wanted) and (interrupt.is_set() or _unfinished(race, seconds)),
            start=race.start,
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


def _grid(problem: Problem, size: Size | None, start: Start | None) -> Grid:
    drawn = None if start is None or start.pattern is None else start.pattern.shape
    shape = (
        (drawn or problem.grid().shape) if size is None else parse_size(size, problem.dimensions)
    )
    fix = "choose a smaller size"
    check_limit(math.prod(shape), limits.SOLVED_CELLS, "cells to solve", fix)
    pixels = pixel_count(lower(problem), shape)
    check_limit(pixels, limits.SOLVED_PIXELS, "pixels of placements", fix)
    if start:
        start.check_size(shape)
    return problem.grid(shape)


def _offer_nothing(race: Race) -> None:
    """The field with nothing added, if the bounds allow that it is a record."""
    if race.grid.pins or 0 in race.wanted:
        field = race.grid.constrain(np.zeros(race.grid.shape, dtype=np.uint8))
        race.offer(field, "inspection", np.zeros((0, 2), dtype=np.intp))


def _unfinished(race: Race, seconds: float) -> bool:
    """Whether a proof was cut short, or the time ran out on a search that was getting somewhere."""
    stalled = race.best is not None and monotonic() - race.improved > _STALLED_SHARE * seconds
    return bool(race.unfinished) or not (race.seconds_left or stalled)


def _standing(race: Race) -> str:
    best = "no valid pattern yet"
    if race.best:
        weighted = race.problem.tileset.weighted
        best = f"score {race.best.score:,}" if weighted else f"{race.best.tiles:,} tiles"
    return f"{best}, bound {race.bound:,}"
