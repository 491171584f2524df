"""Runs trials of a rule against the clock, and keeps track of the best score met."""

import dataclasses
import itertools
import math
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import wait

from tilerules.base import limits
from tilerules.engine.dice import derive_seed
from tilerules.experiments.workers import Workers
from tilerules.model.program import program_of
from tilerules.running.batches import batch_engine
from tilerules.running.engines import Engine
from tilerules.running.ensemble import Ensemble
from tilerules.running.plan import Plan
from tilerules.tuning.trial import Trial

Parameters = Mapping[str, float]

_POLL_SECONDS = 0.1


class OutOfTimeError(Exception):
    """The trials could not finish before their deadline."""


class Bench:
    """`pulse` is called often, and may raise to end the work."""

    def __init__(
        self, plan: Plan, engine: Engine, workers: Workers, seed: int, pulse: Callable[[], None]
    ) -> None:
        self._plan, self._engine, self._workers, self._pulse = plan, engine, workers, pulse
        self._seeds = (derive_seed(seed, number) // 2 for number in itertools.count())
        self._runs = batch_engine(engine, plan.setup, plan.start).least_runs
        # Scores are multiplied by this. With 0, every valid pattern reaches the target.
        self.sign = 0 if plan.setup.any_goal else plan.setup.constraints.sign
        # Place never comes to rest, and goes on gaining: what counts is how far it gets.
        place = plan.setup.program.place
        self.by_score = place is not None and not plan.setup.any_goal
        # In less than a cycle, a trial would only measure how a run settles.
        self.fewest_steps = min(place.cycle, limits.DEFAULT_STEPS) if place else 1
        self.target = -math.inf
        self.target_tiles: int | None = None
        self.trials = 0
        self._seconds_per_step = 0.0

    def ensemble(self, parameters: Parameters, limit: int) -> Ensemble:
        plan = self._plan
        program = program_of(plan.problem, plan.rule.with_parameters(parameters))
        setup = dataclasses.replace(plan.setup, program=program)
        return Ensemble(setup, plan.start, self._engine, limit)

    def affordable_steps(self, seconds: float) -> int:
        """The step limit with which batches take `seconds` each, going by the last ones."""
        return max(1, min(int(seconds / max(self._seconds_per_step, 1e-9)), limits.STEPS))

    def run(
        self, candidates: Sequence[Parameters], limit: int, deadline: float, batches: int = 1
    ) -> list[Trial]:
        """A trial of each candidate, on seeds that no other trial has had."""
        started = time.monotonic()
        futures = [
            [self._workers.submit(ensemble, next(self._seeds), self._runs) for _ in range(batches)]
            for ensemble in (self.ensemble(candidate, limit) for candidate in candidates)
        ]
        everything = list(itertools.chain(*futures))
        self._pulse()
        while wait(everything, _POLL_SECONDS).not_done:
            self._pulse()
            if time.monotonic() > deadline:
                for future in everything:
                    future.cancel()
                raise OutOfTimeError
        trials = [
            Trial.of([future.result() for future in own], limit, self.sign) for own in futures
        ]
        for trial in trials:
            if trial.scores.max() > self.target:
                self.target, self.target_tiles = trial.scores.max(), trial.top_tiles
        self.trials += len(trials)
        self._seconds_per_step = (time.monotonic() - started) / len(everything) / limit
        return trials
