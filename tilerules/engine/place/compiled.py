"""Runs `place` on its kernel, with threads for a large field."""

import itertools
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from numpy.typing import NDArray

from tilerules.engine.place.engine import PlaceEngine
from tilerules.engine.place.kernel import driver
from tilerules.engine.place.machine import PlaceMachine
from tilerules.engine.place.settings import Schedule
from tilerules.engine.place.state import LAST_CHANGE, TOTAL_FAULTS, TOTAL_GAIN, Journal
from tilerules.engine.place.streams import stream_keys
from tilerules.model.fields.grid import Field
from tilerules.model.fields.laid import Laid


class CompiledPlaceMachine(PlaceMachine):
    def __init__(
        self,
        engine: PlaceEngine,
        start: Field,
        seed: int,
        laid: Laid | None = None,
        threads: int = 1,
    ) -> None:
        super().__init__(engine, start, seed, laid)
        self._keys = np.array(stream_keys(seed), dtype=np.uint64)
        # A count or a group can span the whole field, so threads cannot share it.
        constraints = engine.setup.constraints
        can_share = engine.band_borders and not (constraints.counts or constraints.groups)
        self._threads = min(threads, len(engine.band_borders[0]) - 1) if can_share else 1

    def begin(self, values: NDArray[np.uint8], tiles: NDArray[np.int32]) -> None:
        arrays = self.engine.tables, self.state, self.journal, self.groups
        driver.begin(*arrays, self.schedule(1), values, tiles)

    def groups_are_connected(self) -> bool:
        if self.groups.any_split:
            driver.check_groups(self.groups, self.state.values)
        return not self.groups.any_split

    def visit_until(self, end: int, schedule: Schedule) -> None:
        start, cells = self.micro_steps, self._cell_count
        if self._threads == 1:
            self._visit(self.journal, schedule, start, end, finishes_steps=True)
            return
        tables = self.engine.tables
        journals = [Journal.blank(tables) for _ in range(self._threads)]
        with ThreadPoolExecutor(self._threads - 1) as pool:
            for row, step in enumerate(range(start // cells, -(-end // cells))):
                if self._finished:
                    return
                for borders in self.engine.band_borders:
                    ticks = np.unique(np.clip(step * cells + np.array(borders), start, end))
                    self._share_bands(pool, journals, schedule[row:], ticks.tolist())
                if (step + 1) * cells <= end:
                    driver.finish_shared_step(
                        tables, self.state, self.journal, schedule[row:], step + 1
                    )

    def _share_bands(
        self,
        pool: ThreadPoolExecutor,
        journals: list[Journal],
        schedule: Schedule,
        ticks: list[int],
    ) -> None:
        """Do the bands between `ticks`, an equal number on each thread, and add up their totals."""
        bands, threads = len(ticks) - 1, len(journals)
        cuts = [ticks[bands * thread // threads] for thread in range(threads + 1)]
        own_span, *other_spans = itertools.pairwise(cuts)
        jobs = [
            pool.submit(self._visit, journal, schedule, *span, finishes_steps=False)
            for journal, span in zip(journals[1:], other_spans, strict=True)
        ]
        self._visit(journals[0], schedule, *own_span, finishes_steps=False)
        for job in jobs:
            job.result()
        totals, sums = self.journal.counters, [TOTAL_GAIN, TOTAL_FAULTS]
        for journal in journals:
            totals[sums] += journal.counters[sums]
            totals[LAST_CHANGE] = max(totals[LAST_CHANGE], journal.counters[LAST_CHANGE])
            journal.counters[sums] = 0

    def _visit(
        self, journal: Journal, schedule: Schedule, start: int, end: int, *, finishes_steps: bool
    ) -> None:
        arrays = self.engine.tables, self.state, journal, self.groups, self.order
        driver.advance(*arrays, schedule, self._keys, start, end, finishes_steps)
