"""Runs `place` on its kernel, with threads for a large field."""

import itertools
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path
from types import ModuleType

import numpy as np

from tilerules.constraints.ragged import Integers
from tilerules.engine.jit.cache import load_module
from tilerules.engine.place.machine import PlaceEngine, PlaceMachine
from tilerules.engine.place.state import FAULTS, GAIN, LAST_CHANGE, Floats, Move
from tilerules.engine.place.streams import stream_keys
from tilerules.engine.place.tables import Bytes, Indices
from tilerules.model.fields.grid import Field


@cache
def place_kernel() -> ModuleType:
    """The module of `driver.py`, whose compiled code is kept with the generated kernels."""
    return load_module(Path(__file__).with_name("driver.py").read_text(encoding="utf-8"))


class CompiledPlaceMachine(PlaceMachine):
    def __init__(
        self,
        engine: PlaceEngine,
        start: Field,
        seed: int,
        laid: Integers | None = None,
        threads: int = 1,
    ) -> None:
        super().__init__(engine, start, seed, laid)
        self._keys = np.array(stream_keys(seed), dtype=np.uint64)
        # A count is one number for the whole field, which threads cannot share.
        shareable = engine.halves and not engine.setup.constraints.counts
        self._threads = min(threads, len(engine.halves[0]) - 1) if shareable else 1

    def begin(self, values: Bytes, tiles: Indices) -> None:
        tables, weather = self.engine.tables, self.weather(1)[0]
        place_kernel().begin(tables, self.state, self.move, weather, values, tiles)

    def visit_until(self, end: int, rows: Floats) -> None:
        if self._threads == 1:
            self._visit(self.move, rows, self.micro_steps, end, alone=True)
            return
        sites, tick = len(self.tour.sites), self.micro_steps
        moves = [Move.blank(self.engine.tables) for _ in range(self._threads)]
        with ThreadPoolExecutor(self._threads - 1) as pool:
            for row, step in enumerate(range(tick // sites, -(-end // sites))):
                for turns in self.engine.halves:
                    ticks = np.clip(step * sites + np.array(turns), tick, end)
                    self._share(pool, moves, rows[row:], np.unique(ticks).tolist())
                if (step + 1) * sites <= end:
                    place_kernel().end_step(
                        self.engine.tables, self.state, self.move, rows[row], step + 1
                    )

    def _share(
        self, pool: ThreadPoolExecutor, moves: list[Move], rows: Floats, ticks: list[int]
    ) -> None:
        """Do the bands between `ticks`, an equal number on each thread, and add up their totals."""
        cuts = [ticks[(len(ticks) - 1) * part // len(moves)] for part in range(len(moves) + 1)]
        own, *others = zip(moves, itertools.pairwise(cuts), strict=True)
        jobs = [pool.submit(self._visit, move, rows, *span, alone=False) for move, span in others]
        self._visit(own[0], rows, *own[1], alone=False)
        for job in jobs:
            job.result()
        totals = self.move.counters
        for move in moves:
            totals[[GAIN, FAULTS]] += move.counters[[GAIN, FAULTS]]
            totals[LAST_CHANGE] = max(totals[LAST_CHANGE], move.counters[LAST_CHANGE])
            move.counters[[GAIN, FAULTS]] = 0

    def _visit(self, move: Move, rows: Floats, tick: int, end: int, *, alone: bool) -> None:
        place_kernel().advance(
            self.engine.tables, self.state, move, self.tour, rows, self._keys, tick, end, alone
        )
