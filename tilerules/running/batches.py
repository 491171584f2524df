"""The ways to do a batch of runs: one after another, or together with one in each bit."""

import threading
import time
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, ClassVar, Protocol

from tilerules.engine.bits import LANES
from tilerules.engine.machine import Machine, Setup
from tilerules.engine.outcomes import Outcomes
from tilerules.running.engines import Engine
from tilerules.running.machines import MachineMaker, machine_maker
from tilerules.running.pacing import Cancelled, Pacer, advance, settle
from tilerules.running.start import Start
from tilerules.running.unfinished import unfilled_cells

if TYPE_CHECKING:
    from tilerules.engine.bitwise.lanes import LanesEngine

_BATCHES_WANTED = 8
_MOST_RUNS_IN_A_LANE = 16
_SINGLE_BATCH_CELLS = 2**14

# A brief run is mostly Python. Threads do those faster by taking turns, a batch each, than by
# passing the GIL back and forth at every kernel call.
_BRIEF_MICRO_STEPS = 2000
_brief_runs = threading.Lock()


class BatchEngine(Protocol):
    """Does batches of runs of one setup. Nothing is compiled before the first of them."""

    shares_seed: ClassVar[bool]
    """Whether a batch's runs share its seed and update order. If not, run i has `seed + i`."""

    least_runs: ClassVar[int]
    """The smallest batch that is worth its overhead."""

    def batch_size(self, runs: int, stop: bool) -> int:
        """How `runs` are best divided. It does not depend on the workers, so no result does."""

    def fill(
        self, outcomes: Outcomes, seed: int, steps: int, stop: bool, cancelled: Cancelled
    ) -> bool:
        """Do a run for each entry of `outcomes`. False if `cancelled` became true first."""


def batch_engine(engine: Engine, setup: Setup, start: Start) -> BatchEngine:
    return InLanes(setup, start) if engine.backend == "lanes" else OneByOne(engine, setup, start)


@dataclass(frozen=True, eq=False)
class InLanes:
    shares_seed: ClassVar[bool] = True
    least_runs: ClassVar[int] = LANES

    setup: Setup
    start: Start

    def batch_size(self, runs: int, stop: bool) -> int:
        # A lane that starts another run does not idle while long runs end. But a schedule needs
        # all lanes at the same step.
        most = 1 if self.setup.program.scheduled or not stop else _MOST_RUNS_IN_A_LANE
        return LANES * max(1, min(runs // (LANES * _BATCHES_WANTED), most))

    @cached_property
    def _lanes(self) -> "LanesEngine":
        from tilerules.engine.bitwise.lanes import LanesEngine

        setup, start = self.setup, self.start
        return LanesEngine(
            setup, None if start.random else start.field(setup.grid, setup.program.values, 0)
        )

    def fill(
        self, outcomes: Outcomes, seed: int, steps: int, stop: bool, cancelled: Cancelled
    ) -> bool:
        batch = self._lanes.batch(outcomes, seed, steps, stop)
        pacer = Pacer(max(1, 2**14 // self.setup.grid.cell_count))
        while not cancelled():
            started = time.perf_counter()
            if batch.advance(pacer.amount):
                return True
            pacer.learn(pacer.amount, started)
        return False


@dataclass(frozen=True, eq=False)
class OneByOne:
    shares_seed: ClassVar[bool] = False
    least_runs: ClassVar[int] = 16

    engine: Engine
    setup: Setup
    start: Start

    def batch_size(self, runs: int, stop: bool) -> int:
        most = _SINGLE_BATCH_CELLS // self.setup.grid.cell_count
        return max(1, min(runs // _BATCHES_WANTED, most))

    @cached_property
    def _make_machine(self) -> MachineMaker:
        return machine_maker(
            self.engine,
            self.setup,
            threads=1,
            laid=self.start.laid,
            keep_start=not self.start.random,
        )

    def fill(
        self, outcomes: Outcomes, seed: int, steps: int, stop: bool, cancelled: Cancelled
    ) -> bool:
        pacer, grid, every = Pacer(2**10), self.setup.grid, outcomes.trace_every
        samples = range(0, steps + 1, every) if every else ()
        with ExitStack() as stack:
            for run in range(len(outcomes.steps)):
                start = self.start.field(grid, self.setup.program.values, seed + run)
                machine = self._make_machine(start, seed + run)
                for sample, step in enumerate([*samples, steps]):
                    if any(
                        cancelled() for _ in advance(machine, step * grid.cell_count, stop, pacer)
                    ):
                        return False
                    if machine.micro_steps < step * grid.cell_count:
                        break
                    if sample < len(samples):
                        _, score, tiles = machine.measure()
                        outcomes.trace[run, sample], outcomes.score_trace[run, sample] = (
                            tiles,
                            score,
                        )
                _record(outcomes, run, machine, cancelled)
                if cancelled():
                    return False
                if run == 0 and machine.micro_steps < _BRIEF_MICRO_STEPS:
                    stack.enter_context(_brief_runs)
        return True


def _record(outcomes: Outcomes, run: int, machine: Machine, cancelled: Cancelled) -> None:
    steps = outcomes.steps[run] = machine.micro_steps // machine.setup.grid.cell_count
    outcomes.stable[run], outcomes.last_change[run] = machine.stable, machine.last_change
    outcomes.valid[run], outcomes.score[run], outcomes.tiles[run] = machine.measure()
    if (unfilled := unfilled_cells(machine)) is not None and unfilled.any():
        outcomes.valid[run] = False
    settled = settle(machine, cancelled)
    winner = settled or machine
    if best := winner.best:
        outcomes.best_score[run], outcomes.best_tiles[run] = best[0], winner.best_tiles
        outcomes.best_step[run] = steps if settled else best[1]
    if (slot := run - outcomes.first_kept) in range(len(outcomes.fields)):
        outcomes.fields[slot] = machine.field().ravel()
        outcomes.best_fields[slot] = winner.best_field().ravel() if best else 0
