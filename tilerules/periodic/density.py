"""`density`: the best pattern of the infinite plane that can be found in a time, with a bound."""

from collections.abc import Callable
from contextlib import closing
from time import monotonic

import numpy as np
from numba.core import event

from tilerules.analysis.cover import Analysis, analyse
from tilerules.base import checks
from tilerules.base.errors import InputError
from tilerules.base.interrupt import Interrupted, deferred_interrupt
from tilerules.base.words import density_words
from tilerules.base.work import Work, interleave
from tilerules.constraints.features import DeclinedError
from tilerules.constraints.lowering import lower
from tilerules.files.library import ProblemSource, load
from tilerules.model.edgeless import without_edges
from tilerules.model.problem import Problem
from tilerules.periodic.discharging.search import tighten
from tilerules.periodic.plane import Plane
from tilerules.periodic.record import Record
from tilerules.periodic.result import Density
from tilerules.periodic.tori.search import search_tori
from tilerules.periodic.torus import Motif

# Between reports of progress. Less gives a smoother display, and takes time from the search.
_REPORT_SECONDS = 0.1
# Nominal seconds that are spent whatever the limit. More overrun a short limit, but find a pattern.
_LEAST_SEARCH_SECONDS = 0.15
# Nominal seconds for patterns before any window is tried. More spare easy problems the windows,
# and delay the proofs of hard ones.
_HEAD_START_SECONDS = 0.05
# The time for windows, where patterns get 1. More gives proofs sooner, and late patterns later.
_WINDOW_SHARE = 3.0


def density(
    problem: ProblemSource,
    *,
    time: float = 20,
    seed: int | None = None,
    goal: str | None = None,
    gaps: bool | None = None,
    progress: Callable[[float, str], None] | None = None,
) -> Density:
    """Search for up to `time` seconds; less if the pattern meets the bound, or none can exist.

    Compiling does not count. Size, edges, mask, map and pins play no part. Ctrl-C raises
    `Interrupted`, whose `result` is the best so far.
    """
    started, seconds = monotonic(), checks.seconds("time", time)
    plain, seed = without_edges(load(problem, goal=goal, gaps=gaps)), checks.seed_or_fresh(seed)
    compiling = event.TimingListener()
    with (
        deferred_interrupt() as interrupt,
        event.install_listener("numba:compiler_lock", compiling),
    ):
        record = Record(plane_of(plain))
        reported, work_left = -_REPORT_SECONDS, _LEAST_SEARCH_SECONDS
        with closing(_search(record, np.random.default_rng(seed))) as work:
            for cost in work:
                spent = monotonic() - started - (compiling.duration if compiling.done else 0)
                work_left -= cost
                if progress and spent - reported >= _REPORT_SECONDS:
                    reported = spent
                    progress(min(1.0, spent / seconds), _summary(record, plain))
                if (spent >= seconds and work_left <= 0) or interrupt.is_set():
                    break
        motif = record.motifs[-1] if record.motifs else None
        found = Density(
            problem=plain,
            analysis=_judged(plain, motif) if motif else None,
            periods=motif.torus.basis if motif else None,
            bound=None if record.impossible else record.bound,
            area=record.area,
            seed=seed,
            seconds=round(monotonic() - started, 3),
            _proof=record.proof,
        )
        if interrupt.is_set():
            raise Interrupted(found)
    return found


def plane_of(problem: Problem) -> Plane:
    """The plane of a problem without edges. One that is not supported is refused."""
    try:
        return Plane(lower(problem))
    except DeclinedError as reason:
        raise InputError(
            f"density cannot take this problem: {reason}; use solve on a field of some size"
        ) from None


def _search(record: Record, random: np.random.Generator) -> Work[None]:
    """Patterns go first, since most are found at once and many meet the first bound."""
    patterns, spent = search_tori(record, random), 0.0
    while spent < _HEAD_START_SECONDS and (cost := next(patterns, None)) is not None:
        spent += cost
        yield cost
    yield from interleave([(1.0, patterns), (_WINDOW_SHARE, tighten(record))])


def _summary(record: Record, problem: Problem) -> str:
    best = record.motifs[-1].density if record.motifs else None
    return density_words(best, None if record.impossible else record.bound, problem.goal)


def _judged(problem: Problem, motif: Motif) -> Analysis:
    field, laid = motif.spread(motif.torus.plain_shape)
    analysis = analyse(problem, field, laid=laid)
    if not analysis.valid or analysis.score != motif.density * field.size:
        raise RuntimeError("internal error: a pattern fails its check; please report this problem")
    return analysis
