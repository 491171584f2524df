"""Runs the ensemble kernel."""

from tilerules.engine.bits import LANES
from tilerules.engine.bitwise.lanes_board import CLOCK, make_board, make_lanes
from tilerules.engine.bitwise.printer import bitwise_source
from tilerules.engine.jit.cache import load_module
from tilerules.engine.machine import Setup
from tilerules.engine.odds import OddsTable
from tilerules.engine.outcomes import Outcomes
from tilerules.model.fields.grid import Field


class LanesEngine:
    """The kernel and tables for one setup and start (None for random), shared by its batches."""

    def __init__(self, setup: Setup, start: Field | None) -> None:
        self.setup = setup
        self.board = make_board(setup, start)
        self.odds = OddsTable(setup.program)
        self.advance = load_module(bitwise_source(setup, "lanes")).advance

    def batch(self, outcomes: Outcomes, seed: int, steps: int, stop: bool) -> "LanesBatch":
        return LanesBatch(self, outcomes, seed, steps, stop)


class LanesBatch:
    """Fills in `outcomes`, one run for each of its entries."""

    def __init__(
        self, engine: LanesEngine, outcomes: Outcomes, seed: int, steps: int, stop: bool
    ) -> None:
        if engine.setup.program.scheduled and outcomes.steps.size > LANES:
            raise ValueError("runs that follow a schedule must all start together")
        self._engine, self._outcomes, self._steps, self._stop = engine, outcomes, steps, stop
        self._lanes = make_lanes(engine.setup, seed, steps, patterns=outcomes.fields.size > 0)

    @property
    def clock(self) -> int:
        """How many steps the lanes have done."""
        return int(self._lanes.counters[CLOCK])

    def advance(self, ticks: int) -> bool:
        """Do at most `ticks` steps in every lane. True once every run has ended."""
        engine = self._engine
        return any(
            engine.advance(
                engine.board, self._lanes, self._outcomes, odds, part, self._steps, self._stop
            )
            for part, odds in engine.odds.spans(self.clock, ticks)
        )
