"""Runs a mixed rule by the plain definitions of its two kinds of stage."""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.dice import Dice
from tilerules.engine.machine import Snapshot
from tilerules.engine.place.placements import Cell
from tilerules.engine.place.reference import ReferencePlaceMachine
from tilerules.engine.place.settings import Settings
from tilerules.engine.reference.cell import Site
from tilerules.model.rules.schedule import probability_at


class ReferenceMixedMachine(ReferencePlaceMachine):
    def begin(self, values: NDArray[np.uint8], tiles: NDArray[np.int32]) -> None:
        super().begin(values, tiles)
        self._clause_dice = Dice(self.seed, len(self.setup.program.clauses))
        self._stored_hits = np.zeros(self.setup.grid.shape, dtype=np.uint8)
        for cell in self.setup.grid.cells():
            self._stored_hits[cell] = self._site(cell).hits_to_store

    def _site(self, cell: Cell) -> Site:
        """The cell as the clauses see it."""
        setup = self.setup
        return Site(setup.program, setup.grid, self.pattern.values, self._stored_hits, cell)

    def visit(self, cell: Cell, settings: Settings, tick: int) -> None:
        program, settling = self.setup.program, self._settling_shares is not None
        clauses = range(0 if settling else len(program.clauses))
        self._run_clauses(clauses[: program.before_place], cell, tick)
        super().visit(cell, settings, tick)
        self._run_clauses(clauses[program.before_place :], cell, tick)

    def _run_clauses(self, chosen: range, cell: Cell, tick: int) -> None:
        if not chosen:
            return
        site, step = self._site(cell), np.array(tick // self._cell_count)
        probabilities = [
            float(probability_at(clause.p, step)) if index in chosen else 0
            for index, clause in enumerate(self.setup.program.clauses)
        ]
        value = site.update(probabilities, self._clause_dice, tick)
        self._stored_hits[cell] = site.hits_to_store
        if value != site.value:
            self.change_to(self.pattern.with_values({cell: value}), tick)

    def snapshot(self) -> Snapshot:
        return {**super().snapshot(), "stored": self._stored_hits}

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self._stored_hits[...] = snapshot["stored"]
