"""Runs a mixed rule by the plain definitions of its two kinds of stage."""

import numpy as np

from tilerules.engine.dice import Dice
from tilerules.engine.machine import Snapshot
from tilerules.engine.place.reference import ReferencePlaceMachine
from tilerules.engine.place.state import LAST_CHANGE, Floats
from tilerules.engine.place.tables import Bytes, Indices
from tilerules.engine.reference.cell import Site
from tilerules.model.lattice import Offset
from tilerules.model.rules.schedule import probability_at


class ReferenceMixedMachine(ReferencePlaceMachine):
    def begin(self, values: Bytes, tiles: Indices) -> None:
        super().begin(values, tiles)
        grid = self.setup.grid
        self._cell_dice = Dice(self.seed, len(self.setup.program.clauses))
        self._cells = {int(self.engine.cells[cell]): cell for cell in grid.cells()}
        self._stored = np.zeros(grid.shape, dtype=np.uint8)
        for cell in grid.cells():
            self._stored[cell] = self._view(cell).hits_to_store

    def _view(self, cell: Offset) -> Site:
        field = self.state.values[self.engine.cells]
        return Site(self.setup.program, self.setup.grid, field, self._stored, cell)

    def visit(self, site: int, weather: Floats, tick: int) -> None:
        program = self.setup.program
        clauses = range(len(program.clauses) if self._settling is None else 0)
        self._run_clauses(clauses[: program.before_place], site, tick)
        super().visit(site, weather, tick)
        self._run_clauses(clauses[program.before_place :], site, tick)

    def _run_clauses(self, chosen: range, site: int, tick: int) -> None:
        if not chosen:
            return
        view, step = self._view(self._cells[site]), np.array(tick // len(self._cells))
        now = [
            float(probability_at(clause.p, step)) if index in chosen else 0
            for index, clause in enumerate(self.setup.program.clauses)
        ]
        value = view.update(now, self._cell_dice, tick)
        self._stored[view.cell] = view.hits_to_store
        if value != view.value:
            self.show(self.pattern.painted({site: value}))
            self.move.counters[LAST_CHANGE] = tick + 1

    def snapshot(self) -> Snapshot:
        return {**super().snapshot(), "stored": self._stored}

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self._stored[...] = snapshot["stored"]
