"""A whole run in plain Python: the orders, stability and the best pattern."""

import dataclasses

import numpy as np

from tilerules.engine.dice import ORDER_STREAM, UPDATE_STREAM, Dice
from tilerules.engine.machine import CellMachine, Measure, Setup, Snapshot
from tilerules.engine.orders import visiting_order
from tilerules.engine.reference.cell import Site
from tilerules.engine.reference.measuring import measure
from tilerules.model.fields.grid import Field
from tilerules.model.lattice import Offset
from tilerules.model.rules.schedule import outlook, probability_at


class ReferenceMachine(CellMachine):
    granule = 1

    def __init__(self, setup: Setup, start: Field, seed: int) -> None:
        self.setup, self._program, self._grid = setup, setup.program, setup.grid
        self._seed = seed
        self._dice = Dice(seed, len(setup.program.clauses))
        self._sequence = visiting_order(setup.grid, setup.order, setup.program.reach)
        self._field, self._stored = start.copy(), np.zeros_like(start)
        for cell in self._grid.cells():
            self._stored[cell] = self.site(cell).hits_to_store
        self._pending = np.stack([self._field, self._stored])
        self._best_field = start.copy()
        self.micro_steps = self.last_change = 0
        self.best: tuple[int, int] | None = None
        self.best_tiles = -1
        self._observe()

    def site(self, cell: Offset) -> Site:
        return Site(self._program, self._grid, self._field, self._stored, cell)

    @property
    def _step(self) -> int:
        return self.micro_steps // len(self._sequence)

    def advance(self, micro_steps: int, stop: bool) -> None:
        for _ in range(micro_steps):
            if stop and self.micro_steps % len(self._sequence) == 0 and self.stable:
                return
            self._micro_step()
            if self.micro_steps % len(self._sequence) == 0:
                self._observe()

    def _next_cell(self) -> Offset:
        sequence, tick = self._sequence, self.micro_steps
        turn = tick % len(sequence)
        if self.setup.order == "pure-random":
            turn = self._dice.below(len(sequence), ORDER_STREAM, tick)
        elif self.setup.order == "random-sequence":
            other = turn + self._dice.below(len(sequence) - turn, ORDER_STREAM, tick)
            sequence[turn], sequence[other] = sequence[other], sequence[turn]
        return tuple(map(int, np.unravel_index(sequence[turn], self._grid.shape)))

    def _micro_step(self) -> None:
        site, tick, dice = self.site(self._next_cell()), self.micro_steps, self._dice
        now = [float(probability_at(c.p, np.array(self._step))) for c in self._program.clauses]
        synchronous = self.setup.order == "synchronous"
        if not synchronous or dice.chance(self.setup.update_probability, UPDATE_STREAM, tick):
            self._pending[0][site.cell] = site.update(now, dice, tick)
            self._pending[1][site.cell] = site.hits_to_store
        self.micro_steps += 1
        if not synchronous or self.micro_steps % len(self._sequence) == 0:
            if (self._field != self._pending[0]).any():
                self.last_change = self.micro_steps
            self._field[...], self._stored[...] = self._pending

    @property
    def stable(self) -> bool:
        # Only whether each clause can still fire, and can still not, matters: 0, 1 or in between.
        outlooks = (outlook(clause.p, np.array(self._step)) for clause in self._program.clauses)
        possible = [0.0 if not fires else 0.5 if skips else 1.0 for fires, skips in outlooks]
        return not any(self.site(cell).can_change(possible) for cell in self._grid.cells())

    def measure(self) -> Measure:
        return measure(self.setup.constraints, self._grid, self._field)

    def _observe(self) -> None:
        (valid, score, tiles), sign = self.measure(), self.setup.constraints.sign
        if valid and (self.best is None or sign * score > sign * self.best[0]):
            self.best, self.best_tiles, self._best_field = (score, self._step), tiles, self.field()

    def field(self) -> Field:
        return self._field.copy()

    def best_field(self) -> Field:
        return self._best_field.copy()

    def settling(self) -> "ReferenceMachine":
        setup = dataclasses.replace(self.setup.without_noise(), order="index")
        return ReferenceMachine(setup, self._field, self._seed)

    def snapshot(self) -> Snapshot:
        best_step = self.best[1] if self.best else -1
        counters = [self.micro_steps, self.last_change, self.best_tiles, best_step]
        return {
            "counters": np.array(counters, dtype=np.int64),
            "field": self._field,
            "stored": self._stored,
            "pending": self._pending,
            "best": self._best_field,
            "sequence": self._sequence,
        }

    def restore(self, snapshot: Snapshot) -> None:
        if not np.isin([snapshot["field"], snapshot["best"]], self._program.values).all():
            raise ValueError("a cell holds a value that no tile has")
        for name, array in self.snapshot().items():
            array[...] = snapshot[name]
        self.micro_steps, self.last_change, self.best_tiles, step = snapshot["counters"].tolist()
        score = measure(self.setup.constraints, self._grid, self._best_field).score
        self.best = None if self.best_tiles < 0 else (score, step)
