"""Runs a mixed rule on its kernel."""

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.dice import Dice
from tilerules.engine.machine import Snapshot
from tilerules.engine.mixed import driver
from tilerules.engine.mixed.clause_tables import ALL_HITS
from tilerules.engine.mixed.engine import ClauseState, MixedEngine
from tilerules.engine.place.compiled import CompiledPlaceMachine
from tilerules.engine.place.settings import Schedule


class CompiledMixedMachine(CompiledPlaceMachine):
    engine: MixedEngine

    def begin(self, values: NDArray[np.uint8], tiles: NDArray[np.int32]) -> None:
        super().begin(values, tiles)
        engine, dice = self.engine, Dice(self.seed, len(self.setup.program.clauses))
        self._padded = ClauseState(
            field=engine.padding.pad(values[engine.cell_numbers]),
            stored_hits=np.zeros(engine.padding.size, dtype=np.uint8),
            hits=np.zeros(ALL_HITS + 1, dtype=np.int64),
            keys=np.array(dice.keys, dtype=np.uint64),
        )
        if self.setup.program.stored_cap:
            driver.store_all_hits(engine.board, self._padded)

    def visit_until(self, end: int, schedule: Schedule) -> None:
        if self._settling_shares is not None:
            super().visit_until(end, schedule)
            return
        engine, tick, cells = self.engine, self.micro_steps, self._cell_count
        for length, odds in engine.odds.spans(tick, end - tick, cells):
            from_now = schedule[tick // cells - self.micro_steps // cells :]
            for_place = engine.tables, self.state, self.journal, self.order, from_now, self._keys
            driver.advance(*for_place, engine.board, self._padded, odds, tick, tick + length)
            tick += length

    def snapshot(self) -> Snapshot:
        return {**super().snapshot(), "stored": self.engine.padding.crop(self._padded.stored_hits)}

    def restore(self, snapshot: Snapshot) -> None:
        super().restore(snapshot)
        self._padded.stored_hits[:] = self.engine.padding.pad(snapshot["stored"])
