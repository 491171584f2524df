"""Which methods run, on which workers, and for what share of the work."""

import sys
from collections.abc import Callable, Collection, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import closing, contextmanager
from typing import NamedTuple

import numpy as np

from tilerules.base.work import Work, interleave
from tilerules.constraints.features import Feature, reason_to_decline
from tilerules.solving.compiling import Compiling
from tilerules.solving.proofs import cp_sat, density, linear, sweeping
from tilerules.solving.race import DeclinedError, Method, Race
from tilerules.solving.search import growth, place, repetition, swaps, symmetry, winding, windows
from tilerules.solving.search.walk import load_rule


class Entry(NamedTuple):
    """A method, and its `share` of the time before its progress counts.

    It runs on one `worker`, counted round those that there are, or else on each in its own way.
    It does its `opening` work before the others start, so that an easy race ends without them.
    If it `walks`, it needs the tile rule's kernel; if it `proves`, it can move the bound.
    """

    method: Method
    supported: frozenset[Feature]
    share: float
    worker: int | None = None
    opening: float = 0
    walks: bool = False
    proves: bool = False

    def share_of_a_worker(self, workers: int) -> float:
        return self.share if self.worker is None else self.share * workers


METHODS = {
    "winding": Entry(winding.winding, winding.SUPPORTED, 1, worker=1, opening=0.1),
    "sweep": Entry(sweeping.sweeping, sweeping.SUPPORTED, 2, worker=1, opening=0.08, proves=True),
    "swaps": Entry(swaps.swaps, swaps.SUPPORTED, 3, opening=0.03),
    "repetition": Entry(
        repetition.repetition, repetition.SUPPORTED, 2, worker=3, opening=0.025, walks=True
    ),
    "place": Entry(place.place, place.SUPPORTED, 6, worker=0, walks=True),
    "symmetry": Entry(symmetry.symmetry, symmetry.SUPPORTED, 2, walks=True),
    "growth": Entry(growth.growth, growth.SUPPORTED, 2, walks=True),
    "windows": Entry(windows.windows, windows.SUPPORTED, 1, walks=True),
    "cp-sat": Entry(cp_sat.cp_sat, cp_sat.SUPPORTED, 1.5, worker=-1, proves=True),
    "lp": Entry(linear.linear, linear.SUPPORTED, 0.7, worker=2, proves=True),
    "density": Entry(density.density, density.SUPPORTED, 0.5, worker=4, proves=True),
}
FORMER_NAMES = {"exact-windows": "windows"}

_LOADING_SECONDS = 2
_PATIENCE, _PATIENT_PIXELS, _HIGHEST_RATE = 1.5, 50_000, 4
_RECORD_BONUS = 2
_POLL_SECONDS, _SWITCH_SECONDS = 0.05, 5e-4

Strands = dict[str, Work[None]]


def run_methods(
    race: Race, names: Collection[str], seed: int, workers: int, poll: Callable[[bool], bool]
) -> None:
    """Run the named methods until the race is over, its time is up, or `poll` returns true.

    `poll` is told whether a kernel is being compiled.
    """
    streams = np.random.default_rng(seed).spawn(workers)
    teams = [_strands(race, names, worker, workers, streams[worker]) for worker in range(workers)]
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
            jobs = [pool.submit(guarded, _open, race, teams)]
            await_jobs(jobs)
            if not race.over.is_set():
                needed = any(METHODS[name].walks for name in names)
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


def _strands(
    race: Race, names: Collection[str], worker: int, workers: int, random: np.random.Generator
) -> Strands:
    homes = {name: METHODS[name].worker for name in names}
    own = [name for name, home in homes.items() if home is None or home % workers == worker]
    streams = zip(own, random.spawn(len(own)), strict=True)
    return {name: _charged(race, name, stream) for name, stream in streams}


def _unless_declined(race: Race, name: str, random: np.random.Generator) -> Work[None]:
    """A method's work. If it cannot take the problem, the race notes why."""
    entry = METHODS[name]
    try:
        if reason := reason_to_decline(entry.supported, race.constraints.features):
            raise DeclinedError(reason)
        yield from entry.method(race, random)
    except DeclinedError as declined:
        race.declined[name] = str(declined)


def _charged(race: Race, name: str, random: np.random.Generator) -> Work[None]:
    """A method's work, which gets dearer the longer it has not moved the record or the bound.

    The smaller the field, the sooner a search has shown what it can do. The holder of the record
    has a discount.
    """
    entry, fruitless, standing = METHODS[name], 0.0, (race.best, race.bound)
    patience = _PATIENCE * (1 if entry.proves else min(1, race.pixels / _PATIENT_PIXELS))
    with closing(_unless_declined(race, name, random)) as work:
        for cost in work:
            best, bound = standing
            standing = race.best, race.bound
            found = race.method == name and race.best is not best
            if found or (race.proof == name and race.bound != bound):
                fruitless = 0
            rate = min(_HIGHEST_RATE, 1 + fruitless / patience)
            fruitless += cost
            yield cost * rate / (_RECORD_BONUS if race.method == name else 1)


def _open(race: Race, teams: list[Strands]) -> None:
    strands = {name: work for team in teams for name, work in team.items()}
    for name, entry in METHODS.items():
        left = entry.opening
        while name in strands and left > 0 and not race.over.is_set():
            left -= next(strands[name], left)


def _work(race: Race, team: Strands, loading: Future[None], workers: int) -> None:
    """If the rule has to be compiled, the proofs go ahead; but a lone worker keeps to its order."""

    def after_loading(work: Work[None]) -> Work[None]:
        while wait([loading], _POLL_SECONDS / 10).not_done:
            yield _POLL_SECONDS
        yield from work

    wait([loading], None if workers == 1 else _LOADING_SECONDS)
    strands = [
        (
            METHODS[name].share_of_a_worker(workers),
            after_loading(work) if METHODS[name].walks else work,
        )
        for name, work in team.items()
    ]
    with closing(interleave(strands)) as work:
        while not race.over.is_set() and next(work, None) is not None:
            pass
