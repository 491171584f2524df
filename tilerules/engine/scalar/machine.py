"""Runs the scalar kernel."""

import dataclasses
from functools import cached_property

import numpy as np

from tilerules.engine.dice import Dice
from tilerules.engine.jit.cache import load_module
from tilerules.engine.machine import CellMachine, Measure, Setup, Snapshot
from tilerules.engine.odds import OddsTable
from tilerules.engine.padding import Padding
from tilerules.engine.scalar.board import (
    BEST_SCORE,
    BEST_STEP,
    BEST_TILES,
    LAST_CHANGE,
    OBSERVED,
    STABLE,
    TICK,
    Run,
    fresh_flags,
    make_board,
)
from tilerules.engine.scalar.printer import scalar_source
from tilerules.model.fields.grid import Field

# The turns that are searched for awake cells at once. More skips sleeping cells faster, and wastes
# more work when a change makes the list out of date.
_LOOKAHEAD = 32


class ScalarEngine:
    """The kernel and tables for one setup, shared by all its runs."""

    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.padding = Padding(setup.grid, setup.halo)
        self.board = make_board(setup, self.padding)
        self.fresh_flags = fresh_flags(setup, self.padding)
        self.odds = OddsTable(setup.program)
        self.kernel = load_module(scalar_source(setup.program, setup.criteria))

    @cached_property
    def without_noise(self) -> "ScalarEngine":
        return ScalarEngine(dataclasses.replace(self.setup.without_noise(), order="index"))


class ScalarMachine(CellMachine):
    granule = 1

    def __init__(self, engine: ScalarEngine, start: Field, seed: int) -> None:
        self.setup, self._engine, self._seed = engine.setup, engine, seed
        padding, program = engine.padding, engine.setup.program
        cells = engine.board.cells
        counters = np.zeros(BEST_SCORE + 1, dtype=np.int64)
        counters[BEST_TILES] = counters[OBSERVED] = -1
        self._run = Run(
            field=padding.pad(start),
            stored=np.zeros(padding.size if program.stored_cap else 0, dtype=np.uint8),
            flags=engine.fresh_flags.copy(),
            pending=np.zeros(
                (2, cells.size * (self.setup.order == "synchronous")),
                dtype=np.min_scalar_type(self.setup.constraints.value_limit),
            ),
            best=np.zeros(padding.size, dtype=np.uint8),
            sequence=cells.copy(),
            queue=np.zeros(_LOOKAHEAD, dtype=np.uint32),
            keys=np.array(Dice(seed, len(program.clauses)).keys, dtype=np.uint64),
            counters=counters,
        )
        self.advance(0, stop=False)

    def advance(self, micro_steps: int, stop: bool) -> None:
        engine, board = self._engine, self._engine.board
        for part, odds in engine.odds.spans(self.micro_steps, micro_steps, board.cells.size):
            goal = self.micro_steps + part
            engine.kernel.advance(board, self._run, odds, part, stop)
            if self.micro_steps < goal:
                return

    @property
    def micro_steps(self) -> int:
        return int(self._run.counters[TICK])

    @property
    def last_change(self) -> int:
        return int(self._run.counters[LAST_CHANGE])

    @property
    def stable(self) -> bool:
        return bool(self._run.counters[STABLE])

    @property
    def best(self) -> tuple[int, int] | None:
        counters = self._run.counters.tolist()
        return None if counters[BEST_TILES] < 0 else (counters[BEST_SCORE], counters[BEST_STEP])

    @property
    def best_tiles(self) -> int:
        return int(self._run.counters[BEST_TILES])

    def measure(self) -> Measure:
        return self._measure(self._run)

    def _measure(self, run: Run) -> Measure:
        return Measure(*self._engine.kernel.measure(self._engine.board, run))

    def field(self) -> Field:
        return self._engine.padding.crop(self._run.field)

    def best_field(self) -> Field:
        return self._engine.padding.crop(self._run.best)

    def settling(self) -> "ScalarMachine":
        return ScalarMachine(self._engine.without_noise, self.field(), self._seed)

    def snapshot(self) -> Snapshot:
        """The best score is left out, since it follows from the best pattern."""
        saved = self._run._replace(counters=self._run.counters[:BEST_SCORE])
        return {k: array for k, array in saved._asdict().items() if k not in ("queue", "keys")}

    def restore(self, snapshot: Snapshot) -> None:
        # The kernel indexes by the sequence without a bounds check.
        if not np.isin(snapshot["sequence"], self._engine.board.cells).all():
            raise ValueError("the update sequence names cells outside the field")
        # It also indexes by the values, and a pending value is kept plus one.
        values = np.array(self.setup.program.values)
        if not (
            np.isin(snapshot["field"], values).all()
            and np.isin(snapshot["pending"][0], [0, *(values + 1)]).all()
        ):
            raise ValueError("a cell holds a value that no tile has")
        for name, array in self.snapshot().items():
            array[...] = snapshot[name]
        best = self._measure(self._run._replace(field=self._run.best))
        self._run.counters[BEST_SCORE] = best.score
