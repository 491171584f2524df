"""Runs the packed-field kernel, on several threads if the field is large enough to gain by it."""

import copy
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np

from tilerules.engine.bits import PARTS, Words, random_words, unpack, zero_words
from tilerules.engine.bitwise.packed_board import (
    BEST_STEP,
    BEST_TILES,
    BLOCK_JOBS,
    INVALID_AT,
    LAST_TILES,
    PRIMED,
    RESTLESS_AT,
    STABLE,
    STEP,
    TILES,
    VALID,
    Packed,
    Team,
    make_board,
)
from tilerules.engine.bitwise.printer import bitwise_source
from tilerules.engine.bitwise.sheets import Sheets
from tilerules.engine.jit.barrier import yield_address
from tilerules.engine.jit.cache import load_module
from tilerules.engine.machine import CellMachine, Measure, Setup, Snapshot
from tilerules.engine.odds import Odds, OddsTable
from tilerules.model.fields.grid import Field

# Fewer would put more threads on a field, which would then mostly wait for each other.
_FEWEST_CELLS_PER_THREAD = 2**16
# In 64-bit numbers. Counters lie this far apart, so that threads do not write to one cache line.
_CACHE_LINE = 16


class PackedMachine(CellMachine):
    def __init__(self, setup: Setup, start: Field, seed: int, threads: int) -> None:
        self.granule = setup.grid.cell_count
        self._threads = max(1, min(threads, self.granule // _FEWEST_CELLS_PER_THREAD))
        self._pool = ThreadPoolExecutor(max(1, self._threads - 1))
        self._sheets = Sheets(setup)
        self._board = make_board(setup, self._sheets)
        self._kernel = load_module(bitwise_source(setup, "packed")).advance
        self._yield_function = yield_address()
        state = self._sheets.pack_field(start)
        self._begin(setup, state, random_words(seed, len(self._board.jobs), 2))

    def _begin(self, setup: Setup, state: Words, generators: Words) -> None:
        self.setup, self._odds = setup, OddsTable(setup.program)
        counters = np.zeros(PRIMED + 1, dtype=np.int64)
        counters[BEST_TILES] = -1
        self._run = Packed(
            state=state.reshape(len(state), -1),
            best=zero_words(*state.shape[:2]).reshape(len(state), -1),
            generators=generators,
            counters=counters,
            last_change=np.full(2 + PARTS, -1, dtype=np.int64),
        )
        self.advance(0, stop=False)

    def advance(self, micro_steps: int, stop: bool) -> None:
        for steps, odds in self._odds.spans(
            self.micro_steps // self.granule, micro_steps // self.granule
        ):
            self._call(odds, steps, stop)
            if stop and self.stable:
                return

    def _call(self, odds: Odds, steps: int, stop: bool) -> None:
        # The first call may compile. Ctrl-C must not leave other threads waiting for this one.
        threads = self._threads if self._run.counters[PRIMED] else 1
        shared = np.zeros((TILES + 1, _CACHE_LINE), dtype=np.int64)
        shared[[RESTLESS_AT, INVALID_AT]] = -1
        changes = np.full((threads, 2 * _CACHE_LINE), -1, dtype=np.int64)
        team = Team(threads, self._yield_function, shared, changes, zero_words(threads, BLOCK_JOBS))
        call = partial(self._kernel, self._board, self._run, odds, steps, stop, team)
        others = [self._pool.submit(call, thread) for thread in range(1, threads)]
        call(0)
        for other in others:
            other.result()
        latest = self._run.last_change
        latest[:] = max([latest.tolist(), *changes[:, : latest.size].tolist()])

    @property
    def micro_steps(self) -> int:
        return int(self._run.counters[STEP]) * self.granule

    @property
    def last_change(self) -> int:
        step, job = self._run.last_change[:2].tolist()
        if step < 0:
            return 0
        members = self._board.members
        lane = np.flatnonzero(unpack(self._run.last_change[2:].view(np.uint64)))[-1]
        turn = np.bitwise_count(members[:job]).sum() + unpack(members[job])[: lane + 1].sum()
        return int(step * self.granule + int(turn))

    @property
    def stable(self) -> bool:
        return bool(self._run.counters[STABLE])

    @property
    def best(self) -> tuple[int, int] | None:
        tiles, step = self._run.counters[[BEST_TILES, BEST_STEP]].tolist()
        return None if tiles < 0 else (tiles, step)

    @property
    def best_tiles(self) -> int:
        return int(self._run.counters[BEST_TILES])

    def measure(self) -> Measure:
        self.advance(0, stop=False)
        # This engine declines weights.
        tiles = int(self._run.counters[LAST_TILES])
        return Measure(bool(self._run.counters[VALID]), score=tiles, tiles=tiles)

    def _unpacked(self, planes: Words) -> Field:
        return self._sheets.unpack_field(planes.reshape(len(planes), -1, PARTS))

    def field(self) -> Field:
        return self._unpacked(self._run.state)

    def best_field(self) -> Field:
        return self._unpacked(self._run.best)

    def settling(self) -> "PackedMachine":
        state = zero_words(len(self._run.state), self._sheets.plane_words)
        state.ravel()[:] = self._run.state.ravel()
        quiet = copy.copy(self)
        quiet._begin(self.setup.without_noise(), state, self._run.generators.copy())
        return quiet

    def snapshot(self) -> Snapshot:
        return self._run._asdict()

    def restore(self, snapshot: Snapshot) -> None:
        for name, array in self.snapshot().items():
            array[...] = snapshot[name]
