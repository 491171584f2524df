"""Which methods run, on which workers, and for what share of the work."""

import sys
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from typing import NamedTuple

import numpy as np

from tilerules.base.work import Work, interleave
from tilerules.constraints.features import DeclinedError, Feature, reason_to_decline
from tilerules.solving.compiling import Compiling
from tilerules.solving.proofs import cp_sat, density, linear, sweeping
from tilerules.solving.race import Method, Race
from tilerules.solving.search import (
    growth,
    place,
    refill,
    repetition,
    stitching,
    swaps,
    symmetry,
    winding,
)
from tilerules.solving.search.walk import load_rule


class Entry(NamedTuple):
    """A method, and its `share` of the time before its progress counts.

    It is started only if the problem's features are all `supported`. It runs on the `worker` of
    that number, modulo the number of workers; with None, on each, with other random numbers. It
    does `opening` nominal seconds of work before the rest start, which often ends an easy race.
    If it `walks`, it needs the tile rule's kernel; if it `proves`, it can move the bound.
    A `steady` one keeps more of its share while it makes no progress, unless there is one worker.
    """

    method: Method
    supported: frozenset[Feature]
    share: float
    worker: int | None = None
    opening: float = 0
    walks: bool = False
    proves: bool = False
    steady: bool = False

    def share_of_a_worker(self, workers: int) -> float:
        return self.share if self.worker is None else self.share * workers


METHODS = {
    "winding": Entry(winding.winding, winding.SUPPORTED, 1, worker=1, opening=0.1),
    "sweep": Entry(sweeping.sweeping, sweeping.SUPPORTED, 2, worker=1, opening=0.08, proves=True),
    "swaps": Entry(swaps.swaps, swaps.SUPPORTED, 3, opening=0.03),
    "repetition": Entry(
        repetition.repetition, repetition.SUPPORTED, 2, worker=3, opening=0.025, walks=True
    ),
    "place": Entry(place.place, place.SUPPORTED, 7, worker=0, walks=True, steady=True),
    "symmetry": Entry(symmetry.symmetry, symmetry.SUPPORTED, 2, walks=True),
    "growth": Entry(growth.growth, growth.SUPPORTED, 2, walks=True),
    "cp-sat": Entry(cp_sat.cp_sat, cp_sat.SUPPORTED, 1.5, worker=-1, proves=True),
    "lp": Entry(linear.linear, linear.SUPPORTED, 0.7, worker=2, proves=True),
    "density": Entry(density.density, density.SUPPORTED, 0.5, worker=4, proves=True),
    # These come last, so that the random numbers of the others do not depend on them.
    "refill": Entry(refill.refill, refill.SUPPORTED, 7, worker=1, walks=True),
    "stitching": Entry(stitching.stitching, stitching.SUPPORTED, 4, worker=1, walks=True),
}
"""Openings run in this order. A larger share or opening speeds up the problems that the method is
best at, and slows all others; `benchmarks/solve.py methods` shows what each earns."""
FORMER_NAMES = {"windows": "place", "exact-windows": "place"}

_LOADING_SECONDS = 2
"""How long the workers wait for the tile rule's kernel before the other methods go ahead. Loading
it from the cache takes less, and compiling it far more."""
_PATIENCE = 1.5
"""Each time that a method has worked so long without progress, its charge goes up by its cost. More
suits methods that gain rarely, and wastes more on those that never do."""
_PATIENT_PIXELS = 50_000
"""On a smaller field a search shows sooner what it can do, so it gets less, in proportion."""
_HIGHEST_CHARGE = 4
"""Times the cost. More gives the time to the methods that gain, and starves one that gains late."""
_HIGHEST_STEADY_CHARGE = 2
"""The same for `place`, which gains only as its ever longer cycles end. With more, it falls behind
a plain run; with less, the methods that share its worker get too little."""
_RECORD_DISCOUNT = 2
"""The holder of the record is charged so many times less. More favours an early leader unduly."""
_POLL_SECONDS = 0.05
"""Between looks at the clock and at Ctrl-C. Less answers sooner, and takes Python's lock more."""
_SWITCH_SECONDS = 5e-4
"""How long a thread may keep Python's lock. Less leaves kernels idle less, and switches more."""

Team = dict[str, Work[None]]
"""The work of each method that one worker runs, by name."""


def run_methods(
    race: Race, names: Collection[str], seed: int, workers: int, poll: Callable[[bool], bool]
) -> None:
    """Run the named methods until the race is over, its time is up, or `poll` returns true.

    `poll` is told whether a kernel is being compiled.
    """
    for name in names:
        if reason := reason_to_decline(METHODS[name].supported, race.constraints.features):
            race.declined[name] = reason
    race.seed = seed
    streams = np.random.default_rng(seed).spawn(workers)
    teams = [_team(race, names, worker, workers, streams[worker]) for worker in range(workers)]
    compiling = Compiling(race)

    def guarded(task: Callable[..., None], *arguments: object) -> None:
        try:
            with compiling.watching():
                task(*arguments)
        except BaseException:
            race.over.set()
            raise

    def await_jobs(stage: list[Future[None]]) -> None:
        while not race.over.is_set() and wait(stage, _POLL_SECONDS).not_done:
            compiling.give_back_time()
            if poll(compiling.busy) or not race.seconds_left:
                race.over.set()

    with _quick_switching(), ThreadPoolExecutor(workers + 1) as pool:
        try:
            jobs = [pool.submit(guarded, _do_openings, race, teams)]
            await_jobs(jobs)
            if not race.over.is_set():
                needed = any(METHODS[name].walks for name in names if name not in race.declined)
                loading = pool.submit(guarded, load_rule if needed else lambda: None)
                jobs += [
                    pool.submit(guarded, _work, race, team, loading, workers) for team in teams
                ]
                await_jobs(jobs)
                jobs.append(loading)
        finally:
            race.over.set()
    for job in jobs:
        job.result()
    for team in teams:
        for work in team.values():
            work.close()


@contextmanager
def _quick_switching() -> Iterator[None]:
    """A worker that comes back from a kernel waits this long for Python's lock, each time."""
    usual = sys.getswitchinterval()
    sys.setswitchinterval(min(usual, _SWITCH_SECONDS))
    try:
        yield
    finally:
        sys.setswitchinterval(usual)


def _team(
    race: Race, names: Collection[str], worker: int, workers: int, random: np.random.Generator
) -> Team:
    homes = {name: METHODS[name].worker for name in names}
    own = [name for name, home in homes.items() if home is None or home % workers == worker]
    streams = zip(own, random.spawn(len(own)), strict=True)
    return {name: _charged(race, name, stream, workers) for name, stream in streams}


def _unless_declined(race: Race, name: str, random: np.random.Generator) -> Work[None]:
    """A method's work. If it cannot take the problem, the race notes why."""
    if name in race.declined:
        return
    try:
        yield from METHODS[name].method(race, random)
    except DeclinedError as declined:
        race.declined[name] = str(declined)


def _charged(race: Race, name: str, random: np.random.Generator, workers: int) -> Work[None]:
    """A method's work, with its costs raised the longer it has not moved the record or the bound.

    Turns go by cost, so a method that is charged double gets half the time.
    """
    entry, without_progress, last_seen = METHODS[name], 0.0, (race.best, race.bound)
    patience = _PATIENCE * (1 if entry.proves else min(1, race.pixels / _PATIENT_PIXELS))
    highest = _HIGHEST_STEADY_CHARGE if entry.steady and workers > 1 else _HIGHEST_CHARGE
    with closing(_unless_declined(race, name, random)) as work:
        for cost in work:
            best, bound = last_seen
            last_seen = race.best, race.bound
            found = race.method == name and race.best is not best
            if found or (race.proof == name and race.bound != bound):
                without_progress = 0
            charge = min(highest, 1 + without_progress / patience)
            without_progress += cost
            yield cost * charge / (_RECORD_DISCOUNT if race.method == name else 1)


def _do_openings(race: Race, teams: list[Team]) -> None:
    works = {name: work for team in teams for name, work in team.items()}
    openings = [(name, entry.opening) for name, entry in METHODS.items()]
    for name, left in [("refill", refill.head_start(race)), *openings]:
        while name in works and left > 0 and not race.over.is_set():
            left -= next(works[name], left)


def _work(race: Race, team: Team, loading: Future[None], workers: int) -> None:
    """One worker's methods, in turns, until the race is over.

    While the tile rule is being compiled, the methods that do not need it go ahead. A lone worker
    waits for it instead, so that a seed repeats the search.
    """

    def after_loading(work: Work[None]) -> Work[None]:
        while wait([loading], _POLL_SECONDS / 10).not_done:
            yield _POLL_SECONDS
        yield from work

    wait([loading], None if workers == 1 else _LOADING_SECONDS)
    works = [
        (
            METHODS[name].share_of_a_worker(workers),
            after_loading(work) if METHODS[name].walks else work,
        )
        for name, work in team.items()
    ]
    with closing(interleave(works)) as work:
        while not race.over.is_set() and next(work, None) is not None:
            pass
