"""One run that the caller steps."""

import copy
import dataclasses
import time
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any, Generic, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.cover import Analysis, analyse
from tilerules.analysis.pieces import Piece
from tilerules.analysis.regions import slabs
from tilerules.base import limits
from tilerules.base.checks import seed_or_fresh, whole_number
from tilerules.base.cores import worker_count
from tilerules.base.errors import InputError, InputWarning
from tilerules.base.interrupt import deferred_interrupt
from tilerules.engine.machine import Machine
from tilerules.engine.partly_filled import DeadEnd
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields.grid import Field, Grid, Size
from tilerules.model.problem import Pins, Problem, RuleChoice
from tilerules.running.abandoning import abandoned_on
from tilerules.running.engines import Engine, choose_engine
from tilerules.running.first_pattern import first_pattern
from tilerules.running.machines import machine_maker
from tilerules.running.pacing import Cancelled, Pacer, StepReport, advance, settle
from tilerules.running.plan import Plan, make_plan
from tilerules.running.result import Best, Result
from tilerules.running.unfinished import dead_end_of, unfilled_cells, with_unfilled

_SETTLING_SECONDS_AFTER_CTRL_C = 0.3

# An assignment to one of these looks like a change of the run.
_SETTINGS = frozenset(
    {
        *("problem", "size", "grid", "rule", "order", "init", "seed", "parameters"),
        *("update_probability", "workers", "boundary", "mask", "pins", "gaps", "goal", "map"),
    }
)

_Value = TypeVar("_Value")


class _replaceable_property(Generic[_Value]):
    """A property that gives way to an assignment, as a method does.

    A subclass may keep its own `self.score`, for example. So `Simulation` never reads these itself.
    """

    def __init__(self, read: Callable[[Any], _Value]) -> None:
        self._read, self.__doc__ = read, read.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> _Value:
        return self if instance is None else self._read(instance)  # type: ignore[return-value]


class Simulation:
    """A rule at work on a field. Stepping in pieces gives exactly what one long run gives.

    `init` is "random", "zeros", "ones", an array, a result or a pattern file. `parameters` changes
    the rule, as in {"C1.p": 0.1}. `update_probability` applies to the synchronous order alone.

    The settings are fixed at the start. To change one, start another with `init=sim.field`.
    """

    problem: Problem
    grid: Grid
    seed: int

    def __init__(
        self,
        problem: ProblemSource,
        size: Size | None = None,
        *,
        rule: RuleChoice = None,
        order: str = "random-sequence",
        init: Any = "random",
        seed: int | None = None,
        engine: str = "auto",
        parameters: Mapping[str, Any] | None = None,
        update_probability: float = 0.5,
        workers: int | None = None,
        boundary: str | Sequence[str] | None = None,
        mask: Any = None,
        pins: Pins | None = None,
        gaps: bool | None = None,
        goal: str | None = None,
        map: Any = None,
    ) -> None:
        chosen = load(
            problem, boundary=boundary, mask=mask, pins=pins, gaps=gaps, goal=goal, map=map
        )
        plan = make_plan(
            chosen, size, rule, parameters, order, init, update_probability, engine=engine
        )
        self._begin(plan, choose_engine(engine, plan.setup), seed, workers)

    @classmethod
    def _from_plan(cls, plan: Plan, engine: Engine, seed: int | None, workers: int | None) -> Self:
        simulation = cls.__new__(cls)
        simulation._begin(plan, engine, seed, workers)
        return simulation

    def _begin(self, plan: Plan, engine: Engine, seed: int | None, workers: int | None) -> None:
        self._plan, self._engine, self._grid = plan, engine, plan.setup.grid
        self._seed, self._workers = seed_or_fresh(seed), worker_count(workers)
        make = machine_maker(
            engine, plan.setup, self._workers, plan.start.laid, keep_start=not plan.start.random
        )
        start = plan.start.field(self._grid, plan.problem.values, self._seed)
        self._machine, self._pacer = make(start, self._seed), Pacer(2**10)
        self._settled_in_vain_at: int | None = None
        self._rescue_tried = False
        self._rescue: Machine | None = None
        # For the caller to read. The run goes by its plan, whatever is assigned to these.
        vars(self).update(problem=plan.problem, grid=self._grid, seed=self._seed)

    def __setattr__(self, name: str, value: object) -> None:
        # A user's subclass may keep notes under any name, such as `self.size`.
        if name in _SETTINGS and type(self).__module__.startswith(f"{__package__}."):
            cause = f"setting a simulation's {name} does not change its run"
            fix = "start another with the new setting and init=sim.field"
            warnings.warn(InputWarning(f"{cause}; {fix}"), stacklevel=2)
        super().__setattr__(name, value)

    @property
    def engine(self) -> str:
        """The back end in use."""
        return self._engine.name

    @property
    def source(self) -> str:
        """The code that was generated for the rule."""
        return self._engine.source(self._plan.setup)

    @property
    def field(self) -> Field:
        """A copy of the present pattern. A change to it does not reach the run."""
        return self._machine.field()

    @_replaceable_property
    def unfilled(self) -> NDArray[np.bool] | None:
        """True on each cell that has no value yet, and holds 0 for now; None without `Refill`."""
        return unfilled_cells(self._machine)

    @_replaceable_property
    def dead_end(self) -> DeadEnd | None:
        """Where `Refill` has so far found no tiles to fit; None if nowhere, or without `Refill`."""
        return dead_end_of(self._machine)

    @_replaceable_property
    def prices(self) -> NDArray[np.float64] | None:
        """What it now costs, in score, to leave each cell wrong; None without `Place`."""
        return self._machine.prices()

    @property
    def micro_steps(self) -> int:
        return self._machine.micro_steps

    @property
    def steps(self) -> int:
        """The whole steps done so far."""
        return self.micro_steps // self._grid.cell_count

    @property
    def last_change(self) -> int:
        """The micro-step, counted from 1, in which a value last changed; 0 if none has."""
        return self._machine.last_change

    @property
    def stable(self) -> bool:
        """Whether no cell can change any more."""
        return self._machine.stable

    @property
    def valid(self) -> bool:
        return self._analysis().valid

    @property
    def tiles(self) -> int:
        return self._analysis().tiles

    @_replaceable_property
    def score(self) -> int:
        return self._analysis().score

    @_replaceable_property
    def pieces(self) -> list[Piece] | None:
        return self._analysis().pieces

    @_replaceable_property
    def analysis(self) -> Analysis:
        """The present pattern, judged by the tiles."""
        return self._analysis()

    def _analysis(self) -> Analysis:
        machine = self._machine
        judged = analyse(self._plan.problem, machine.field(), self._grid, machine.laid())
        return with_unfilled(judged, unfilled_cells(machine))

    def step(self, count: int = 1) -> None:
        """Do `count` steps, stable or not."""
        self.micro_step(whole_number("steps", count, 0, limits.STEPS) * self._grid.cell_count)

    def micro_step(self, count: int = 1) -> None:
        """Update `count` cells."""
        if whole_number("micro-steps", count) % self._machine.granule:
            raise InputError('the bit-parallel engine does whole steps only; use engine="scalar"')
        with deferred_interrupt() as interrupt:
            for _ in self._advance(self.micro_steps + int(count), stop=False):
                if interrupt.is_set():
                    raise KeyboardInterrupt

    def _advance(self, goal: int, stop: bool) -> Iterator[None]:
        return advance(self._machine, goal, stop, self._pacer)

    @property
    def best(self) -> Best | None:
        """The best valid pattern seen after a whole step, or by settling the present one."""
        return self._best_of(self._settled(None))

    def _settled(self, report: StepReport | None) -> Machine | None:
        hurry = time.monotonic() + _SETTLING_SECONDS_AFTER_CTRL_C
        with deferred_interrupt() as interrupt:

            def cancelled() -> bool:
                return interrupt.is_set() and time.monotonic() > hurry

            machine, program = self._machine, self._plan.setup.program
            if program.refill:
                has_holes = machine.stable and machine.best is None
                return self._rescued(partial(settle, machine, report=report)) if has_holes else None
            if self._settled_in_vain_at != machine.micro_steps:
                settled = settle(machine, cancelled, report)
                if settled or machine.best or not program.place or program.clauses:
                    return settled
                # Settling takes longest when it fails, so remember that it did.
                self._settled_in_vain_at = None if interrupt.is_set() else machine.micro_steps
            return self._rescued(
                partial(first_pattern, self._engine, self._plan.setup, self._seed, self._workers)
            )

    def _rescued(self, rescue: Callable[[Cancelled], Machine | None]) -> Machine | None:
        """What `rescue` gives for a run with no valid pattern.

        Place closes the holes that refill has left, or refill makes a pattern for place.
        That can take seconds, and further steps do not change it, so it is done only once.
        """
        with deferred_interrupt() as interrupt:
            if not self._rescue_tried and not interrupt.is_set():
                with abandoned_on(interrupt):
                    self._rescue = rescue(interrupt.is_set)
                self._rescue_tried = not interrupt.is_set()
        return self._rescue

    @_replaceable_property
    def best_seen(self) -> Best | None:
        """The best valid pattern seen after a whole step. Unlike `best`, it costs no settling."""
        return self._best_of(None)

    def _best_of(self, settled: Machine | None) -> Best | None:
        winner = settled or self._machine
        if winner.best is None:
            return None
        (score, step), field = winner.best, winner.best_field()
        judge = partial(analyse, self._plan.problem, field, self._grid, winner.best_laid())
        when = self.steps if settled else step
        from_refill = winner is self._rescue and not self._plan.setup.program.refill
        return Best(winner.best_tiles, when, field, bool(settled), score, judge, from_refill)

    def _confirmed(self, best: Best, last: Analysis) -> Best:
        # A slab at a time, since comparing two huge fields at once would make a third.
        parts = slabs(self._grid.shape)
        comparable = last.valid and not self._plan.problem.solid
        if comparable and all((best.field[s] == last.field[s]).all() for s in parts):
            best = dataclasses.replace(best, _judge=partial(copy.copy, last))
        judged = best.analysis
        if not judged.valid or (judged.tiles, judged.score) != (best.tiles, best.score):
            raise RuntimeError(f"the {self.engine} kernel misjudged a pattern; this is a bug")
        return best

    def result(self) -> Result:
        """The run so far. Its verdicts come from the tiles, not from the kernel."""
        return self._result(None)

    def _result(self, report: StepReport | None) -> Result:
        if self._workers > 1 and self._engine.backend == "packed":
            # On a large field, judging and settling each take as long as hundreds of steps.
            with ThreadPoolExecutor(1) as pool:
                last = pool.submit(self._analysis)
                best, analysis = self._best_of(self._settled(report)), last.result()
        else:
            analysis, best = self._analysis(), self._best_of(self._settled(report))
        if best:
            best = self._confirmed(best, analysis)
        program = self._plan.setup.program
        return Result(
            rule=self._plan.rule_name,
            rule_reason=self._plan.rule_reason,
            order=self._plan.setup.order,
            engine=self.engine,
            engine_reason=self._engine.reason,
            seed=self._seed,
            steps=self.steps,
            stable=self.stable,
            last_change=self.last_change,
            analysis=analysis,
            reduction=self._plan.rule.templates,
            best=best,
            replay=partial(
                Simulation._from_plan, self._plan, self._engine, self._seed, self._workers
            ),
            rule_kind="refill" if program.refill else "place" if program.place else "cellwise",
            unfilled=unfilled_cells(self._machine),
            dead_end=dead_end_of(self._machine),
        )
