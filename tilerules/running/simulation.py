"""One run that the caller steps."""

import copy
import dataclasses
import inspect
import time
from collections.abc import Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tilerules.analysis.cover import Analysis, analyse
from tilerules.analysis.pieces import Piece
from tilerules.analysis.windows import slabs
from tilerules.base import limits
from tilerules.base.checks import seed_or_fresh, whole_number
from tilerules.base.cores import worker_count
from tilerules.base.errors import InputError
from tilerules.base.interrupt import deferred_interrupt
from tilerules.engine.machine import Machine
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields.grid import Field, Grid, Size
from tilerules.model.problem import Pins, Problem, RuleChoice
from tilerules.running.engines import choose_engine, machine_maker
from tilerules.running.pacing import Pacer, StepReport, advance, settle
from tilerules.running.plan import make_plan
from tilerules.running.result import Best, Result

_SETTLING_SECONDS_AFTER_CTRL_C = 0.3


class Simulation:
    """A rule at work on a field. Stepping in pieces gives exactly what one long run gives.

    `init` is "random", "zeros", "ones", an array, a result or a pattern file. `parameters` changes
    the rule, as in {"C1.p": 0.1}. `update_probability` applies to the synchronous order alone.
    """

    _against_place: str | None = None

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
        self._seed = seed_or_fresh(seed)
        self._plan = plan = make_plan(
            *(chosen, size, rule, parameters, order, init, update_probability),
            engine=engine,
            against_place=self._against_place,
        )
        self._engine, self._workers = choose_engine(engine, plan.setup), worker_count(workers)
        make = machine_maker(self._engine, plan.setup, self._workers, plan.start.laid)
        self._machine = make(plan.start.field(self.grid, chosen.values, self.seed), self.seed)
        self._pacer = Pacer(2**10)
        self._replay = partial(
            Simulation,
            self.problem,
            self.grid.shape,
            rule=plan.rule_name if rule is None else rule,
            order=order,
            init=plan.start,
            seed=self.seed,
            engine=self.engine,
            parameters=dict(parameters or {}),
            update_probability=update_probability,
            workers=workers,
        )

    def __setattr__(self, name: str, value: object) -> None:
        if name == "field" or name in inspect.signature(Simulation.__init__).parameters:
            argument = "init" if name == "field" else name
            raise AttributeError(
                f"a simulation's {name} cannot change; start another with {argument}=..."
                + ("" if argument == "init" else " and init=sim.field")
            )
        super().__setattr__(name, value)

    @property
    def problem(self) -> Problem:
        return self._plan.problem

    @property
    def grid(self) -> Grid:
        return self._plan.setup.grid

    @property
    def seed(self) -> int:
        return self._seed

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
        """The present pattern. It is read-only, since a change to it would not reach the run."""
        field = self._machine.field()
        field.flags.writeable = False
        return field

    @property
    def prices(self) -> NDArray[np.float64] | None:
        """What it now costs, in score, to leave each cell wrong; None without `Place`."""
        return self._machine.prices()

    @property
    def micro_steps(self) -> int:
        return self._machine.micro_steps

    @property
    def steps(self) -> int:
        """The whole steps done so far."""
        return self.micro_steps // self.grid.cell_count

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
        return self.analysis.valid

    @property
    def tiles(self) -> int:
        return self.analysis.tiles

    @property
    def score(self) -> int:
        return self.analysis.score

    @property
    def pieces(self) -> list[Piece] | None:
        return self.analysis.pieces

    @property
    def analysis(self) -> Analysis:
        """The present pattern, judged by the tiles."""
        return analyse(self.problem, self._machine.field(), self.grid, self._machine.laid())

    def step(self, count: int = 1) -> None:
        """Do `count` steps, stable or not."""
        self.micro_step(whole_number("steps", count, 0, limits.STEPS) * self.grid.cell_count)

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
            return settle(
                self._machine, lambda: interrupt.is_set() and time.monotonic() > hurry, report
            )

    @property
    def best_seen(self) -> Best | None:
        """The best valid pattern seen after a whole step. Unlike `best`, it costs no settling."""
        return self._best_of(None)

    def _best_of(self, settled: Machine | None) -> Best | None:
        winner = settled or self._machine
        if winner.best is None:
            return None
        (score, step), field = winner.best, winner.best_field()
        judge = partial(analyse, self.problem, field, self.grid, winner.best_laid())
        when = self.steps if settled else step
        return Best(winner.best_tiles, when, field, bool(settled), score, judge)

    def _confirmed(self, best: Best, last: Analysis) -> Best:
        # A slab at a time, since comparing two huge fields at once would make a third.
        parts = slabs(self.grid.shape)
        if not self.problem.solid and all((best.field[s] == last.field[s]).all() for s in parts):
            best = dataclasses.replace(best, _judge=partial(copy.copy, last))
        judged = best.analysis
        if not judged.valid or (judged.tiles, judged.score) != (best.tiles, best.score):
            raise RuntimeError(f"the {self.engine} kernel misjudged a pattern; this is a bug")
        return best

    def result(self) -> Result:
        """The run so far. Its verdicts come from the tiles, not from the kernel."""
        return self._result(None)

    def _result(self, report: StepReport | None) -> Result:
        field = self._machine.field()
        judge = partial(analyse, self.problem, field, self.grid, self._machine.laid())
        # On a large field, judging and settling each take as long as hundreds of steps.
        with ThreadPoolExecutor(1) as pool:
            last = pool.submit(judge)
            if self._workers == 1 or self._engine.backend != "packed":
                last.result()
            best, analysis = self._best_of(self._settled(report)), last.result()
        if best:
            best = self._confirmed(best, analysis)
        return Result(
            rule=self._plan.rule_name,
            rule_reason=self._plan.rule_reason,
            order=self._plan.setup.order,
            engine=self.engine,
            engine_reason=self._engine.reason,
            seed=self.seed,
            steps=self.steps,
            stable=self.stable,
            last_change=self.last_change,
            analysis=analysis,
            reduction=self._plan.rule.templates,
            best=best,
            replay=self._replay,
        )
