"""Running an experiment, and opening one that is on disk."""

import itertools
from collections import deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from typing import Any

from tilerules.base import limits
from tilerules.base.checks import fold, seed_or_fresh, whole_number
from tilerules.base.cores import worker_count
from tilerules.base.interrupt import Interrupted, deferred_interrupt
from tilerules.experiments import store
from tilerules.experiments.design import Arm, Batch, Design
from tilerules.experiments.result import Experiment
from tilerules.experiments.rows import Rows
from tilerules.experiments.sweep import sweep
from tilerules.experiments.workers import Workers, compile_kernels, dask_workers, local_workers
from tilerules.files.atomic import PathLike, check_writable, user_path
from tilerules.files.library import ProblemSource, load
from tilerules.model.problem import PLACE_RULE, Pins
from tilerules.running.batches import batch_engine
from tilerules.running.engines import choose_engine

# Rows are kept in order, so workers need batches in hand while an earlier one is still running.
_BATCHES_PER_WORKER = 8
_POLL_SECONDS = 0.1


def experiment(
    problem: ProblemSource,
    size: Any = None,
    *,
    runs: int = limits.DEFAULT_RUNS,
    rule: Any = None,
    order: str | list[str] = "random-sequence",
    init: Any = "random",
    parameters: Mapping[str, Any] | None = None,
    steps: int = limits.DEFAULT_STEPS,
    stop: bool = True,
    trace: int = 0,
    seed: int | None = None,
    engine: str = "auto",
    workers: int | None = None,
    scheduler: Any = None,
    out: PathLike | None = None,
    update_probability: float = 0.5,
    boundary: str | Sequence[str] | None = None,
    mask: Any = None,
    pins: Pins | None = None,
    gaps: bool | None = None,
    goal: str | None = None,
    map: Any = None,
    progress: Callable[[float, str], None] | None = None,
) -> Experiment:
    """Do `runs` runs for each combination of settings.

    `size`, `rule`, `order`, `init` and each value in `parameters` may be a list to sweep over.
    `trace` records tiles and score every so many steps. `scheduler` is a Dask address or client.
    Rows go to the CSV file `out` as they come, and the same call carries on where that file ends.
    Ctrl-C raises `Interrupted`, which holds the experiment so far.
    """
    chosen = load(problem, boundary=boundary, mask=mask, pins=pins, gaps=gaps, goal=goal, map=map)
    table, threads = None if out is None else check_writable(out), worker_count(workers)
    against_place, stored = None, []
    if table and store.is_begun(table):
        saved = store.read_design(table)
        stored = saved.settings()["groups"]
        seed = saved.seed if seed is None else seed
        if all(arm.plan.rule_name != PLACE_RULE for arm in saved.arms):
            against_place = "the file was made with it"
    runs = whole_number("runs", runs, 1)
    arms: list[Arm] = []
    for new_plan, changes in sweep(
        chosen, size, rule, order, init, parameters or {}, update_probability, engine, against_place
    ):
        plan = new_plan.as_stored(stored[len(arms)]) if len(arms) < len(stored) else new_plan
        picked = choose_engine(engine, plan.setup, runs)
        batch_size = batch_engine(picked, plan.setup, plan.start).batch_size(runs, stop)
        arms.append(Arm(plan, changes, plan.start.name, picked, batch_size))
    steps, trace = whole_number("steps", steps), whole_number("trace", int(trace))
    design = Design(arms, runs, steps, bool(stop), trace, seed_or_fresh(seed), fold(engine))
    with ExitStack() as stack:
        pool = stack.enter_context(
            local_workers(threads) if scheduler is None else dask_workers(scheduler)
        )
        rows, write = (
            stack.enter_context(store.opened(table, design)) if table else (Rows(design), None)
        )
        if scheduler is None and rows.done < design.total:
            compile_kernels(rows.design.ensembles)
        interrupt, report = stack.enter_context(deferred_interrupt()), _reporter(rows, progress)
        for batch in _work(rows, pool):
            if batch and write:
                write(batch)
            if interrupt.is_set():
                raise Interrupted(Experiment(rows))
            report()
    return Experiment(rows)


def _work(rows: Rows, workers: Workers) -> Iterator[Batch | None]:
    """Fills in `rows`. Yields each batch once it is in, and None while there is none."""
    design, waiting = rows.design, rows.design.batches(rows.done)
    running: deque[tuple[Batch, Any]] = deque()
    while rows.done < design.total:
        room = _BATCHES_PER_WORKER * max(1, workers.count()) - len(running)
        for batch in itertools.islice(waiting, max(0, room)):
            running.append(
                (batch, workers.submit(design.ensembles[batch.arm], batch.seed, batch.count))
            )
        try:
            outcomes = running[0][1].result(timeout=_POLL_SECONDS)
        except TimeoutError:
            yield None
        else:
            rows.add(outcomes._asdict())
            yield running.popleft()[0]


def _reporter(rows: Rows, progress: Callable[[float, str], None] | None) -> Callable[[], None]:
    """Reports the share done of the work that was left, counting a run by its cells."""
    design = rows.design
    cells = [arm.plan.setup.grid.cell_count for arm in design.arms]

    def work(done: int) -> int:
        arm, runs = divmod(done, design.runs)
        return sum(cells[:arm]) * design.runs + (cells[arm] * runs if runs else 0)

    before, total = work(rows.done), work(design.total)

    def report() -> None:
        if progress:
            progress(
                (work(rows.done) - before) / (total - before),
                f"{rows.done:,} of {design.total:,} runs",
            )

    return report


def load_experiment(path: PathLike) -> Experiment:
    """The experiment in a CSV file that `experiment` wrote, finished or not."""
    table = user_path(path)
    return Experiment(store.read_table(table, store.read_design(table)))
