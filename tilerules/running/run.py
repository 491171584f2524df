"""One run from its start to its end."""

import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Self

from tilerules.base import limits
from tilerules.base.checks import seconds, whole_number
from tilerules.base.errors import InputError
from tilerules.base.interrupt import Interrupted, deferred_interrupt
from tilerules.engine.partly_filled import FillingMachine
from tilerules.files.atomic import PathLike, check_writable
from tilerules.files.library import ProblemSource, load
from tilerules.model.fields.grid import Size
from tilerules.model.problem import DERIVED_RULE
from tilerules.running.checkpoint import restore_checkpoint, saved_choices, write_checkpoint
from tilerules.running.engines import choose_engine
from tilerules.running.pacing import may_stop
from tilerules.running.plan import make_plan
from tilerules.running.result import Result
from tilerules.running.simulation import Simulation

Observer = Callable[[Simulation], None]

_LEARNING_SETTINGS = {"window", "symmetry", "wrap", "cell"}
_PROBLEM_SETTINGS = ("boundary", "mask", "pins", "gaps", "goal", "map")


def run(
    problem: ProblemSource,
    size: Size | None = None,
    *,
    steps: int = limits.DEFAULT_STEPS,
    stop: bool = True,
    seed: int | None = None,
    checkpoint: PathLike | None = None,
    checkpoint_every: float = 30.0,
    progress: Callable[[float, str], None] | None = None,
    on_step: Observer | None = None,
    **settings: Any,
) -> Result:
    """Evolve a pattern for `steps` steps or, with `stop`, until it is stable.

    If the goal is "any", `stop` also ends the run at its first valid pattern.

    `settings` are those of `Simulation`. With `checkpoint`, the run carries on from that file if it
    exists, and is saved there every `checkpoint_every` seconds and at the end. `on_step` is called
    at the start and after each step. Ctrl-C raises `Interrupted`, which holds the result so far.
    """
    steps = whole_number("steps", steps, 0, limits.STEPS)
    keeper = _Keeper(checkpoint, seconds("the time between checkpoints", checkpoint_every))
    simulation = keeper.start(problem, size, seed, settings)
    keeper.resume(simulation, steps)
    with deferred_interrupt() as interrupt:
        for _ in simulation.calls(steps, stop, on_step):
            if interrupt.is_set():
                break
            keeper.save_if_due(simulation)
            if progress:
                progress(*simulation.progress(steps))
        keeper.save(simulation)
        result = simulation.finish(progress)
        if interrupt.is_set():
            raise Interrupted(result)
    return result


class _Run(Simulation):
    """A simulation that can stop by itself, and be saved."""

    @classmethod
    def start(
        cls,
        problem: ProblemSource,
        size: Size | None,
        *,
        seed: int | None,
        against_place: str | None,
        stored: dict[str, Any] | None,
        engine: str = "auto",
        workers: int | None = None,
        **settings: Any,
    ) -> Self:
        """Like the constructor. `against_place` is a reason to prefer the cellwise rule.

        `stored` are the settings of the checkpoint that the run will carry on, if any.
        """
        if misplaced := sorted(_LEARNING_SETTINGS & set(settings)):
            key = misplaced[0]
            raise InputError(f"{key} is a setting of learn; write run(learn(example, {key}=...))")
        changes = {key: settings.pop(key) for key in _PROBLEM_SETTINGS if key in settings}
        chosen = load(problem, **changes)
        plan = make_plan(chosen, size, engine=engine, against_place=against_place, **settings)
        plan = plan if stored is None else plan.as_stored(stored)
        return cls._from_plan(plan, choose_engine(engine, plan.setup), seed, workers)

    def calls(self, steps: int, stop: bool, on_step: Observer | None) -> Iterator[None]:
        cells = self.grid.cell_count
        if on_step is None:
            yield from self._advance(steps * cells, stop)
            return
        on_step(self)
        while self.steps < steps and not (stop and may_stop(self._machine)):
            yield from self._advance((self.steps + 1) * cells, stop)
            on_step(self)

    def progress(self, steps: int) -> tuple[float, str]:
        """The share of the work that is done, and a note on it."""
        if isinstance(self._machine, FillingMachine):
            # It usually ends long before its last step.
            return self._machine.filled_share, f"filling, step {self.steps:,}"
        done = self.micro_steps / (steps * self.grid.cell_count)
        return done, f"step {self.steps:,} of at most {steps:,}"

    def finish(self, progress: Callable[[float, str], None] | None) -> Result:
        """The result. Settling can take longer than the run did, so it reports too."""

        def report(step: int, most: int) -> None:
            if progress:
                progress(1.0, f"settling, step {step:,} of at most {most:,}")

        return self._result(report)

    def _settings(self) -> dict[str, Any]:
        return {**self._plan.to_data(), "seed": self._seed, "engine": self.engine}

    def save(self, path: Path) -> None:
        write_checkpoint(path, self._settings(), self._machine)

    def restore(self, path: Path) -> None:
        restore_checkpoint(path, self._settings(), self._machine)


class _Keeper:
    """Looks after the checkpoint file, if there is one."""

    def __init__(self, path: PathLike | None, interval: float) -> None:
        self._path = None if path is None else check_writable(path)
        self._interval, self._saved_at = interval, time.monotonic()

    def start(
        self, problem: ProblemSource, size: Size | None, seed: int | None, settings: dict[str, Any]
    ) -> _Run:
        """A new run, with the checkpoint's seed and derived rule unless others are given."""
        if not (self._path and self._path.exists()):
            return _Run.start(problem, size, seed=seed, against_place=None, stored=None, **settings)
        saved_seed, saved_rule, stored = saved_choices(self._path)
        if seed is None:
            seed = whole_number("the checkpoint's seed", saved_seed)
        against_place = "the checkpoint was made with it" if saved_rule == DERIVED_RULE else None
        return _Run.start(
            problem, size, seed=seed, against_place=against_place, stored=stored, **settings
        )

    def resume(self, simulation: _Run, steps: int) -> None:
        if self._path and self._path.exists():
            simulation.restore(self._path)
            if simulation.micro_steps > steps * simulation.grid.cell_count:
                cause = f"it is already past step {steps:,}; ask for more steps, or name a new file"
                raise InputError(cause, source=str(self._path))

    def save_if_due(self, simulation: _Run) -> None:
        if time.monotonic() - self._saved_at >= self._interval:
            self.save(simulation)

    def save(self, simulation: _Run) -> None:
        if self._path:
            simulation.save(self._path)
        self._saved_at = time.monotonic()
